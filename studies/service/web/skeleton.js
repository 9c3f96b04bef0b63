// The study as drawn: its things as lines on the screen, drawing them, and finding one.

import { svgElement } from "./parts.js";
import { state, valueAt } from "./store.js";
import { viewport } from "./viewport.js";

const REACH = matchMedia("(pointer: coarse)").matches ? 22 : 12;
const RAIL = 46;
const ARROW = 56;

/** @typedef {{ kind: string, name: string, line: Pair[] }} Drawn */

export const apart = (/** @type {Pair} */ a, /** @type {Pair} */ b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const toward = (/** @type {Pair} */ [x, y], angle, length) => [
  x + length * Math.cos(angle),
  y - length * Math.sin(angle),
];
const bearing = (from, to) => Math.atan2(from[1] - to[1], to[0] - from[0]);

function onScreen(/** @type {string} */ point) {
  const { points } = state.shown.sketch;
  const place = points[point] ?? points[point.split(".").at(-1)];
  return place && viewport.toScreen(place[0], place[1]);
}

function outline(/** @type {Pair[]} */ places) {
  const middle = [0, 1].map((axis) => places.reduce((sum, place) => sum + place[axis], 0) / places.length);
  const around = places.toSorted((a, b) => bearing(middle, a) - bearing(middle, b));
  return places.length > 2 ? [...around, around[0]] : places;
}

function loadLine(load, index) {
  if (load.between) return load.between.map(onScreen);
  const tip = load.point && onScreen(load.point);
  if (!tip) return [];
  const own = (key) => state.shown.numbers?.[`loads[${index}].${key}`]?.value ?? 0;
  const angle = Array.isArray(load.force)
    ? Math.atan2(own("force[1]"), own("force[0]"))
    : own("angle") * state.shown.sketch.angle;
  const head = toward(tip, angle, -9);
  return [toward(tip, angle, -ARROW), head, toward(head, angle + 0.4, -11), head, toward(head, angle - 0.4, -11)];
}

/** @returns {Drawn[]} */
function things() {
  const { sketch } = state.shown;
  if (!sketch) return [];
  const links = Object.entries(sketch.links).filter(([name]) => name !== "ground");
  const rail = ({ point, angle }) =>
    onScreen(point) ? [-RAIL, RAIL].map((length) => toward(onScreen(point), angle, length)) : [];
  return [
    ...links.map(([name, points]) => ({ kind: "links", name, line: outline(points.map(onScreen).filter(Boolean)) })),
    ...sketch.slides.map((slide) => ({ kind: slide.kind, name: slide.name, line: rail(slide) })),
    ...Object.entries(valueAt(["cylinders"]) ?? {}).map(([name, { between }]) => ({
      kind: "cylinders",
      name,
      line: between.map(onScreen),
    })),
    ...(valueAt(["loads"]) ?? []).map((load, index) => ({
      kind: "loads",
      name: String(index),
      line: loadLine(load, index),
    })),
    ...Object.keys(sketch.points).map((name) => ({ kind: "points", name, line: [onScreen(name)] })),
  ].filter(({ kind, line }) => line.length > (kind === "points" ? 0 : 1) && line.every(Boolean));
}

function distance(/** @type {Pair} */ place, /** @type {Pair[]} */ line) {
  const toEdge = (a, b) => {
    const share = ((place[0] - a[0]) * (b[0] - a[0]) + (place[1] - a[1]) * (b[1] - a[1])) / (apart(a, b) ** 2 || 1);
    return apart(
      place,
      a.map((value, axis) => value + Math.min(Math.max(share, 0), 1) * (b[axis] - value)),
    );
  };
  const edges = line.map((a, index) => [a, line[index + 1] ?? a]);
  const sides = edges
    .slice(0, -1)
    .map(([a, b]) => Math.sign((b[0] - a[0]) * (place[1] - a[1]) - (b[1] - a[1]) * (place[0] - a[0])));
  const isInside = line.length > 3 && line[0] === line.at(-1) && new Set(sides).size === 1;
  return Math.min(isInside ? REACH - 1 : Infinity, ...edges.map(([a, b]) => toEdge(a, b)));
}

/** A point goes before all else. @returns {Thing | null} */
export function thingAt(/** @type {Pair} */ place, /** @type {string[]} */ kinds = null) {
  const near = things()
    .filter(({ kind }) => !kinds || kinds.includes(kind))
    .map((thing) => ({ ...thing, away: distance(place, thing.line) }))
    .filter(({ away }) => away < REACH);
  const rank = ({ kind, away }) => away - (kind === "points" ? REACH : 0);
  const [best] = near.sort((a, b) => rank(a) - rank(b));
  return best ? [best.kind, best.name] : null;
}

// On the side with the most room from lines, points and the labels so far.
function labelPlace(/** @type {Pair} */ at, /** @type {string} */ name, /** @type {Pair[][]} */ obstacles) {
  const sides = [1, 3, 0, 4, 2, 7, 5].map((eighth) => toward(at, (eighth * Math.PI) / 4, 14 + 3 * name.length));
  const room = (side) => Math.min(16, ...obstacles.map((line) => distance(side, line)));
  return sides.reduce((best, side) => (room(side) > room(best) ? side : best));
}

function isDriven(kind, name) {
  return [valueAt(["driver"]) ?? []].flat().some((driver) => driver[kind.slice(0, -1)] === name);
}

export function skeleton() {
  const all = things();
  const { sketch, motion } = state.shown;
  const obstacles = all.map(({ line }) => line);
  return all.flatMap(({ kind, name, line }) => {
    const isChosen = state.selection?.[0] === kind && state.selection[1] === name;
    const marks = {
      class: `${kind} ${isChosen ? "chosen" : ""} ${isDriven(kind, name) ? "driven" : ""}`,
      "data-name": name,
    };
    if (kind !== "points") return [svgElement("polyline", { ...marks, points: line.join(" ") })];
    const [[x, y]] = line;
    const side = labelPlace(line[0], name, obstacles);
    obstacles.push([-4, 4].map((half) => [side[0] + half * name.length, side[1]]));
    const label = svgElement("text", { x: side[0], y: side[1] + 4 });
    label.textContent = name;
    // The moving mechanism brings the supports of its own pins.
    const owners = Object.keys(sketch.links).filter((link) => sketch.links[link].includes(name));
    const stands = owners.includes("ground") && !(motion && owners.length > 1);
    const support = stands ? [svgElement("path", { class: "support", d: `M${x} ${y}l-11 19h22z` })] : [];
    return [...support, svgElement("circle", { ...marks, cx: x, cy: y, r: 6 }), label];
  });
}
