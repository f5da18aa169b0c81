// What the controller has found out about its equipment. It is for reading at leisure, so it has no colour.

import { $, row, setText, sync } from "./dom.js";
import { tagged } from "./readings.js";

export function drawLearnt(status) {
  const items = (status?.learnt ?? []).map((item) => ({ ...item, name: `${item.subject} ${item.what}` }));
  items.sort((a, b) => a.subject.localeCompare(b.subject, "en", { numeric: true }));
  $("nothing-learnt").hidden = items.length > 0;
  $("learnt-table").hidden = items.length === 0;
  sync($("learnt-list"), items, () => row(3), (node, { subject, what, value, unit }) => {
    node.cells[2].className = "number";
    const texts = [tagged(subject), what, `${Number(value.toPrecision(3))} ${unit}`.trim()];
    texts.forEach((text, at) => setText(node.cells[at], text));
  });
}
