// The small charts under the sheet. They are plain SVG, so that they keep up with a drag.

import { byId, element, short, svgElement } from "./parts.js";
import { pointList } from "./stage.js";

const [WIDTH, HEIGHT] = [200, 80];
let charts = [];

function chartOf(
  /** @type {View} */ view,
  { title, lines },
  /** @type {number[]} */ across,
  /** @type {number[][]} */ curves,
) {
  const all = curves.flat();
  const [low, high] = [all.reduce((a, b) => Math.min(a, b), 0), all.reduce((a, b) => Math.max(a, b), 0)];
  const xs = across.map((at) => (WIDTH * (at - across[0])) / (across.at(-1) - across[0] || 1));
  const y = (value) => (HEIGHT * (high - value)) / (high - low);
  const plot = svgElement("svg", {
    viewBox: `0 -2 ${WIDTH} ${HEIGHT + 4}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": title,
  });
  const cursor = svgElement("path", { class: "now", d: `M0 0V${HEIGHT}` });
  const colour = (line) => view.palette[line % view.palette.length];
  const drawn = curves.map((curve, line) =>
    svgElement("polyline", {
      stroke: colour(line),
      points: pointList(curve.map((value, step) => [xs[step], y(value)])),
    }),
  );
  plot.append(svgElement("path", { class: "zero", d: `M0 ${y(0)}H${WIDTH}` }), ...drawn, cursor);
  const ends = (className, ...texts) =>
    element("div", { className }, ...texts.map((text) => element("span", {}, text)));
  const value = element("span", { className: "value" });
  const figure = (number) => short(Math.abs(number) < 1e-9 * (high - low) ? 0 : number, 3);
  const ys = ends("ys", figure(high), figure(low));
  ys.append(value);
  const key =
    lines.length > 1
      ? lines.slice(0, 8).map((name, line) => element("span", { style: `color: ${colour(line)}` }, ` ${name}`))
      : [];
  const root = element(
    "figure",
    {},
    element("figcaption", { title: [title, ...lines].join(" ") }, title, ...key),
    ys,
    plot,
    ends("xs", short(across[0], 3), view.units.across, short(across.at(-1), 3)),
  );
  const place = (step) => {
    cursor.setAttribute("transform", `translate(${xs[step]})`);
    value.textContent = curves.length === 1 ? figure(curves[0][step]) : "";
  };
  return { root, place };
}

export function showCurves(/** @type {Shown["motion"]} */ motion, /** @type {Curves} */ curve) {
  charts = (motion?.charts ?? []).flatMap((chart, index) => {
    const numbers = motion.cycle.curves[index];
    const isNil = numbers.every((number) => !motion.pool[number][0] && !motion.pool[number][1]);
    return isNil ? [] : [chartOf(motion, chart, curve(motion.cycle.driver), numbers.map(curve))];
  });
  const why = motion?.charts.length
    ? "There are no forces yet. Give the links mass, or add a load."
    : "Forces show here once it runs through its cycle.";
  byId("curves").replaceChildren(
    ...(charts.length ? charts.map(({ root }) => root) : [element("p", { className: "note" }, why)]),
  );
}

export function placeCurves(/** @type {number} */ step) {
  for (const { place } of charts) place(step);
}
