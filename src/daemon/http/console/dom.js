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

/** Makes `parent` hold `children`, keeping the nodes it can so that focus and clicks survive. */
export function patch(parent, children) {
  const wanted = fill(document.createDocumentFragment(), {}, [children]).childNodes;
  const count = wanted.length;
  [...wanted].forEach((node, index) => {
    const old = parent.childNodes[index];
    // A button for another asset or proposal is never reused: a click must not land on it.
    const alike = old?.nodeName === node.nodeName && old.dataset?.id === node.dataset?.id;
    if (!old) parent.append(node);
    else if (!alike || old.dataset?.action !== node.dataset?.action) old.replaceWith(node);
    else if (node.nodeType === Node.TEXT_NODE) old.data = node.data;
    else {
      old.getAttributeNames().filter((name) => !node.hasAttribute(name)).forEach((name) => old.removeAttribute(name));
      node.getAttributeNames().forEach((name) => old.setAttribute(name, node.getAttribute(name)));
      patch(old, [...node.childNodes]);
    }
  });
  while (parent.childNodes.length > count) parent.lastChild.remove();
}

export function duration(seconds) {
  if (seconds < 90) return `${Math.round(seconds)} s`;
  if (seconds < 5400) return `${Math.round(seconds / 60)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

export const battery = (asset) =>
  asset.battery_percent == null ? "" : `${Math.round(asset.battery_percent)}%`;

export const post = ({ task, station }) => [task, station].filter((part) => part != null).join(" ");

export const RELAY = "relay";
