// Sorties over time, by task. Outlined is in transit, solid is on station, and dashed is forecast.

import { classes, svg } from "./dom.js";
import { fitted } from "./labels.js";
import { RELAY, duration } from "./words.js";

/** The pixels that a task's name takes, above its sorties. */
const NAME = 17;
const AXIS = 22;
/** In mission seconds. */
const [PAST, AHEAD] = [5400, 1800];
const TICKS = [900, 1800, 3600];
/** The pixels that a tick's label needs. */
const TICK_WIDTH = 60;

/** Joins each asset's legs into sorties. Times become mission seconds from now. */
function sorties(fleet, recent) {
  const now = Date.parse(fleet.time);
  const seconds = (time) => (time ? ((Date.parse(time) - now) / 1000) * fleet.speed : 0);
  const legs = [...recent.legs, ...Object.values(recent.open_legs)].sort((a, b) => a.from.localeCompare(b.from));
  const [all, latest] = [[], new Map()];
  for (const { asset, task, state, from, to } of legs) {
    const leg = { state, from: seconds(from), to: seconds(to) };
    const last = latest.get(asset);
    if (last?.task === task && last.legs.at(-1).to === leg.from) last.legs.push(leg);
    else all.push(latest.set(asset, { asset, task, legs: [leg] }).get(asset));
  }
  for (const { id, state, leaves_in_seconds: left } of fleet.assets) {
    if (state === "on_task" && left) latest.get(id)?.legs.push({ state: "forecast", from: 0, to: left * fleet.speed });
  }
  return all.filter((sortie) => sortie.legs.at(-1).to > -PAST);
}

/** Puts each sortie in the first lane that is free, and returns how many lanes that takes. */
function pack(group) {
  const ends = [];
  for (const sortie of group) {
    const free = ends.findIndex((end) => end < sortie.legs[0].from);
    sortie.lane = free < 0 ? ends.length : free;
    ends[sortie.lane] = sortie.legs.at(-1).to;
  }
  return ends.length;
}

export function timeline(fleet, recent, width) {
  const x = (seconds) => 1 + ((width - 2) * (Math.min(Math.max(seconds, -PAST), AHEAD) + PAST)) / (PAST + AHEAD);
  const all = sorties(fleet, recent);
  const groups = fleet.tasks.map(({ name }) => ({ name, members: all.filter((sortie) => sortie.task === name) })).filter(({ members }) => members.length);
  groups.forEach((group) => (group.lanes = pack(group.members)));
  const lane = groups.reduce((lanes, group) => lanes + group.lanes, 0) > 30 ? 5 : 16;

  const drawLeg = ({ asset, task }, y) => ({ state, from, to }) => {
    const kind = { on_task: "", forecast: "forecast" }[state] ?? "transit";
    const [left, length] = [x(from), x(to) - x(from)];
    return length > 0 && [
      svg("rect", { class: classes("leg", task === RELAY && "relay", kind), x: left, y, width: length, height: lane * 0.75 }, svg("title", {}, asset)),
      state === "on_task" && lane > 10 && length > 7 * asset.length + 6 && svg("text", { class: "inside", x: left + 4, y: y + 10 }, asset),
    ];
  };
  let top = AXIS;
  const rows = groups.map(({ name, members, lanes }) => {
    const y = top;
    top += NAME + lanes * lane + 6;
    return [
      svg("line", { class: "rule", x1: 0, x2: width, y1: y - 4, y2: y - 4 }),
      svg("text", { class: "name", x: 0, y: y + 11 }, fitted(name, width)),
      members.map((sortie) => sortie.legs.map(drawLeg(sortie, y + NAME + sortie.lane * lane))),
    ];
  });
  const step = TICKS.find((seconds) => x(0) - x(-seconds) >= TICK_WIDTH) ?? TICKS.at(-1);
  const times = Array.from({ length: (PAST + AHEAD) / TICKS[0] - 1 }, (_, index) => (index + 1) * TICKS[0] - PAST);
  const ticks = times.filter((seconds) => seconds % step === 0).map((seconds) => [
    svg("line", { class: seconds ? "rule" : "present", x1: x(seconds), x2: x(seconds), y1: AXIS - 6, y2: top }),
    svg("text", { class: seconds ? "quiet" : "name", x: x(seconds), y: 12, "text-anchor": "middle" },
      seconds ? `${seconds < 0 ? "−" : "+"}${duration(Math.abs(seconds))}` : "now"),
  ]);
  return svg("svg", { id: "timeline", width, height: top, role: "img", "aria-label": "Timeline of sorties" }, ticks, rows);
}
