// The pieces of the side panels, and redrawing one without taking a field from under the user.

import { attempt } from "./api.js";
import { element, propertiesOf, short } from "./parts.js";
import { set, state, valueAt } from "./store.js";

const QUANTITY = /^\s*([-+]?[\d.]+(?:e[-+]?\d+)?)\s*([^\d\s*/+.,(-][^*+(]*)$/i;

function isAlike(old, fresh) {
  const keysOf = (node) => Object.keys(propertiesOf.get(node) ?? {}).join();
  return old.nodeName === fresh.nodeName && old.name === fresh.name && keysOf(old) === keysOf(fresh);
}

export function patch(/** @type {any} */ parent, /** @type {Node[]} */ children) {
  for (const [index, fresh] of children.entries()) {
    const old = parent.childNodes[index];
    if (!old) parent.append(fresh);
    else if (!isAlike(old, fresh)) old.replaceWith(fresh);
    else if (old.nodeType === Node.TEXT_NODE) old.data = fresh.textContent;
    else {
      const isBeingTyped = old === document.activeElement && old.dataset.typed;
      patch(old, [...fresh.childNodes]);
      for (const [key, value] of Object.entries(propertiesOf.get(fresh))) {
        if (old[key] !== value && !(key === "value" && isBeingTyped)) old[key] = value;
      }
    }
  }
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

export function button(/** @type {string} */ label, /** @type {() => unknown} */ work, more = {}) {
  return element("button", { type: "button", onclick: () => attempt(work), ...more }, label);
}

export const row = (...children) => element("div", { className: "row" }, ...children);
export const note = (/** @type {string} */ text) => element("p", { className: "note" }, text);
export const group = (/** @type {string} */ title, ...children) =>
  element("section", {}, element("h2", {}, title), ...children);

// Text is a number if it can be, and nothing if it is empty.
export function parsed(/** @type {string} */ text, unit = "") {
  if (!text.trim()) return null;
  if (!Number.isFinite(Number(text))) return text.trim();
  return unit ? `${Number(text)} ${unit}` : Number(text);
}

// What the file gives, as the number to show and the unit that it was given in.
export function inParts(raw) {
  const found = typeof raw === "string" && QUANTITY.exec(raw);
  return found ? [found[1], found[2].trim()] : [typeof raw === "number" ? short(raw, 7) : (raw ?? ""), ""];
}

export function input(
  /** @type {string} */ label,
  value,
  /** @type {(text: string) => unknown} */ change,
  placeholder = "",
) {
  const oninput = ({ target }) => (target.dataset.typed = "yes");
  const onchange = ({ target }) => {
    delete target.dataset.typed;
    change(target.value);
  };
  return element("input", {
    name: label,
    ariaLabel: label,
    value: String(value),
    placeholder,
    autocomplete: "off",
    oninput,
    onchange,
  });
}

export function tick(
  /** @type {string} */ label,
  checked,
  /** @type {(on: boolean) => unknown} */ change,
  name = label,
) {
  const box = element("input", {
    type: "checkbox",
    name,
    ariaLabel: name,
    checked: Boolean(checked),
    onchange: ({ target }) => change(target.checked),
  });
  return element("label", { className: "tick" }, box, label);
}

/** @param {string[][]} options each a value and its words */
export function menu(
  /** @type {string} */ label,
  options,
  /** @type {string} */ value,
  /** @type {(value: string) => unknown} */ change,
) {
  const made = options.map(([each, words]) => element("option", { value: each, title: each }, words));
  return element(
    "select",
    { name: label, ariaLabel: label, value, onchange: ({ target }) => change(target.value) },
    ...made,
  );
}

// A menu that adds something, and then shows its label again.
export function adder(
  /** @type {string} */ label,
  /** @type {string[][]} */ options,
  /** @type {(value: string) => unknown} */ add,
) {
  return menu(label, [["", `${label}…`], ...options], "", (value) => value && add(value));
}

export function labelled(/** @type {string} */ label, /** @type {Node} */ control, unit = "", ...more) {
  const name = element("span", { className: "label" }, label);
  return element("div", { className: "field" }, name, control, element("span", { className: "unit" }, unit), ...more);
}

// The name under which a number can be varied: its parameter's, if it is just that.
export function variableFor(/** @type {Key} */ key) {
  const raw = valueAt(key);
  if (key[0] === "parameters") return String(key[1]);
  if (typeof raw === "string" && valueAt(["parameters", raw.trim()]) !== undefined) return raw.trim();
  return key.map((part, index) => (typeof part === "number" ? `[${part}]` : `${index ? "." : ""}${part}`)).join("");
}

export function usualRange(/** @type {string} */ name) {
  const { value, unit } = state.shown.numbers[name];
  const places = Object.values(state.shown.sketch?.points ?? {}).flat();
  const size = (Math.max(...places, 0) - Math.min(...places, 0)) / 10;
  const isPlace = /\[[01]\]$/.test(name) && unit === state.shown.sketch?.units.length;
  const reach = (isPlace ? size : Math.abs(value) / 4) || (unit === "°" ? 20 : 1);
  return [value || isPlace || unit === "°" ? value - reach : 0, value + reach].map((end) => Number(end.toPrecision(3)));
}

export function rangeOf(/** @type {string} */ name) {
  const [given, { words = name, unit = "" } = {}] = [valueAt(["variables", name]), state.shown.numbers?.[name]];
  if (!Array.isArray(given)) return note("One of the choices in the text.");
  const end = (index, side) =>
    input(`${words}, ${side}`, given[index], (text) => text.trim() && set(["variables", name, index], parsed(text)));
  return element("div", { className: "row range" }, "from", end(0, "from"), "to", end(1, "to"), unit);
}

// A tick that lets a search change this number, and then its range.
export function varying(/** @type {string} */ label, /** @type {Key} */ key) {
  const name = variableFor(key);
  if (!Object.hasOwn(state.shown.numbers ?? {}, name)) return [];
  const varies = valueAt(["variables", name]);
  const box = tick(
    "vary",
    varies,
    (on) => set(["variables", name], on ? usualRange(name) : null),
    `${label} may change`,
  );
  box.title = name;
  return varies ? [box, rangeOf(name)] : [box];
}

// A bare number that is typed is in the unit beside it.
export function field(/** @type {string} */ label, /** @type {Key} */ key, /** @type {string} */ kind, more = []) {
  const raw = valueAt(key);
  if (raw && typeof raw === "object")
    return labelled(label, element("span", {}, Array.isArray(raw) ? "see the text" : "a table"), "", ...more);
  const [number, unit] = inParts(raw);
  const control = input(label, number, (text) => set(key, parsed(text, unit)));
  return labelled(label, control, unit || (state.shown.sketch?.units[kind] ?? ""), ...varying(label, key), ...more);
}
