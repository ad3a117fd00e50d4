// What each button does. A button's `data-action` names one of these, which is given its `data-id`.

import * as aircraft from "./aircraft.js";
import * as alarms from "./alarms.js";
import * as api from "./api.js";
import * as camera from "./camera.js";
import * as dialogs from "./dialogs.js";
import { button, byId, patch } from "./dom.js";
import * as orders from "./orders.js";
import * as proposals from "./proposals.js";
import * as search from "./search.js";
import * as siren from "./siren.js";
import { stillOut } from "./status.js";
import * as tabs from "./tabs.js";
import { degrees, post } from "./words.js";

const part = encodeURIComponent;
const danger = (label, action, id) => button(label, action, { id, class: "danger" });
const assetOf = (id, { fleet }) => fleet.assets.find((asset) => asset.id === id);

/** Once an order is on its way it cannot be cancelled, so no dialog stays open to offer that. */
async function order(what, route, body) {
  const form = document.querySelector("dialog[open]:has(form)");
  dialogs.closeAll();
  const refusal = await orders.send(what, route, body);
  // What was typed is given back to be corrected.
  if (refusal && form && !document.querySelector("dialog[open]")) {
    dialogs.open(form.id);
    dialogs.complain(refusal);
  }
}

async function save(what, route, name) {
  dialogs.closeAll();
  orders.note("waiting", `Making ${what}…`);
  try {
    await api.download(route, name);
    orders.note("done", `Handed ${what} to the browser as ${name}.`);
  } catch (failure) {
    orders.note("failed", `NOT SAVED: ${what}, since ${failure instanceof api.Refusal ? failure.message : "the controller did not send it all"}.`);
  }
}

const prefersNight = matchMedia("(prefers-color-scheme: dark)");
export const isNight = () => (localStorage.getItem("theme") ?? (prefersNight.matches ? "night" : "day")) === "night";

export const menu = ({ isStale: disabled }) => [
  button("Move the end…", "ask-end", { disabled }),
  button("Give the wind…", "ask-wind", { disabled }),
  button("Report", "report", { disabled }),
  button("Export as GeoJSON", "export", { disabled }),
  button("History as CSV", "history", { disabled }),
  button("Reload the mission", "reload", { disabled }),
  button(isNight() ? "Day colours" : "Night colours", "theme"),
  siren.control(),
  button("Close", "close", { autofocus: true }),
];

export function askToLook(position) {
  [byId("look-where").value, byId("look-text").value] = [degrees(position), ""];
  dialogs.open("look-dialog");
}

const ofTheFleet = {
  pause: () => order("pause launches", "pause"),
  "ask-resume"(_, { fleet }) {
    const out = fleet.launches === "grounded" ? stillOut(fleet).map(({ id }) => id) : [];
    if (!out.length) return ofTheFleet.resume();
    return dialogs.askFirst("Cancel the recall?", `${out.join(", ")} may not have turned home. Whoever has not been sent the recall will fly on.`, danger("Yes, resume", "resume"));
  },
  resume: () => order("resume launches", "resume"),
  "ask-recall-all": () => dialogs.askFirst(
    "Recall everyone?", "Every aircraft comes home, the relay goes down, and nothing launches until you resume.", danger("Yes, recall everyone", "recall-all")),
  "recall-all": () => order("recall everyone", "recall-all", { confirm: true }),
  reload: () => order("reload the mission", "reload"),
  "ask-end"(_, { fleet }) {
    patch(byId("end-help"), `Give a time such as 18:30, a date and time, a duration from now such as 90m, sunset, or none. Times are in ${fleet.time_zone.abbreviation}.`);
    dialogs.open("end-dialog");
  },
  end: () => order("move the end", "end", { ends: byId("end-when").value }),
  "ask-wind": () => dialogs.open("wind-dialog"),
  wind: () => order("give the wind", "wind", { speed: byId("wind-speed").valueAsNumber, from: byId("wind-from").valueAsNumber }),
  approve: (id, { fleet }) => order(proposals.describe(fleet, proposals.find(id)), `proposals/${part(id)}/approve`),
  reject: (id, { fleet }) => order(`reject ${proposals.describe(fleet, proposals.find(id))}`, `proposals/${part(id)}/reject`),
  acknowledge: (ids) => Promise.all(ids.split(" ").map((id) => orders.send("acknowledge the alarm", `alarms/${part(id)}/acknowledge`))),
};

const ofOneAircraft = {
  "show-asset": (id, state) => dialogs.openLive(aircraft.dialog(id, state), state),
  assign(id, { fleet }) {
    const body = JSON.parse(byId("destination").value);
    return order(`assign ${id} → ${post(fleet, body)}`, `assets/${part(id)}/assign`, body);
  },
  hold: (id) => order(`hold ${id}`, `assets/${part(id)}/hold`),
  release: (id) => order(`release ${id}`, `assets/${part(id)}/release`),
  "ask-recall"(id, state) {
    const asset = assetOf(id, state);
    const gap = asset.sole_holder ? `It alone holds ${post(state.fleet, asset)}, which will be empty until another gets there.` : "Its sortie ends, and it cannot be turned back.";
    dialogs.askFirst(`Recall ${id}?`, gap, danger("Yes, recall it", "recall", id));
  },
  recall: (id) => order(`recall ${id}`, `assets/${part(id)}/recall`),
  "ask-retire"(id, state) {
    const lost = assetOf(id, state).aloft ? " It was lost in the air. Its alarm ends, and its last position stays on the map." : "";
    dialogs.askFirst(`Retire ${id}?`, `It leaves the fleet until you release it.${lost}`, danger("Yes, retire it", "retire", id));
  },
  retire: (id) => order(`retire ${id}`, `assets/${part(id)}/retire`),
};

const ofTheSearch = {
  look() {
    const [lat, lon, ...more] = byId("look-where").value.trim().split(/[\s,]+/).map(Number);
    if (![lat, lon].every(Number.isFinite) || more.length) return dialogs.complain("Write the latitude and the longitude in degrees, such as 47.02, 8.01.");
    return order("look there", "sightings", { position: { lat, lon }, text: byId("look-text").value || null });
  },
  "show-sighting": (id, state) => dialogs.openLive(search.dialog(id), state),
  "ask-confirm": (id) => dialogs.askFirst(`Confirm sighting ${id}?`, "Every searcher comes home. An aircraft stays over the person.", danger("Yes, it is the person", "confirm", id)),
  confirm: (id) => order(`confirm sighting ${id}`, `sightings/${part(id)}/confirm`),
  "ask-dismiss": (id) => dialogs.askFirst(`Dismiss sighting ${id}?`, "Its watch ends, and the search goes on.", danger("Yes, dismiss it", "dismiss", id)),
  dismiss: (id) => order(`dismiss sighting ${id}`, `sightings/${part(id)}/dismiss`),
  "ask-close-task": (name) => dialogs.askFirst(`Close ${name}?`, "Its aircraft leave it, and its record is kept.", danger("Yes, close it", "close-task", name)),
  "close-task": (name) => order(`close ${name}`, `tasks/${part(name)}/close`),
  "open-task": (name) => order(`open ${name}`, `tasks/${part(name)}/open`),
};

const ofTheScreen = {
  close: dialogs.closeAll,
  menu: () => dialogs.open("menu-dialog"),
  tab: tabs.choose,
  "show-alarm": (id, state) => dialogs.openLive(alarms.dialog(id), state),
  "show-alarms": (_, state) => dialogs.openLive(alarms.dialogOfAll, state),
  "show-orders": (_, state) => dialogs.openLive(orders.dialog, state),
  report: (_, { fleet }) => save("the report", "report", `${fleet.fleet}-report.html`),
  export: (_, { fleet }) => save("the export", "export", `${fleet.fleet}.geojson`),
  history: (_, { fleet }) => save("the history", "history.csv", `${fleet.fleet}-history.csv`),
  theme: () => localStorage.setItem("theme", isNight() ? "day" : "night"),
  mute: siren.mute,
  unmute: siren.unmute,
  "zoom-in": camera.zoomIn,
  "zoom-out": camera.zoomOut,
  "show-all": camera.showAll,
  "sign-in": () => api.signIn(document.querySelector("[name=token]").value),
};

export const actions = { ...ofTheFleet, ...ofOneAircraft, ...ofTheSearch, ...ofTheScreen };
