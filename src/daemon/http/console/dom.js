// Builds elements. Text only ever becomes a text node, so nothing that an
// asset says can become markup.

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat(Infinity).filter((child) => child !== false && child != null));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);

export const classes = (...names) => names.filter(Boolean).join(" ");

export const button = (label, action, { id, ...attributes } = {}) =>
  html("button", { "data-action": action, "data-id": id, ...attributes }, label);

/** A button for another asset or proposal is never reused: a click must not land on it. */
const keyOf = (node) => [node.nodeName, node.dataset?.id, node.dataset?.action].join("\n");

function update(old, node) {
  if (node.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return;
  }
  old.getAttributeNames().filter((name) => !node.hasAttribute(name)).forEach((name) => old.removeAttribute(name));
  node.getAttributeNames().forEach((name) => old.setAttribute(name, node.getAttribute(name)));
  patch(old, [...node.childNodes]);
}

/** Makes `parent` hold `children`, keeping the nodes it can so that focus and clicks survive. */
export function patch(parent, children) {
  const spare = new Map();
  for (const node of [...parent.childNodes].reverse()) {
    if (!spare.get(keyOf(node))?.push(node)) spare.set(keyOf(node), [node]);
  }
  const nodes = [...fill(document.createDocumentFragment(), {}, [children]).childNodes].map((node) => {
    const old = spare.get(keyOf(node))?.pop();
    if (old) update(old, node);
    return old ?? node;
  });
  [...spare.values()].flat().forEach((node) => node.remove());
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** Draws, and gives the focus back if that moved or replaced what had it. */
export function keepingFocus(draw) {
  const had = document.activeElement;
  const [{ action, id, place }, region] = [had.dataset, had.closest("[tabindex]:not(button)")];
  draw();
  if (document.activeElement !== document.body || had === document.body) return;
  const isSame = ({ dataset }) => (place ? dataset.place === place : dataset.action === action && dataset.id === id);
  ([...document.querySelectorAll("button:enabled")].find(isSame) ?? region)?.focus({ preventScroll: true });
}

export const quiet = (text) => html("p", { class: "quiet" }, text);

export const table = (headings, rows) =>
  html("table", {},
    html("tr", {}, headings.map((heading) => html("th", {}, heading))),
    rows.map((cells) => html("tr", {}, cells.map((cell) => html("td", {}, cell)))));

export function bar(share, kind) {
  const part = (width, name) => svg("rect", { width: `${100 * width}%`, height: 10, class: name });
  return svg("svg", { width: "100%", height: 10, class: classes("bar", kind), "aria-hidden": "true" }, part(1, "empty"), part(share || 0));
}

/** Each row is a label, a share of the whole bar, its text, and whether it is only for reference. */
export const gauge = (rows) =>
  html("div", { class: "gauge" }, rows.map(([label, share, text, isReference]) =>
    [html("span", {}, label), bar(share, isReference && "reference"), html("b", {}, text)]));
