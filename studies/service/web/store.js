// The study's text, which is the single source; what the service makes of it; and its history.

import { askJson, attempt, notify } from "./api.js";

const MOST_UNDONE = 200;
const ANALYSIS_PAUSE_MS = 150;

export const state = {
  text: "",
  fileName: "study.toml",
  /** @type {Shown} */
  shown: { document: null, sketch: null, motion: null, error: null, missing: [] },
  /** @type {Analyzed} */
  analyzed: {},
  /** @type {Metric[]} */
  metrics: [],
  /** @type {Thing | null} */
  selection: null,
  /** @type {Pair[]} */
  curve: [],
  wantsPictures: false,
  isPreviewing: false,
  /** @type {string[]} */
  past: [],
  /** @type {string[]} */
  future: [],
};

const events = new EventTarget();
let queue = Promise.resolve();
let previewed = null;
let analysis = new AbortController();

/** @typedef {"text" | "loaded" | "preview" | "shown" | "analyzed" | "selection" | "curve"} Change */
export function on(/** @type {Change[]} */ changes, /** @type {() => void} */ listener) {
  for (const change of changes) events.addEventListener(change, () => listener());
}

export function tell(/** @type {Change} */ change) {
  events.dispatchEvent(new Event(change));
}

// A full store must not stop the work.
export function remember(/** @type {string} */ key, /** @type {unknown} */ value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    notify("The browser cannot keep this over a reload. Download the study to keep it.");
  }
}

export function recall(/** @type {string} */ key) {
  return JSON.parse(localStorage.getItem(key) ?? "null");
}

export function valueAt(/** @type {Key} */ key) {
  return key.reduce(
    (place, part) => (place && typeof place === "object" && Object.hasOwn(place, part) ? place[part] : undefined),
    state.shown.document,
  );
}

export function select(/** @type {Thing | null} */ thing) {
  state.selection = thing;
  tell("selection");
}

function take(/** @type {string} */ text, isUndoable = true) {
  if (isUndoable && state.text && text !== state.text) {
    state.past = [...state.past.slice(-MOST_UNDONE), state.text];
    state.future = [];
  }
  state.text = text;
  remember("study", { text, fileName: state.fileName });
  tell("text");
}

// Edits wait for each other, so that each starts from the text that the last one left.
function inTurn(/** @type {() => Promise<void>} */ work) {
  previewed = null;
  queue = queue.then(() => attempt(work));
  return queue;
}

async function send(/** @type {Edit[]} */ edits) {
  const study = state.text;
  /** @type {Shown} */
  const shown = await askJson("sketch", { study, edits });
  if (state.text !== study) return edits.length ? send(edits) : undefined;
  state.shown = shown;
  if (shown.study !== study) take(shown.study);
  if (shown.refused) notify(`Not done: ${shown.refused}`);
  else if (shown.kept?.length)
    notify(
      `An expression holds this point, and is kept: ${shown.kept.join(", ")}. Change its parameters, or the text.`,
    );
  const [kind, name] = shown.made ?? state.selection ?? [];
  const exists = kind === "points" ? shown.sketch?.points[name] : valueAt([kind, name]);
  state.selection = kind && (exists || !shown.sketch) ? [kind, name] : null;
  tell("shown");
  analyze();
}

export function edit(/** @type {Edit[]} */ ...edits) {
  return inTurn(() => send(edits));
}

export function set(/** @type {Key} */ key, /** @type {unknown} */ value) {
  return edit({ do: "set", key, value });
}

export function settled() {
  return queue;
}

// While something is dragged: one request at a time, and always for the newest place.
export async function preview(/** @type {Edit} */ wanted) {
  previewed = wanted;
  analysis.abort();
  if (state.isPreviewing) return;
  state.isPreviewing = true;
  for (let sent = null; previewed && previewed !== sent;) {
    sent = previewed;
    await attempt(async () => {
      const shown = await askJson("sketch", { study: state.text, edits: [sent], preview: true });
      if (!previewed || shown.refused) return;
      state.shown = shown;
      tell("preview");
    });
  }
  state.isPreviewing = false;
}

export function typed(/** @type {string} */ text, /** @type {boolean} */ isNewBurst) {
  take(text, isNewBurst);
}

export function load(/** @type {string} */ text, fileName = state.fileName) {
  return inTurn(async () => {
    Object.assign(state, { fileName, selection: null, metrics: [], analyzed: {}, curve: [] });
    take(text);
    await send([]);
    tell("loaded");
  });
}

export function rewrite(/** @type {string} */ text) {
  take(text);
  return edit();
}

function travel(/** @type {"past" | "future"} */ from, /** @type {"past" | "future"} */ to) {
  return inTurn(async () => {
    if (!state[from].length) return;
    state[to].push(state.text);
    take(state[from].pop(), false);
    await send([]);
  });
}

export const undo = () => travel("past", "future");
export const redo = () => travel("future", "past");

export function analyze() {
  analysis.abort();
  analysis = new AbortController();
  const { signal } = analysis;
  const work = async () => {
    const { error } = state.shown;
    const analyzed = error
      ? { error }
      : await askJson("view", { study: state.text, pictures: state.wantsPictures }, signal);
    if (signal.aborted) return;
    state.analyzed = analyzed;
    state.metrics = analyzed.metrics ?? state.metrics;
    tell("analyzed");
  };
  setTimeout(() => signal.aborted || attempt(work), ANALYSIS_PAUSE_MS);
}
