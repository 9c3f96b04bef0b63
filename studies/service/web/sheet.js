// The sheet: the grid, the mechanism in motion with its paths, and over them the drawing.

import { placeCurves, showCurves } from "./curves.js";
import { byId, curveReader, svgElement } from "./parts.js";
import { skeleton } from "./skeleton.js";
import { placeShape, pointList, pointsOnScreen, posesAt, SECONDS_A_CYCLE, shapeElement } from "./stage.js";
import { on, state } from "./store.js";
import { viewport } from "./viewport.js";

const PATH_STEPS = 120;
const DRAG_PAUSE_MS = 60;
let isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
let clock = 0;
let previewedAt = 0;
let place = () => {};

function pathsOf(/** @type {Cycle} */ cycle, /** @type {Curves} */ curve, /** @type {number} */ last) {
  const steps = Array.from({ length: PATH_STEPS + 1 }, (_, index) => Math.round((index * last) / PATH_STEPS));
  const poses = steps.map((step) => posesAt(cycle, curve, step));
  const points = cycle.shapes.filter((shape) => shape.text && shape.link !== "ground");
  return points.map((shape) => {
    const path = poses.map((each) => pointsOnScreen(shape, each.get(shape.link), viewport.toScreen)[0]);
    return svgElement("polyline", {
      class: "path",
      points: pointList([...path, ...path.slice(0, cycle.closed ? 1 : 0)]),
    });
  });
}

function drawMotion() {
  const { motion } = state.shown;
  const curve = motion && curveReader(motion.pool);
  showCurves(motion, curve);
  byId("moving").replaceChildren();
  place = () => {};
  if (!motion) return;
  const { cycle, stops } = motion;
  const last = curve(cycle.poses[0][1]).length - 1;
  const shapes = cycle.shapes.filter((shape) => !shape.text);
  const copy = (className, some) => {
    const [root, drawn] = [
      svgElement("g", { class: className }),
      some.map((shape) => shapeElement(shape, viewport.scale)),
    ];
    root.append(...drawn);
    byId("moving").append(root);
    return (step) => {
      const poses = posesAt(cycle, curve, step);
      for (const [index, shape] of some.entries())
        placeShape(shape, drawn[index], poses.get(shape.link), viewport.toScreen);
    };
  };
  byId("moving").append(...pathsOf(cycle, curve, last));
  for (const step of stops ? [0, last] : [])
    copy(
      "stop",
      shapes.filter((shape) => shape.link !== "ground"),
    )(step);
  const moveTo = copy("now", shapes);
  place = () => {
    // What does not come round goes there and back.
    const share = isPlaying && !cycle.closed ? 1 - Math.abs(1 - (clock % 2)) : clock % 1;
    const step = Math.round(share * last);
    byId("position").value = share;
    moveTo(step);
    placeCurves(step);
  };
  place();
}

function drawSkeleton() {
  byId("skeleton").replaceChildren(...skeleton());
  const points = state.curve.map(([x, y]) => viewport.toScreen(x, y));
  byId("drawn-curve").setAttribute("points", [...points, ...points.slice(-1)].join(" "));
}

function drawAll() {
  byId("grid").replaceChildren(...viewport.grid());
  drawMotion();
  drawSkeleton();
}

export function fit() {
  const [left, bottom, right, top] = state.shown.motion?.cycle.bounds ?? [];
  const corners = state.shown.motion
    ? [
        [left, bottom],
        [right, top],
      ]
    : [];
  viewport.fit([...corners, ...Object.values(state.shown.sketch?.points ?? {}), ...state.curve]);
}

function play(/** @type {boolean} */ plays) {
  isPlaying = plays;
  clock = Math.min(byId("position").valueAsNumber, 1 - 1e-9);
  byId("play").textContent = plays ? "Pause" : "Play";
  place();
}

function tick(/** @type {number} */ time, /** @type {number} */ before) {
  if (isPlaying && byId("drawing").offsetParent) {
    clock += Math.min(time - before, 100) / 1000 / SECONDS_A_CYCLE;
    // The answer to a drag redraws it, and comes sooner if nothing is painted meanwhile.
    if (!state.isPreviewing && time - previewedAt > DRAG_PAUSE_MS) place();
  }
  requestAnimationFrame((next) => tick(next, time));
}

export function measure() {
  const { width, height } = byId("sheet").getBoundingClientRect();
  if (!width) return;
  viewport.size = [width, height];
  viewport.dispatchEvent(new Event("change"));
}

export function setUpSheet() {
  viewport.addEventListener("change", drawAll);
  new ResizeObserver(measure).observe(byId("sheet").parentNode);
  on(["shown", "preview"], () => {
    drawMotion();
    drawSkeleton();
  });
  on(["preview"], () => (previewedAt = performance.now()));
  on(["selection", "curve"], drawSkeleton);
  byId("play").onclick = () => play(!isPlaying);
  byId("position").oninput = () => play(false);
  byId("fit").onclick = fit;
  byId("zoom-in").onclick = () => viewport.zoom(1.3);
  byId("zoom-out").onclick = () => viewport.zoom(1 / 1.3);
  play(isPlaying);
  requestAnimationFrame((time) => tick(time, time));
}
