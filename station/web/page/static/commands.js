// Sends commands, and tells the operator what came of each.

import { post } from "./api.js";
import { ask } from "./dialog.js";
import { $, setData, setText } from "./dom.js";
import { askLogin, may, refreshSession, session } from "./session.js";

let lost = true;
let fading;

export function tell(done, message) {
  clearTimeout(fading);
  $("reply").hidden = false;
  setData($("reply"), { done });
  setText($("reply-text"), message);
  if (done) fading = setTimeout(() => ($("reply").hidden = true), 5000);
}

const refusal = (message) => new Error(`Refused: ${message.replace(/^Refused: /, "")}`);

async function carryOut(command) {
  let reply;
  try {
    reply = await post("/api/command", command, session.csrf);
  } catch (error) {
    if ([401, 403].includes(error.status)) refreshSession();
    if (error.status >= 500) throw error;
    if (error.status) throw refusal(error.message);
    throw new Error(`${error.message} It is not known whether “${command.action}” was carried out.`);
  }
  if (!reply.done) throw refusal(reply.message);
  tell(reply.saved !== false, reply.message || "Done."); // a warning stays on screen
}

export function send(command) {
  tell(true, `Sending “${command.action}”…`);
  clearTimeout(fading);
  return carryOut(command).catch((error) => tell(false, error.message));
}

/** Asks first. `command(values)` makes the command from the dialog's fields. */
export function confirm({ command, ...question }) {
  async function submit(values) {
    if (lost) throw new Error("Not sent: the station is lost.");
    await carryOut(command(values));
  }
  ask({ ...question, submit });
}

const barred = (node) => !may(node.dataset.role) || (lost && !("urgent" in node.dataset));

export function drawPermissions(stale) {
  lost = stale;
  for (const node of document.querySelectorAll("[data-role]")) node.setAttribute("aria-disabled", barred(node));
}

// A barred button keeps its place in the tab order, and says why it is barred.
function explain(event) {
  const node = event.target.closest("[data-role]");
  if (!node || !barred(node)) return;
  event.preventDefault();
  event.stopPropagation();
  const { role } = node.dataset;
  if (may(role)) tell(false, "Not sent: the station is lost.");
  else askLogin(`Nothing was sent. “${node.textContent}” needs the role ${role}. Log in and repeat it.`);
}

document.addEventListener("click", explain, { capture: true });
$("reply-close").onclick = () => ($("reply").hidden = true);
