// Small pieces that every view uses. Users' text only ever goes in through textContent or plotText.

export const INK = "#22303c";
export const FAINT = "#8a97a3";
export const RED = "#c2262e";
export const BLUE = "#2f6fb3";

/** @type {WeakMap<Node, object>} */
export const propertiesOf = new WeakMap();

/** @returns {any} */
export function byId(/** @type {string} */ id) {
  return document.getElementById(id);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, any>} properties
 * @param {(Node | string)[]} children
 */
export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  Object.assign(made, properties);
  propertiesOf.set(made, properties);
  return made;
}

export function svgElement(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// Plotly reads a few HTML tags in its labels.
export function plotText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

export function short(number, digits = 4) {
  return String(Number(number.toPrecision(digits)));
}

export function card(title, ...children) {
  return element("section", { className: "card" }, element("h3", { textContent: title }), ...children);
}

// A cell that is a key is shown in words, with the key as its tooltip and on request beneath.
function cellOf(/** @type {Sheet} */ sheet, /** @type {"th" | "td"} */ tag, /** @type {string} */ text) {
  if (!Object.hasOwn(sheet.words ?? {}, text)) return element(tag, {}, text);
  const [words, key] = sheet.words[text];
  return element(tag, { title: key }, words, element("code", { className: "name" }, key));
}

export function sheetCard(/** @type {Sheet} */ sheet) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => cellOf(sheet, tag, cell)));
  const table = element("table");
  if (sheet.headings.some(Boolean)) table.append(row("th", sheet.headings));
  table.append(...sheet.rows.map((cells) => row("td", cells)));
  const made = card(sheet.title, element("div", { className: "scrolls" }, table));
  if (sheet.note) made.append(element("p", { className: "note", textContent: sheet.note }));
  if (sheet.headings.length > 4) made.classList.add("wide");
  return made;
}

export function chooser(label, titles, chosen, onChange) {
  const select = element("select", { onchange: () => onChange(select.selectedIndex) });
  select.append(...titles.map((title) => element("option", { textContent: title })));
  select.selectedIndex = chosen;
  return element("label", { className: "chooser" }, label, select);
}

export function axis(title, more = {}) {
  const text = { text: plotText(title), standoff: 6 };
  return {
    title: text,
    automargin: true,
    gridcolor: "#e8ecef",
    zerolinecolor: "#c5cdd4",
    exponentformat: "e",
    ...more,
  };
}

export function draw(place, traces, layout) {
  const usual = {
    margin: { l: 56, r: 12, t: 8, b: 40 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
  };
  return Plotly.react(place, traces, { ...usual, ...layout }, { responsive: true, displayModeBar: false });
}

// A curve travels as [lowest, highest, base 64 of 16-bit levels].
/** @returns {Curves} */
export function curveReader(/** @type {Pool} */ pool) {
  const known = new Map();
  return (number) => {
    if (!known.has(number)) {
      const [low, high, packed] = pool[number];
      const [bytes, values] = [atob(packed), []];
      for (let at = 0; at < bytes.length; at += 2)
        values.push(low + ((high - low) * (bytes.charCodeAt(at) + 256 * bytes.charCodeAt(at + 1))) / 65535);
      known.set(number, values);
    }
    return known.get(number);
  };
}
