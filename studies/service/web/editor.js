// The study's text, with line numbers, the line of an error, and sliders that edit the text itself.

const LINE_HEIGHT = 18, EDITOR_PADDING = 6;
const byId = (id) => document.getElementById(id);

class Editor {
  constructor(onChange) {
    Object.assign(this, { area: byId("text"), gutter: byId("gutter"), problem: byId("problem"), onChange, badLine: null });
    this.area.oninput = () => {
      this.number();
      onChange("typed");
    };
    this.area.onscroll = () => (this.gutter.scrollTop = this.area.scrollTop);
    this.problem.onclick = () => this.goTo(this.badLine);
  }

  get text() {
    return this.area.value;
  }

  load(text) {
    this.area.value = text;
    this.area.scrollTop = 0;
    this.number();
    this.onChange("loaded");
  }

  number() {
    const numbers = this.text.split("\n").map((_, index) => index + 1);
    this.gutter.replaceChildren(...numbers.flatMap((n) => [n === this.badLine ? element("mark", { textContent: n }) : String(n), "\n"]));
    this.gutter.scrollTop = this.area.scrollTop;
    this.area.style.backgroundPositionY = `${this.badLine ? EDITOR_PADDING + (this.badLine - 1) * LINE_HEIGHT : -99}px`;
  }

  showProblem(error) {
    this.badLine = error?.line ?? null;
    this.problem.hidden = !error;
    this.problem.textContent = error ? (error.line ? `Line ${error.line}: ` : "") + error.message : "";
    this.number();
  }

  goTo(line) {
    if (!line) return;
    const start = this.text.split("\n").slice(0, line - 1).join("\n").length + (line > 1);
    this.area.focus();
    this.area.setSelectionRange(start, start);
    this.area.scrollTop = (line - 4) * LINE_HEIGHT;
  }

  showSliders(sliders) {
    byId("sliders").replaceChildren(...sliders.map((slider) => this.slider(slider)));
  }

  slider({ name, value, low, high, line, unit }) {
    const shown = element("output", { textContent: `${short(value, 5)} ${unit}` });
    const input = element("input", { type: "range", min: low, max: high, step: "any", value, name });
    input.oninput = () => {
      const lines = this.text.split("\n");
      const number = short(Number(input.value));
      lines[line - 1] = lines[line - 1].replace(/(=\s*)("[^"]*"|'[^']*'|[^\s#]+)/, (_, equals) => equals + number);
      this.area.value = lines.join("\n");
      shown.textContent = `${number} ${unit}`;
      this.onChange("sliding");
    };
    input.onchange = () => this.onChange("slid");
    return element("label", {}, name, input, shown);
  }
}
