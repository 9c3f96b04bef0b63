// The stack of a built design from the side, under its plan and to the same scale.

import { svgElement } from "./parts.js";

const SIDE_BORDER = 8;

export class SideView {
  constructor() {
    this.root = svgElement("svg", { class: "side", role: "img", "aria-label": "The stack from the side" });
  }

  show(shapes, scale) {
    const pieces = shapes.filter((shape) => shape.z.length);
    const heights = pieces.flatMap((piece) => piece.z);
    const [low, high] = [Math.min(0, ...heights), Math.max(0, ...heights)];
    this.scale = scale;
    this.boxes = new Map(
      pieces.map((piece) => {
        const size = { y: (high - piece.z[1]) * scale + SIDE_BORDER, height: (piece.z[1] - piece.z[0]) * scale };
        return [
          piece,
          svgElement("rect", { ...size, stroke: piece.stroke, fill: piece.fill, "fill-opacity": piece.opacity }),
        ];
      }),
    );
    this.root.setAttribute("viewBox", `0 0 600 ${(high - low) * scale + 2 * SIDE_BORDER}`);
    this.root.replaceChildren(...this.boxes.values());
    this.root.toggleAttribute("hidden", !pieces.length);
  }

  // `across` is where the shape's points are on the screen, from left to right.
  place(shape, across) {
    const [box, radius] = [this.boxes.get(shape), shape.radius * this.scale];
    const [left, right] = [Math.min(...across) - radius, Math.max(...across) + radius];
    box?.setAttribute("x", left);
    box?.setAttribute("width", right - left);
  }
}
