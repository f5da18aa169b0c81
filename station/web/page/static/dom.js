// Changes to the document that leave focus, selection and typing alone. Text only ever goes in as text.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function button(text, role, onClick) {
  const node = make("button", { type: "button", onclick: onClick }, text);
  node.dataset.role = role;
  return node;
}

export const row = (cells) => make("tr", {}, ...Array.from({ length: cells }, () => make("td")));

export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function setData(node, data) {
  for (const [key, value] of Object.entries(data)) {
    if (node.dataset[key] !== String(value)) node.dataset[key] = value;
  }
}

export function showText(node, text) {
  node.hidden = !text;
  setText(node, text);
}

/** Makes the children of `parent` match `items`, keeping the node of each `name` that stays. */
export function sync(parent, items, create, update) {
  const names = new Set(items.map((item) => item.name));
  const kept = new Map();
  for (const node of [...parent.children]) {
    if (names.has(node.dataset.key)) kept.set(node.dataset.key, node);
    else node.remove();
  }
  const focused = document.activeElement;
  items.forEach((item, index) => {
    const node = kept.get(item.name) ?? create(item);
    setData(node, { key: item.name });
    update(node, item);
    if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
  });
  if (focused !== document.activeElement && parent.contains(focused)) focused.focus({ preventScroll: true });
}

export function list(parent, texts) {
  const items = [...new Set(texts)].map((name) => ({ name }));
  sync(parent, items, () => make("li"), (node, item) => setText(node, item.name));
}
