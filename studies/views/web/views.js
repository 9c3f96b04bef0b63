// Lays out a whole result. The report and the service's page both call showView.

const cycleViews = new WeakMap();

// `actions(index)` may give buttons for the design that is shown.
function showView(root, view, actions = () => []) {
  const sheets = (list) => element("div", { className: "sheets" }, ...list.map(sheetCard));
  const designs = view.designs ?? [];
  if (!cycleViews.has(root)) cycleViews.set(root, new CycleView());
  const cycleView = cycleViews.get(root);
  const heading = element("div", { className: "controls design" });
  const designSheets = element("div");
  let overview = null;
  if (view.sweep) overview = sweepOverview(view.sweep, choose);
  else if (view.front && designs.length > 1) overview = frontOverview(view.front, choose);

  function choose(index) {
    const design = designs[index];
    overview?.select(index);
    if (!design) return;
    const names = designs.map((each) => each.name);
    const picker = designs.length > 1 ? [heading.querySelector(".chooser") ?? chooser("Showing", names, index, choose)] : [];
    for (const label of picker) label.lastChild.selectedIndex = index;
    for (const child of [...heading.children]) if (!picker.includes(child)) child.remove();
    heading.append(...picker.filter((label) => !label.isConnected), ...actions(index));
    designSheets.replaceChildren(sheets(design.sheets));
    cycleView.root.hidden = !design.cycle;
    if (design.cycle) cycleView.show(view, design.cycle);
  }

  for (const plot of root.querySelectorAll(".overview")) Plotly.purge(plot);
  root.classList.add("view");
  root.replaceChildren(
    element("h1", { textContent: view.title }),
    ...view.warnings.map((warning) => element("p", { className: "warning", textContent: warning })),
    element("p", { className: "note", textContent: view.method ?? "" }),
    ...(overview ? [overview.root] : []),
    ...(view.gallery ? [galleryOf(view, actions)] : []),
    ...(designs.length ? [heading, cycleView.root, designSheets] : []),
    sheets(view.sheets),
    ...view.pictures.map(({ title, source }) => element("section", { className: "card scrolls" }, element("img", { src: source, alt: title }))),
  );
  choose(view.selected);
}
