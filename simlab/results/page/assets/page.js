// Draws each figure from its JSON (a Picture of model.py), once it comes into view or is printed.
"use strict";

// Okabe and Ito's palette, with purple for the black that data take. Signs and dashes tell lines apart in greyscale.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#6B4C9A"];
const SIGNS = [["circle", "●"], ["square", "■"], ["triangle-up", "▲"], ["diamond", "◆"], ["triangle-down", "▼"]];
const DASHES = ["solid", "8px,3px", "8px,3px,2px,3px", "3px,3px"];
const INK = "#1d2125", GREY = "#c2c6cb", QUIET = "#5f6770", Z_95 = 1.959964;
const FRAMES_AT_ONCE = 6, MOST_MARKERS = 25, PRINTED_WIDTH = 660;

// Plotly reads tags and entities in any text that it shows.
const literal = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);

function element(tag, properties, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Plotly takes a second to start, so the page opens first.
function startPlotly() {
  if (!window.Plotly) element("script", { textContent: document.getElementById("plotly").textContent }, document.body);
}

function figure(value, decimals) {
  const size = Math.abs(value);
  const isExtreme = size >= 1e7 || (size > 0 && size < 10 ** -decimals);
  return (isExtreme ? value.toExponential(2) : value.toFixed(decimals)).replace(/^-/, "−");
}

class Figure {
  constructor(root) {
    this.root = root;
    this.picture = JSON.parse(root.querySelector("script").textContent);
    const names = this.picture.frames.flatMap((frame) => frame.traces.map((trace) => trace.name));
    this.names = [...new Set(names)].filter((name) => name !== this.picture.data);
    this.styles = new Map(this.picture.picked.map((name, style) => [name, style]));
    this.buttons = new Map();
    if (this.names.length > 1) this.addButtons();
    if (this.picture.frames.length > FRAMES_AT_ONCE) this.addMenu();
    this.show(0);
  }

  addButtons() {
    for (const name of this.names) {
      const button = element("button", { type: "button", textContent: name }, this.root.querySelector(".picks"));
      button.onclick = () => this.toggle(name);
      this.buttons.set(name, button);
    }
    this.paintButtons();
  }

  addMenu() {
    const frames = this.picture.frames, menu = document.createElement("select");
    for (let first = 0; first < frames.length; first += FRAMES_AT_ONCE) {
      const last = Math.min(first + FRAMES_AT_ONCE, frames.length);
      const text = `Panels ${first + 1} to ${last} of ${frames.length}, from ${frames[first].caption}`;
      element("option", { value: first, textContent: text }, menu);
    }
    menu.ariaLabel = "Panels";
    menu.onchange = () => { this.show(Number(menu.value)); this.draw(); };
    this.root.querySelector(".frames").before(menu);
  }

  // Make room for the frames from `first` on, so that nothing moves when they are drawn.
  show(first) {
    const holder = this.root.querySelector(".frames");
    if (this.isDrawn) this.plots.forEach((plot) => Plotly.purge(plot));
    holder.replaceChildren();
    this.frames = this.picture.frames.slice(first, first + FRAMES_AT_ONCE);
    this.plots = this.frames.map((frame) => {
      const box = element("div", { className: "frame" }, holder);
      const caption = element("p", { textContent: frame.caption }, box);
      element("span", { textContent: frame.value_label }, caption);
      const plot = element("div", { className: "plot" }, box);
      plot.style.height = `${this.height(frame)}px`;
      return plot;
    });
  }

  height(frame) {
    if (this.picture.kind === "dots") return 50 + 22 * frame.traces.length;
    return this.frames.length > 1 ? 260 : 360;
  }

  // A line keeps its colour while others come and go.
  toggle(name) {
    if (!this.styles.delete(name)) {
      const taken = new Set(this.styles.values());
      let style = 0;
      while (taken.has(style)) style++;
      this.styles.set(name, style);
    }
    this.paintButtons();
    this.draw();
  }

  style(name) {
    const number = this.styles.get(name);
    const plain = name === this.picture.data ? INK : GREY;
    if (number === undefined) return { isPicked: false, colour: plain, symbol: "circle", sign: "○", dash: "solid" };
    const [symbol, sign] = SIGNS[number % SIGNS.length];
    const dash = this.picture.kind === "curve" ? DASHES[number % DASHES.length] : "solid";
    return { isPicked: true, colour: COLOURS[number % COLOURS.length], symbol, sign, dash };
  }

  paintButtons() {
    for (const [name, button] of this.buttons) {
      const style = this.style(name);
      button.setAttribute("aria-pressed", style.isPicked);
      button.dataset.sign = style.sign;
      button.style.setProperty("--colour", style.colour);
    }
  }

  hoverText(frame, trace, i) {
    const { decimals, place_label, kind } = this.picture;
    if (trace.values[i] === null) return "";
    const error = trace.errors?.[i] == null ? "" : ` (s.e. ${figure(trace.errors[i], decimals + 1)})`;
    const place = kind === "dots" ? "" : [place_label, frame.place_names[i] ?? frame.places[i]].filter((part) => part !== "").join(" = ");
    const lines = [trace.name, place, figure(trace.values[i], decimals) + error];
    return lines.filter(Boolean).map(literal).join("<br>");
  }

  hasNamedPlaces(frame) {
    return this.picture.kind === "curve" && typeof frame.places[0] === "string";
  }

  plotlyTrace(frame, trace, row) {
    const style = this.style(trace.name), kind = this.picture.kind;
    const reach = trace.errors?.map((error) => Z_95 * error);
    const bars = { visible: Boolean(reach), array: reach, color: style.colour, thickness: 1, width: 0 };
    const shared = {
      type: "scatter", name: literal(trace.name), meta: trace.name,
      hoverinfo: "text", hovertext: trace.values.map((_, i) => this.hoverText(frame, trace, i)),
      marker: { color: style.colour, symbol: style.symbol, size: style.isPicked ? 7 : 4 },
    };
    if (kind === "dots") {
      const marker = { ...shared.marker, size: 8, color: style.isPicked ? style.colour : "#8d949c" };
      return { ...shared, marker, mode: "markers", x: trace.values, y: [row], error_x: bars };
    }
    const isSparse = trace.values.filter((value) => value !== null).length <= MOST_MARKERS;
    return {
      ...shared, mode: isSparse && kind !== "steps" ? "lines+markers" : "lines",
      x: this.hasNamedPlaces(frame) ? frame.places.map((_, i) => i) : frame.places, y: trace.values,
      line: { color: style.colour, width: style.isPicked ? 1.7 : 1, dash: style.dash, shape: kind === "steps" ? "hvh" : "linear" },
      error_y: { ...bars, visible: bars.visible && style.isPicked },
    };
  }

  placeAxis(frame) {
    const { kind, log_places, place_label } = this.picture;
    const named = (names) => ({ tickvals: names.map((_, i) => i), ticktext: names.map((name) => literal(shortened(name, 26))) });
    if (kind === "dots") {
      return { ...named(frame.traces.map((trace) => trace.name)), range: [frame.traces.length - 0.4, -0.6], showgrid: false };
    }
    const axis = { title: { text: literal(place_label), standoff: 6 }, showgrid: false, showline: true, ticks: "outside" };
    if (this.hasNamedPlaces(frame)) return { ...axis, ...named(frame.places) };
    if (kind === "dates") return { ...axis, type: typeof frame.places[0] === "string" ? "date" : "linear" };
    return { ...axis, type: log_places ? "log" : "linear", tickvals: frame.places.length <= 6 ? frame.places : undefined };
  }

  // The range of all the frames on show, if they are in one unit.
  sharedRange() {
    if (!this.picture.shares_scale || this.picture.log_values || this.frames.length < 2) return undefined;
    const ends = this.frames.flatMap((frame) => frame.references);
    for (const trace of this.frames.flatMap((frame) => frame.traces)) {
      trace.values.forEach((value, i) => {
        const reach = Z_95 * (trace.errors?.[i] ?? 0);
        if (value !== null) ends.push(value - reach, value + reach);
      });
    }
    const low = Math.min(...ends), high = Math.max(...ends), margin = 0.05 * (high - low);
    return margin > 0 ? [low - margin, high + margin] : undefined;
  }

  layout(frame, width) {
    const isDots = this.picture.kind === "dots";
    const axis = { automargin: true, zeroline: false, gridcolor: "#eceef0", linecolor: QUIET, tickcolor: QUIET, exponentformat: "power" };
    const values = { ...axis, type: this.picture.log_values ? "log" : "linear", range: this.sharedRange() };
    const places = { ...axis, ...this.placeAxis(frame) };
    const rule = { type: "line", opacity: 1, line: { color: QUIET, width: 1, dash: "dot" } };
    const upright = (x) => ({ ...rule, x0: x, x1: x, y0: 0, y1: 1, yref: "paper" });
    const level = (y) => ({ ...rule, y0: y, y1: y, x0: 0, x1: 1, xref: "paper" });
    return {
      width, height: this.height(frame), margin: { l: 40, r: 12, t: 8, b: 28 },
      xaxis: isDots ? values : places, yaxis: isDots ? places : values,
      shapes: [...frame.references.map(isDots ? upright : level), ...frame.marks.map(upright)],
      font: { family: getComputedStyle(this.root).getPropertyValue("--sans"), size: 11, color: QUIET },
      hoverlabel: { bgcolor: "#fff", bordercolor: QUIET, font: { color: INK, size: 12 } },
      showlegend: false, hovermode: "closest",
      // On a phone a drag must scroll the page.
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
    };
  }

  draw(isForPrint = false) {
    startPlotly();
    this.isDrawn = true;
    const across = this.picture.kind === "dates" ? 1 : Math.min(this.frames.length, 2);
    const printedWidth = PRINTED_WIDTH / across - 8;
    this.frames.forEach((frame, i) => {
      const traces = frame.traces.map((trace, row) => this.plotlyTrace(frame, trace, row));
      const layer = (trace) => (this.styles.has(trace.meta) ? 2 : Number(trace.meta === this.picture.data));
      traces.sort((one, other) => layer(one) - layer(other));
      const width = isForPrint ? printedWidth : this.plots[i].parentElement.clientWidth;
      Plotly.react(this.plots[i], traces, this.layout(frame, width), { displayModeBar: false });
    });
  }
}

const figures = new Map([...document.querySelectorAll("figure")].map((root) => [root, new Figure(root)]));
const watcher = new IntersectionObserver((sightings) => {
  for (const { target } of sightings.filter((sighting) => sighting.isIntersecting)) {
    watcher.unobserve(target);
    if (!figures.get(target).isDrawn) figures.get(target).draw();
  }
}, { rootMargin: "600px" });
addEventListener("load", () => setTimeout(() => figures.forEach((_, root) => watcher.observe(root)), 50));

const redraw = () => figures.forEach((one) => one.isDrawn && one.draw());
let drawnWidth = innerWidth, isPrinting = false;
addEventListener("resize", () => {
  if (isPrinting || innerWidth === drawnWidth) return;
  drawnWidth = innerWidth;
  redraw();
});
addEventListener("beforeprint", () => {
  isPrinting = true;
  figures.forEach((one) => one.draw(true));
  document.querySelectorAll(".rerun details").forEach((details) => { details.open = true; });
});
addEventListener("afterprint", () => {
  isPrinting = false;
  redraw();
});

for (const button of document.querySelectorAll(".copy button")) {
  const block = button.closest("details"), text = block.querySelector("pre");
  button.onclick = async () => {
    if (button.dataset.act === "save") {
      const href = URL.createObjectURL(new Blob([text.textContent]));
      Object.assign(document.createElement("a"), { href, download: button.dataset.name }).click();
      return;
    }
    try {
      await navigator.clipboard.writeText(text.textContent);
      button.textContent = "Copied";
      setTimeout(() => { button.textContent = "Copy"; }, 1500);
    } catch {  // The browser allows no clipboard, so select the text for the reader to copy.
      block.open = true;
      getSelection().selectAllChildren(text);
    }
  };
}
