// Which panel is shown. The address keeps that, so /#crew opens the ground crew's.

import { button, byId } from "./dom.js";

/** On a phone the map is a tab too, which gives it the whole screen. */
const phone = matchMedia("(width <= 600px) and (orientation: portrait)");
const TITLES = { map: "Map", aircraft: "Aircraft", search: "Search", crew: "Crew", log: "Log", details: "Details" };

const names = () => Object.keys(TITLES).slice(phone.matches ? 0 : 1);

export const chosen = () => names().find((name) => `#${name}` === location.hash) ?? names()[0];

export const choose = (name) => history.replaceState(null, "", `#${name}`);

export function tabs() {
  document.querySelector("main").dataset.tab = chosen();
  Object.keys(TITLES).forEach((name) => (byId(`panel-${name}`).hidden = name !== chosen()));
  const tab = (name) => button(TITLES[name], "tab", {
    id: name, role: "tab", "aria-selected": String(name === chosen()), "aria-controls": `panel-${name}`, tabindex: name === chosen() ? 0 : -1,
  });
  return names().map((name) => Object.assign(tab(name), { id: `tab-${name}` }));
}

export function steer(redraw) {
  byId("tabs").addEventListener("keydown", ({ key }) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (!step) return;
    choose(names().at((names().indexOf(chosen()) + step) % names().length));
    redraw();
    byId(`tab-${chosen()}`).focus();
  });
  addEventListener("hashchange", redraw);
}
