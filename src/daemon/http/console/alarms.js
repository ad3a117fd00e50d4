// The banners and the title. `alarms` is the list from /api/v1/alarms, the gravest first.

import { button, classes, clock, html } from "./dom.js";

const isOpen = (alarm) => !(alarm.cleared && alarm.acknowledged);
export const unacknowledged = (alarms) => alarms.filter((alarm) => !alarm.acknowledged);

function banner(alarm, disabled) {
  const again = alarm.times > 1 ? `, ${alarm.times} times` : "";
  return html("div", { class: classes("alarm", alarm.cleared && "cleared", alarm.acknowledged && "acknowledged"), "data-id": alarm.id },
    html("p", {},
      html("b", {}, `${alarm.cleared ? "Over:" : "✖"} ${alarm.text}.`),
      html("span", {}, ` ${clock(alarm.since)}${again}. ${alarm.cleared ? "" : alarm.remedy}`)),
    alarm.kind === "wind" && !alarm.cleared && button("Give the wind", "ask-wind", { disabled }),
    !alarm.acknowledged && button("Acknowledge", "acknowledge", { id: alarm.id, disabled }));
}

export function banners(alarms, disabled) {
  const count = unacknowledged(alarms).length;
  return [
    count > 1 && html("div", { class: "alarm", "data-id": "all" },
      html("p", {}, html("b", {}, `${count} alarms are not acknowledged.`)),
      button("Acknowledge all", "acknowledge-all", { disabled })),
    alarms.filter(isOpen).map((alarm) => banner(alarm, disabled)),
  ];
}

export function title(fleet, alarms, stale) {
  const count = alarms.filter(isOpen).length;
  const parts = [
    stale && "STALE",
    count > 0 && (count === 1 ? "⚠ ALARM" : `⚠ ${count} ALARMS`),
    !stale && fleet.relay_up === false && "RELAY DOWN",
    fleet.fleet,
    "onstation",
  ];
  return parts.filter(Boolean).join(" · ");
}
