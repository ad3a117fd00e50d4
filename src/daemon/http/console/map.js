// The relay chain and the tasks: to scale if every station has a position, and else as a diagram.

import { look } from "./camera.js";
import { classes, html, svg } from "./dom.js";
import * as ground from "./ground.js";
import { labels } from "./labels.js";
import * as land from "./land.js";
import * as probability from "./probability.js";
import { caption, raster } from "./raster.js";
import { RELAY, battery, percent, seen, wantsRelay } from "./words.js";

const MARGIN = 60;
/** The pixels that the scale bar may take, in the bottom right corner. */
const SCALE_BAR = { width: 130, height: 28 };
const TASK_ROWS = 5;
/** Above this many places, only their counts are shown. */
const LABELLED = 16;

/** The watch is drawn as its sightings. */
const ownTasks = (fleet) => fleet.tasks.filter(({ name }) => name !== fleet.watch_task);

/** One place for each station; a task with none, or in a diagram, is one place. */
function places(fleet, toScale) {
  return ownTasks(fleet).flatMap(({ name, stations, coverage, probability: odds, closed }) => {
    const apart = name === RELAY || toScale;
    return (apart ? stations : [null]).map((position, station) => {
      const here = fleet.assets.filter((asset) => asset.task === name && (!apart || (asset.station ?? 0) === station));
      const inState = (state) => here.filter((asset) => asset.state === state);
      const label = apart && (name === RELAY || stations.length > 1) ? `${name} ${station}` : name;
      const [relay, isWanted] = [name === RELAY, name === RELAY && wantsRelay(fleet)];
      return { name, station: apart ? station : null, label, position, coverage, odds, closed, relay, isWanted, on: inState("on_task"), coming: inState("enroute") };
    });
  });
}

function scaleBar({ scale, width, height }) {
  const most = (SCALE_BAR.width - 10) / scale;
  const metres = [5, 2, 1].map((digit) => digit * 10 ** Math.floor(Math.log10(most))).find((length) => length <= most);
  const [x, y] = [width - 10 - metres * scale, height - 6];
  return [
    ground.cased(`M${x} ${y}H${width - 10}`, "scale"),
    svg("text", { class: "quiet", x: width - 10, y: y - 6, "text-anchor": "end" }, `↑ N · ${metres < 1000 ? `${metres} m` : `${metres / 1000} km`}`),
  ];
}

/** The base, the relay in a row, and the tasks in columns beyond it. */
function arrange(hops, tasks, { width, height }) {
  const columns = Math.ceil(tasks.length / TASK_ROWS);
  const step = (width - 2 * MARGIN) / (hops.length + columns);
  const rows = Math.ceil(tasks.length / columns);
  hops.forEach((hop, index) => Object.assign(hop, { x: MARGIN + step * (index + 0.8), y: height / 2 }));
  tasks.forEach((task, index) =>
    Object.assign(task, {
      x: MARGIN + step * (hops.length + 0.8 + Math.floor(index / rows)),
      y: (height * ((index % rows) + 0.5)) / rows,
    }));
  return { x: MARGIN / 2, y: height / 2 };
}

function drawPlace({ x, y, relay, isWanted, on }, isDrawn) {
  const counted = !on.every(isDrawn);
  const shape = { class: classes("node", relay && "relay", !on.length && "vacant", !on.length && isWanted && "wanted", !counted && "open") };
  return [
    relay ? svg("rect", { ...shape, x: x - 11, y: y - 11, width: 22, height: 22 }) : svg("circle", { ...shape, cx: x, cy: y, r: 12 }),
    counted && svg("text", { x, y: y + 4.5, class: "inside", "text-anchor": "middle" }, on.length),
  ];
}

/** One that is drawn where it is has a label of its own. */
function placeLabel({ label, x, y, isWanted, coverage, odds, closed, on, coming }, inFull, isDrawn) {
  const details = [
    closed && ["closed", "quiet"],
    coverage && [odds ? `POA ${percent(odds.poa)}, POD ${percent(odds.pod)}` : seen(coverage), "quiet"],
    on.length === 1 && !isDrawn(on[0]) && [`${on[0].id} ${battery(on[0])}`.trim()],
    isWanted && !on.length && ["✖ EMPTY", "alarming"],
    !coming.every(isDrawn) && [`➜ ${coming.length === 1 ? coming[0].id : `${coming.length} en route`}`, "quiet"],
  ];
  return { x, y, radius: 13, vital: inFull, lines: [[label, "name"], ...details.filter((line) => line && inFull)] };
}

/** Those that are lost in the air, each with the last that was seen of it. */
function lost(fleet, alarms) {
  const lastSeen = (id) => alarms.find((alarm) => alarm.kind === "lost" && alarm.asset === id)?.last_seen;
  return [
    ...fleet.assets.filter((asset) => asset.state === "lost" && asset.aloft).map(({ id, position }) => ({ ...lastSeen(id), id, position, word: "LOST" })),
    ...Object.entries(fleet.retired_in_the_air).map(([id, position]) => ({ id, position, word: "last seen" })),
  ];
}

export const isToScale = (fleet) => ownTasks(fleet).every(({ stations }) => stations.length && stations.every(Boolean));

/** Gives each of `located` its pixel, and returns the layers that a map to scale has. */
function survey({ fleet, recent, chart }, located, frame) {
  const pad = fleet.assets.find((asset) => asset.pad)?.pad;
  const homes = chart.bases.length ? chart.bases : [pad].filter(Boolean);
  const corners = chart.areas.flatMap(({ parts }) => parts.flat(2)).map(ground.position);
  const watched = fleet.sightings.filter(({ watcher }) => watcher);
  const camera = look([...[...located, ...watched].map(({ position }) => position), ...homes, ...corners], frame);
  located.forEach((one) => Object.assign(one, camera.place(one.position)));
  const zones = chart.zones.map((zone, index) => land.zone(zone, index, camera));
  const rings = chart.rings && probability.rings(chart.rings, camera);
  const trackOf = ({ id, position: { lat, lon } }) => ground.cased(ground.path([...(recent.tracks[id] ?? []), [lon, lat]], camera), "track of-lost", id);
  return {
    landmarks: [...(rings?.labels ?? []), ...zones.slice(0, LABELLED).map(({ label }) => label)],
    sightings: fleet.sightings.map((one) => probability.sighting(one, camera)),
    bases: homes.map(camera.place),
    under: [
      chart.tiles && raster(chart.tiles, camera),
      chart.terrain && land.relief(chart.terrain, camera),
      fleet.search && probability.shading(fleet, camera),
      chart.areas.map((area, index) => ground.area(area, index, camera, fleet)),
      zones.map(({ outline }) => outline),
      rings?.marks,
      located.filter(({ id }) => id).map(trackOf),
    ],
    aircraft: ground.aircraft(fleet, recent.tracks, camera),
    over: scaleBar(camera),
  };
}

/** What the marks on the ground mean, for those that the map has. */
export function legend({ fleet, chart: { areas, terrain, tiles } }) {
  const hasShadow = areas.some(({ closed }) => closed.some(({ why }) => why === "radio_shadow"));
  const notes = [hasShadow && "Purple is radio shadow.", terrain && "AGL is above ground level.", tiles && caption(tiles)].filter(Boolean);
  return [fleet.search && probability.key(), notes.length > 0 && html("span", {}, notes.join(" "))];
}

/** The parts of the frame that something lies over. */
function covered({ width, height }) {
  const origin = document.querySelector("#map").getBoundingClientRect();
  const within = ({ left, right, top, bottom }) => ({ left: left - origin.x, right: right - origin.x, top: top - origin.y, bottom: bottom - origin.y });
  const overlays = [...document.querySelectorAll("#field > :not(#map)")].map((element) => within(element.getBoundingClientRect()));
  return [...overlays, { left: width - SCALE_BAR.width, right: width, top: height - SCALE_BAR.height, bottom: height }];
}

export function map(state, frame) {
  const { width, height } = frame;
  const { fleet, alarms, chart } = state;
  const toScale = isToScale(fleet);
  const [all, missing] = [places(fleet, toScale), lost(fleet, alarms)];
  const [hops, tasks] = [all.filter((place) => place.relay), all.filter((place) => !place.relay)];
  const { bases, under, aircraft = [], over, landmarks = [], sightings = [] } = toScale
    ? survey(state, [...all, ...missing].filter(({ position }) => position), frame)
    : { bases: [arrange(hops, tasks, frame)] };
  // With no position to go by, it is shown beside the place that it was sent to.
  for (const one of missing.filter(({ x }) => x == null)) {
    const { x, y } = all.find(({ name, station }) => name === one.task && (station ?? one.station ?? 0) === (one.station ?? 0)) ?? bases[0] ?? all[0];
    Object.assign(one, { x: x + 14, y: y - 14 });
  }
  const isDrawn = (asset) => toScale && asset.position != null;
  const marks = [
    missing.map(({ id, x, y, word }) => ({ x, y, radius: 9, vital: true, lines: [[`✖ ${id} ${word}`, "alarming"]] })),
    sightings.flatMap(({ label }) => label || []).slice(-LABELLED),
    all.map((place) => placeLabel(place, place.relay || all.length <= LABELLED, isDrawn)),
    bases.map((base) => ({ ...base, radius: 12, lines: [["base", "name"]] })),
    aircraft.flatMap(({ label }) => (label ? { ...label, vital: aircraft.length <= LABELLED } : [])),
    landmarks,
  ];
  const inFrame = ({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height;

  const line = (from, to, ...kinds) => from && ground.cased(`M${from.x} ${from.y}L${to.x} ${to.y}`, classes("hop", ...kinds));
  // With no radio to go by, the stations are taken to be a chain in their order.
  const uplink = (index) => (chart.links ? chart.links[index]?.to ?? -1 : index - 1);
  const cutOff = (index, left = hops.length) =>
    hops[index] && (!hops[index].on.length || chart.links?.[index]?.linked === false || (left > 0 && cutOff(uplink(index), left - 1))) && (wantsRelay(fleet) ? "broken" : "idle");
  const nodes = all.filter((place) => !(toScale && place.coverage));
  const label = `Relay and tasks, ${toScale ? "to scale" : "as a diagram"}`;
  return svg("svg", { width, height, role: "img", "aria-label": label },
    svg("g", { "data-id": "under" }, under, aircraft.flatMap(({ route, track }) => [route, track])),
    hops.map((hop, index) => line(hops[uplink(index)] ?? bases[0], hop, cutOff(index))),
    hops.length > 0 && !chart.links && nodes.filter((task) => !task.relay && task.on.length).map((task) => line(hops.at(-1), task, "thin", cutOff(hops.length - 1))),
    bases.map(({ x, y }) => svg("path", { class: "mark", d: `M${x - 10} ${y + 9}v-11l10 -9l10 9v11z` })),
    nodes.map((place) => drawPlace(place, isDrawn)),
    [...sightings, ...aircraft].map(({ mark }) => mark),
    missing.map(({ id, x, y }) => ground.cased(`M${x - 8} ${y - 8}l16 16m0 -16l-16 16`, "lost", id)),
    labels(marks.flat().filter(inFrame), frame, covered(frame)),
    over);
}
