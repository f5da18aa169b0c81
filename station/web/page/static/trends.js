// Chooses what the trend shows, and fetches it anew for every period and zoom.

import { every, get } from "./api.js";
import { plot } from "./chart.js";
import { duration, offsetAt, offsetName, parse, stamp } from "./clock.js";
import { $, make, setText } from "./dom.js";
import { signals, title } from "./readings.js";

const HINT = "with faint lines for the extremes. Gaps are bad or missing values. Drag to zoom.";
const spans = [...$("trend-spans").children];
const form = $("trend-period");
const recorded = [...signals.keys()].filter((name) => !("unrecorded" in signals.get(name)));
let now = null;
let span = 3600;
let fixed = null;
let asked = 0;
let dragging = false;
let typed = false;

async function load() {
  if ($("trends").hidden || now === null) return;
  const turn = ++asked;
  const [from, to] = fixed ?? [now - span, now];
  for (const node of spans) node.setAttribute("aria-pressed", !fixed && Number(node.dataset.span) === span);
  if (!typed && !form.contains(document.activeElement)) {
    form.elements.from.value = stamp(from).slice(0, 16);
    form.elements.to.value = stamp(to).slice(0, 16);
  }
  try {
    const trend = await get("/api/trend", { names: $("trend-what").value, from, to, points: 600 });
    if (turn !== asked || dragging) return;
    const offset = offsetAt(to);
    await plot(trend, [from, to], offset, show);
    const empty = Object.values(trend.series).every(({ mean }) => mean.every((value) => value === null));
    const about = empty ? "Nothing was recorded." : `Means over ${duration(trend.step_s)}, ${HINT}`;
    setText($("trend-note"), `${fixed ? "Fixed period" : "Live"}, in ${offsetName(offset)}. ${about}`);
    $("chart").style.opacity = "";
  } catch (error) {
    if (turn !== asked) return;
    setText($("trend-note"), `NOT UP TO DATE. ${error.message}`);
    $("chart").style.opacity = 0.35;
  }
}

function show(period) {
  fixed = period;
  typed = dragging = false;
  load();
}

export function followClock(status) {
  const first = now === null;
  now = status?.time ?? null;
  if (first) load();
}

$("trend-what").append(
  make("optgroup", { label: "One signal" }, ...recorded.map((name) => new Option(title(name), name))),
);
for (const node of spans) {
  node.onclick = () => {
    span = Number(node.dataset.span);
    show(null);
  };
}
form.oninput = () => (typed = true);
form.onsubmit = (event) => {
  event.preventDefault();
  const period = [parse(form.elements.from.value), parse(form.elements.to.value)];
  if (period[0] < period[1]) show(period);
  else setText($("trend-note"), "The period must end after it begins.");
};
$("trend-what").onchange = load;
$("trends").addEventListener("open", load);
$("chart").addEventListener("pointerdown", () => (dragging = true), { capture: true });
for (const end of ["pointerup", "pointercancel"]) {
  document.addEventListener(end, () => (dragging = false), { capture: true });
}
every(5000, () => !fixed && !dragging && !document.hidden && load());
