// The relay chain and the tasks: to scale if every station has a position, and else as a diagram.

import { RELAY, battery, classes, svg } from "./dom.js";

const HEIGHT = 310;
const MARGIN = { x: 75, y: 42 };
const METRES_PER_DEGREE = 111195;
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
      return { label, position, relay: name === RELAY, on: inState("on_task"), coming: inState("enroute") };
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
  hops.forEach((hop, index) => Object.assign(hop, { x: MARGIN.x + step * (index + 0.8), y: HEIGHT / 2, tight: step < 100 }));
  tasks.forEach((task, index) =>
    Object.assign(task, {
      x: MARGIN.x + step * (hops.length + 0.8 + Math.floor(index / rows)),
      y: (HEIGHT * ((index % rows) + 0.5)) / rows,
    }));
  return { x: MARGIN.x / 2, y: HEIGHT / 2 };
}

function drawPlace({ label, x, y, relay, on, coming, tight }, labelled) {
  const shape = { class: classes("node", relay && "relay", !on.length && "vacant") };
  const text = (dy, kind, words) => svg("text", { x, y: y + dy, class: kind, "text-anchor": "middle" }, words);
  const lines = [
    on.length === 1 && [on[0].id, !tight && battery(on[0])].filter(Boolean).join(" "),
    relay && !on.length && "✖ EMPTY",
    coming.length > 0 && `➜ ${coming.length === 1 ? coming[0].id : `${coming.length} en route`}`,
  ];
  return [
    relay ? svg("rect", { ...shape, x: x - 11, y: y - 11, width: 22, height: 22 }) : svg("circle", { ...shape, cx: x, cy: y, r: 12 }),
    on.length > 0 && text(4.5, "inside", on.length),
    text(-16, "name", label),
    labelled && lines.filter(Boolean).map((line, index) => text(26 + 14 * index, index ? "quiet" : "", line)),
  ];
}

export function map(fleet, width) {
  const toScale = fleet.tasks.every(({ stations }) => stations.length && stations.every(Boolean));
  const all = places(fleet, toScale);
  const [hops, tasks] = [all.filter((place) => place.relay), all.filter((place) => !place.relay)];
  const extras = [];
  let base;
  if (toScale) {
    // The mission does not say where the base is, but assets on the ground may.
    const home = fleet.assets.find((asset) => asset.position && ["ready", "servicing"].includes(asset.state))?.position;
    const { place, scale } = projection([...all.map(({ position }) => position), home].filter(Boolean), width);
    all.forEach((one) => Object.assign(one, place(one.position)));
    base = home && place(home);
    const moving = fleet.assets.filter((asset) => asset.position && ["enroute", "returning"].includes(asset.state));
    extras.push(scaleBar(scale, width), moving.map((asset) => svg("text", { class: "quiet", ...place(asset.position) }, `▲ ${asset.id}`)));
  } else {
    base = arrange(hops, tasks, width);
  }
  if (base) {
    extras.push(
      svg("path", { class: "mark", d: `M${base.x - 10} ${base.y + 9}v-11l10 -9l10 9v11z` }),
      svg("text", { class: "name", x: base.x, y: base.y + 24, "text-anchor": "middle" }, "base"));
  }

  const line = (from, to, ...kinds) => from && svg("line", { class: classes("hop", ...kinds), x1: from.x, y1: from.y, x2: to.x, y2: to.y });
  const cutOff = (count) => hops.slice(0, count).some((hop) => !hop.on.length) && "broken";
  const label = `Relay and tasks, ${toScale ? "to scale" : "as a diagram"}`;
  return svg("svg", { width, height: HEIGHT, role: "img", "aria-label": label },
    hops.map((hop, index) => line(index ? hops[index - 1] : base, hop, cutOff(index + 1))),
    hops.length > 0 && tasks.filter((task) => task.on.length).map((task) => line(hops.at(-1), task, "thin", cutOff(hops.length))),
    all.map((place) => drawPlace(place, place.relay || all.length <= LABELLED)),
    extras);
}
