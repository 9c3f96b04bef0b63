// What keeps the study from running, its warnings, and its report.

import { goTo } from "./editor.js";
import { button, patch } from "./forms.js";
import { byId, element, short } from "./parts.js";
import { analyze, edit, on, state, valueAt } from "./store.js";
import { askForTable } from "./tables.js";
import { showView } from "./views.js";

function remedies(/** @type {Problem} */ { key, line }) {
  const stops = state.shown.motion?.stops;
  const keepWithin = () => {
    const inset = 0.05 * (stops[1] - stops[0]);
    const [start, end] = [stops[0] + inset, stops[1] - inset].map((at) => Number(short(at)));
    const ends = String(valueAt(["driver", "speed"]))
      .trim()
      .startsWith("-")
      ? { start: end, end: start }
      : { start, end };
    return edit(
      ...Object.entries({ travel: null, turns: null, ...ends }).map(([name, value]) => ({
        do: "set",
        key: ["driver", name],
        value,
      })),
    );
  };
  return [
    ...(stops && !Array.isArray(valueAt(["driver"])) ? [button("Keep the driver within its reach", keepWithin)] : []),
    ...(key?.endsWith(".file") ? [button("Attach the table", () => askForTable(key.slice(0, -".file".length)))] : []),
    ...(line ? [button(`Line ${line}`, () => goTo(line))] : []),
  ];
}

function drawProblem() {
  const { missing, error: early } = state.shown;
  const error = early ?? state.analyzed.error;
  const problem = Object.assign(byId("problem"), { hidden: !error, className: missing.length ? "unfinished" : "" });
  if (!error) return;
  const message = missing.length ? missing.join(" ") : error.message[0].toUpperCase() + error.message.slice(1);
  patch(problem, [
    element("span", {}, error.key && !missing.length ? error.message : message),
    ...(missing.length ? [] : remedies(error)),
  ]);
}

function drawAnalysis() {
  const { view } = state.analyzed;
  const warnings = view?.warnings ?? [];
  byId("warnings").hidden = !warnings.length;
  byId("warnings").firstElementChild.textContent = warnings.length > 1 ? `${warnings.length} warnings` : "A warning";
  byId("warnings").lastElementChild.replaceChildren(...warnings.map((warning) => element("p", {}, warning)));
  if (!state.wantsPictures) return;
  if (view) showView(byId("view"), view);
  else byId("view").replaceChildren(element("p", { className: "view note" }, "There is a report once the study runs."));
}

export function setUpStatus() {
  on(["shown", "preview"], () => (state.analyzed = { view: state.analyzed.view }));
  on(["shown", "preview", "analyzed"], drawProblem);
  on(["analyzed"], drawAnalysis);
  document.addEventListener("tab", () => {
    const isOpened = !byId("view").hidden && !state.wantsPictures;
    state.wantsPictures = !byId("view").hidden;
    if (isOpened) analyze();
  });
}
