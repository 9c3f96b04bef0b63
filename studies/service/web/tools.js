// What a click on the sheet does, by the tool in hand.

import { attempt, notify } from "./api.js";
import { button } from "./forms.js";
import { byId } from "./parts.js";
import { thingAt } from "./skeleton.js";
import { edit, select, settled, state, tell } from "./store.js";
import { viewport } from "./viewport.js";

// Each has its key, and what to click, one after the other.
const TOOLS = {
  Select: { key: "v", asks: ["Drag a point, or click a thing for its fields. Drag the sheet to pan."] },
  Pivot: { key: "g", asks: ["Click where a pivot stands on the frame, or a point to fix it there."] },
  Link: { key: "l", asks: ["Click where the link starts: a point, a link or a free place.", "Click where it ends."] },
  Point: { key: "p", asks: ["Click the link that gets another point.", "Click where the point is."] },
  Slider: {
    key: "s",
    asks: ["Click the point that slides.", "Click along its way on the frame, or on the link that guides it."],
  },
  Slot: {
    key: "o",
    asks: ["Click the pin that runs in the slot.", "Click the link that has the slot, or along its way on the frame."],
  },
  Cylinder: { key: "c", asks: ["Click where the barrel is pinned.", "Click where the rod is pinned."] },
  Spring: { key: "r", asks: ["Click the spring's first end.", "Click its second end."] },
  Load: { key: "f", asks: ["Click a point for a force; or a link, slider or cylinder for a resistance."] },
  Driver: { key: "d", asks: ["Click the link, slider, slot or cylinder that drives."] },
  Curve: { key: "u", asks: ["Draw the curve that a point should follow, or click along it."] },
};
const DRIVABLE = ["links", "sliders", "slots", "cylinders"];

export const hand = { tool: "Select", /** @type {Spot | null} */ first: null };

export function takeTool(/** @type {string} */ tool) {
  Object.assign(hand, { tool, first: null });
  for (const each of byId("tools").children) each.ariaPressed = String(each.textContent === tool);
  byId("sheet").dataset.tool = tool;
  prompt();
}

export const toolFor = (/** @type {string} */ key) => Object.keys(TOOLS).find((tool) => TOOLS[tool].key === key);

function prompt() {
  byId("hint").textContent = TOOLS[hand.tool].asks[hand.first ? 1 : 0];
  byId("band").setAttribute("points", "");
}

/** @returns {Spot} */
export function spotAt(/** @type {Pair} */ place, isFree = false) {
  const [kind, name] = thingAt(place, ["points", "links"]) ?? [];
  if (kind === "points") return { point: name, at: state.shown.sketch.points[name] };
  return { at: viewport.snapped(viewport.toWorld(place), isFree), ...(kind ? { on: name } : {}) };
}

function withOneClick(/** @type {Pair} */ place, /** @type {Spot} */ spot) {
  const [kind, name] = thingAt(place, hand.tool === "Driver" ? DRIVABLE : ["points", ...DRIVABLE]) ?? [];
  if (hand.tool === "Pivot") return edit({ do: "pivot", spots: [spot] });
  if (!kind) return notify(TOOLS[hand.tool].asks[0]);
  if (kind === "points") return edit({ do: "force", spots: [spot] });
  return edit({ do: hand.tool === "Driver" ? "drive" : "load", kind, name });
}

let clicks = Promise.resolve();

// A quick click must find what those before it have added, so each waits for them.
function inOrder(/** @type {() => unknown} */ work) {
  const { tool } = hand;
  clicks = clicks.then(settled).then(() => attempt(() => tool === hand.tool && work()));
}

export function click(/** @type {Pair} */ place, isFree = false) {
  inOrder(() => clickAt(place, isFree));
}

// Dragging with a tool stands for a click at each end.
export function stroke(/** @type {Pair} */ start, /** @type {Pair} */ end, isFree = false) {
  inOrder(() => hand.first || clickAt(start, isFree));
  inOrder(() => hand.first && clickAt(end, isFree));
}

function clickAt(/** @type {Pair} */ place, /** @type {boolean} */ isFree) {
  const { tool } = hand;
  if (tool === "Select") return select(thingAt(place));
  if (tool === "Curve") return extendCurve(place);
  if (!state.shown.sketch) return notify("This study cannot be drawn on. Mend its text, or start another.");
  const [spot, first] = [spotAt(place, isFree), hand.first];
  if (TOOLS[tool].asks.length === 1) return withOneClick(place, spot);
  const link = tool === "Point" && thingAt(place, ["links"])?.[1];
  if (tool === "Point" && !first && !link) return notify(TOOLS[tool].asks[0]);
  hand.first = first ? null : link ? { on: link, at: spot.at } : spot;
  prompt();
  if (first)
    return edit(
      tool === "Point"
        ? { do: "point", name: first.on, spots: [spot] }
        : { do: tool.toLowerCase(), spots: [first, spot] },
    );
}

export function extendCurve(/** @type {Pair} */ place) {
  state.curve.push(viewport.toWorld(place));
  tell("curve");
}

export function setUpTools() {
  const buttons = Object.entries(TOOLS).map(([tool, { key }]) =>
    button(tool, () => takeTool(tool), { title: `Key: ${key.toUpperCase()}`, ariaKeyShortcuts: key }),
  );
  byId("tools").append(...buttons);
  takeTool("Select");
}
