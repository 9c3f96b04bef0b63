// Small pieces that every view uses. Users' text only ever goes in through textContent or plotText.

const INK = "#22303c", FAINT = "#8a97a3", RED = "#c2262e";

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function svgElement(tag, attributes = {}) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// Plotly reads a few HTML tags in its labels.
function plotText(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function short(number, digits = 4) {
  return String(Number(number.toPrecision(digits)));
}

function card(title, ...children) {
  return element("section", { className: "card" }, element("h3", { textContent: title }), ...children);
}

// A metric's long name may wrap after its dots and underscores.
function breakable(text) {
  return text.split(/(?<=[a-z][._])/).flatMap((piece) => [piece, element("wbr")]);
}

function sheetCard(sheet) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, ...breakable(cell))));
  const table = element("table");
  if (sheet.headings.some(Boolean)) table.append(row("th", sheet.headings));
  table.append(...sheet.rows.map((cells) => row("td", cells)));
  const made = card(sheet.title, element("div", { className: "scrolls" }, table));
  if (sheet.note) made.append(element("p", { className: "note", textContent: sheet.note }));
  if (sheet.headings.length > 4) made.classList.add("wide");
  return made;
}

function chooser(label, titles, chosen, onChange) {
  const select = element("select", { onchange: () => onChange(select.selectedIndex) });
  select.append(...titles.map((title) => element("option", { textContent: title })));
  select.selectedIndex = chosen;
  return element("label", { className: "chooser" }, label, select);
}

function axis(title, more = {}) {
  const text = { text: plotText(title), standoff: 6 };
  return { title: text, automargin: true, gridcolor: "#e8ecef", zerolinecolor: "#c5cdd4", exponentformat: "e", ...more };
}

function draw(place, traces, layout) {
  const usual = {
    margin: { l: 56, r: 12, t: 8, b: 40 },
    font: { family: "system-ui, sans-serif", size: 12, color: INK },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "closest",
  };
  return Plotly.react(place, traces, { ...usual, ...layout }, { responsive: true, displayModeBar: false });
}

// A curve travels as [lowest, highest, base 64 of 16-bit levels].
function curveReader(pool) {
  const known = new Map();
  return (number) => {
    if (!known.has(number)) {
      const [low, high, packed] = pool[number];
      const levels = new Uint16Array(Uint8Array.from(atob(packed), (c) => c.charCodeAt(0)).buffer);
      known.set(number, Array.from(levels, (level) => low + ((high - low) * level) / 65535));
    }
    return known.get(number);
  };
}
