// The chart from which a design of a sweep is chosen, and what it shares with a front's.

import { axis, card, chooser, draw, element, plotText, RED } from "./parts.js";

export const CHOSEN = { symbol: "circle-open", size: 17, color: RED, line: { width: 3 } };

export function colourBar(column) {
  const colorbar = {
    title: { text: plotText(column.title), side: "right" },
    thickness: 12,
    outlinewidth: 0,
    exponentformat: "e",
  };
  return { colorscale: "Viridis", colorbar };
}

export function clickable(plot, onClick) {
  plot.removeAllListeners("plotly_click");
  plot.on("plotly_click", ({ points }) => onClick(points[0]));
}

export function sweepOverview({ columns, varied, grid, rows }, choose) {
  const plot = element("div", { className: "plot overview" });
  const titles = columns.map((column) => column.title);
  const keys = element("code", { className: "name" });
  let [across, metric, selected] = [0, varied, null];
  const redraw = () => {
    const [x, z] = [columns[across], columns[metric]];
    const y = varied === 2 ? columns[1] : z;
    const order = x.values.map((_, row) => row).sort((a, b) => x.values[a] - x.values[b]);
    const sorted = (column) => order.map((row) => column.values[row]);
    /** @type {any} */
    let trace = {
      mode: varied === 1 ? "lines+markers" : "markers",
      marker: { size: 5, color: "#2f6fb3" },
      hovertemplate: "%{x:.5g}, %{y:.5g}<extra></extra>",
    };
    if (varied === 2 && grid)
      trace = {
        type: "heatmap",
        z: sorted(z),
        ...colourBar(z),
        hoverongaps: false,
        hovertemplate: "%{x:.5g}, %{y:.5g}: %{z:.5g}<extra></extra>",
      };
    else if (varied === 2) trace.marker = { size: 7, color: sorted(z), ...colourBar(z) };
    const traces = [{ ...trace, x: sorted(x), y: sorted(y), showlegend: false }];
    if (selected !== null) {
      traces.push({
        x: [x.values[rows[selected]]],
        y: [y.values[rows[selected]]],
        mode: "markers",
        marker: CHOSEN,
        name: "Shown below",
        hoverinfo: "skip",
        showlegend: true,
      });
    }
    draw(plot, traces, { xaxis: axis(x.title), yaxis: axis(y.title) });
    keys.textContent = [...new Set([x, y, z])]
      .map((column) => column.key)
      .filter(Boolean)
      .join(", ");
    const span = (column) =>
      Math.max(...rows.map((row) => column.values[row])) - Math.min(...rows.map((row) => column.values[row])) || 1;
    const [width, height] = [span(x), span(y)];
    clickable(plot, (point) => {
      const distances = rows.map((row) =>
        Math.hypot((x.values[row] - point.x) / width, (y.values[row] - point.y) / height),
      );
      if (rows.length) choose(distances.indexOf(Math.min(...distances)));
    });
  };
  const controls = element(
    "div",
    { className: "controls" },
    chooser("Metric", titles.slice(varied), 0, (index) => {
      metric = varied + index;
      redraw();
    }),
  );
  if (varied > 2)
    controls.append(
      chooser("Against", titles.slice(0, varied), 0, (index) => {
        across = index;
        redraw();
      }),
    );
  const note = element("p", {
    className: "note",
    textContent: `A click shows the nearest of the ${rows.length} designs whose motion is stored here. Gaps are designs that do not run.`,
  });
  return {
    root: card("The sweep", controls, plot, keys, note),
    select(index) {
      selected = rows.length ? index : null;
      redraw();
    },
  };
}
