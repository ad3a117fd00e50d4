// What the controller has learned of the wind, the models and each asset.

import { duration, html, post } from "./dom.js";

/** Below this many metres a second, a direction means nothing. */
const CALM = 0.5;
const ROUTE_ROWS = 12;

const seconds = (fleet, value) => `${Math.round(value * fleet.speed)} s`;
const signed = (value) => `${value <= -0.05 ? "−" : "+"}${Math.abs(value).toFixed(1)}`;
const row = (cell, values) => html("tr", {}, values.map((value) => html(cell, {}, value ?? "")));

export const weakBatteries = (fleet) =>
  fleet.assets
    .filter((asset) => asset.learned?.weak_battery != null)
    .map(({ id, learned }) => `The battery in ${id} lasted ${Math.round(100 * learned.weak_battery)}% as long as its peers' do.`);

function wind({ learned: { wind }, speed }) {
  if (!wind) return "Wind: not measured yet. It needs positions in flight.";
  const blows = wind.speed < CALM ? "calm" : `${wind.speed.toFixed(1)} m/s from ${Math.round(wind.from_degrees)}°`;
  return `Wind: ${blows}, measured ${duration(wind.age_seconds * speed)} ago.`;
}

function model(fleet, { name, routes, ...found }) {
  const facts = [
    found.lands_with_percent == null
      ? "has not been seen to turn home by itself"
      : `lands with ${found.lands_with_percent.toFixed(0)}% ± ${found.lands_with_error_percent.toFixed(1)} after ${found.turns} turns home`,
    found.gauge_bend_percent != null && `gauge ${signed(found.gauge_bend_percent)} at half charge`,
    found.full_batteries != null && `${found.full_batteries} spare batteries full`,
  ];
  const route = (way) =>
    row("td", [post(fleet, way), `${seconds(fleet, way.out_seconds)} ± ${seconds(fleet, way.out_error_seconds)}`,
      duration(way.stint_seconds * fleet.speed), seconds(fleet, way.home_seconds), way.arrivals]);
  return [
    html("p", {}, html("b", {}, name ?? "The fleet"), `: ${facts.filter(Boolean).join(" · ")}`),
    routes.length > 0 && html("table", {}, row("th", ["To", "Way out", "On station", "Way home", "Flights"]), routes.slice(0, ROUTE_ROWS).map(route)),
  ];
}

export function panel(fleet) {
  return fleet.learned && [html("p", {}, wind(fleet)), fleet.learned.models.map((found) => model(fleet, found))];
}

export function ofAsset(fleet, { learned }) {
  if (!learned) return null;
  const facts = [
    learned.endurance_seconds != null && `its battery flies ${duration(learned.endurance_seconds * fleet.speed)}`,
    learned.lands_with_percent != null && `it lands with ${learned.lands_with_percent.toFixed(0)}%`,
    learned.launch_seconds != null && `launch and climb take ${seconds(fleet, learned.launch_seconds)}`,
    learned.airspeed != null && `airspeed ${learned.airspeed.toFixed(1)} m/s`,
  ].filter(Boolean);
  return facts.length > 0 && `From ${learned.sorties} sorties: ${facts.join(", ")}.`;
}
