// The reward, the sorties over time, and what the controller has learned in flight.

import { gauge, html, quiet, table } from "./dom.js";
import { timeline } from "./timeline.js";
import { duration, percent, post } from "./words.js";

/** Below this many metres a second, a direction means nothing. */
const CALM = 0.5;
const ROUTE_ROWS = 12;

const seconds = (fleet, value) => `${Math.round(value * fleet.speed)} s`;
const signed = (value) => `${value <= -0.05 ? "−" : "+"}${Math.abs(value).toFixed(1)}`;

function wind({ learned: { wind }, speed }) {
  if (!wind) return "Wind: not measured yet. It needs positions in flight.";
  const blows = wind.speed < CALM ? "calm" : `${wind.speed.toFixed(1)} m/s from ${Math.round(wind.from_degrees) % 360}°`;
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
    [post(fleet, way), `${seconds(fleet, way.out_seconds)} ± ${seconds(fleet, way.out_error_seconds)}`,
      duration(way.stint_seconds * fleet.speed), seconds(fleet, way.home_seconds), way.arrivals];
  return [
    html("p", {}, html("b", {}, name ?? "The fleet"), `: ${facts.filter(Boolean).join(" · ")}`),
    routes.length > 0 && table(["To", "Way out", "On station", "Way home", "Flights"], routes.slice(0, ROUTE_ROWS).map(route)),
  ];
}

function reward(fleet) {
  const rates = [["Now", fleet.reward_rate], ["Mean of this run", fleet.reward_total / fleet.uptime_seconds], ["Plan", fleet.reward_rate_expected, true], ["Bound", fleet.upper_bound, true]];
  const top = Math.max(1e-9, ...rates.map(([, rate]) => rate ?? 0));
  return [
    html("h2", {}, `Reward, under ${fleet.policy}`),
    gauge(rates.map(([label, rate, isReference]) => [label, rate / top, rate?.toFixed(2) ?? "…", isReference])),
    fleet.search && quiet("The reward is the probability that is being found in an hour."),
  ];
}

export function panel({ fleet, recent }, element) {
  const width = element.clientWidth - 2 * parseFloat(getComputedStyle(element).paddingLeft);
  return [
    reward(fleet),
    html("h2", {}, "Sorties"),
    timeline(fleet, recent, width),
    quiet("Solid is on task, an outline is transit, and dashed is forecast."),
    fleet.learned && [html("h2", {}, "Learned in flight"), html("p", {}, wind(fleet)), fleet.learned.models.map((found) => model(fleet, found))],
  ];
}

export function ofAsset(fleet, { learned }) {
  if (!learned) return null;
  const facts = [
    learned.endurance_seconds != null && `its battery flies ${duration(learned.endurance_seconds * fleet.speed)}`,
    learned.lands_with_percent != null && `it lands with ${learned.lands_with_percent.toFixed(0)}%`,
    learned.launch_seconds != null && `launch and climb take ${seconds(fleet, learned.launch_seconds)}`,
    learned.weak_battery != null && `its battery lasted only ${percent(learned.weak_battery)} as long as its peers' do`,
    learned.airspeed != null && `airspeed ${learned.airspeed.toFixed(1)} m/s`,
  ].filter(Boolean);
  return facts.length > 0 && `From ${learned.sorties} sorties: ${facts.join(", ")}.`;
}
