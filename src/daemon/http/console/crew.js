// For the ground crew: who lands next, who waits for a pack, and who must be ready by when.

import { html, quiet, table } from "./dom.js";
import { battery, clock, count, post, span } from "./words.js";

/** A relief that is late by less than this many seconds of mission time is within its own margin. */
const LATE_SECONDS = 20;

/** In a mission that is sped up, the time of day is of no use. */
function when(fleet, seconds) {
  const time = clock(fleet, new Date(Date.parse(fleet.time) + 1000 * seconds).toISOString(), false);
  return seconds <= 0 ? "now" : [`in ${span(fleet, seconds)}`, fleet.speed === 1 && html("small", {}, ` ${time}`)];
}

const section = (title, headings, rows, otherwise) => [html("h2", {}, title), rows.length ? table(headings, rows) : quiet(otherwise)];

export function panel({ fleet }) {
  const soonest = (key) => fleet.assets.filter((asset) => asset[key] != null).sort((a, b) => a[key] - b[key]);
  const name = (id) => html("b", {}, id);
  const relief = (one) => {
    const late = one.late_seconds * fleet.speed > LATE_SECONDS && html("b", { class: "trouble" }, ` ✖ ${span(fleet, one.late_seconds)} late`);
    return [name(one.asset), post(fleet, one), [when(fleet, one.ready_by_seconds), late]];
  };
  const packs = (fleet.learned?.models ?? []).filter((model) => model.full_batteries != null);
  return [
    section("Landing next", ["Aircraft", "Battery", "Lands"],
      soonest("lands_in_seconds").map((asset) => [name(asset.id), battery(asset), when(fleet, asset.lands_in_seconds)]), "Nobody is in the air."),
    section("On the ground", ["Aircraft", "Needs", "Ready"],
      soonest("ready_in_seconds").map((asset) => [name(asset.id), asset.waits_for_battery ? "▲ a full pack" : "servicing", when(fleet, asset.ready_in_seconds)]),
      "Nobody is being serviced, or is waiting for a pack."),
    packs.map((model) => quiet(`${model.name}: ${count(model.full_batteries, "spare pack")} should be full.`)),
    section("Must be ready", ["Aircraft", "To relieve", "Ready by"], fleet.reliefs.map(relief), "No relief is due."),
  ];
}
