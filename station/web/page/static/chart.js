// Draws a trend with Plotly: a strip for each unit, and for each signal its mean inside its least and greatest.

import { naive } from "./clock.js";
import { $, make } from "./dom.js";
import { signals, title } from "./readings.js";

// No colour of an alarm, and each pen differs by its dashes too.
const PENS = [
  ["#1c1f22", "solid"], ["#33688f", "dash"], ["#3f7368", "dot"], ["#6b7075", "dashdot"], ["#6b5f45", "longdash"],
];
const GRID = { gridcolor: "#d3d5d7", zeroline: false };
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false };
let loading = null;
let onZoom = null;

// Plotly reads a label as markup.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function library() {
  loading ??= new Promise((resolve, reject) => {
    const script = make("script", { src: "/static/plotly.min.js", onload: () => resolve(window.Plotly) });
    script.onerror = () => {
      loading = null;
      reject(new Error("The chart's library did not load."));
    };
    document.head.append(script);
  });
  return loading;
}

function traces(name, { min, mean, max }, x, yaxis, pen) {
  const [color, dash] = PENS[pen % PENS.length];
  const common = { x, yaxis, mode: "lines", legendgroup: name };
  const extreme = { ...common, showlegend: false, hoverinfo: "skip", opacity: 0.35, line: { color, width: 1 } };
  return [
    ...(min.some((value, index) => value !== max[index]) ? [{ ...extreme, y: min }, { ...extreme, y: max }] : []),
    { ...common, y: mean, name: plain(title(name)), line: { color, dash, width: 2 }, yhoverformat: ".2f" },
  ];
}

/** The axis keeps one `offset` from UTC, so that it never folds at a change of the clocks. */
export async function plot(trend, [from, to], offset, zoom) {
  const Plotly = await library();
  const wall = (seconds) => new Date((seconds + offset) * 1000).toISOString().slice(0, -1);
  const names = Object.keys(trend.series);
  const unitOf = (name) => signals.get(name).unit;
  const units = [...new Set(names.map(unitOf))];
  const axis = (strip) => (strip ? strip + 1 : "");
  const x = trend.time.map(wall);
  const layout = {
    height: 340,
    margin: { l: 56, r: 12, t: 28, b: 40 },
    font: { family: "system-ui, sans-serif", size: 13, color: "#1c1f22" },
    paper_bgcolor: "#e6e7e8",
    plot_bgcolor: "#f3f4f4",
    hovermode: "x unified",
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", uirevision: names.join() },
    xaxis: { ...GRID, type: "date", range: [wall(from), wall(to)], anchor: `y${axis(units.length - 1)}` },
  };
  units.forEach((unit, strip) => {
    const domain = [1 - (strip + 0.92) / units.length, 1 - strip / units.length];
    layout[`yaxis${axis(strip)}`] = { ...GRID, domain, fixedrange: true, title: { text: plain(unit) } };
  });
  const axisOf = (name) => `y${axis(units.indexOf(unitOf(name)))}`;
  const data = names.flatMap((name, pen) => traces(name, trend.series[name], x, axisOf(name), pen));
  await Plotly.react($("chart"), data, layout, CONFIG);
  if (!onZoom) $("chart").on("plotly_relayout", (change) => onZoom(change));
  onZoom = (change) => {
    const zoomed = change["xaxis.range[0]"] || change["xaxis.range[1]"];
    if (zoomed) zoom($("chart").layout.xaxis.range.map((end) => naive(end) - offset));
  };
}
