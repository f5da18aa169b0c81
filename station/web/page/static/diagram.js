// Brings the process diagram to life.

import { $, setData, setText } from "./dom.js";
import { reading, title } from "./readings.js";

const all = (selector) => [...$("diagram").querySelectorAll(selector)];
const readouts = all(".readout");
const pipes = all(".pipe");
const parts = all("[data-lit]");

/** The share of the pump's flow in each branch, from where the valves report to be. NaN if unknown. */
function shares(value, status) {
  const open = (valve) => {
    const name = `${valve}_valve_feedback_pct`;
    return status && name in status.signals ? (value(name) ?? NaN) / 100 : 0;
  };
  const pump = Number(value("pump_running") ?? NaN);
  const [exchanger, discharge] = [pump * open("exchanger"), pump * open("discharge")];
  const bypass = pump - exchanger;
  const charge = bypass * open("charge");
  return {
    pump, exchanger, discharge, bypass, charge,
    field: pump - discharge,
    past: bypass - charge,
    storage: Math.abs(charge - discharge),
    customer: Number(value("customer_flow_m3h") > 1),
  };
}

function frame(rect, text) {
  const { x, y, width, height } = text.getBBox();
  for (const [key, size] of Object.entries({ x: x - 3, y, width: width + 6, height })) rect.setAttribute(key, size);
}

export function drawDiagram(status, stale) {
  const toFrame = [];
  for (const node of readouts) {
    const [tip, rect, text] = node.children;
    const { signal, output } = node.dataset;
    const bare = node.classList.contains("bare");
    const now = reading(status, stale, signal, bare);
    const manual = !stale && status.manual[output]?.value != null;
    const shown = manual ? `${now.text}${bare ? "M" : " MAN"}` : now.text;
    if (shown !== text.textContent && (manual || now.quality !== "good")) toFrame.push([rect, text]);
    setText(text, shown);
    setText(tip, now.reason ? `${title(signal)}: ${now.reason}` : title(signal));
    setData(node, { quality: now.quality, manual });
  }
  for (const pair of toFrame) frame(...pair);

  const value = (name) => reading(status, stale, name).value;
  const flows = shares(value, status);
  for (const pipe of pipes) setData(pipe, { flowing: flows[pipe.dataset.branch] > 0.02 });
  for (const part of parts) {
    const now = value(part.dataset.lit);
    setData(part, { on: now === null ? "unknown" : now > (part.dataset.lit.endsWith("_pct") ? 2 : 0) });
  }
}
