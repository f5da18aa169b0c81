// The commissioning record's open ends: what is left changed in the field, the punch list, and the hand-over.

import { every, get, post } from "./api.js";
import { tell } from "./commands.js";
import { ask } from "./dialog.js";
import { $, button, make, row, setText, sync } from "./dom.js";
import { session } from "./session.js";
import { _ } from "./words.js";

const form = $("punch-form");
let busy = false; // each change takes seconds, and a second press must not add a point twice
let changed = () => {};

async function send(what, body) {
  if (busy) return false;
  busy = true;
  $("commissioning").setAttribute("aria-busy", "true");
  try {
    await post(`/api/commissioning/${what}`, body, session.csrf);
    await Promise.all([loadRecord(), changed()]);
    return true;
  } catch (error) {
    tell(false, error.message);
    return false;
  } finally {
    busy = false;
    $("commissioning").removeAttribute("aria-busy");
  }
}

function leftItem({ name }) {
  const confirm = button(_("It is put back"), "engineer", () => send("record", { action: "put-back", what: name }));
  return make("li", { className: "tools" }, make("span", {}, name), confirm);
}

function pointRow({ name }) {
  const node = row(4);
  const owner = make("input", { maxLength: 100, size: 16, required: true, ariaLabel: _("Owner") });
  const assign = () => owner.reportValidity() && send("record", { action: "assign", what: name, owner: owner.value });
  // A point that is closed cannot be opened again.
  const title = _("Close the point");
  const submit = () => send("record", { action: "close", what: name });
  const close = () => ask({ title, text: node.cells[1].textContent, confirm: title, submit });
  node.cells[2].append(owner, " ", button(_("Assign"), "engineer", assign));
  if (/^\d+$/.test(name)) node.cells[3].append(button(title, "engineer", close));
  return node;
}

function updatePoint(node, { id, text, owner }) {
  setText(node.cells[0], id);
  setText(node.cells[1], text);
  node.querySelector("input").defaultValue = owner;
}

export async function loadRecord() {
  const { left, punch } = await get("/api/commissioning/record", null, 70000);
  const open = punch.filter((point) => !point.closed).map((point) => ({ ...point, name: point.id }));
  $("left").hidden = !left.length;
  $("punch-table").hidden = !open.length;
  sync($("left-list"), [...new Set(left.map(({ text }) => text))].map((name) => ({ name })), leftItem, () => {});
  sync($("punch-list"), open, pointRow, updatePoint);
}

export const onRecordChange = (listener) => (changed = listener);

// Another engineer, or a run from a terminal, may add to the lists. A failure shows when the tab is opened or used.
every(5000, () => $("commissioning").hidden || $("choose").hidden || busy || loadRecord().catch(() => {}));

form.onsubmit = async (event) => {
  event.preventDefault();
  const { what, owner } = form.elements;
  if (await send("record", { action: "add", what: what.value, owner: owner.value })) what.value = "";
};
$("hand-over").onclick = async () => {
  if (await send("hand-over", {})) make("a", { href: "/api/commissioning/hand-over.zip", download: "" }).click();
};
