// Several mechanisms that move side by side.

import { card, curveReader, element, svgElement } from "./parts.js";
import { fitted, placeShape, posesAt, SECONDS_A_CYCLE, shapeElement } from "./stage.js";

// `actions(index)` may give buttons for each mechanism.
export function galleryOf(/** @type {View} */ view, /** @type {Actions} */ actions) {
  const curve = curveReader(view.pool);
  const stages = view.gallery.map((scene) => {
    const { scale, toScreen } = fitted(scene.bounds);
    const drawn = scene.shapes.map((shape) => shapeElement(shape, scale));
    const stage = svgElement("svg", { viewBox: "0 0 600 500", role: "img", "aria-label": scene.title });
    stage.append(...drawn);
    const place = (share) => {
      const poses = posesAt(scene, curve, Math.round(share * (curve(scene.poses[0][1]).length - 1)));
      for (const [index, shape] of scene.shapes.entries())
        placeShape(shape, drawn[index], poses.get(shape.link), toScreen);
    };
    return { stage, place };
  });
  let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const button = element("button", { className: "play", onclick: () => (playing = !playing) });
  const scrubber = element("input", {
    type: "range",
    min: 0,
    max: 1,
    step: "any",
    value: 0,
    ariaLabel: "Position in the cycle",
  });
  scrubber.oninput = () => (playing = false);
  const cards = stages.map(({ stage }, index) =>
    card(view.gallery[index].title, stage, element("div", { className: "controls" }, ...actions(index))),
  );
  const root = element(
    "div",
    {},
    element("div", { className: "controls" }, button, scrubber),
    element("div", { className: "gallery" }, ...cards),
  );
  function tick(time, before) {
    if (playing)
      scrubber.valueAsNumber = (scrubber.valueAsNumber + Math.min(time - before, 100) / 1000 / SECONDS_A_CYCLE) % 1;
    button.textContent = playing ? "Pause" : "Play";
    for (const { place } of stages) place(Number(scrubber.value));
    if (root.isConnected) requestAnimationFrame((next) => tick(next, time));
  }
  requestAnimationFrame((time) => tick(time, time));
  return root;
}
