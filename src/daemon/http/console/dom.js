// Builds elements and formats values. Text only ever becomes a text node, so nothing that an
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

export const clock = (time) => new Date(time).toLocaleTimeString([], { hour12: false });

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

export const battery = (asset) =>
  asset.battery_percent == null ? "" : `${Math.round(asset.battery_percent)}%`;

/** Rounded down, so that 100% means all of it. */
export const seen = ({ share }) => `${Math.floor(100 * share + 1e-9)}% seen`;

/** An area has one station, whose number says nothing. */
export const stationOf = (fleet, { task, station }) => (fleet.tasks.some(({ name, coverage }) => name === task && coverage) ? null : station);

export const post = (fleet, at) => [at.task, stationOf(fleet, at)].filter((part) => part != null).join(" ");

export const RELAY = "relay";

/** One that fell silent on the ground has been switched off, which is no trouble. */
export const isOff = (asset) => asset.state === "lost" && !asset.aloft;
