// What lies on the map, to scale: areas, covered ground, routes, tracks, and the aircraft.

import { classes, svg } from "./dom.js";

const pixel = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;

export const position = ([lon, lat]) => ({ lat, lon });

export const path = (points, camera) => `M${points.map((point) => pixel(camera.place(position(point)))).join("L")}`;

/** A line that shows on any picture. */
export const cased = (d, kind, id) => [svg("path", { class: "casing", d }), svg("path", { class: kind, "data-id": id, d })];

/** A picture that lies between a south-west and a north-east corner. */
export function picture(kind, href, corners, camera) {
  const [southWest, northEast] = corners.map((corner) => camera.place(position(corner)));
  const box = { x: southWest.x, y: northEast.y, width: northEast.x - southWest.x, height: southWest.y - northEast.y };
  return svg("image", { ...box, href, preserveAspectRatio: "none", class: kind, "data-id": kind });
}

/** In a search by probability, the fading of that shows what has been seen. */
export function area({ task, parts, seen, closed, swath }, index, camera, fleet) {
  const strips = (kind, lines) => svg("path", {
    class: kind,
    d: lines.map((line) => path(line, camera)).join("") || null,
    // Half a pixel more, or the page shows between the lanes.
    "stroke-width": swath * camera.scale + 0.5,
    "clip-path": `url(#area-${index})`,
  });
  const d = parts.flat().map((ring) => `${path(ring, camera)}z`).join("");
  return svg("g", { "data-id": task },
    svg("clipPath", { id: `area-${index}` }, svg("path", { d, "clip-rule": "evenodd" })),
    !fleet.search && strips("covered", seen),
    cased(d, classes("area", fleet.tasks.some((one) => one.name === task && one.closed) && "closed")),
    strips("shadow", closed.filter(({ why }) => why === "radio_shadow").map(({ line }) => line)));
}

/** What is left of an asset's route, for its state. */
function ahead({ state, position: at, route }) {
  if (!route) return [];
  if (state === "returning") return route.way_home;
  if (state !== "enroute") return route.work;
  const away = ({ lat, lon }) => Math.hypot(lat - at.lat, (lon - at.lon) * Math.cos((lat * Math.PI) / 180));
  const nearest = route.way_out.map(away).reduce((best, degrees, index, all) => (degrees < all[best] ? index : best), 0);
  return [at, ...route.way_out.slice(Math.max(2, nearest))];
}

/** Over terrain, the height that matters is the one above the ground. */
function height({ position: at, height_above_ground: metres }) {
  if (metres != null) return ` ${metres} m AGL`;
  return at.alt == null ? "" : ` ${Math.round(at.alt)} m`;
}

/** Each asset that has a position and is not lost, with its mark, its route, its track and its label. */
export function aircraft(fleet, tracks, camera) {
  return fleet.assets.filter((asset) => asset.position && asset.state !== "lost").map((asset) => {
    const { id, aloft, position: at, task } = asset;
    const { x, y } = camera.place(at);
    if (!aloft) return { mark: svg("circle", { class: "parked", "data-id": id, cx: x, cy: y, r: 2.5 }) };
    const points = tracks[id] ?? [];
    const from = points.map((point) => camera.place(position(point))).findLast((point) => Math.hypot(point.x - x, point.y - y) > camera.scale * 3);
    const degrees = from ? (Math.atan2(x - from.x, from.y - y) * 180) / Math.PI : 0;
    const kind = task === "relay" && "relay";
    const route = ahead(asset).map(({ lat, lon }) => [lon, lat]);
    return {
      route: route.length > 1 && svg("path", { class: classes("route", kind), "data-id": `route-${id}`, d: path(route, camera) }),
      track: cased(path([...points, [at.lon, at.lat]], camera), classes("track", kind), id),
      mark: svg("path", { class: classes("aircraft", kind), "data-id": id, d: "M0 -9l7 16l-7 -4l-7 4z", transform: `translate(${pixel({ x, y })}) rotate(${degrees})` }),
      label: { x, y, radius: 9, lines: [[id + height(asset)]] },
    };
  });
}
