// The live demo's panel for breaking the simulated plant.

import { send } from "./commands.js";
import { $, list, setText } from "./dom.js";
import { tagged, words } from "./readings.js";

const { kind, signal, amount } = $("fault-form").elements;
let kinds = [];

function offer(input, needed) {
  input.disabled = input.parentElement.hidden = !needed;
}

function choose() {
  const fault = kinds[kind.selectedIndex];
  signal.replaceChildren(...fault.signals.map((name) => new Option(tagged(name), name)));
  amount.value = fault.value ?? "";
  offer(signal, fault.signals.length > 0);
  offer(amount, fault.value !== null);
  setText($("fault-description"), fault.description);
}

export function drawFaults(status) {
  const faults = status?.faults;
  $("tab-faults").hidden = !faults;
  if (!faults) {
    $("faults").hidden = true;
    return;
  }
  if (!kinds.length && faults.kinds.length) {
    kinds = faults.kinds;
    kind.replaceChildren(...kinds.map(({ name }) => new Option(words(name), name)));
    choose();
  }
  list($("active-faults"), faults.active.length ? faults.active : ["None"]);
}

kind.onchange = choose;
$("mend").onclick = () => send({ action: "mend" });
$("fault-form").onsubmit = (event) => {
  event.preventDefault();
  const value = amount.disabled ? undefined : Number(amount.value);
  send({ action: "inject", name: kind.value, note: signal.value, value });
};
