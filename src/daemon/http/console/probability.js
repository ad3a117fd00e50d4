// Where the person may still be: the picture of the probability, the rings, and the sightings.

import { read } from "./api.js";
import { html, svg } from "./dom.js";
import { picture } from "./ground.js";

const REFRESH_MS = 3000;
const RING_SHARES = ["25%", "50%", "75%", "95%"];
/** Of a diamond. */
const SIGHTING = "M0 -10l8 10l-8 10l-8 -10z";

/** The body of /api/v1/probability, what it was asked for, and when. */
let drawn = { body: null, about: null, askedAt: -Infinity };

export function shading(fleet, camera) {
  const about = JSON.stringify(fleet.tasks.map((task) => task.probability));
  if (about !== drawn.about && performance.now() - drawn.askedAt > REFRESH_MS) {
    drawn = { ...drawn, about, askedAt: performance.now() };
    read("probability").then((body) => (drawn.body = body), () => (drawn.about = null));
  }
  return drawn.body && picture("probability", drawn.body.image, drawn.body.corners, camera);
}

export function key() {
  const swatch = ({ colour }, index) => svg("rect", { x: 12 * index, width: 12, height: 9, fill: colour });
  const scale = drawn.body?.scale;
  return scale && html("span", {}, "Unlikely ", svg("svg", { width: 12 * scale.length, height: 9, "aria-hidden": "true" }, scale.map(swatch)), " likely");
}

export function rings({ last_seen: lastSeen, within }, camera) {
  const { x, y } = camera.place(lastSeen);
  const radii = within.map((metres) => metres * camera.scale);
  return {
    marks: [["casing", "ring"].flatMap((kind) => radii.map((r) => svg("circle", { class: kind, cx: x, cy: y, r }))), svg("circle", { class: "mark", cx: x, cy: y, r: 5 })],
    labels: [
      { x, y, radius: 6, lines: [["last seen", "name"]] },
      ...radii.map((r, index) => ({ x: x + r * Math.SQRT1_2, y: y - r * Math.SQRT1_2, radius: 1, lines: [[RING_SHARES[index], "quiet"]] })),
    ],
  };
}

export function sighting({ id, state, position }, camera) {
  const { x, y } = camera.place(position);
  const lines = [[state === "confirmed" ? `✔ FOUND ${id}` : `sighting ${id}`, state === "open" ? "alarming" : "name"]];
  return {
    mark: svg("path", { class: `sighting ${state}`, "data-id": `sighting ${id}`, d: SIGHTING, transform: `translate(${x} ${y})` }),
    label: state !== "dismissed" && { x, y, radius: 11, vital: true, lines },
  };
}
