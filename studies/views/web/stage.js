// A mechanism's shapes on a stage of 600 by 500, and several such stages moving side by side.

const SECONDS_A_CYCLE = 5;

function fitted([left, bottom, right, top]) {
  const size = Math.max(right - left, (top - bottom) * 1.2);
  const scale = 600 / size;
  const toScreen = (x, y) => [(x - (left + right) / 2) * scale + 300, 250 - (y - (bottom + top) / 2) * scale];
  return { size, scale, toScreen };
}

function shapeElement(shape, scale) {
  const tag = shape.text ? "text" : shape.radius ? "circle" : shape.fill ? "polygon" : "polyline";
  const style = { stroke: shape.stroke, fill: shape.fill ?? "none", "fill-opacity": shape.opacity };
  const made = svgElement(tag, shape.text ? { fill: INK } : style);
  if (shape.radius) made.setAttribute("r", shape.radius * scale);
  if (shape.dashed) made.setAttribute("stroke-dasharray", 4);
  made.textContent = shape.text;
  return made;
}

function posesAt(scene, curve, step) {
  return new Map(scene.poses.map(([link, ...parts]) => [link, parts.map((number) => curve(number)[step])]));
}

// Returns its points on the screen.
function placeShape(shape, drawn, [originX, originY, angle, stretch = 1], toScreen) {
  const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
  const points = [];
  for (let i = 0; i < shape.points.length; i += 2) {
    const [x, y] = [stretch * shape.points[i], shape.points[i + 1]];
    points.push(toScreen(originX + cosine * x - sine * y, originY + sine * x + cosine * y));
  }
  const [x, y] = points[0];
  const attributes = shape.text ? { x: x + 9, y: y - 9 } : shape.radius ? { cx: x, cy: y } : { points: points.join(" ") };
  for (const [name, value] of Object.entries(attributes)) drawn.setAttribute(name, value);
  return points;
}

// `actions(index)` may give buttons for each mechanism.
function galleryOf(view, actions) {
  const curve = curveReader(view.pool);
  const stages = view.gallery.map((scene) => {
    const { scale, toScreen } = fitted(scene.bounds);
    const drawn = scene.shapes.map((shape) => shapeElement(shape, scale));
    const stage = svgElement("svg", { viewBox: "0 0 600 500", role: "img", "aria-label": scene.title });
    stage.append(...drawn);
    const place = (share) => {
      const poses = posesAt(scene, curve, Math.round(share * (curve(scene.poses[0][1]).length - 1)));
      scene.shapes.forEach((shape, index) => placeShape(shape, drawn[index], poses.get(shape.link), toScreen));
    };
    return { stage, place };
  });
  let playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const button = element("button", { className: "play", onclick: () => (playing = !playing) });
  const scrubber = element("input", { type: "range", min: 0, max: 1, step: "any", value: 0, ariaLabel: "Crank position" });
  scrubber.oninput = () => (playing = false);
  const cards = stages.map(({ stage }, index) => card(view.gallery[index].title, stage, ...actions(index)));
  const root = element("div", {}, element("div", { className: "controls" }, button, scrubber), element("div", { className: "gallery" }, ...cards));
  function tick(time, before) {
    if (playing) scrubber.value = (Number(scrubber.value) + Math.min(time - before, 100) / 1000 / SECONDS_A_CYCLE) % 1;
    button.textContent = playing ? "Pause" : "Play";
    for (const { place } of stages) place(Number(scrubber.value));
    if (root.isConnected) requestAnimationFrame((next) => tick(next, time));
  }
  requestAnimationFrame((time) => tick(time, time));
  return root;
}
