// A mechanism's shapes, placed on a stage.

import { INK, svgElement } from "./parts.js";

export const SECONDS_A_CYCLE = 5;

export function fitted([left, bottom, right, top]) {
  const size = Math.max(right - left, (top - bottom) * 1.2);
  const scale = 600 / size;
  const toScreen = (x, y) => [(x - (left + right) / 2) * scale + 300, 250 - (y - (bottom + top) / 2) * scale];
  return { size, scale, toScreen };
}

export function shapeElement(/** @type {Shape} */ shape, /** @type {number} */ scale) {
  const tag = shape.text ? "text" : shape.radius ? "circle" : shape.fill ? "polygon" : "polyline";
  const style = { stroke: shape.stroke, fill: shape.fill ?? "none", "fill-opacity": shape.opacity };
  const made = svgElement(tag, shape.text ? { fill: INK } : style);
  if (shape.radius) made.setAttribute("r", shape.radius * scale);
  if (shape.dashed) made.setAttribute("stroke-dasharray", 4);
  made.textContent = shape.text;
  return made;
}

export function posesAt(/** @type {Scene} */ scene, /** @type {Curves} */ curve, /** @type {number} */ step) {
  return new Map(scene.poses.map(([link, ...parts]) => [link, parts.map((number) => curve(number)[step])]));
}

// Writing and reading every digit would take most of a redraw.
export function pointList(/** @type {number[][]} */ points) {
  return points.map(([x, y]) => `${Math.round(10 * x) / 10},${Math.round(10 * y) / 10}`).join(" ");
}

export function pointsOnScreen(shape, /** @type {number[]} */ [originX, originY, angle, stretch = 1], toScreen) {
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const points = [];
  for (let i = 0; i < shape.points.length; i += 2) {
    const [x, y] = [stretch * shape.points[i], shape.points[i + 1]];
    points.push(toScreen(originX + cosine * x - sine * y, originY + sine * x + cosine * y));
  }
  return points;
}

// Returns its points on the screen.
export function placeShape(shape, drawn, /** @type {number[]} */ pose, toScreen) {
  const points = pointsOnScreen(shape, pose, toScreen);
  const [x, y] = points[0];
  const attributes = shape.text
    ? { x: x + 9, y: y - 9 }
    : shape.radius
      ? { cx: x, cy: y }
      : { points: pointList(points) };
  for (const [name, value] of Object.entries(attributes)) drawn.setAttribute(name, value);
  return points;
}
