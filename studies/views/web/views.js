// Lays out a whole result. The report and the service's page both call showView.

import { CycleView } from "./cycle.js";
import { comparison, frontOverview } from "./front.js";
import { galleryOf } from "./gallery.js";
import { sweepOverview } from "./overview.js";
import { element, sheetCard } from "./parts.js";

/** @type {WeakMap<HTMLElement, CycleView>} */
const cycleViews = new WeakMap();

function sheetsOf(/** @type {Sheet[]} */ list) {
  return element("div", { className: "sheets" }, ...list.map(sheetCard));
}

function designChooser(label, onchange) {
  const select = element("select", { ariaLabel: label, onchange: () => onchange(Number(select.value)) });
  return { select, root: element("label", { className: "chooser" }, label, select) };
}

// The overview, and the one design that is shown under it.
function designsOf(/** @type {View} */ view, /** @type {CycleView} */ cycleView, /** @type {Actions} */ actions) {
  const { designs = [] } = view;
  const [buttons, sheets] = [element("span", { className: "controls" }), element("div")];
  let [chosen, compared] = [view.selected, -1];
  const picker = designChooser("Showing", (index) => choose(index));
  const rival = designChooser("Compare with", (index) => {
    compared = index;
    choose(chosen);
  });
  let overview = null;
  if (view.sweep) overview = sweepOverview(view.sweep, choose);
  else if (view.front && designs.length > 1) overview = frontOverview(view.front, choose, keep);

  function keep(/** @type {number[]} */ rows) {
    const options = () => rows.map((row) => new Option(designs[row].name, String(row)));
    picker.select.replaceChildren(...options());
    rival.select.replaceChildren(new Option("The file's own", "-1"), ...options());
    if (!rows.includes(compared)) compared = -1;
    rival.select.value = String(compared);
    choose(rows.includes(chosen) ? chosen : rows[rows.length >> 1]);
  }

  function choose(/** @type {number} */ index) {
    const [design, other] = [designs[index], designs[compared]];
    chosen = index;
    overview?.select(index);
    if (!design) return;
    picker.select.value = String(index);
    buttons.replaceChildren(...actions(index));
    const compares = other && view.front ? [comparison(view.front, [index, compared])] : [];
    sheets.replaceChildren(sheetsOf([...compares, ...design.sheets]));
    cycleView.root.hidden = !design.cycle;
    if (design.cycle) cycleView.show(view, design.cycle, other?.cycle, other?.name.toLowerCase());
  }

  const heading = element(
    "div",
    { className: "controls design" },
    ...(designs.length > 1 ? [picker.root, rival.root] : []),
    buttons,
  );
  return {
    roots: [...(overview ? [overview.root] : []), ...(designs.length ? [heading, cycleView.root, sheets] : [])],
    begin: () => keep(designs.map((_, row) => row)),
  };
}

export function showView(
  /** @type {HTMLElement} */ root,
  /** @type {View} */ view,
  /** @type {Actions} */ actions = () => [],
) {
  if (!cycleViews.has(root)) cycleViews.set(root, new CycleView());
  const designs = designsOf(view, cycleViews.get(root), actions);
  const keys = element("input", { type: "checkbox", checked: root.classList.contains("keyed") });
  keys.onchange = () => root.classList.toggle("keyed", keys.checked);
  for (const plot of root.querySelectorAll(".overview")) Plotly.purge(plot);
  root.classList.add("view");
  root.replaceChildren(
    element(
      "div",
      { className: "title" },
      element("h1", { textContent: view.title }),
      element("label", { className: "chooser" }, keys, "Show keys"),
    ),
    ...view.warnings.map((warning) => element("p", { className: "warning", textContent: warning })),
    element("p", { className: "note", textContent: view.method ?? "" }),
    ...designs.roots,
    ...(view.gallery ? [galleryOf(view, view.designs ? () => [] : actions)] : []),
    sheetsOf(view.sheets),
    ...view.pictures.map(({ title, source }) =>
      element("section", { className: "card scrolls" }, element("img", { src: source, alt: title })),
    ),
  );
  designs.begin();
}
