// The relay chain and the tasks: to scale if every station has a position, and else as a diagram.

import { RELAY, battery, classes, svg } from "./dom.js";
import { labels } from "./labels.js";

const HEIGHT = 310;
const MARGIN = { x: 60, y: 50 };
const METRES_PER_DEGREE = 111195;
const SCALE_BAR = 26;
const TASK_ROWS = 5;
/** Above this many places, only their counts are shown. */
const LABELLED = 16;

/** One place for each station; a task with none, or in a diagram, is one place. */
function places(fleet, toScale) {
  return fleet.tasks.flatMap(({ name, stations }) => {
    const apart = name === RELAY || toScale;
    return (apart ? stations : [null]).map((position, station) => {
      const here = fleet.assets.filter((asset) => asset.task === name && (!apart || (asset.station ?? 0) === station));
      const inState = (state) => here.filter((asset) => asset.state === state);
      const label = apart && (name === RELAY || stations.length > 1) ? `${name} ${station}` : name;
      return { name, station: apart ? station : null, label, position, relay: name === RELAY, on: inState("on_task"), coming: inState("enroute") };
    });
  });
}

function projection(positions, width) {
  const [origin] = positions;
  const shrink = Math.cos((origin.lat * Math.PI) / 180);
  const metres = ({ lat, lon }) => [
    (((lon - origin.lon + 540) % 360) - 180) * shrink * METRES_PER_DEGREE,
    (origin.lat - lat) * METRES_PER_DEGREE,
  ];
  const [xs, ys] = [0, 1].map((axis) => positions.map((position) => metres(position)[axis]));
  const [middle, extent] = [(all) => (Math.max(...all) + Math.min(...all)) / 2, (all) => Math.max(...all) - Math.min(...all)];
  const scale = Math.min((width - 2 * MARGIN.x) / Math.max(extent(xs), 50), (HEIGHT - 2 * MARGIN.y) / Math.max(extent(ys), 50));
  const place = (position) => {
    const [x, y] = metres(position);
    return { x: width / 2 + (x - middle(xs)) * scale, y: HEIGHT / 2 + (y - middle(ys)) * scale };
  };
  return { place, scale };
}

function scaleBar(scale, width) {
  const metres = 10 ** Math.floor(Math.log10(width / 4 / scale));
  const [x, y] = [width - 10 - metres * scale, HEIGHT - 6];
  return [
    svg("line", { class: "scale", x1: x, x2: width - 10, y1: y, y2: y }),
    svg("text", { class: "quiet", x: width - 10, y: y - 6, "text-anchor": "end" }, `↑ N · ${metres < 1000 ? `${metres} m` : `${metres / 1000} km`}`),
  ];
}

/** The base, the relay in a row, and the tasks in columns beyond it. */
function arrange(hops, tasks, width) {
  const columns = Math.ceil(tasks.length / TASK_ROWS);
  const step = (width - 2 * MARGIN.x) / (hops.length + columns);
  const rows = Math.ceil(tasks.length / columns);
  hops.forEach((hop, index) => Object.assign(hop, { x: MARGIN.x + step * (index + 0.8), y: HEIGHT / 2 }));
  tasks.forEach((task, index) =>
    Object.assign(task, {
      x: MARGIN.x + step * (hops.length + 0.8 + Math.floor(index / rows)),
      y: (HEIGHT * ((index % rows) + 0.5)) / rows,
    }));
  return { x: MARGIN.x / 2, y: HEIGHT / 2 };
}

function drawPlace({ x, y, relay, on }) {
  const shape = { class: classes("node", relay && "relay", !on.length && "vacant") };
  return [
    relay ? svg("rect", { ...shape, x: x - 11, y: y - 11, width: 22, height: 22 }) : svg("circle", { ...shape, cx: x, cy: y, r: 12 }),
    on.length > 0 && svg("text", { x, y: y + 4.5, class: "inside", "text-anchor": "middle" }, on.length),
  ];
}

function placeLabel({ label, x, y, relay, on, coming }, inFull) {
  const details = [
    on.length === 1 && [`${on[0].id} ${battery(on[0])}`.trim()],
    relay && !on.length && ["✖ EMPTY", "alarming"],
    coming.length > 0 && [`➜ ${coming.length === 1 ? coming[0].id : `${coming.length} en route`}`, "quiet"],
  ];
  return { x, y, radius: 13, lines: [[label, "name"], ...details.filter((line) => line && inFull)] };
}

/** Those that are lost in the air, each with the last that was seen of it. */
function lost(fleet, alarms) {
  const seen = (id) => alarms.find((alarm) => alarm.kind === "lost" && alarm.asset === id)?.last_seen;
  return fleet.assets.filter((asset) => asset.state === "lost" && asset.aloft).map(({ id, position }) => ({ ...seen(id), id, position }));
}

export function map(fleet, alarms, width) {
  const toScale = fleet.tasks.every(({ stations }) => stations.length && stations.every(Boolean));
  const [all, missing] = [places(fleet, toScale), lost(fleet, alarms)];
  const [hops, tasks] = [all.filter((place) => place.relay), all.filter((place) => !place.relay)];
  let [base, moving, extras] = [null, [], []];
  if (toScale) {
    const home = fleet.assets.find((asset) => asset.pad)?.pad;
    const located = [...all, ...missing].filter(({ position }) => position);
    const { place, scale } = projection([...located.map(({ position }) => position), home].filter(Boolean), width);
    located.forEach((one) => Object.assign(one, place(one.position)));
    base = home && place(home);
    moving = fleet.assets.filter((asset) => asset.position && ["enroute", "returning"].includes(asset.state))
      .map((asset) => ({ ...place(asset.position), radius: 4, lines: [[asset.id, "quiet"]] }));
    extras = scaleBar(scale, width);
  } else {
    base = arrange(hops, tasks, width);
  }
  // With no position to go by, it is shown beside the place that it was sent to.
  for (const one of missing.filter(({ x }) => x == null)) {
    const { x, y } = all.find(({ name, station }) => name === one.task && (station ?? one.station ?? 0) === (one.station ?? 0)) ?? base ?? all[0];
    Object.assign(one, { x: x + 14, y: y - 14 });
  }
  const marks = [
    missing.map(({ id, x, y }) => ({ x, y, radius: 9, vital: true, lines: [[`✖ ${id} LOST`, "alarming"]] })),
    all.map((place) => placeLabel(place, place.relay || all.length <= LABELLED)),
    base ? { ...base, radius: 12, lines: [["base", "name"]] } : [],
    moving,
  ];

  const line = (from, to, ...kinds) => from && svg("line", { class: classes("hop", ...kinds), x1: from.x, y1: from.y, x2: to.x, y2: to.y });
  const cutOff = (count) => hops.slice(0, count).some((hop) => !hop.on.length) && "broken";
  const label = `Relay and tasks, ${toScale ? "to scale" : "as a diagram"}`;
  return svg("svg", { width, height: HEIGHT, role: "img", "aria-label": label },
    hops.map((hop, index) => line(index ? hops[index - 1] : base, hop, cutOff(index + 1))),
    hops.length > 0 && tasks.filter((task) => task.on.length).map((task) => line(hops.at(-1), task, "thin", cutOff(hops.length))),
    base && svg("path", { class: "mark", d: `M${base.x - 10} ${base.y + 9}v-11l10 -9l10 9v11z` }),
    moving.map(({ x, y }) => svg("path", { class: "mark", d: `M${x} ${y - 5}l5 9h-10z` })),
    all.map(drawPlace),
    missing.map(({ id, x, y }) => svg("path", { class: "lost", "data-id": id, d: `M${x - 8} ${y - 8}l16 16m0 -16l-16 16` })),
    labels(marks.flat(), { width, height: HEIGHT - (toScale ? SCALE_BAR : 0) }),
    extras);
}
