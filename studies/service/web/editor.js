// The study's text, with line numbers and the line of an error. Typing redraws.

import { byId, element } from "./parts.js";
import { edit, on, state, typed } from "./store.js";
import { openTab } from "./tabs.js";

const LINE_HEIGHT = 18;
const PADDING = 6;
const TYPING_PAUSE_MS = 350;
let typing = null;

function number() {
  const [area, gutter, bad] = [byId("text"), byId("gutter"), (state.shown.error ?? state.analyzed.error)?.line];
  const lines = state.text.split("\n").map((_, index) => index + 1);
  gutter.replaceChildren(
    ...lines.flatMap((line) => [line === bad ? element("mark", { textContent: line }) : String(line), "\n"]),
  );
  gutter.scrollTop = area.scrollTop;
  area.style.backgroundPositionY = `${bad ? PADDING + (bad - 1) * LINE_HEIGHT : -99}px`;
}

export function goTo(/** @type {number} */ line) {
  const start =
    state.text
      .split("\n")
      .slice(0, line - 1)
      .join("\n").length + Number(line > 1);
  openTab("source");
  byId("text").focus();
  byId("text").setSelectionRange(start, start);
  byId("text").scrollTop = (line - 4) * LINE_HEIGHT;
}

export function setUpEditor() {
  const area = byId("text");
  area.oninput = () => {
    typed(area.value, typing === null);
    clearTimeout(typing);
    typing = setTimeout(() => {
      typing = null;
      edit();
    }, TYPING_PAUSE_MS);
  };
  area.onscroll = () => (byId("gutter").scrollTop = area.scrollTop);
  on(["text"], () => {
    if (area.value !== state.text) area.value = state.text;
  });
  on(["text", "shown", "analyzed"], number);
}
