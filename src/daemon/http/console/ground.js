// What lies on the map, to scale: areas, covered ground, routes, tracks, and the aircraft.

import { classes, svg } from "./dom.js";

const pixel = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;

export const position = ([lon, lat]) => ({ lat, lon });

const path = (points, camera) => `M${points.map((point) => pixel(camera.place(position(point)))).join("L")}`;

export function area({ task, parts, seen, swath }, index, camera) {
  const d = parts.flat().map((ring) => `${path(ring, camera)}z`).join("");
  return svg("g", { "data-id": task },
    svg("clipPath", { id: `area-${index}` }, svg("path", { d, "clip-rule": "evenodd" })),
    svg("path", { class: "area", d }),
    svg("path", {
      class: "covered",
      d: seen.map((stretch) => path(stretch, camera)).join("") || null,
      // Half a pixel more, or the page shows between the lanes.
      "stroke-width": swath * camera.scale + 0.5,
      "clip-path": `url(#area-${index})`,
    }));
}

/** What is left of an asset's route, for its state. */
function ahead({ state, position: at, route }) {
  if (!route) return [];
  if (state === "returning") return route.way_home;
  return state === "enroute" ? [at, ...route.way_out.slice(2)] : route.work;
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
      track: svg("path", { class: classes("track", kind), "data-id": id, d: path([...points, [at.lon, at.lat]], camera) }),
      mark: svg("path", { class: classes("aircraft", kind), "data-id": id, d: "M0 -9l7 16l-7 -4l-7 4z", transform: `translate(${pixel({ x, y })}) rotate(${degrees})` }),
      label: { x, y, radius: 9, lines: [[at.alt == null ? id : `${id} ${Math.round(at.alt)} m`]] },
    };
  });
}
