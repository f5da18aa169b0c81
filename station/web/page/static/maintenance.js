// The lock-out, what is out of service, and a bypassed instrument: their banners and their tab.

import { get } from "./api.js";
import { duration, parse, stamp } from "./clock.js";
import { confirm, tell } from "./commands.js";
import { $, button, make, row, setText, showText, sync } from "./dom.js";
import { spelt, title } from "./readings.js";

const LOCK_OUT = "lock_out";
const USUAL_S = 8 * 3600;
const LONGEST_S = Number($("maintenance").dataset.longestS);
const REASON = { label: "Reason", name: "note", maxLength: 200 };
const EFFECTS = {
  loop: "It leaves its focus, and has no frost protection. Shut its hand valves promptly.",
  loopcollector: "It leaves its focus, and no command can bring it back.",
  pump: "Another pump takes over. Isolate this one before you work on it.",
  storage: "Its valves shut, and stay shut.",
  wash: "The whole field leaves the sun, and turns to where it is washed.",
};
let latest = null;

const minute = (seconds) => stamp(seconds).slice(0, 16);
const named = (name) => (name === "wash" ? "The field, for washing" : spelt(name));
const signed = ({ user, since, reason }) => `by ${user} since ${minute(since)}: ${reason}`;
const until = (bypass, stale) => `Until ${minute(bypass.until)}${stale ? "" : `, ${duration(bypass.left_s)} left`}.`;

const takeOut = (name, question) =>
  confirm({ ...question, fields: [REASON], command: ({ note }) => ({ action: "take_out", name, note }) });

function askPutBack(name) {
  confirm({
    title: `Put back into service: ${named(name)}`,
    text: "It may move or get hot at once. Make sure that its hand valves are open, and that nobody is working on it.",
    confirm: "Put back",
    command: () => ({ action: "put_back", name }),
  });
}

async function askBypass(name) {
  const cost = await get("/api/bypass", { name });
  $("reply").hidden = true; // it may be the refusal of another instrument
  const now = latest.time;
  const times = { value: minute(now + USUAL_S), min: minute(now + 60), max: minute(now + LONGEST_S) };
  const lost = cost.protections.map(({ coverage, cause }) => `${spelt(coverage)}: ${cause}.`);
  const risks = cost.risks.map((text) => `A new risk: ${text}.`);
  confirm({
    title: `Bypass ${title(name)}?`,
    text: ["The plant runs as if it were not fitted.", ...(lost.length ? [...lost, ...risks] : [cost.text])].join("\n"),
    fields: [REASON, { label: "Until, on the plant's clock", name: "end", type: "datetime-local", ...times }],
    confirm: "Bypass",
    command: ({ note, end }) => ({ action: "bypass", name, note, for_s: parse(end) - latest.time }),
  });
}

function create({ name }) {
  const node = row(5);
  node.cells[4].append(make("div", { className: "buttons" }, button("Put back…", "operator", () => askPutBack(name))));
  return node;
}

/** These outlive the station, so a page that has lost it goes on showing the last that it knew. */
export function drawMaintenance(status, stale) {
  latest = status ?? latest;
  const { lock_out: lock, out_of_service: parts = [], bypass } = latest?.maintenance ?? {};
  const none = (text) => (stale ? "Unknown" : text);
  const texts = {
    "locked-out": lock && signed(lock),
    bypassed: bypass && `${title(bypass.name)}, ${signed(bypass)} · ${until(bypass, stale)} ${bypass.cost.text}`,
    "out-of-service": parts.map((part) => `${named(part.name)} (${part.user}: ${part.reason})`).join(" · "),
  };
  for (const [id, text] of Object.entries(texts)) {
    $(id).hidden = !text;
    setText($(id).lastElementChild, text ?? "");
  }
  setText($("lock-out-state"), lock ? `Locked out ${signed(lock)}` : none("Not locked out"));
  setText($("bypass-state"), texts.bypassed ?? none("No instrument is bypassed."));
  showText($("all-in-service"), parts.length ? "" : none("Everything is in service."));
  $("lock-out").hidden = Boolean(lock);
  $("end-lock-out").hidden = !lock;
  $("end-bypass").hidden = !bypass;
  $("parts").hidden = !parts.length;
  sync($("part-list"), parts, create, ({ cells }, { name, user, since, reason }) =>
    [named(name), user, minute(since), reason].forEach((text, index) => setText(cells[index], text)));
}

for (const option of $("part").options) option.text = named(option.value);
for (const option of $("instrument").options) option.text = title(option.value);

$("lock-out").onclick = () => takeOut(LOCK_OUT, {
  title: "Lock the plant out?",
  text: "It stops once the field has cooled, and has no frost protection. This does not replace your padlock.",
  confirm: "Lock out",
});
$("end-lock-out").onclick = () => confirm({
  title: "End the lock-out?",
  text: `It was set ${signed(latest.maintenance.lock_out)}\n` +
    "The plant stays stopped, but frost protection may start the pump. Make sure that nobody is working on it.",
  confirm: "End the lock-out",
  command: () => ({ action: "put_back", name: LOCK_OUT }),
});
$("take-out").onclick = () => {
  const name = $("part").value;
  takeOut(name, { title: `Take out: ${named(name)}`, text: EFFECTS[name.replace(/[\d_]/g, "")], confirm: "Take out" });
};
$("bypass").onclick = () => askBypass($("instrument").value).catch((error) => tell(false, error.message));
$("end-bypass").onclick = () => {
  const { name } = latest.maintenance.bypass;
  confirm({
    title: `End the bypass of ${title(name)}?`,
    text: "It counts again at once. If it is still faulty, the plant may trip.",
    confirm: "End the bypass",
    command: () => ({ action: "end_bypass", name }),
  });
};
