"use strict";
// Draws responses, forecasts and volatility from the numbers in the page. Labels only ever become text nodes.

const WIDTH = 200, HEIGHT = 124, LEFT = 44, RIGHT = 188, TOP = 7, BOTTOM = 104;
const MOST_CHARTS_AT_FIRST = 60;
const NARROWEST_CHART = 190, FEWEST_COLUMNS = 2, PRINTED_COLUMNS = 5;
const LARGEST_CODE = 32767;

function add(parent, tag, attributes = {}, text = "") {
  const node = tag === "svg" || parent instanceof SVGElement
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function picker(parent, name, labels) {
  const select = add(add(parent, "label", {}, name), "select", { name: name.toLowerCase() });
  for (const label of labels) add(select, "option", {}, label);
  return select;
}

function written(value, digits) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(rounded);
  const text = size && (size < 1e-3 || size >= 1e5) ? rounded.toExponential() : String(rounded);
  return text.replace("e+", "e").replace("-", "−");
}

function roundTicks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const multiples = (step) => {
    const first = Math.ceil(low / step);
    return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
  };
  const choices = [1, 2, 5, 10].map((factor) => multiples(factor * power));
  return choices.find((ticks) => ticks.length <= most) ?? choices[3];
}

// A chart has `x`, `names` and `ticks` for its steps, the `past`, and `bands` for the steps after it.
// Its axis takes in the values `spans` too, and it may have a `baseline` beside its bands.
function draw(parent, { name: label, caption }, chart, readout) {
  const figure = add(parent, "figure", { class: chart.shocked ? "chart shocked" : "chart" });
  add(figure, "figcaption", { title: label }, caption);
  const { x, past, bands, baseline = [] } = chart;
  if (!bands.flat().every(Number.isFinite)) {
    add(figure, "p", { class: "aside" }, "Too large to draw.");
    return;
  }
  const values = [...past.filter(Number.isFinite), ...bands.flat(), ...baseline, ...chart.spans];
  let low = Math.min(...values), high = Math.max(...values);
  if (high - low <= 1e-12 * Math.abs(high)) {
    const room = Math.abs(high) || 1;
    [low, high] = [low - room, high + room];
  }
  const across = (at) => LEFT + (RIGHT - LEFT) * (at - x[0]) / (x.at(-1) - x[0]);
  const down = (value) => BOTTOM - (BOTTOM - TOP) * (value - low) / (high - low);
  const points = (path, first) => path.flatMap((value, n) =>
    value === null ? [] : `${across(x[first + n]).toFixed(1)},${down(value).toFixed(1)}`);

  const svg = add(figure, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label });
  for (const tick of roundTicks(low, high, 4)) {
    add(svg, "path", { d: `M${LEFT},${down(tick)}H${RIGHT}`, class: tick ? "" : "zero" });
    add(svg, "text", { x: LEFT - 4, y: down(tick) + 4, "text-anchor": "end" }, written(tick, 7));
  }
  for (const [at, name] of chart.ticks) {
    const anchor = name.length > 4 && at === x.at(-1) ? "end" : "middle";
    add(svg, "path", { d: `M${across(at)},${BOTTOM}v4`, class: "zero" });
    add(svg, "text", { x: across(at), y: HEIGHT - 4, "text-anchor": anchor }, name);
  }
  const origin = past.slice(-1);
  const [lower, median, upper] = bands.map((path) => points([...origin, ...path], past.length - origin.length));
  add(svg, "path", { d: `M${[...lower, ...upper.reverse()].join("L")}Z`, class: "band" });
  add(svg, "path", { d: `M${median.join("L")}`, class: "median" });
  if (baseline.length) {
    const path = points([...origin, ...baseline], past.length - origin.length);
    add(svg, "path", { d: `M${path.join("L")}`, class: "baseline" });
  }
  if (past.length) add(svg, "path", { d: `M${points(past, 0).join("L")}`, class: "past" });

  svg.onpointermove = svg.onpointerdown = (event) => {
    const box = svg.getBoundingClientRect();
    const share = ((event.clientX - box.left) * WIDTH / box.width - LEFT) / (RIGHT - LEFT);
    const step = Math.round(Math.min(Math.max(share, 0), 1) * (x.length - 1));
    const text = (value) => value === null ? "no value" : chart.written(value);
    const ends = () => bands.map((path) => text(path[step - past.length]));
    const said = step < past.length ? text(past[step]) : `${ends()[1]} (${ends()[0]} to ${ends()[2]})`;
    readout.textContent = `${label}, ${chart.names[step]}: ${said}`;
  };
}

function decoded(text) {
  return new DataView(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function responseCharts(data, controls) {
  const shock = picker(controls, "Shock", data.shocks);
  const codes = decoded(data.codes), scales = decoded(data.scales);
  const x = Array.from({ length: data.steps }, (_, n) => n);
  const ticks = roundTicks(0, x.at(-1), 5).filter(Number.isInteger).map((at) => [at, String(at)]);
  return (series) => {
    const place = shock.selectedIndex * data.series.length + series;
    const scale = scales.getFloat64(8 * place, true);
    const bands = [0, 1, 2].map((end) =>
      x.map((step) => scale * codes.getInt16(2 * ((3 * place + end) * data.steps + step), true)));
    const scaleOf = (other) => scales.getFloat64(8 * (place - series + other), true);
    const alike = data.series.map(({ variable }, at) => variable === data.series[series].variable ? scaleOf(at) : 0);
    const least = data.negligible * Math.max(...alike.filter(Number.isFinite));
    // No digit is shown that the rounding of the stored numbers has made up.
    const grain = scale ? 10 ** Math.ceil(Math.log10(2 * scale)) : 1;
    return {
      x, ticks, bands, past: [],
      spans: scale < least ? [-least * LARGEST_CODE, least * LARGEST_CODE] : [0],
      names: x.map((step) => `horizon ${step}`),
      shocked: data.series[series].name === data.shocks[shock.selectedIndex],
      written: (value) => written(Math.round(value / grain) * grain, 3),
    };
  };
}

function datedCharts(data) {
  return (series) => ({
    x: data.x, ticks: data.ticks, names: data.dates, past: data.past?.[series] ?? [],
    bands: data.bands[series], baseline: data.baseline?.[series],
    spans: data.kind === "volatility" ? [0] : [],
    written: (value) => written(value, 4),
  });
}

// Rows as full as can be: ten charts stand as five and five, not as seven and three.
function fill(grid) {
  const count = grid.childElementCount;
  const columns = (most) => Math.max(Math.ceil(count / Math.ceil(count / most)), Math.ceil(most / 2), FEWEST_COLUMNS);
  grid.style.setProperty("--columns", columns(Math.max(Math.floor(grid.clientWidth / NARROWEST_CHART), 1)));
  grid.style.setProperty("--printed", columns(PRINTED_COLUMNS));
}

addEventListener("resize", () => document.querySelectorAll(".grid").forEach(fill));

for (const box of document.querySelectorAll(".charts")) {
  const data = JSON.parse(box.querySelector("script").textContent);
  const controls = add(box, "div", { class: "controls" }), view = add(box, "div");
  const chartOf = (data.kind === "responses" ? responseCharts : datedCharts)(data, controls);
  const shown = picker(controls, "Show", ["all variables", ...data.variables.map(({ name }) => name)]);
  const readout = add(controls, "output");
  shown.selectedIndex = data.series.length > MOST_CHARTS_AT_FIRST ? 1 : 0;
  controls.onchange = () => {
    view.replaceChildren();
    readout.textContent = "Point at a chart to read its values.";
    data.variables.forEach(({ name, measure }, variable) => {
      if (shown.selectedIndex && shown.selectedIndex !== variable + 1) return;
      const part = add(view, "div");
      add(add(part, "h3", {}, name), "span", {}, measure && ` (${measure})`);
      const grid = add(part, "div", { class: "grid" });
      data.series.forEach((series, at) => {
        if (series.variable === variable) draw(grid, series, chartOf(at), readout);
      });
      part.className = grid.childElementCount <= 2 * PRINTED_COLUMNS ? "short" : "";
      fill(grid);
    });
  };
  controls.onchange();
}
