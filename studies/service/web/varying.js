// Sweeps and tolerances.

import { askJson, patiently } from "./api.js";
import { adder, button, group, input, note, parsed, patch, usualRange } from "./forms.js";
import { named, numbersBut } from "./goals.js";
import { showResult, submit } from "./jobs.js";
import { byId, element } from "./parts.js";
import { on, set, state, valueAt } from "./store.js";

const USUAL_STEPS = 21;
/** @type {Map<string, string[]>} */
const swept = new Map();

const about = (/** @type {string} */ key) => state.shown.numbers?.[key] ?? { words: key, unit: "" };

function changed(/** @type {() => unknown} */ change) {
  change();
  draw();
}

function sweep() {
  const rows = [...swept].flatMap(([key, parts]) => {
    const { words, unit } = about(key);
    const part = (index, label) => input(`Sweep ${words}, ${label}`, parts[index], (text) => (parts[index] = text));
    const range = element(
      "div",
      { className: "row range" },
      "from",
      part(0, "from"),
      "to",
      part(1, "to"),
      unit,
      part(2, "steps"),
      "steps",
    );
    return [named(words, key, () => changed(() => swept.delete(key))), range];
  });
  const add = (key) => {
    const given = valueAt(["variables", key]);
    changed(() => swept.set(key, [...(Array.isArray(given) ? given : usualRange(key)), USUAL_STEPS].map(String)));
  };
  const run = () =>
    submit({
      kind: "sweep",
      study: state.text,
      values: Object.fromEntries([...swept].map(([key, parts]) => [key, parts.join(":")])),
    });
  return group(
    "A sweep",
    ...rows,
    adder("Sweep a number", numbersBut([...swept.keys()]), add),
    button("Run the sweep", run, { className: "primary", disabled: !swept.size }),
    note("It gives the objectives and limits, or else the torque and the shaking, for every combination."),
  );
}

function tolerances() {
  const given = valueAt(["tolerances"]) ?? {};
  const rows = Object.entries(given).flatMap(([key, width]) => {
    const { words, unit } = about(key);
    const [path, raw] =
      typeof width === "object" ? [["tolerances", key, "plus_minus"], width.plus_minus] : [["tolerances", key], width];
    const control = input(`Tolerance of ${words}`, raw, (text) => set(path, parsed(text)));
    return [
      named(words, key, () => set(["tolerances", key], null)),
      element("div", { className: "row range" }, "±", control, typeof raw === "number" ? unit : ""),
    ];
  });
  const add = (key) =>
    set(["tolerances", key], about(key).unit === state.shown.sketch?.units.length ? "0.1 mm" : "2 %");
  const run = () =>
    patiently("Making copies within the tolerances", async (signal) =>
      showResult((await askJson("tolerances", { study: state.text }, signal)).view),
    );
  return group(
    "Tolerances",
    ...rows,
    adder("Give a tolerance", numbersBut(Object.keys(given)), add),
    button("Run the tolerances", run, { className: "primary", disabled: !rows.length }),
    note("Each is three standard deviations. It gives the spread, the yield and what contributes most."),
  );
}

function draw() {
  patch(byId("varying"), state.shown.document ? [sweep(), tolerances()] : [note("The text cannot be read.")]);
}

export function setUpVarying() {
  on(["loaded"], () => changed(() => swept.clear()));
  on(["shown"], draw);
}
