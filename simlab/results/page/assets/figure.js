// Draws a Figure of plots/figure.py, from its JSON, with Plotly.
"use strict";

const MARKERS = {
  o: ["circle", "●"], s: ["square", "■"], "^": ["triangle-up", "▲"], D: ["diamond", "◆"], v: ["triangle-down", "▼"],
  "<": ["triangle-left", "◀"], ">": ["triangle-right", "▶"], p: ["pentagon", "⬟"], P: ["cross", "✚"], X: ["x", "✖"],
  h: ["hexagon", "⬢"], "|": ["line-ns", "❘"], "": ["circle", "━"],
};
const INK = "#1d2125", QUIET = "#5f6770", PANELS_AT_ONCE = 12, PRINTED_WIDTH = 660, POINT = 4 / 3, INCH = 96;

// Plotly reads tags and entities in any text that it shows.
const literal = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("\n", "<br>");
const shortened = (text, most) => (text.length > most ? text.slice(0, most - 1) + "…" : text);
const translucent = (style) => style.colour + Math.round(255 * style.opacity).toString(16).padStart(2, "0");
const other = (direction) => (direction === "x" ? "y" : "x");

function element(tag, properties, parent) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function number(value, decimals) {
  const size = Math.abs(value), isExtreme = size >= 1e7 || (size > 0 && size < 10 ** -decimals);
  const text = decimals === null ? String(Number(value.toPrecision(6))) : isExtreme ? value.toExponential(2) : value.toFixed(decimals);
  return text.replace(/^-/, "−");
}

// A place as Plotly takes it. Years become dates, so that a zoom shows months.
function placed(axis, place) {
  if (place === null || !["year", "clock"].includes(axis.unit)) return place;
  const start = (year) => new Date(0).setUTCFullYear(year), year = Math.floor(place);
  const time = axis.unit === "clock" ? place : start(year) + (place - year) * (start(year + 1) - start(year));
  return new Date(Math.round(time)).toISOString().slice(0, -1);
}

function stroke(style) {
  const dash = style.dashes.map((length) => `${length * style.width * POINT}px`).join(",");
  return { color: translucent(style), width: style.width * POINT, dash: dash || "solid" };
}

// The points of each mark that is drawn as lines or areas, as [x, y]. A null parts the pieces.
const GAP = [null, null];
const OUTLINES = {
  Line: ({ x, y }) => x.map((place, i) => [place, y[i]]),
  Bars: ({ along, at, low, high }) => at.flatMap((place, i) => [[place, low[i]], [place, high[i]], GAP])
    .map((point) => (along === "y" ? point : point.toReversed())),
  Band({ x, low, high }) {
    const runs = [[]];
    x.forEach((_, i) => (low[i] === null || high[i] === null ? runs.push([]) : runs.at(-1).push(i)));
    return runs.flatMap((run) => [...run.map((i) => [x[i], low[i]]), ...run.toReversed().map((i) => [x[i], high[i]]), GAP]);
  },
  Histogram: ({ edges, heights }) => edges.flatMap((edge, i) => [[edge, heights[i - 1] ?? 0], [edge, heights[i] ?? 0]]),
  Triangles: ({ corners }) => corners.flatMap((triangle) => [...triangle, GAP]),
};

// The places that a mark covers in one direction.
function extent(mark, direction) {
  if (mark.type === "Cells") return [-0.5, (direction === "x" ? mark.colours[0] : mark.colours).length - 0.5];
  if (mark.axis === direction) return [mark.value, mark.low, mark.high];
  return OUTLINES[mark.type]?.(mark).map((point) => point[Number(direction === "y")]) ?? [];
}

function heatmap({ colours, texts, style }) {
  const known = [...new Set(colours.flat())], gap = style.width * POINT;
  const colorscale = known.flatMap((colour, i) => [[i / known.length, colour], [(i + 1) / known.length, colour]]);
  return {
    type: "heatmap", z: colours.map((row) => row.map((colour) => known.indexOf(colour) + 0.5)), zmin: 0, zmax: known.length,
    colorscale, showscale: false, xgap: gap, ygap: gap, hoverinfo: "text", text: texts.map((row) => row.map(literal)),
  };
}

// One trace for all of a panel's texts, since a map has hundreds.
function lettering(texts) {
  return {
    mode: "text", hoverinfo: "skip", x: texts.map((mark) => mark.x), y: texts.map((mark) => mark.y),
    text: texts.map((mark) => (mark.bold ? `<b>${literal(mark.text)}</b>` : literal(mark.text))),
    textfont: { size: texts.map((mark) => mark.style.size * POINT), color: texts.map((mark) => mark.style.colour) },
  };
}

class Figure {
  constructor(root) {
    this.root = root;
    this.figure = JSON.parse(root.querySelector("script").textContent);
    for (const axis of [this.figure.x, this.figure.y]) axis.names = new Map(axis.names);
    const lines = this.figure.panels.flatMap((panel) => panel.marks).filter((mark) => mark.type === "Line" && mark.series);
    this.series = new Map();  // The first line of each, by name.
    for (const line of lines) if (!this.series.has(line.series)) this.series.set(line.series, line);
    this.picked = new Map([...this.series].filter(([, line]) => !line.muted).map(([name, line]) => [name, line.style]));
    this.addLegend();
    if (this.figure.panels.length > PANELS_AT_ONCE) this.addMenu();
    this.show(0);
  }

  // A button for each series, and then the other entries.
  addLegend() {
    const legend = this.root.querySelector(".picks"), hasButtons = this.series.size > 1;
    for (const [name, line] of hasButtons ? this.series : []) {
      const button = element("button", { type: "button", textContent: line.muted ? name : line.label }, legend);
      const paint = () => {
        const style = this.picked.get(name) ?? this.figure.grey;
        button.setAttribute("aria-pressed", this.picked.has(name));
        button.dataset.sign = this.picked.has(name) ? MARKERS[style.marker][1] : "○";
        button.style.setProperty("--colour", style.colour);
      };
      button.onclick = () => { this.toggle(name); paint(); this.draw(); };
      paint();
    }
    for (const [type, label, , style] of this.figure.legend.filter(([, , series]) => !(series && hasButtons))) {
      const entry = element("span", { textContent: label }, legend);
      const isLine = ["Line", "Guide"].includes(type), isDashed = style.dashes.length > 0;
      entry.dataset.sign = type === "Triangles" ? "◥" : !isLine ? "█" : !isDashed ? MARKERS[style.marker][1] : style.dashes[0] > 1 ? "– –" : "····";
      entry.style.setProperty("--colour", translucent(style));
    }
  }

  addMenu() {
    const panels = this.figure.panels, menu = document.createElement("select");
    for (let first = 0; first < panels.length; first += PANELS_AT_ONCE) {
      const last = Math.min(first + PANELS_AT_ONCE, panels.length);
      const text = `Panels ${first + 1} to ${last} of ${panels.length}, from ${panels[first].caption}`;
      element("option", { value: first, textContent: text }, menu);
    }
    menu.ariaLabel = "Panels";
    menu.onchange = () => { this.show(Number(menu.value)); this.draw(); };
    this.root.querySelector(".panels").before(menu);
  }

  // Make room for the panels from `first` on, so that nothing moves when they are drawn.
  show(first) {
    const holder = this.root.querySelector(".panels");
    if (this.isDrawn) this.plots.forEach((plot) => Plotly.purge(plot));
    holder.replaceChildren();
    this.panels = this.figure.panels.slice(first, first + PANELS_AT_ONCE);
    this.plots = this.panels.map((panel) => {
      const box = element("div", {}, holder);
      element("p", { textContent: panel.caption }, box);
      const plot = element("div", { className: "plot" }, box);
      plot.style.height = `${this.figure.panel_size[1] * INCH + 20}px`;
      return plot;
    });
    this.arrange(holder.clientWidth);
  }

  // As many panels in a row as the figure has, or as fit. Returns the width of one.
  arrange(width) {
    const { across, panel_size, y } = this.figure;
    const labels = Math.max(0, ...y.ticks.map((place) => shortened(y.names.get(place), 26).length));
    let columns = Math.min(across, this.panels.length, 3, Math.floor(width / (0.85 * INCH * panel_size[0] + 6 * labels)) || 1);
    if (columns === 3 && across % 3) columns = 2;
    this.root.style.setProperty("--columns", columns);
    return width / columns - 8;
  }

  // A series keeps its style while others come and go.
  toggle(name) {
    if (this.picked.delete(name)) return;
    const line = this.series.get(name), uses = ({ colour }) => [...this.picked.values()].filter((style) => style.colour === colour).length;
    const styles = line.muted ? this.figure.palette : [line.style, ...this.figure.palette];
    this.picked.set(name, styles.toSorted((one, another) => uses(one) - uses(another))[0]);
  }

  // A panel's marks as the reader has chosen them, from the lowest layer up.
  marksOf(panel) {
    const marks = panel.marks.flatMap((mark) => {
      if (!this.series.has(mark.series)) return [mark];
      const picked = this.picked.get(mark.series), { grey } = this.figure, line = this.series.get(mark.series);
      if (picked === line.style) return [mark];
      if (mark.type !== "Line") return picked ? [{ ...mark, muted: false, style: { ...mark.style, colour: picked.colour } }] : [];
      const style = mark.style.width ? picked ?? (line.muted ? mark.style : grey) : { ...mark.style, colour: (picked ?? grey).colour };
      return [{ ...mark, style, muted: !picked }];
    });
    return marks.sort((one, another) => one.style.layer - another.style.layer);
  }

  hoverText(line, i) {
    const { values_along, decimals } = this.figure, axis = this.figure[other(values_along)];
    const value = line[values_along][i], place = line[other(values_along)][i];
    if (value === null || place === null) return "";
    const name = axis.names.get(values_along === "x" ? Math.round(place) : place) ?? number(place, null);
    const error = line.se?.[i] == null ? "" : ` (s.e. ${number(line.se[i], decimals === null ? null : decimals + 1)})`;
    const rows = [line.series || line.label, axis.label ? `${axis.label} = ${name}` : name, number(value, decimals) + error];
    return rows.filter(Boolean).map(literal).join("<br>");
  }

  trace(mark) {
    const { style } = mark, points = OUTLINES[mark.type](mark);
    const trace = {
      x: points.map(([x]) => placed(this.figure.x, x)), y: points.map(([, y]) => placed(this.figure.y, y)),
      name: literal(mark.series || mark.label), meta: mark.type, mode: "lines", line: stroke(style), hoverinfo: "skip",
    };
    if (mark.type === "Bars") return trace;
    if (mark.type === "Histogram") Object.assign(trace, { hoverinfo: "x+y", hoveron: "points" });
    if (mark.type !== "Line") {
      const line = { color: style.colour, width: Number(mark.type === "Histogram") };
      return { ...trace, fill: "toself", fillcolor: translucent(style), line };
    }
    const marked = new Set(mark.marked ?? points.keys()), hasMarkers = Boolean(style.marker) && marked.size > 0;
    const marker = {
      symbol: MARKERS[style.marker][0], color: style.hollow ? "#fff" : style.colour, opacity: 1, line: { color: style.colour, width: 1 },
      size: points.map((_, i) => (marked.has(i) ? style.size * POINT : 0)),
    };
    const mode = [style.width && "lines", hasMarkers && "markers"].filter(Boolean).join("+");
    return { ...trace, mode, marker, hoverinfo: "text", hovertext: points.map((_, i) => this.hoverText(mark, i)) };
  }

  shape(mark) {
    const axis = this.figure[mark.axis], along = mark.axis, across = other(along);
    const ends = {
      [`${along}0`]: placed(axis, mark.value ?? mark.low), [`${along}1`]: placed(axis, mark.value ?? mark.high),
      [`${across}0`]: 0, [`${across}1`]: 1, [`${across}ref`]: "paper", opacity: 1,
    };
    if (mark.type === "Guide") return { ...ends, type: "line", line: stroke(mark.style) };
    return { ...ends, type: "rect", layer: "below", fillcolor: translucent(mark.style), line: { width: 0 } };
  }

  // The axis's own limits, or else those of the `marks` in colour: grey outliers would flatten the rest.
  range(direction, marks, limits) {
    const axis = this.figure[direction], scaled = (place) => (axis.log ? Math.log10(place) : place);
    const fitted = this.picked.size ? marks.filter((mark) => !mark.muted) : marks;
    const places = fitted.flatMap((mark) => extent(mark, direction)).filter((place) => place != null).map(scaled).filter(Number.isFinite);
    const low = places.reduce((a, b) => Math.min(a, b), Infinity), high = places.reduce((a, b) => Math.max(a, b), -Infinity);
    if (!places.length) return undefined;
    const margin = marks.some((mark) => mark.type === "Cells") ? 0 : 0.04 * (high - low || Math.abs(high) || 1);
    return [low - margin, high + margin].map((end, i) => placed(axis, limits[i] === null ? end : scaled(limits[i])));
  }

  axis(direction, range) {
    const axis = this.figure[direction], { label, log, ticks, names, slanted, unit } = axis;
    const isValues = direction === this.figure.values_along && !ticks.length;
    const isWide = unit === "whole" && !log && range && range[1] - range[0] > 8;
    return {
      type: log ? "log" : ["year", "clock"].includes(unit) ? "date" : "linear", range,
      // The label of a vertical scale is long, so it heads the figure.
      title: { text: literal(direction === "x" || ticks.length ? label : ""), standoff: 6 },
      ...(ticks.length && { tickvals: ticks, ticktext: ticks.map((place) => literal(shortened(names.get(place), 26))) }),
      ...(unit === "whole" && !log && { tickformat: "~f", dtick: isWide ? undefined : 1 }), tickangle: slanted ? -45 : "auto",
      showgrid: isValues, showline: direction === "x", ticks: direction === "x" ? "outside" : "", zeroline: false,
      automargin: true, ticklabelstandoff: 3, gridcolor: "#eceef0", linecolor: QUIET, tickcolor: QUIET, exponentformat: "power", minexponent: 5, minorloglabels: "complete",
    };
  }

  draw(isForPrint = false) {
    // Plotly takes a second to start, so the page opens first.
    if (!window.Plotly) element("script", { textContent: document.getElementById("plotly").textContent }, document.body);
    this.isDrawn = true;
    const width = this.arrange(isForPrint ? PRINTED_WIDTH : this.root.clientWidth);
    const chosen = this.panels.map((panel) => this.marksOf(panel));
    chosen.forEach((marks, i) => {
      const plot = this.plots[i], of = (...types) => marks.filter((mark) => types.includes(mark.type));
      const [xaxis, yaxis] = ["x", "y"].map((direction) => {
        const { shared, limits } = this.figure[direction], panels = direction === "x" ? this.panels[i].x_limits : [];
        const range = this.range(direction, shared ? chosen.flat() : marks, limits.map((end, j) => end ?? panels[j] ?? null));
        return this.axis(direction, plot.isZoomed ? plot.layout[`${direction}axis`].range : range);
      });
      const traces = [...of("Cells").map(heatmap), ...of(...Object.keys(OUTLINES)).map((mark) => this.trace(mark))];
      if (of("Text").length) traces.push(lettering(of("Text")));
      const layout = {
        width, height: plot.clientHeight, margin: { l: 40, r: 12, t: 8, b: 28 }, xaxis, yaxis,
        shapes: of("Guide", "Stripe").map((mark) => this.shape(mark)), showlegend: false, hovermode: "closest",
        font: { family: getComputedStyle(this.root).getPropertyValue("--sans"), size: 11, color: QUIET },
        hoverlabel: { bgcolor: "#fff", bordercolor: QUIET, font: { color: INK, size: 12 } },
        // On a phone a drag must scroll the page.
        dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
      };
      const isNew = !plot.layout;
      Plotly.react(plot, traces, layout, { displayModeBar: false, doubleClick: false });
      if (isNew) {
        plot.on("plotly_relayout", () => { plot.isZoomed = true; });
        plot.on("plotly_doubleclick", () => { plot.isZoomed = false; this.draw(); });
      }
    });
  }
}
