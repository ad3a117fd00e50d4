// The head of the page: the four answers, what stands, and the fleet's controls. Also the summary.

import { isOpen } from "./alarms.js";
import { button, classes, html } from "./dom.js";
import { clock, count, countdown, duration, hasEnded, isOver, percent, span, wantsRelay } from "./words.js";

const tile = (kind, answer, note) => html("p", { class: classes("tile", kind) }, html("strong", {}, answer), html("small", {}, note));

function alarmsTile(alarms) {
  const [active, unseen] = [alarms.filter(({ cleared }) => !cleared), alarms.filter(({ acknowledged }) => !acknowledged)];
  if (active.length) return tile("bad", `✖ ${count(active.length, "alarm")}`, unseen.length ? `${unseen.length} new` : "all seen");
  return unseen.length ? tile("warn", "▲ Cleared", `${unseen.length} to read`) : tile("good", "✔ No alarm", "none new");
}

/** Of the time with a searcher at work. */
const uptime = ({ totals }) => totals.searching_seconds > 0 && percent(totals.relay_up_seconds / totals.searching_seconds, 1);

function linkTile(fleet, recent) {
  if (fleet.link === "down") return tile("bad", "✖ No link", "no broker");
  if (fleet.relay_up == null) return tile("good", "✔ Link up", "no relay");
  const note = uptime(recent) ? `${uptime(recent)} up` : "broker is up";
  if (!wantsRelay(fleet)) return tile("", "Link up", "relay unused");
  return fleet.relay_up ? tile("good", "✔ Relay up", note) : tile("bad", "✖ Relay down", note);
}

/** The share of all the areas' ground that has been seen. */
function seenInAll({ tasks }) {
  const sum = (of) => tasks.reduce((total, { coverage }) => total + (coverage ? of(coverage) : 0), 0);
  const size = sum(({ square_metres: metres }) => metres);
  return size ? sum(({ share, square_metres: metres }) => share * metres) / size : null;
}

function searchTile(fleet) {
  const [reward, share] = [`reward ${fleet.reward_rate.toFixed(fleet.reward_rate < 10 ? 2 : 0)}`, seenInAll(fleet)];
  if (fleet.sightings.some(({ state }) => state === "confirmed")) return tile("good", "✔ Found", "confirmed");
  if (fleet.search) return tile("", `POS ${percent(fleet.search.found)}`, `plan ${fleet.search_plan ? percent(fleet.search_plan.found_by_now) : "…"}`);
  if (share != null) return tile("", `${percent(share)} seen`, reward);
  return tile("", reward, `plan ${fleet.reward_rate_expected?.toFixed(2) ?? "…"}`);
}

export function tiles({ fleet, recent, alarms }) {
  const aloft = fleet.assets.filter((asset) => asset.aloft).length;
  return [alarmsTile(alarms), linkTile(fleet, recent), tile("", `${aloft} flying`, `${fleet.reserve} ready`), searchTile(fleet)];
}

export function controls({ fleet, isStale: disabled }) {
  const [label, action] = fleet.launches === "allowed" ? ["Pause launches", "pause"] : ["Resume launches", "ask-resume"];
  return [
    button(label, action, { disabled, class: "guarded", "data-place": "launches" }),
    button("Recall everyone", "ask-recall-all", { disabled, class: "danger" }),
    button("More…", "menu"),
  ];
}

/** Those that are still at a task, or on their way to one. */
export const stillOut = (fleet) => fleet.assets.filter((asset) => asset.aloft && asset.state !== "returning");

function lastLanding(fleet) {
  const aloft = fleet.assets.filter((asset) => asset.aloft);
  const [timed, untimed] = [true, false].map((known) => aloft.filter((asset) => (asset.lands_in_seconds != null) === known));
  const last = Math.max(...timed.map((asset) => asset.lands_in_seconds));
  return [
    !aloft.length && "All have landed.",
    timed.length > 0 && `${timed.length} in the air, last down in ${countdown(fleet, last)}.`,
    untimed.length > 0 && `No forecast for ${untimed.map(({ id }) => id).join(", ")}.`,
  ].filter(Boolean).join(" ");
}

function recall(fleet) {
  const out = stillOut(fleet).length;
  if (fleet.link === "down" && out) return "RECALL NOT SENT: it goes when the broker is back.";
  return `Everyone is recalled. ${lastLanding(fleet)}${out ? ` ${out} yet to turn.` : ""}`;
}

/** What stands, the gravest first, and how grave that is. */
export function standing({ fleet, isStale, age, trouble }) {
  if (isStale && fleet && isOver(fleet)) return ["", "The mission has ended, and the controller has stopped."];
  if (isStale) return ["bad", fleet ? `✖ STALE: this is ${duration(age / 1000)} old, and ${trouble}.` : `✖ NO DATA: ${trouble}.`];
  const isDown = fleet.link === "down";
  const notes = [
    fleet.launches === "grounded" && recall(fleet),
    isDown && "NO BROKER: this is the fleet as last heard.",
    fleet.in_charge && `Standing by: controller ${fleet.in_charge} is in charge.`,
    !fleet.ready && !isDown && !fleet.in_charge && "Listening to the fleet before the first command.",
    fleet.launches === "paused" && "Launches are paused.",
    hasEnded(fleet) && !isOver(fleet) && `The mission has ended. ${lastLanding(fleet)}`,
  ].filter(Boolean);
  if (notes.length) return [isDown ? "bad" : "warn", `▲ ${notes.join(" ")}`];
  if (isOver(fleet)) return ["", "The mission has ended, and all have landed."];
  const speed = fleet.speed === 1 ? "" : ` At ${fleet.speed}× speed, with durations in mission time.`;
  return ["", `${fleet.mode === "advisory" ? "Each launch waits for your approval." : "Launches are automatic."}${speed}`];
}

export function times(fleet) {
  const now = `${clock(fleet, fleet.time)} ${fleet.time_zone.abbreviation}`;
  const end = fleet.ends_at && `${hasEnded(fleet) ? "ended" : "ends"} ${clock(fleet, fleet.ends_at, false)}`;
  const left = end && !hasEnded(fleet) && html("span", { class: "wide-only" }, `, in ${span(fleet, fleet.ends_in_seconds)}`);
  return html("span", {}, html("b", { class: "one-line" }, now), html("span", { class: "one-line" }, end ?? "no end is set", left ?? false));
}

export function summary({ fleet, recent, isStale: disabled }) {
  const [share, confirmed] = [seenInAll(fleet), fleet.sightings.find(({ state }) => state === "confirmed")];
  const facts = [
    confirmed && `Sighting ${confirmed.id} was confirmed.`,
    fleet.search && `The chance that the search would have found the person is ${percent(fleet.search.found)}.`,
    share != null && `${percent(share)} of the ground was seen.`,
    `${count(recent.totals.sorties, "sortie")} flown.`,
    fleet.relay_up != null && uptime(recent) && `The relay was up for ${uptime(recent)} of the searching.`,
  ];
  return [
    html("h2", {}, `The mission ended at ${clock(fleet, fleet.ends_at, false)} ${fleet.time_zone.abbreviation}`),
    html("p", {}, facts.filter(Boolean).join(" ")),
    html("p", { class: "actions" }, button("Report", "report", { disabled }), button("Export as GeoJSON", "export", { disabled })),
  ];
}

export function title({ fleet, alarms, isStale }) {
  const open = alarms.filter(isOpen).length;
  const parts = [
    isStale && !isOver(fleet) && "STALE",
    open > 0 && `⚠ ${count(open, "alarm").toUpperCase()}`,
    !isStale && fleet.relay_up === false && wantsRelay(fleet) && "RELAY DOWN",
    fleet.proposals.length > 0 && `▲ ${count(fleet.proposals.length, "proposal")}`,
    isOver(fleet) && "ended",
    fleet.fleet,
    "onstation",
  ];
  return parts.filter(Boolean).join(" · ");
}
