// Which part of the plane the sheet shows: pan, zoom, the grid, and snapping to it.

import { byId, short, svgElement } from "./parts.js";
import { remember } from "./store.js";

const LEAST_CELL = 10;
const MARGIN = 50;

class Viewport extends EventTarget {
  centre = [100, 50];
  scale = 2;
  size = [800, 500];

  toScreen = (/** @type {number} */ x, /** @type {number} */ y) => [
    this.size[0] / 2 + (x - this.centre[0]) * this.scale,
    this.size[1] / 2 - (y - this.centre[1]) * this.scale,
  ];

  toWorld(/** @type {Pair} */ [x, y]) {
    return [this.centre[0] + (x - this.size[0] / 2) / this.scale, this.centre[1] - (y - this.size[1] / 2) / this.scale];
  }

  // The least of 1, 2, 5, 10 and so on that is wide enough to see.
  get cell() {
    const decade = 10 ** Math.floor(Math.log10(LEAST_CELL / this.scale));
    return decade * [1, 2, 5, 10].find((times) => times * decade * this.scale >= LEAST_CELL * (1 - 1e-9));
  }

  snapped(/** @type {Pair} */ place, isFree = false) {
    const step = isFree || !byId("snap").checked ? 10 ** Math.floor(Math.log10(1 / this.scale)) : this.cell;
    return place.map((value) => Number((Math.round(value / step) * step).toPrecision(12)));
  }

  show(/** @type {Pair} */ centre, /** @type {number} */ scale) {
    this.centre = centre;
    this.scale = Math.min(Math.max(scale, 1e-4), 1e7);
    remember("viewport", [this.centre, this.scale]);
    this.dispatchEvent(new Event("change"));
  }

  pan(/** @type {Pair} */ [x, y]) {
    this.show([this.centre[0] - x / this.scale, this.centre[1] + y / this.scale], this.scale);
  }

  zoom(/** @type {number} */ factor, about = this.toScreen(this.centre[0], this.centre[1])) {
    const fixed = this.toWorld(about);
    this.show(
      fixed.map((value, axis) => value + (this.centre[axis] - value) / factor),
      this.scale * factor,
    );
  }

  fit(/** @type {Pair[]} */ places) {
    const ends = [0, 1].map((axis) => [Math.min, Math.max].map((pick) => pick(...places.map((place) => place[axis]))));
    const scale = Math.min(
      ...ends.map(([low, high], axis) => Math.max(this.size[axis] - 2 * MARGIN, MARGIN) / (high - low)),
    );
    if (places.length)
      this.show(
        ends.map(([low, high]) => (low + high) / 2),
        Number.isFinite(scale) ? scale : this.scale,
      );
    else this.show([100, 50], 2);
  }

  grid() {
    const [[left, top], [right, bottom]] = [this.toWorld([0, 0]), this.toWorld(this.size)];
    const every = String(this.cell / 10 ** Math.floor(Math.log10(this.cell * 1.001)))[0] === "2" ? 5 : 10;
    const paths = { fine: "", bold: "", axes: "" };
    const labels = [];
    for (const [axis, [low, high]] of [
      [left, right],
      [bottom, top],
    ].entries()) {
      for (let line = Math.ceil(low / this.cell); line * this.cell < high; line++) {
        const at = this.toScreen(line * this.cell, line * this.cell)[axis];
        paths[line % every ? "fine" : line ? "bold" : "axes"] += axis
          ? `M0 ${at}H${this.size[0]}`
          : `M${at} 0V${this.size[1]}`;
        if (line % every || at < 40 || at > this.size[axis] - 40) continue;
        labels.push(svgElement("text", axis ? { x: 3, y: at - 3 } : { x: at + 3, y: this.size[1] - 4 }));
        labels.at(-1).textContent = short(line * this.cell, 8);
      }
    }
    return [...Object.entries(paths).map(([name, d]) => svgElement("path", { d, class: name })), ...labels];
  }
}

export const viewport = new Viewport();
