// The list of the aircraft, and the dialog of each.

import { ofAsset } from "./details.js";
import { bar, button, classes, html, quiet } from "./dom.js";
import { battery, degrees, duration, isOff, post, span } from "./words.js";

const LOW_BATTERY = 30;

/** Each keeps its place in the list, whatever it does and whoever is heard later. */
const listed = new Set();

function doing(fleet, asset) {
  const presumed = asset.presumed ? "? presumed " : "";
  if (asset.command) return `… ${asset.command.action} sent`;
  if (asset.recalled && asset.state !== "lost") return "… recalled";
  switch (asset.state) {
    case "on_task": return `${presumed || "● "}${asset.swept == null ? "at" : "sweeping"} ${post(fleet, asset) || "a task that was removed"}`;
    case "enroute": return `${presumed || "➜ "}on its way to ${post(fleet, asset) || "a task that was removed"}`;
    case "servicing": return asset.waits_for_battery ? "waiting for a pack" : "in servicing";
    case "ready": return asset.passed_over && !asset.held ? `▲ passed over: ${asset.passed_over}` : `ready${asset.reserve_rank === 0 ? ", and goes next" : ""}`;
    case "returning": return "returning";
    case "lost": return asset.aloft ? "✖ lost in the air" : "switched off";
    default: return `✖ ${asset.state}${asset.reason ? `: ${asset.reason}` : ""}`;
  }
}

function next(fleet, asset) {
  if (asset.state === "on_task" && asset.leaves_in_seconds != null && !asset.recalled) {
    return `leaves in ${span(fleet, asset.leaves_in_seconds)}${asset.relief ? ` ➜ ${asset.relief}` : ""}`;
  }
  if (asset.state === "returning" && asset.lands_in_seconds != null) return `lands in ${span(fleet, asset.lands_in_seconds)}`;
  return asset.ready_in_seconds == null ? "" : `ready in ${span(fleet, asset.ready_in_seconds)}`;
}

const hasAlarm = (id, alarms) => alarms.some((alarm) => alarm.asset === id && !alarm.cleared);

function row(id, { fleet, alarms }) {
  const asset = fleet.assets.find((other) => other.id === id);
  const line = (...parts) => html("span", { class: "one-line" }, parts);
  const open = (...cells) => button(cells, "show-asset", { id, class: "plain row" });
  if (!asset) return open(line(html("b", {}, id)), line(), line(fleet.retired.includes(id) ? "retired" : "not in the fleet"));
  const isInTrouble = (["lost", "unavailable"].includes(asset.state) && !isOff(asset)) || hasAlarm(id, alarms);
  const charge = asset.battery_percent;
  return open(
    line(html("b", { class: classes(isInTrouble && "trouble") }, isInTrouble && "✖ ", id), asset.held && html("b", {}, " HELD"), ` ${battery(asset)}`, asset.learned?.weak_battery != null && " ▲ weak battery"),
    charge == null ? line() : bar(charge / 100, charge < LOW_BATTERY && "low"),
    line(doing(fleet, asset)),
    html("small", {}, next(fleet, asset)));
}

export function panel(state) {
  const { fleet } = state;
  [...fleet.assets.map(({ id }) => id), ...fleet.retired].forEach((id) => listed.add(id));
  return listed.size ? [...listed].map((id) => row(id, state)) : [html("h2", {}, "Aircraft"), quiet("No aircraft has been heard yet.")];
}

function place({ position, level, separated }) {
  const route = level == null ? "" : `, out and home at ${Math.round(level)} m`;
  return `Its place: ${degrees(position)}, ${Math.round(position.alt)} m up${route}. ${separated ? "No other sortie shares its air." : "Its separation is not assured."}`;
}

function facts(fleet, asset) {
  const { position: at } = asset;
  return [
    [doing(fleet, asset), `for ${span(fleet, asset.state_seconds)}`, battery(asset), next(fleet, asset)].filter(Boolean).join(" · "),
    asset.reason && `It says: ${asset.reason}.`,
    asset.place && place(asset.place),
    asset.swept != null && `It has reached ${asset.swept} of the ${asset.sweep_points} points of its sweep.`,
    asset.model && `Model: ${asset.model}.`,
    ofAsset(fleet, asset),
    at && `Last seen at ${degrees(at)}, ${at.alt == null ? "height unknown" : `${Math.round(at.alt)} m up`}.`,
    asset.silent_seconds != null && `Last heard ${duration(asset.silent_seconds)} ago.`,
  ];
}

/** Each option's value is the body of an `assign`. They are fixed when the dialog opens. */
function destinations(fleet) {
  const stations = ({ name, stations: all, coverage }) => (coverage ? [] : all.map((_, station) => ({ task: name, station })));
  return fleet.tasks.flatMap((task) => [{ task: task.name }, ...stations(task)]).map((body) => [JSON.stringify(body), post(fleet, body)]);
}

export function dialog(id, opened) {
  const options = destinations(opened.fleet);
  return ({ fleet, alarms, isStale }) => {
    const asset = fleet.assets.find((other) => other.id === id);
    const action = (label, name, isPossible) => button(label, name, { id, disabled: isStale || !isPossible });
    const actions = [
      html("select", { id: "destination", "aria-label": "Task to assign it to" }, options.map(([value, name]) => html("option", { value }, name))),
      action("Assign", "assign", asset?.state === "ready" && !asset.held),
      action("Hold", "hold", asset && !asset.held),
      action("Release", "release", !asset || asset.held || asset.passed_over || hasAlarm(id, alarms)),
      action("Retire…", "ask-retire", asset && !asset.command && (!asset.aloft || asset.state === "lost")),
      action("Recall", "ask-recall", (asset?.aloft && asset.state !== "returning") || asset?.command?.action === "assign"),
    ];
    const lastSeen = fleet.retired_in_the_air[id];
    return { title: id, actions, text: asset ? facts(fleet, asset) : ["It is out of the fleet.", lastSeen && `Last seen in the air at ${degrees(lastSeen)}.`] };
  };
}
