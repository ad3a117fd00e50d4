// The relay chain and the tasks: to scale if every station has a position, and else as a diagram.

import { look } from "./camera.js";
import { RELAY, battery, classes, seen, svg } from "./dom.js";
import * as ground from "./ground.js";
import { labels } from "./labels.js";
import * as land from "./land.js";
import { raster } from "./raster.js";

const DIAGRAM_HEIGHT = 310;
const MARGIN = 60;
const SCALE_BAR = 26;
const TASK_ROWS = 5;
/** Above this many places, only their counts are shown. */
const LABELLED = 16;

/** One place for each station; a task with none, or in a diagram, is one place. */
function places(fleet, toScale) {
  return fleet.tasks.flatMap(({ name, stations, coverage }) => {
    const apart = name === RELAY || toScale;
    return (apart ? stations : [null]).map((position, station) => {
      const here = fleet.assets.filter((asset) => asset.task === name && (!apart || (asset.station ?? 0) === station));
      const inState = (state) => here.filter((asset) => asset.state === state);
      const label = apart && (name === RELAY || stations.length > 1) ? `${name} ${station}` : name;
      return { name, station: apart ? station : null, label, position, coverage, relay: name === RELAY, on: inState("on_task"), coming: inState("enroute") };
    });
  });
}

function scaleBar({ scale, width, height }) {
  const metres = 10 ** Math.floor(Math.log10(width / 4 / scale));
  const [x, y] = [width - 10 - metres * scale, height - 6];
  return [
    svg("line", { class: "scale", x1: x, x2: width - 10, y1: y, y2: y }),
    svg("text", { class: "quiet", x: width - 10, y: y - 6, "text-anchor": "end" }, `↑ N · ${metres < 1000 ? `${metres} m` : `${metres / 1000} km`}`),
  ];
}

/** The base, the relay in a row, and the tasks in columns beyond it. */
function arrange(hops, tasks, width) {
  const columns = Math.ceil(tasks.length / TASK_ROWS);
  const step = (width - 2 * MARGIN) / (hops.length + columns);
  const rows = Math.ceil(tasks.length / columns);
  hops.forEach((hop, index) => Object.assign(hop, { x: MARGIN + step * (index + 0.8), y: DIAGRAM_HEIGHT / 2 }));
  tasks.forEach((task, index) =>
    Object.assign(task, {
      x: MARGIN + step * (hops.length + 0.8 + Math.floor(index / rows)),
      y: (DIAGRAM_HEIGHT * ((index % rows) + 0.5)) / rows,
    }));
  return { x: MARGIN / 2, y: DIAGRAM_HEIGHT / 2 };
}

function drawPlace({ x, y, relay, on }, isDrawn) {
  const counted = !on.every(isDrawn);
  const shape = { class: classes("node", relay && "relay", !on.length && "vacant", !counted && "open") };
  return [
    relay ? svg("rect", { ...shape, x: x - 11, y: y - 11, width: 22, height: 22 }) : svg("circle", { ...shape, cx: x, cy: y, r: 12 }),
    counted && svg("text", { x, y: y + 4.5, class: "inside", "text-anchor": "middle" }, on.length),
  ];
}

/** One that is drawn where it is has a label of its own. */
function placeLabel({ label, x, y, relay, coverage, on, coming }, inFull, isDrawn) {
  const details = [
    coverage && [seen(coverage), "quiet"],
    on.length === 1 && !isDrawn(on[0]) && [`${on[0].id} ${battery(on[0])}`.trim()],
    relay && !on.length && ["✖ EMPTY", "alarming"],
    !coming.every(isDrawn) && [`➜ ${coming.length === 1 ? coming[0].id : `${coming.length} en route`}`, "quiet"],
  ];
  return { x, y, radius: 13, lines: [[label, "name"], ...details.filter((line) => line && inFull)] };
}

/** Those that are lost in the air, each with the last that was seen of it. */
function lost(fleet, alarms) {
  const lastSeen = (id) => alarms.find((alarm) => alarm.kind === "lost" && alarm.asset === id)?.last_seen;
  return fleet.assets.filter((asset) => asset.state === "lost" && asset.aloft).map(({ id, position }) => ({ ...lastSeen(id), id, position }));
}

export const isToScale = (fleet) => fleet.tasks.every(({ stations }) => stations.length && stations.every(Boolean));

/** Gives each of `located` its pixel, and returns the layers that a map to scale has. */
function survey({ fleet, recent, chart }, located, width, { fetchTile, fetchTerrain }) {
  const pad = fleet.assets.find((asset) => asset.pad)?.pad;
  const homes = chart.bases.length ? chart.bases : [pad].filter(Boolean);
  const corners = chart.areas.flatMap(({ parts }) => parts.flat(2)).map(ground.position);
  const height = Math.round(Math.max(DIAGRAM_HEIGHT, Math.min(0.7 * width, 0.56 * innerHeight)));
  const camera = look([...located.map(({ position }) => position), ...homes, ...corners], { width, height });
  located.forEach((one) => Object.assign(one, camera.place(one.position)));
  const zones = chart.zones.map((zone, index) => land.zone(zone, index, camera));
  return {
    height,
    zones: zones.map(({ label }) => label),
    bases: homes.map(camera.place),
    under: [
      chart.tiles && raster(chart.tiles, camera, fetchTile),
      chart.terrain && land.relief(chart.terrain, camera, fetchTerrain),
      chart.areas.map((area, index) => ground.area(area, index, camera)),
      zones.map(({ outline }) => outline),
    ],
    aircraft: ground.aircraft(fleet, recent.tracks, camera),
    over: scaleBar(camera),
  };
}

/** What the marks on the ground mean, for those that the map has. */
export function legend({ areas, terrain }) {
  const hasShadow = areas.some(({ closed }) => closed.some(({ why }) => why === "radio_shadow"));
  return [hasShadow && "Purple ground is in a radio shadow, and is not searched.", terrain && "AGL is above ground level."].filter(Boolean).join(" ");
}

export function map(state, width, sources) {
  const { fleet, alarms, chart } = state;
  const toScale = isToScale(fleet);
  const [all, missing] = [places(fleet, toScale), lost(fleet, alarms)];
  const [hops, tasks] = [all.filter((place) => place.relay), all.filter((place) => !place.relay)];
  const { height, bases, under, aircraft, over, zones = [] } = toScale
    ? survey(state, [...all, ...missing].filter(({ position }) => position), width, sources)
    : { height: DIAGRAM_HEIGHT, bases: [arrange(hops, tasks, width)], aircraft: [] };
  // With no position to go by, it is shown beside the place that it was sent to.
  for (const one of missing.filter(({ x }) => x == null)) {
    const { x, y } = all.find(({ name, station }) => name === one.task && (station ?? one.station ?? 0) === (one.station ?? 0)) ?? bases[0] ?? all[0];
    Object.assign(one, { x: x + 14, y: y - 14 });
  }
  const isDrawn = (asset) => toScale && asset.position != null;
  const marks = [
    missing.map(({ id, x, y }) => ({ x, y, radius: 9, vital: true, lines: [[`✖ ${id} LOST`, "alarming"]] })),
    all.map((place) => placeLabel(place, place.relay || all.length <= LABELLED, isDrawn)),
    bases.map((base) => ({ ...base, radius: 12, lines: [["base", "name"]] })),
    aircraft.flatMap(({ label }) => (label ? { ...label, vital: aircraft.length <= LABELLED } : [])),
    zones.slice(0, LABELLED),
  ];
  const inFrame = ({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height;

  const line = (from, to, ...kinds) => from && svg("line", { class: classes("hop", ...kinds), x1: from.x, y1: from.y, x2: to.x, y2: to.y });
  // With no radio to go by, the stations are taken to be a chain in their order.
  const uplink = (index) => (chart.links ? chart.links[index]?.to ?? -1 : index - 1);
  const cutOff = (index, left = hops.length) =>
    hops[index] && (!hops[index].on.length || chart.links?.[index]?.linked === false || (left > 0 && cutOff(uplink(index), left - 1))) && "broken";
  const nodes = all.filter((place) => !(toScale && place.coverage));
  const label = `Relay and tasks, ${toScale ? "to scale" : "as a diagram"}`;
  return svg("svg", { width, height, role: "img", "aria-label": label },
    svg("g", { "data-id": "under" }, under, aircraft.flatMap(({ route, track }) => [route, track])),
    hops.map((hop, index) => line(hops[uplink(index)] ?? bases[0], hop, cutOff(index))),
    hops.length > 0 && !chart.links && nodes.filter((task) => !task.relay && task.on.length).map((task) => line(hops.at(-1), task, "thin", cutOff(hops.length - 1))),
    bases.map(({ x, y }) => svg("path", { class: "mark", d: `M${x - 10} ${y + 9}v-11l10 -9l10 9v11z` })),
    nodes.map((place) => drawPlace(place, isDrawn)),
    aircraft.map(({ mark }) => mark),
    missing.map(({ id, x, y }) => svg("path", { class: "lost", "data-id": id, d: `M${x - 8} ${y - 8}l16 16m0 -16l-16 16` })),
    labels(marks.flat().filter(inFrame), { width, height: height - (toScale ? SCALE_BAR : 0) }),
    over);
}
