// The charts of a front: click to choose a design, and brush to keep only some.

import { CHOSEN, clickable, colourBar } from "./overview.js";
import { axis, card, chooser, draw, element, FAINT, INK, plotText, RED, short } from "./parts.js";

export function frontScatter(plot, x, y, colour, selected, kept = null) {
  const marker = colour ? { size: 9, color: colour.values, ...colourBar(colour) } : { size: 9, color: "#2f6fb3" };
  const hovertemplate = "Design %{customdata}<br>%{x:.5g}, %{y:.5g}<extra></extra>";
  const customdata = x.values.map((_, index) => index + 1);
  const opacity = x.values.map((_, row) => (!kept || kept.includes(row) ? 1 : 0.12));
  /** @type {any[]} */
  const traces = [
    {
      x: x.values,
      y: y.values,
      mode: "markers",
      marker: { ...marker, opacity },
      customdata,
      hovertemplate,
      showlegend: false,
    },
  ];
  if (selected !== null) {
    traces.push({
      x: [x.values[selected]],
      y: [y.values[selected]],
      mode: "markers",
      marker: CHOSEN,
      name: "Shown below",
      hoverinfo: "skip",
    });
  }
  if (x.own != null && y.own != null) {
    const square = { symbol: "square", size: 10, color: INK };
    traces.push({ x: [x.own], y: [y.own], mode: "markers", marker: square, name: "As in the file", hoverinfo: "name" });
  }
  return draw(plot, traces, {
    xaxis: axis(x.title),
    yaxis: axis(y.title),
    dragmode: kept ? "select" : false,
    selections: [],
  });
}

function parallelCoordinates(plot, columns, selected, kept) {
  const limits = columns.map(({ values, own }) => [
    Math.min(...values, own ?? Infinity),
    Math.max(...values, own ?? -Infinity),
  ]);
  const x = columns.map((_, index) => index);
  const line = (values) =>
    values.map((value, i) => (value === null ? null : (value - limits[i][0]) / (limits[i][1] - limits[i][0] || 1)));
  const rows = columns[0].values.map((_, row) => line(columns.map((column) => column.values[row])));
  const all = {
    x: kept.flatMap(() => [...x, null]),
    y: kept.flatMap((index) => [...rows[index], null]),
    customdata: kept.flatMap((index) => [...x, null].map(() => index + 1)),
    hovertemplate: "Design %{customdata}<extra></extra>",
    line: { color: "rgba(47,111,179,0.25)", width: 1 },
    showlegend: false,
  };
  const own = {
    x,
    y: line(columns.map((column) => column.own)),
    line: { color: INK, dash: "dash" },
    name: "As in the file",
    hoverinfo: "skip",
  };
  const chosen = { x, y: rows[selected], line: { color: RED, width: 3 }, name: "Shown below", hoverinfo: "skip" };
  const annotations = limits.flatMap((pair, index) =>
    pair.map((value, end) => ({ x: index, y: end, yshift: end ? 11 : -11, text: short(value), showarrow: false })),
  );
  const ticktext = columns.map((column) => plotText(column.title).replace(" [", "<br>["));
  const xaxis = axis("", { tickvals: x, ticktext, zeroline: false, gridcolor: FAINT, range: [-0.3, x.length - 0.7] });
  const traces = [all, own, chosen].map((trace) => ({ ...trace, mode: "lines" }));
  return draw(plot, traces, {
    xaxis,
    yaxis: { visible: false, range: [-0.1, 1.1] },
    annotations,
    margin: { l: 8, r: 8, t: 8, b: 40 },
  });
}

// `choose(index)` shows a design, and `keep(indices)` leaves only those to choose from.
export function frontOverview(/** @type {Front} */ { columns, objectives }, choose, keep) {
  const [scatter, parallel] = /** @type {any[]} */ ([0, 1].map(() => element("div", { className: "plot overview" })));
  const titles = columns.map((column) => column.title);
  const shown = [0, Math.min(1, columns.length - 1), objectives > 2 ? 3 : 0];
  const all = columns[0].values.map((_, index) => index);
  const keys = element("code", { className: "name" });
  const count = element("span", { className: "note" });
  const reset = element("button", { textContent: "Show all", hidden: true, onclick: () => filter(all) });
  let [selected, kept] = [0, all];
  const onClick = (point) => kept.includes(point.customdata - 1) && choose(point.customdata - 1);

  function filter(rows) {
    kept = rows;
    reset.hidden = kept === all;
    count.textContent = kept === all ? "" : `${kept.length} of ${all.length} designs`;
    keep(kept);
  }

  // A second brush, perhaps on other axes, narrows the first.
  function brushed(event) {
    if (!event?.range) return;
    const within = (column, ends, row) =>
      column.values[row] >= Math.min(...ends) && column.values[row] <= Math.max(...ends);
    const rows = kept.filter(
      (row) => within(columns[shown[0]], event.range.x, row) && within(columns[shown[1]], event.range.y, row),
    );
    setTimeout(() => filter(rows.length ? rows : kept));
  }

  function redraw() {
    const drawn = [columns[shown[0]], columns[shown[1]], columns[shown[2] - 1]];
    frontScatter(scatter, drawn[0], drawn[1], drawn[2], selected, kept);
    keys.textContent = drawn
      .map((column) => column?.key)
      .filter(Boolean)
      .join(", ");
    clickable(scatter, onClick);
    scatter.removeAllListeners("plotly_selected");
    scatter.on("plotly_selected", brushed);
    if (objectives > 3) {
      parallelCoordinates(parallel, columns.slice(0, objectives), selected, kept);
      clickable(parallel, onClick);
    }
  }

  const choosers = ["x", "y", "Colour"].map((label, i) =>
    chooser(label, i < 2 ? titles : ["none", ...titles], shown[i], (index) => {
      shown[i] = index;
      redraw();
    }),
  );
  const controls = element("div", { className: "controls" }, ...choosers, count, reset);
  const root = card(
    "The front: click a design, or drag a box to keep some",
    controls,
    scatter,
    keys,
    ...(objectives > 3 ? [parallel] : []),
  );
  return {
    root,
    select(index) {
      selected = index;
      redraw();
    },
  };
}

/** @returns {Sheet} */
export function comparison(/** @type {Front} */ { columns }, /** @type {number[]} */ pair) {
  const rows = columns.map(({ title, values }) => {
    const [one, other] = pair.map((row) => values[row]);
    const percent = one && other !== null ? (100 * (other - one)) / Math.abs(one) : null;
    const change = percent === null ? "" : `${percent > 0 ? "+" : ""}${percent.toFixed(1)} %`;
    return [title, ...[one, other].map((value) => (value === null ? "" : short(value))), change];
  });
  const words = Object.fromEntries(columns.filter(({ key }) => key).map(({ title, key }) => [title, [title, key]]));
  return {
    title: "Two designs compared",
    headings: ["", ...pair.map((row) => `Design ${row + 1}`), "Change"],
    rows,
    note: "",
    words,
  };
}
