// The mouse, fingers and keys on the sheet.

import { byId, short } from "./parts.js";
import { picture } from "./picture.js";
import { apart, thingAt } from "./skeleton.js";
import { edit, preview, select, state } from "./store.js";
import { click, extendCurve, hand, spotAt, stroke, takeTool, toolFor } from "./tools.js";
import { viewport } from "./viewport.js";

const STILL = 4;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
/** @type {Map<number, Pair>} */
const fingers = new Map();
/** @type {{ start: Pair, does: string, point?: string, to?: Pair, hasMoved?: boolean } | null} */
let gesture = null;
let cross = [0, 0];

function placeOf(/** @type {MouseEvent} */ event) {
  const { left, top } = byId("sheet").getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

const moving = (/** @type {string} */ name, /** @type {Pair} */ at) => ({ do: "move", name, spots: [{ at }] });

function aimAt(/** @type {Pair} */ at) {
  cross = at;
  const [x, y] = viewport.toScreen(at[0], at[1]);
  const from = hand.first?.at ?? (gesture?.does === "draw" && spotAt(gesture.start).at);
  byId("cross").setAttribute("d", `M${x - 9} ${y}h18M${x} ${y - 9}v18`);
  byId("band").setAttribute("points", from ? `${viewport.toScreen(from[0], from[1])} ${x},${y}` : "");
  const length = from ? `, ${short(apart(from, at))} long` : "";
  byId("place").textContent =
    `${short(at[0], 6)}, ${short(at[1], 6)} ${state.shown.sketch?.units.length ?? ""}${length}`;
}

function press(/** @type {PointerEvent} */ event) {
  const start = placeOf(event);
  byId("sheet").setPointerCapture(event.pointerId);
  fingers.set(event.pointerId, start);
  if (fingers.size > 1) {
    if (gesture?.to) edit();
    gesture = { start, does: "pan", hasMoved: true };
    return;
  }
  const point = hand.tool === "Select" ? thingAt(start, ["points"])?.[1] : undefined;
  const usual = { Select: picture.isLoose ? "picture" : "pan", Curve: "curve" }[hand.tool] ?? "draw";
  gesture = { start, point, does: event.button ? "pan" : point ? "drag" : usual, hasMoved: event.button > 0 };
}

function pinch(/** @type {number} */ id, /** @type {Pair} */ now) {
  const other = [...fingers].find(([each]) => each !== id)[1];
  viewport.zoom(apart(now, other) / (apart(fingers.get(id), other) || 1), other);
}

function move(/** @type {PointerEvent} */ event) {
  const [now, before] = [placeOf(event), fingers.get(event.pointerId)];
  const snapped = viewport.snapped(viewport.toWorld(now), event.altKey);
  aimAt(gesture?.does === "drag" ? snapped : spotAt(now, event.altKey).at);
  if (!gesture || !before) return;
  if (fingers.size > 1) pinch(event.pointerId, now);
  fingers.set(event.pointerId, now);
  if (!gesture.hasMoved && apart(now, gesture.start) < STILL) return;
  const shift = [0, 1].map((axis) => (now[axis] - before[axis]) / fingers.size);
  if (!gesture.hasMoved && gesture.does === "curve") extendCurve(gesture.start);
  gesture.hasMoved = true;
  if (gesture.does === "pan") viewport.pan(shift);
  else if (gesture.does === "picture") picture.shift(shift);
  else if (gesture.does === "curve") extendCurve(now);
  else if (gesture.does === "drag" && String(snapped) !== String(gesture.to)) {
    gesture.to = snapped;
    preview(moving(gesture.point, snapped));
  }
}

function release(/** @type {PointerEvent} */ event) {
  fingers.delete(event.pointerId);
  if (!gesture || fingers.size) return;
  const { start, does, point, to, hasMoved } = gesture;
  gesture = null;
  if (event.type === "pointercancel") return to && edit();
  if (to) {
    select(["points", point]);
    edit(moving(point, to));
  } else if (!hasMoved) click(placeOf(event), event.altKey);
  else if (does === "draw") stroke(start, placeOf(event), event.altKey);
}

// The arrows move the point that is chosen, or else a cross that Enter clicks with.
function key(/** @type {KeyboardEvent} */ event) {
  if (event.ctrlKey || event.metaKey) return;
  const [kind, name] = state.selection ?? [];
  const [way, tool] = [ARROWS[event.key], toolFor(event.key.toLowerCase())];
  const step = viewport.cell * (event.shiftKey ? 5 : 1);
  const onward = (from) =>
    viewport.snapped(
      from.map((value, axis) => value + step * way[axis]),
      true,
    );
  if (way && hand.tool === "Select" && kind === "points") edit(moving(name, onward(state.shown.sketch.points[name])));
  else if (way) aimAt(onward(cross));
  else if (event.key === "Enter") click(viewport.toScreen(cross[0], cross[1]));
  else if (["Delete", "Backspace"].includes(event.key) && kind) edit({ do: "delete", kind, name });
  else if (["+", "=", "-"].includes(event.key)) viewport.zoom(event.key === "-" ? 1 / 1.3 : 1.3);
  else if (event.key === "Escape") {
    takeTool("Select");
    select(null);
  } else if (tool) takeTool(tool);
  else return;
  event.preventDefault();
}

export function setUpPointer() {
  const sheet = byId("sheet");
  Object.assign(sheet, {
    onpointerdown: press,
    onpointermove: move,
    onpointerup: release,
    onpointercancel: release,
    onpointerleave: () => byId("place").replaceChildren(),
    onkeydown: key,
  });
  // Where the browser has this event, it comes without waiting for the next frame.
  sheet.addEventListener("pointerrawupdate", (event) => gesture?.does === "drag" && move(/** @type {any} */ (event)));
  sheet.oncontextmenu = (event) => event.preventDefault();
  const wheel = (event) => {
    event.preventDefault();
    viewport.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.0015)), placeOf(event));
  };
  sheet.addEventListener("wheel", wheel, { passive: false });
}
