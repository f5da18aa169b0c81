// The tabs under the diagram, with the arrow keys of the ARIA pattern.

import { $ } from "./dom.js";

const tabs = [...document.querySelectorAll("[role=tab]")];
const panelOf = (tab) => $(tab.getAttribute("aria-controls"));

export function openTab(name) {
  for (const tab of tabs) {
    const chosen = panelOf(tab).id === name;
    tab.setAttribute("aria-selected", chosen);
    tab.tabIndex = chosen ? 0 : -1;
    panelOf(tab).hidden = !chosen;
  }
  $(name).dispatchEvent(new Event("open"));
}

for (const tab of tabs) {
  tab.onclick = () => openTab(panelOf(tab).id);
  tab.onkeydown = (event) => {
    const shown = tabs.filter((other) => !other.hidden);
    const at = shown.indexOf(tab);
    const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % shown.length, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    shown.at(to).focus();
    shown.at(to).click();
  };
}
