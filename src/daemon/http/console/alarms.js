// The alarms, which lie over the top of the map. `alarms` is the list from /api/v1/alarms, the gravest first.

import { button, classes, html } from "./dom.js";
import { clock, sentence } from "./words.js";

/** So many fit on any screen. */
const SHOWN = 3;

export const isOpen = (alarm) => !(alarm.cleared && alarm.acknowledged);
export const unacknowledged = (alarms) => alarms.filter((alarm) => !alarm.acknowledged);

const headline = ({ cleared, text }) => (cleared ? `No longer so: ${text}.` : `✖ ${text}.`);
const detail = ({ cleared, now, remedy }) => (cleared ? "" : `${now ? `It is now ${now}. ` : ""}${remedy}`);

function remedy({ kind, cleared }, fleet, disabled) {
  const sighting = fleet.sightings.findLast(({ state }) => state === "open");
  if (kind === "sighting" && sighting) return button("Settle…", "show-sighting", { id: sighting.id });
  return kind === "wind" && !cleared && button("Give the wind", "ask-wind", { disabled });
}

const acknowledge = (label, alarms, disabled) =>
  button(label, "acknowledge", { id: alarms.map(({ id }) => id).join(" "), disabled, class: "guarded" });

export function rows({ fleet, alarms, isStale }) {
  const open = alarms.filter(isOpen);
  const [shown, hidden] = [open.slice(0, SHOWN), open.slice(SHOWN)];
  const row = (alarm) => {
    const words = [html("b", {}, headline(alarm)), html("span", { class: "wide-only" }, ` ${clock(fleet, alarm.since)}. ${detail(alarm)}`)];
    return html("div", { class: classes("alarm", alarm.cleared && "cleared", alarm.acknowledged && "acknowledged"), "data-id": alarm.id },
      button(html("span", { class: "two-lines" }, words), "show-alarm", { id: alarm.id, class: "plain" }),
      remedy(alarm, fleet, isStale),
      !alarm.acknowledged && acknowledge("Acknowledge", [alarm], isStale));
  };
  const more = hidden.length > 0 && html("div", { class: "alarm more", "data-id": "more" },
    button(html("b", {}, `▲ and ${hidden.length} more…`), "show-alarms", { class: "plain" }),
    unacknowledged(shown).length > 1 && acknowledge(`Acknowledge these ${unacknowledged(shown).length}`, unacknowledged(shown), isStale));
  return [shown.map(row), more];
}

const raised = (fleet, { since, times }) => `Raised at ${clock(fleet, since)}${times > 1 ? `, ${times} times in all` : ""}.`;

export const dialog = (id) => ({ fleet, alarms }) => {
  const alarm = alarms.find((other) => other.id === id);
  if (!alarm) return { title: "Alarm", text: ["This alarm is over."] };
  return { title: sentence(alarm.kind.replaceAll("_", " ")).slice(0, -1), text: [headline(alarm), detail(alarm), raised(fleet, alarm)] };
};

export const dialogOfAll = ({ fleet, alarms }) => ({
  title: "Every alarm",
  text: alarms.filter(isOpen).map((alarm) => [html("b", {}, headline(alarm)), ` ${detail(alarm)} ${raised(fleet, alarm)}`]),
});
