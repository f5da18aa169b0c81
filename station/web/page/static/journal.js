// The journal and the audit trail, a page at a time.

import { every, get } from "./api.js";
import { stamp, zone } from "./clock.js";
import { $, row, setText, sync } from "./dom.js";

const PAGE = 100;
let before = null;
let entries = [];
let asked = 0;

function update(node, { entry }) {
  const change = entry.old || entry.new ? `${entry.old} → ${entry.new}` : "";
  const cells = [stamp(entry.time), entry.kind, entry.name, entry.detail, entry.user, change];
  cells.forEach((text, index) => setText(node.cells[index], text));
}

async function load() {
  if ($("journal").hidden) return;
  const turn = ++asked;
  const query = { audit: Number($("audit").checked), limit: PAGE, ...(before !== null && { to: before }) };
  try {
    const answer = await get("/api/journal", query);
    if (turn !== asked) return;
    entries = answer;
    sync($("entries"), entries.map((entry, index) => ({ name: String(index), entry })), () => row(6), update);
    setText($("journal-note"), `${before === null ? "Newest first" : `Up to ${stamp(before)}`}, in ${zone}`);
    $("journal-older").disabled = entries.length < PAGE;
  } catch (error) {
    setText($("journal-note"), `Not up to date. ${error.message}`);
  }
}

function turnTo(time) {
  before = time;
  load();
}

// Pages overlap by one instant, so that no entry of a scan falls between two of them.
function older() {
  const oldest = entries.at(-1).time;
  turnTo(oldest + (entries[0].time === oldest ? -0.001 : 0.001));
}

$("journal").addEventListener("open", load);
$("audit").onchange = $("journal-newest").onclick = () => turnTo(null);
$("journal-older").onclick = () => entries.length && older();
every(3000, () => before === null && load());
