// The charts from which a design is chosen: a front, or a sweep. Each has `root` and `select(index)`.

const CHOSEN = { symbol: "circle-open", size: 17, color: RED, line: { width: 3 } };

function colourBar(column) {
  const colorbar = { title: { text: plotText(column.title), side: "right" }, thickness: 12, outlinewidth: 0, exponentformat: "e" };
  return { colorscale: "Viridis", colorbar };
}

function clickable(plot, onClick) {
  plot.removeAllListeners("plotly_click");
  plot.on("plotly_click", ({ points }) => onClick(points[0]));
}

function frontScatter(plot, x, y, colour, selected) {
  const marker = colour ? { size: 9, color: colour.values, ...colourBar(colour) } : { size: 9, color: "#2f6fb3" };
  const hovertemplate = "Design %{customdata}<br>%{x:.5g}, %{y:.5g}<extra></extra>";
  const customdata = x.values.map((_, index) => index + 1);
  const traces = [{ x: x.values, y: y.values, mode: "markers", marker, customdata, hovertemplate, showlegend: false }];
  if (selected !== null) {
    traces.push({ x: [x.values[selected]], y: [y.values[selected]], mode: "markers", marker: CHOSEN, name: "Shown below", hoverinfo: "skip" });
  }
  if (x.own != null && y.own != null) {
    const square = { symbol: "square", size: 10, color: INK };
    traces.push({ x: [x.own], y: [y.own], mode: "markers", marker: square, name: "As in the file", hoverinfo: "name" });
  }
  return draw(plot, traces, { xaxis: axis(x.title), yaxis: axis(y.title), uirevision: x.title + y.title });
}

function parallelCoordinates(plot, columns, selected) {
  const limits = columns.map(({ values, own }) => [Math.min(...values, own ?? Infinity), Math.max(...values, own ?? -Infinity)]);
  const x = columns.map((_, index) => index);
  const line = (values) => values.map((value, i) => (value === null ? null : (value - limits[i][0]) / (limits[i][1] - limits[i][0] || 1)));
  const rows = columns[0].values.map((_, row) => line(columns.map((column) => column.values[row])));
  const all = {
    x: rows.flatMap(() => [...x, null]),
    y: rows.flatMap((row) => [...row, null]),
    customdata: rows.flatMap((row, index) => [...row, null].map(() => index + 1)),
    hovertemplate: "Design %{customdata}<extra></extra>",
    line: { color: "rgba(47,111,179,0.25)", width: 1 },
    showlegend: false,
  };
  const own = { x, y: line(columns.map((column) => column.own)), line: { color: INK, dash: "dash" }, name: "As in the file", hoverinfo: "skip" };
  const chosen = { x, y: rows[selected], line: { color: RED, width: 3 }, name: "Shown below", hoverinfo: "skip" };
  const annotations = limits.flatMap((pair, index) => pair.map((value, end) => ({ x: index, y: end, yshift: end ? 11 : -11, text: short(value), showarrow: false })));
  const ticktext = columns.map((column) => plotText(column.title).replace(" [", "<br>["));
  const xaxis = axis("", { tickvals: x, ticktext, zeroline: false, gridcolor: FAINT, range: [-0.3, x.length - 0.7] });
  const traces = [all, own, chosen].map((trace) => ({ ...trace, mode: "lines" }));
  return draw(plot, traces, { xaxis, yaxis: { visible: false, range: [-0.1, 1.1] }, annotations, margin: { l: 8, r: 8, t: 8, b: 40 } });
}

function frontOverview({ columns, objectives }, choose) {
  const [scatter, parallel] = [0, 1].map(() => element("div", { className: "plot overview" }));
  const titles = columns.map((column) => column.title);
  const shown = [0, Math.min(1, columns.length - 1), objectives > 2 ? 3 : 0];
  let selected = 0;
  const onClick = (point) => point.customdata && choose(point.customdata - 1);
  const redraw = () => {
    frontScatter(scatter, columns[shown[0]], columns[shown[1]], columns[shown[2] - 1], selected);
    clickable(scatter, onClick);
    if (objectives > 3) {
      parallelCoordinates(parallel, columns.slice(0, objectives), selected);
      clickable(parallel, onClick);
    }
  };
  const choosers = ["x", "y", "Colour"].map((label, i) =>
    chooser(label, i < 2 ? titles : ["none", ...titles], shown[i], (index) => { shown[i] = index; redraw(); }),
  );
  const root = card("The front: click a design", element("div", { className: "controls" }, ...choosers), scatter, ...(objectives > 3 ? [parallel] : []));
  return { root, select(index) { selected = index; redraw(); } };
}

function sweepOverview({ columns, varied, grid, rows }, choose) {
  const plot = element("div", { className: "plot overview" });
  const titles = columns.map((column) => column.title);
  let [across, metric, selected] = [0, varied, null];
  const redraw = () => {
    const [x, z] = [columns[across], columns[metric]];
    const y = varied === 2 ? columns[1] : z;
    const order = x.values.map((_, row) => row).sort((a, b) => x.values[a] - x.values[b]);
    const sorted = (column) => order.map((row) => column.values[row]);
    let trace = { mode: varied === 1 ? "lines+markers" : "markers", marker: { size: 5, color: "#2f6fb3" }, hovertemplate: "%{x:.5g}, %{y:.5g}<extra></extra>" };
    if (varied === 2 && grid) trace = { type: "heatmap", z: sorted(z), ...colourBar(z), hoverongaps: false, hovertemplate: "%{x:.5g}, %{y:.5g}: %{z:.5g}<extra></extra>" };
    else if (varied === 2) trace.marker = { size: 7, color: sorted(z), ...colourBar(z) };
    const traces = [{ ...trace, x: sorted(x), y: sorted(y), showlegend: false }];
    if (selected !== null) {
      traces.push({ x: [x.values[rows[selected]]], y: [y.values[rows[selected]]], mode: "markers", marker: CHOSEN, name: "Shown below", hoverinfo: "skip", showlegend: true });
    }
    draw(plot, traces, { xaxis: axis(x.title), yaxis: axis(y.title) });
    const span = (column) => Math.max(...rows.map((row) => column.values[row])) - Math.min(...rows.map((row) => column.values[row])) || 1;
    const [width, height] = [span(x), span(y)];
    clickable(plot, (point) => {
      const distances = rows.map((row) => Math.hypot((x.values[row] - point.x) / width, (y.values[row] - point.y) / height));
      if (rows.length) choose(distances.indexOf(Math.min(...distances)));
    });
  };
  const controls = element("div", { className: "controls" }, chooser("Metric", titles.slice(varied), 0, (index) => { metric = varied + index; redraw(); }));
  if (varied > 2) controls.append(chooser("Against", titles.slice(0, varied), 0, (index) => { across = index; redraw(); }));
  const note = element("p", { className: "note", textContent: `A click shows the nearest of the ${rows.length} designs whose motion is stored here. Gaps are designs that do not run.` });
  return { root: card("The sweep", controls, plot, note), select(index) { selected = rows.length ? index : null; redraw(); } };
}
