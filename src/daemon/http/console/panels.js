// The parts of the console that are text and tables. Each takes the body of /api/v1/fleet.

import { RELAY, battery, button, classes, clock, duration, html, isOff, post, seen, stationOf, svg } from "./dom.js";
import * as learned from "./learned.js";

const LOW_BATTERY = 30;
const LEAVING_ROWS = 9;
/** Above this many assets, their buttons shrink. */
const CROWDED = 40;

/** In mission time, which a demo or a rig speeds up. */
const span = (fleet, seconds) => duration(seconds * fleet.speed);

export function context(fleet) {
  const speed = fleet.speed === 1 ? "" : ` · ${fleet.speed}× speed, shown in mission time`;
  return `${fleet.assets.length} assets · ${fleet.policy} · ${fleet.mode}${speed}`;
}

function end(fleet) {
  if (fleet.ends_at == null) return "Set an end";
  return fleet.ends_in_seconds > 0 ? `Ends in ${span(fleet, fleet.ends_in_seconds)}` : "Set a new end";
}

export const endsAt = (fleet) =>
  fleet.ends_at == null ? "The mission has no end." : `Everyone is to have landed by ${new Date(fleet.ends_at).toLocaleString([], { hour12: false })}.`;

export function controls(fleet, disabled) {
  const allowed = fleet.launches === "allowed";
  return [
    button(allowed ? "Pause launches" : "Resume launches", allowed ? "pause" : "resume", { disabled, "data-place": "launches" }),
    button(end(fleet), "ask-end", { disabled }),
    button("Reload mission", "reload", { disabled }),
    button("Recall everyone", "confirm", { class: "danger", disabled }),
  ];
}

function grounded(fleet) {
  const out = fleet.assets.filter((asset) => asset.aloft && asset.state !== "returning").length;
  if (fleet.link === "down") return "The recall of everyone CANNOT BE SENT until the broker is back.";
  return `${out ? `A recall of everyone stands, and ${out} may not have turned home yet` : "Everyone is recalled"}. Nothing launches until you resume.`;
}

export function notes(fleet) {
  const settling = !fleet.ready && fleet.link !== "down" && !fleet.in_charge;
  const texts = [
    fleet.link === "down" && `NO BROKER at ${fleet.broker}: this is the fleet as last heard.`,
    fleet.in_charge && `Standing by: controller ${fleet.in_charge} is in charge.`,
    settling && "Listening to the fleet before the first command.",
    fleet.launches === "paused" && "Launches are paused.",
    fleet.launches === "grounded" && grounded(fleet),
    fleet.ends_at != null && fleet.ends_in_seconds <= 0 && `The mission ended at ${clock(fleet.ends_at)}. Nothing launches until it has a new end.`,
    ...learned.weakBatteries(fleet),
  ];
  return texts.filter(Boolean).map((text) => html("p", {}, `▲ ${text}`));
}

const tile = (kind, title, value, note) =>
  html("div", { class: classes("tile", kind) }, title, html("strong", {}, value), note);

function gauge(fleet) {
  const rows = [
    ["Reward now", fleet.reward_rate],
    ["Mean so far", fleet.reward_total / fleet.uptime_seconds],
    ["Plan", fleet.reward_rate_expected, "reference"],
    ["Bound", fleet.upper_bound, "reference"],
  ];
  const top = Math.max(1e-9, ...rows.map(([, value]) => value ?? 0));
  return rows.map(([label, value, kind]) => [
    html("span", {}, label),
    svg("svg", { width: "100%", height: 11, class: kind }, svg("rect", { width: `${(100 * value) / top}%`, height: 11 })),
    html("b", {}, value?.toFixed(2) ?? "…"),
  ]);
}

export function tiles(fleet) {
  const inState = (state) => fleet.assets.filter((asset) => asset.state === state);
  const uptime = `${((100 * fleet.relay_up_seconds) / fleet.uptime_seconds).toFixed(1)}% of the time so far`;
  const next = fleet.assets.find((asset) => asset.reserve_rank === 0);
  const soonest = Math.min(...inState("servicing").map((asset) => asset.ready_in_seconds ?? Infinity));
  return [
    fleet.relay_up == null
      ? tile("", "On task", inState("on_task").length, `${inState("enroute").length} en route`)
      : tile(fleet.relay_up ? "good" : "bad", "Relay", fleet.relay_up ? "✔ UP" : "✖ DOWN", uptime),
    html("div", { class: "tile gauge" }, gauge(fleet)),
    tile("", "In reserve", fleet.reserve, next ? `${next.id} goes next` : "nobody is ready"),
    tile("", "In servicing", inState("servicing").length, soonest < Infinity && `next ready in ${span(fleet, soonest)}`),
  ];
}

export function coverage(fleet) {
  const bar = (share, kind) => svg("rect", { width: `${100 * share}%`, height: 11, class: kind });
  const note = ({ square_metres: size, oldest_seconds: oldest }) =>
    ` of ${(size / 1e4).toFixed(size < 1e5 ? 1 : 0)} ha${oldest == null ? "" : `, all within ${span(fleet, oldest)}`}`;
  return fleet.tasks.filter((task) => task.coverage).map((task) => [
    html("b", {}, task.name),
    svg("svg", { width: "100%", height: 11 }, bar(1, "empty"), bar(task.coverage.share)),
    html("span", {}, seen(task.coverage), html("span", { class: "quiet" }, note(task.coverage))),
  ]);
}

export function leaving(fleet) {
  const due = fleet.assets.filter((asset) => asset.state === "on_task" && asset.leaves_in_seconds != null);
  if (!due.length) return html("p", { class: "quiet" }, "Nobody is on station.");
  due.sort((a, b) => a.leaves_in_seconds - b.leaves_in_seconds);
  const row = (cell, values) => html("tr", {}, values.map((value) => html(cell, {}, value)));
  const relief = (asset) => (asset.relief ? html("b", {}, `➜ ${asset.relief}`) : html("span", { class: "quiet" }, "not yet launched"));
  return html("table", {},
    row("th", ["Asset", "At", "Battery", "Leaves in", "Relief"]),
    due.slice(0, LEAVING_ROWS).map((asset) =>
      row("td", [html("b", {}, asset.id), post(fleet, asset), battery(asset), span(fleet, asset.leaves_in_seconds), relief(asset)])));
}

function doing(fleet, asset) {
  const station = stationOf(fleet, asset) == null ? "" : ` ${asset.station}`;
  if (asset.command) return `… ${asset.command.action} sent`;
  if (asset.recalled && asset.state !== "lost") return "… recalled";
  switch (asset.state) {
    case "on_task": return asset.presumed ? "? presumed" : asset.swept == null ? `● on station${station}` : "● sweeping";
    case "enroute": return asset.presumed ? "? presumed" : `➜ en route${station && ` to${station}`}`;
    case "servicing": return asset.ready_in_seconds == null ? "servicing" : `ready in ${span(fleet, asset.ready_in_seconds)}`;
    case "ready": return asset.passed_over && !asset.held ? "▲ passed over" : "ready";
    case "returning": return "returning";
    case "lost": return asset.aloft ? "✖ lost" : "not heard";
    default: return `✖ ${asset.state}`;
  }
}

const isOutOfAction = (asset) => ["lost", "unavailable"].includes(asset.state) && !isOff(asset);

function chip(fleet, asset, alarms) {
  const trouble = isOutOfAction(asset) || asset.presumed || alarms.some((alarm) => alarm.asset === asset.id && !alarm.cleared);
  const charge = asset.battery_percent;
  const bar = (width, kind) => svg("rect", { width: `${width}%`, height: 4, class: kind });
  return button(
    [
      `${asset.id} `,
      html("span", { class: "quiet" }, battery(asset)),
      html("small", {}, asset.held && html("b", {}, "HELD "), doing(fleet, asset)),
      asset.state === "unavailable" && asset.reason && html("small", { class: "reason" }, asset.reason),
      charge != null && svg("svg", { width: "100%", height: 4 }, bar(100, "empty"), bar(charge)),
    ],
    "open",
    { id: asset.id, class: classes("chip", asset.held && "held", trouble && "trouble", charge != null && charge < LOW_BATTERY && "low") },
  );
}

export function assets(fleet, alarms) {
  const where = (test, key = () => 0) => fleet.assets.filter(test).sort((a, b) => key(a) - key(b));
  const inState = (state, key) => where((asset) => asset.state === state, key);
  const flies = (asset) => ["enroute", "on_task"].includes(asset.state);
  const groups = [
    ["Out of action", where(isOutOfAction)],
    ...fleet.tasks.map(({ name, waiting }) =>
      [name === RELAY ? "Relay" : name, where((asset) => asset.task === name, (asset) => asset.station), waiting]),
    ["Task removed", where((asset) => flies(asset) && asset.task == null)],
    ["Returning", inState("returning")],
    ["Reserve", inState("ready", (asset) => asset.reserve_rank ?? fleet.assets.length)],
    ["Servicing", inState("servicing", (asset) => asset.ready_in_seconds ?? Number.MAX_VALUE)],
    ["Switched off", where(isOff)],
  ];
  const group = ([title, members, waiting]) =>
    html("div", { class: classes("group", fleet.assets.length > CROWDED && "crowded"), "data-id": title },
      html("h3", {}, `${title} `, html("small", {}, members.length)),
      html("div", { class: "chips" }, members.map((asset) => chip(fleet, asset, alarms))),
      waiting && html("small", { class: "waiting" }, `Waiting: ${waiting}.`));
  const shown = groups.filter(([, members, waiting]) => members.length || waiting);
  const retired = fleet.retired.length > 0 && html("div", { class: "group", "data-id": "retired" },
    html("h3", {}, "Retired"),
    html("div", { class: "chips" }, fleet.retired.map((id) => button(`Release ${id}`, "release", { id }))));
  return [fleet.assets.length ? shown.map(group) : html("p", { class: "quiet" }, "No asset has been heard yet."), retired];
}

export function decisions(fleet, recent) {
  const row = (entry) => {
    const what = entry.what.replaceAll("_", " ");
    const head = entry.kind === "command" || entry.kind === "state" || entry.kind === "outcome" ? what : `${entry.kind}: ${what}`;
    const trouble = ["notice", "alarm"].includes(entry.kind) || ["down", "timed_out", "refused", "abandoned"].includes(entry.what);
    return html("li", { class: trouble && "trouble" },
      html("time", {}, clock(entry.time)),
      html("b", {}, [trouble && "✖", head, entry.asset, entry.task && `→ ${post(fleet, entry)}`].filter(Boolean).join(" ")),
      entry.reason && ` ${entry.reason}`);
  };
  return recent.decisions.slice(0, 40).map(row);
}

function place({ position, level, separated }) {
  const route = level == null ? "" : `, out and home at ${Math.round(level)} m`;
  const point = `${position.lat.toFixed(6)}, ${position.lon.toFixed(6)}, ${Math.round(position.alt)} m up`;
  return `Its place: ${point}${route}. ${separated ? "No other sortie shares its air." : "Its separation is not assured."}`;
}

export function assetDetails(fleet, asset) {
  const lines = [
    [asset.state.replace("_", " "), post(fleet, asset), `for ${span(fleet, asset.state_seconds)}`, battery(asset)].filter(Boolean).join(" · "),
    asset.reason && `It says: ${asset.reason}.`,
    asset.place && place(asset.place),
    asset.swept != null && `It has reached ${asset.swept} of the ${asset.sweep_points} points of its sweep.`,
    asset.model && `Model: ${asset.model}.`,
    learned.ofAsset(fleet, asset),
    asset.position && `Last seen at ${asset.position.lat.toFixed(6)}, ${asset.position.lon.toFixed(6)}, ${asset.position.alt == null ? "height unknown" : `${Math.round(asset.position.alt)} m up`}.`,
    asset.silent_seconds != null && `Last heard ${duration(asset.silent_seconds)} ago.`,
    asset.passed_over && `Passed over: ${asset.passed_over}.`,
    asset.command && `Open command: ${asset.command.action} ${post(fleet, asset.command)}`,
  ];
  return lines.filter(Boolean).map((line) => html("p", {}, line));
}

export function assetActions(asset, alarms, disabled) {
  const id = asset.id;
  const recallable = (asset.aloft && asset.state !== "returning") || asset.command?.action === "assign";
  return [
    button("Assign", "assign", { id, disabled: disabled || asset.state !== "ready" || asset.held }),
    button("Recall", "recall", { id, disabled: disabled || !recallable }),
    button("Hold", "hold", { id, disabled: disabled || asset.held }),
    button("Release", "release", { id, disabled: disabled || !(asset.held || asset.passed_over || alarms.some((alarm) => alarm.asset === id && !alarm.cleared)) }),
    button("Retire", "retire", { id, disabled: disabled || ["enroute", "on_task"].includes(asset.state) }),
    button("Close", "close"),
  ];
}

/** Each option's value is the body of an `assign`. */
export function destinations(fleet) {
  const option = (body) => html("option", { value: JSON.stringify(body) }, post(fleet, body));
  return fleet.tasks.map(({ name, stations, coverage }) => [option({ task: name }), !coverage && stations.map((_, station) => option({ task: name, station }))]);
}
