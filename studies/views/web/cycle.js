// One design in motion beside its curves. A single cursor, a share of the cycle, ties them together.

import { axis, card, curveReader, draw, element, FAINT, RED, short, svgElement } from "./parts.js";
import { SideView } from "./side.js";
import { fitted, placeShape, posesAt, SECONDS_A_CYCLE, shapeElement } from "./stage.js";

const POLAR_MARGIN = 34;

export class CycleView {
  constructor() {
    this.share = 0;
    this.playing = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.stage = svgElement("svg", { class: "stage", role: "img", "aria-label": "The mechanism in motion" });
    this.button = element("button", { className: "play", onclick: () => this.play(!this.playing) });
    this.scrubber = element("input", { type: "range", min: 0, max: 1, step: "any", ariaLabel: "Driver position" });
    this.scrubber.oninput = () => this.hold(Number(this.scrubber.value));
    this.readout = element("output", { className: "readout" });
    this.legend = element("p", { className: "note" });
    const controls = element("div", { className: "controls" }, this.button, this.scrubber, this.readout);
    this.chartGrid = element("div", { className: "charts" });
    this.side = new SideView();
    const motion = card("Motion", this.stage, this.side.root, controls, this.legend);
    motion.classList.add("motion");
    this.root = element("div", { className: "cycle" }, motion, this.chartGrid);
    this.panels = new Map();
    this.play(this.playing);
    requestAnimationFrame((time) => this.tick(time, time));
  }

  play(playing) {
    this.playing = playing;
    this.button.textContent = playing ? "Pause" : "Play";
  }

  hold(share) {
    this.play(false);
    this.share = share;
    this.place();
  }

  tick(time, before) {
    if (this.playing) this.share = (this.share + Math.min(time - before, 100) / 1000 / SECONDS_A_CYCLE) % 1;
    if (this.cycle && this.root.offsetParent) this.place();
    requestAnimationFrame((next) => this.tick(next, time));
  }

  // `other` is drawn dotted, under `otherName`.
  show(/** @type {View} */ view, /** @type {Cycle} */ cycle, other = view.baseline, otherName = "as in the file") {
    if (this.view !== view) this.curve = curveReader(view.pool);
    this.view = view;
    this.cycle = cycle;
    this.other = other;
    this.otherName = otherName;
    this.driver = this.curve(cycle.driver);
    this.shaking = cycle.shaking.map(this.curve);
    const forces = [cycle, this.other].filter(Boolean).map((each) => this.magnitudes(each));
    this.largestForce = Math.max(...forces.flat(), 1e-12);
    this.arrowForce = Math.max(...forces[0], 1e-6 * this.largestForce);
    this.drawStage();
    this.drawCharts();
    this.place();
  }

  magnitudes(cycle) {
    const [x, y] = cycle.shaking.map(this.curve);
    return x.map((value, index) => Math.hypot(value, y[index]));
  }

  drawStage() {
    const { size, scale, toScreen } = fitted(this.cycle.bounds);
    this.toScreen = toScreen;
    this.stage.setAttribute("viewBox", "0 0 600 520");
    this.scale = scale;
    this.drawn = this.cycle.shapes.map((shape) => shapeElement(shape, scale));
    this.side.show(this.cycle.shapes, scale);
    const ruler = 10 ** Math.floor(Math.log10(size / 2.5));
    const rulerText = svgElement("text", { x: 18 + ruler * scale, y: 515, fill: FAINT });
    rulerText.textContent = `${short(ruler)} ${this.view.units.length}`;
    this.arrow = svgElement("path", { class: "force", stroke: RED, fill: RED, "stroke-width": 2.5 });
    const rulerLine = svgElement("path", { d: `M10 504v7h${ruler * scale}v-7`, stroke: FAINT, fill: "none" });
    this.stage.replaceChildren(...this.drawn, this.arrow, rulerLine, rulerText);
    const longest = `${short(this.arrowForce, 3)} ${this.view.units.force}`;
    this.legend.textContent =
      this.largestForce > 1e-12
        ? `To scale. The red arrow is the shaking force; its full length is ${longest}.`
        : "To scale.";
  }

  panel(title, className) {
    if (!this.panels.has(title)) {
      const plot = element("div", { className: "plot" });
      const cursor = element("div", { className });
      const value = element("span", { className: "value" });
      const key = element("div", { className: "key" });
      const root = card(title, element("div", { className: "chart" }, plot, cursor), key);
      root.firstElementChild.append(value);
      this.panels.set(title, { root, plot, cursor, value, key });
    }
    return this.panels.get(title);
  }

  drawCharts() {
    const { view, cycle } = this;
    const jobs = [];
    view.charts.forEach((chart, index) => {
      const all = [cycle, this.other].filter(Boolean).flatMap((each) => each.curves[index]);
      if (!all.some((number) => view.pool[number][0] || view.pool[number][1])) return;
      const panel = this.panel(chart.title, "cursor");
      jobs.push([panel, () => this.drawChart(panel, chart, index)]);
      if (index === 1) {
        const polar = this.panel(`Shaking force, polar [${view.units.force}]`, "dot");
        jobs.push([polar, () => this.drawPolar(polar)]);
      }
    });
    this.shown = jobs.map(([panel]) => panel);
    const roots = this.shown.map((panel) => panel.root);
    const same =
      roots.length === this.chartGrid.children.length && roots.every((root, i) => root === this.chartGrid.children[i]);
    if (!same) this.chartGrid.replaceChildren(...roots);
    for (const [, job] of jobs) job();
  }

  lineStyle(chart, line, isBefore) {
    const lone = chart.lines.length === 1;
    const colour = isBefore && lone ? FAINT : this.view.palette[line % this.view.palette.length];
    const style = { color: colour, width: isBefore ? 1.4 : 2, dash: isBefore ? "dot" : "solid" };
    return { mode: "lines", showlegend: false, opacity: isBefore && !lone ? 0.5 : 1, line: style };
  }

  // Beside the plot, not in it, so that many lines cannot squeeze the curves.
  keyOf(chart) {
    const names = chart.lines.length > 1 ? chart.lines : this.other ? ["this design"] : [];
    const entry = (text, colour) => element("span", { textContent: text, style: `color: ${colour}` });
    const lines = names.map((name, line) => entry(`━ ${name}`, this.lineStyle(chart, line, false).line.color));
    return this.other ? [...lines, entry(`┄ ${this.otherName}`, "#566573")] : lines;
  }

  drawChart(panel, chart, index) {
    const traces = [this.other, this.cycle].flatMap((cycle, isAfter) =>
      (cycle?.curves[index] ?? []).map((number, line) => {
        // A design may start at another driver position than the file's; they share its travel.
        const own = this.curve(cycle.driver);
        const x = own.map((position) => position - own[0] + this.driver[0]);
        return { x, y: this.curve(number), ...this.lineStyle(chart, line, !isAfter) };
      }),
    );
    const range = [this.driver[0], this.driver.at(-1)];
    const xaxis = axis(this.view.units.across, { range, fixedrange: true });
    const unit = chart.title.match(/\[.*\]$/)?.[0] ?? "";
    draw(panel.plot, traces, { xaxis, yaxis: axis(unit, { fixedrange: true, rangemode: "tozero" }), hovermode: false });
    panel.key.replaceChildren(...this.keyOf(chart));
    panel.values = chart.lines.length === 1 ? traces.at(-1).y : null;
    panel.plot.onpointermove = panel.plot.onpointerdown = (event) => {
      const { _offset: left, _length: width } = panel.plot._fullLayout.xaxis;
      const share = (event.clientX - panel.plot.getBoundingClientRect().left - left) / width;
      if (share >= 0 && share <= 1 && (event.buttons || !this.playing)) this.hold(this.shareAt(share));
    };
  }

  // Under a law, the samples are not even along the axis.
  shareAt(along) {
    const [first, last] = [this.driver[0], this.driver.at(-1)];
    const step = this.driver.findIndex((position) => (position - first) / (last - first) >= along);
    return Math.max(step, 0) / Math.max(this.driver.length - 1, 1);
  }

  drawPolar(panel) {
    const traces = [this.other, this.cycle].flatMap((cycle, isAfter) => {
      if (!cycle) return [];
      const [x, y] = cycle.shaking.map(this.curve);
      const [r, theta] = [this.magnitudes(cycle), x.map((value, i) => (Math.atan2(y[i], value) * 180) / Math.PI)];
      if (cycle.closed) for (const list of [r, theta]) list.push(list[0]);
      return { type: "scatterpolar", r, theta, ...this.lineStyle({ lines: [""] }, 0, !isAfter) };
    });
    const grid = { gridcolor: "#e8ecef", linecolor: "#c5cdd4", tickfont: { size: 10 } };
    const polar = {
      radialaxis: { range: [0, 1.05 * this.largestForce], nticks: 3, tickangle: 0, ...grid },
      angularaxis: { dtick: 45, ...grid },
    };
    const margin = { l: POLAR_MARGIN, r: POLAR_MARGIN, t: POLAR_MARGIN, b: POLAR_MARGIN, autoexpand: false };
    draw(panel.plot, traces, { polar, margin, dragmode: false, hovermode: false });
  }

  place() {
    const step = Math.round(this.share * (this.driver.length - 1));
    const poses = posesAt(this.cycle, this.curve, step);
    this.cycle.shapes.forEach((shape, index) => {
      const points = placeShape(shape, this.drawn[index], poses.get(shape.link), this.toScreen);
      this.side.place(
        shape,
        points.map(([across]) => across),
      );
    });
    const [x, y] = this.shaking.map((part) => part[step] / this.largestForce);
    this.placeArrow(this.shaking[0][step] / this.arrowForce, this.shaking[1][step] / this.arrowForce);
    this.scrubber.valueAsNumber = this.share;
    this.readout.textContent = `${short(this.driver[step])} ${this.view.units.driver}`.replace(" °", "°");
    for (const panel of this.shown) this.placeCursor(panel, step, x, y);
  }

  placeArrow(x, y) {
    const [left, top] = this.toScreen(...this.cycle.about).map((value) => Math.min(Math.max(value, 60), 480));
    const length = 120 * Math.hypot(x, y);
    const head = Math.min(10, length);
    this.arrow.setAttribute(
      "d",
      length < 0.5 ? "" : `M0 0H${length - head}m0 ${-head / 3}l${head} ${head / 3}l${-head} ${head / 3}z`,
    );
    this.arrow.setAttribute("transform", `translate(${left} ${top}) rotate(${(-Math.atan2(y, x) * 180) / Math.PI})`);
  }

  placeCursor({ plot, cursor, value, values }, step, x, y) {
    const layout = plot._fullLayout;
    if (layout?.polar) {
      const radius = (Math.min(layout.width, layout.height) / 2 - POLAR_MARGIN) / 1.05;
      Object.assign(cursor.style, {
        left: `${layout.width / 2 + x * radius}px`,
        top: `${layout.height / 2 - y * radius}px`,
      });
    } else if (layout?.xaxis) {
      const along = (this.driver[step] - this.driver[0]) / (this.driver.at(-1) - this.driver[0] || 1);
      const left = layout.xaxis._offset + layout.xaxis._length * along;
      Object.assign(cursor.style, {
        left: `${left}px`,
        top: `${layout.yaxis._offset}px`,
        height: `${layout.yaxis._length}px`,
      });
      value.textContent = values ? short(values[step], 3) : "";
    }
  }
}
