// What a search may change, what it is to make best, and within which limits.

import {
  adder,
  button,
  field,
  group,
  inParts,
  input,
  menu,
  note,
  parsed,
  patch,
  rangeOf,
  tick,
  usualRange,
} from "./forms.js";
import { submit } from "./jobs.js";
import { byId, element, short } from "./parts.js";
import { edit, on, set, state, valueAt } from "./store.js";

const SENSES = [
  ["minimize", "Least"],
  ["maximize", "Most"],
];
const BETTER_LARGE = /(efficiency|\.min|\.safety_factor|\.life)$/;

const metricOf = (/** @type {string} */ key) =>
  state.metrics.find((each) => each.key === key) ?? {
    key,
    words: state.shown.words?.[key] ?? key,
    unit: "",
    value: null,
  };
const listed = (/** @type {string} */ sense) => [valueAt(["search", sense]) ?? []].flat();

export function named(/** @type {string} */ words, /** @type {string} */ key, /** @type {() => unknown} */ remove) {
  const name = element("span", {}, words, ...(words === key ? [] : [element("code", {}, key)]));
  return element("div", { className: "named" }, name, button("×", remove, { ariaLabel: `Remove ${words}` }));
}

export function numbersBut(/** @type {string[]} */ taken) {
  return Object.entries(state.shown.numbers ?? {})
    .filter(([key]) => !taken.includes(key))
    .map(([key, { words }]) => [key, words]);
}

function metricsBut(/** @type {string[]} */ taken) {
  return state.metrics.filter(({ key }) => !taken.includes(key)).map(({ key, words }) => [key, words]);
}

function freedoms() {
  const [variables, weighted] = ["variables", "counterweights"].map((section) => Object.keys(valueAt([section]) ?? {}));
  const links = Object.keys(state.shown.sketch?.links ?? {}).filter(
    (link) => link !== "ground" && !weighted.includes(link),
  );
  return group(
    "What may change",
    ...variables.flatMap((key) => [
      named(state.shown.numbers?.[key]?.words ?? key, key, () => set(["variables", key], null)),
      rangeOf(key),
    ]),
    ...weighted.map((link) =>
      named(`A counterweight on ${link}`, `counterweights.${link}`, () => set(["counterweights", link], null)),
    ),
    adder("Vary a number", numbersBut(variables), (key) => set(["variables", key], usualRange(key))),
    adder(
      "Add a counterweight",
      links.map((link) => [link, link]),
      (name) => edit({ do: "counterweight", kind: "links", name }),
    ),
    tick("The driver's law", valueAt(["motion", "free"]), (is) => set(["motion", "free"], is)),
  );
}

function objectives() {
  const moved = (key, to) =>
    SENSES.map(([sense]) => {
      const keys = [...listed(sense).filter((each) => each !== key), ...(sense === to ? [key] : [])];
      return { do: "set", key: ["search", sense], value: keys.length ? keys : null };
    });
  const rows = SENSES.flatMap(([sense]) =>
    listed(sense).map((key) => {
      const made = named(metricOf(key).words, key, () => edit(...moved(key, null)));
      made.prepend(menu(`Sense of ${key}`, SENSES, sense, (next) => edit(...moved(key, next))));
      return made;
    }),
  );
  const taken = SENSES.flatMap(([sense]) => listed(sense));
  return group(
    "Objectives",
    ...rows,
    ...(state.metrics.length ? [] : [note("There is a list to choose from once the study is analyzed.")]),
    adder("Add an objective", metricsBut(taken), (key) =>
      edit(...moved(key, BETTER_LARGE.test(key) ? "maximize" : "minimize")),
    ),
  );
}

function limits() {
  const given = valueAt(["constraints"]) ?? {};
  const rows = Object.entries(given).flatMap(([key, limit]) => {
    const { words, unit, value } = metricOf(key);
    const sides =
      limit?.equal === undefined ? { min: "at least", max: "at most" } : { equal: "equal to", tolerance: "within" };
    const inputs = Object.entries(sides).flatMap(([side, label]) => [
      label,
      input(`${words}, ${label}`, inParts(limit?.[side]).join(" ").trim(), (text) =>
        set(["constraints", key, side], parsed(text)),
      ),
    ]);
    const now = value === null ? [] : [note(`Now ${short(value)} ${unit}`)];
    return [
      named(words, key, () => set(["constraints", key], null)),
      element("div", { className: "row range" }, ...inputs, unit),
      ...now,
    ];
  });
  const add = (key) => {
    const [{ value }, isLeast] = [metricOf(key), BETTER_LARGE.test(key)];
    const usual = key === "added_mass" ? metricOf("total_mass").value : value;
    set(["constraints", key], {
      [isLeast ? "min" : "max"]: Number(((usual ?? 1) * (isLeast ? 0.9 : 1.1)).toPrecision(3)),
    });
  };
  return group("Limits", ...rows, adder("Add a limit", metricsBut(Object.keys(given)), add));
}

function draw() {
  if (!state.shown.document) return patch(byId("goals"), [note("The text cannot be read.")]);
  const isAsked = SENSES.some(([sense]) => listed(sense).length);
  const running = group(
    "The search",
    tick("Count the real parts: arms, pins and spacers", valueAt(["build"]), (is) =>
      set(["build"], is ? { clearance: "1 mm" } : null),
    ),
    field("Time, at most", ["search", "time"], "time"),
    button("Search", () => submit({ study: state.text }), { id: "run", className: "primary", disabled: !isAsked }),
    note(isAsked ? "" : "Choose an objective first."),
  );
  patch(byId("goals"), [freedoms(), objectives(), limits(), running]);
}

export function setUpGoals() {
  on(["shown", "analyzed"], draw);
}
