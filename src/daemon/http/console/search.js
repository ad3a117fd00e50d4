// How far the search has got: the chance so far, each task, and the sightings.

import { bar, button, gauge, html, quiet } from "./dom.js";
import { RELAY, clock, degrees, percent, seen, sentence, span } from "./words.js";

function chance({ search, search_plan: plan }) {
  const row = (label, share, isReference) => [label, share, share == null ? "…" : percent(share, 1), isReference];
  return [
    html("h2", {}, "The chance of having found the person"),
    gauge([row("So far (POS)", search.found), row("Plan, by now", plan?.found_by_now, true), row("Plan, by the end", plan?.found_by_end, true)]),
  ];
}

function task({ name, coverage, probability: odds, waiting, closed, on_task: onTask }, { fleet, isStale }) {
  const again = coverage?.oldest_seconds != null && `all within ${span(fleet, coverage.oldest_seconds)}`;
  const figures = [
    closed ? "CLOSED" : `${onTask} on task`,
    coverage && `${seen(coverage)} of ${(coverage.square_metres / 1e4).toFixed(coverage.square_metres < 1e5 ? 1 : 0)} ha`,
    odds ? `POA ${percent(odds.poa_before)} → ${percent(odds.poa)}, POD ${percent(odds.pod)}` : again,
    waiting && !closed && `waiting: ${waiting}`,
  ].filter(Boolean).join(" · ");
  const toggle = button(closed ? "Open" : "Close…", closed ? "open-task" : "ask-close-task", { id: name, disabled: isStale, class: "guarded", "data-place": `task ${name}` });
  return html("div", { class: "area-row", "data-id": name },
    html("b", { class: "one-line", title: name }, name),
    name === RELAY ? html("span") : toggle,
    coverage ? bar(odds?.pod ?? coverage.share) : html("span"),
    html("small", { class: "two-lines", title: figures }, figures));
}

function watch({ state, watcher, watched, waiting }) {
  if (state === "dismissed") return "not watched";
  return watcher ? `${watcher} is ${watched ? "over it" : "on the way"}` : `nobody is sent: ${waiting}`;
}

const sighting = (fleet) => (one) =>
  button([
    html("span", { class: "one-line" }, html("b", {}, one.id), ` ${one.state}${one.text ? `: ${one.text}` : ""}`),
    html("small", {}, clock(fleet, one.time)),
    html("span", { class: "one-line" }, watch(one)),
  ], "show-sighting", { id: one.id, class: "plain row" });

export function panel(state) {
  const { fleet } = state;
  return [
    fleet.search && chance(fleet),
    html("h2", {}, "Tasks"),
    fleet.tasks.filter(({ name }) => name !== fleet.watch_task).map((one) => task(one, state)),
    html("h2", {}, "Sightings"),
    fleet.sightings.length ? fleet.sightings.map(sighting(fleet)) : quiet("There are none. Click on the map to have an aircraft look there."),
    fleet.search && quiet(`The chance that the person is in none of the areas is now ${percent(fleet.search.rest_of_the_world)}. POD is your assumption.`),
  ];
}

export const dialog = (id) => ({ fleet, isStale }) => {
  const one = fleet.sightings.find((other) => other.id === id);
  const action = (label, name, state) => button(label, name, { id, disabled: isStale || !one || one.state === state });
  return {
    title: `Sighting ${id}`,
    actions: [action("Confirm…", "ask-confirm", "confirmed"), action("Dismiss…", "ask-dismiss", "dismissed")],
    text: one ? [one.text, `From ${one.asset ?? "the operator"} at ${clock(fleet, one.time)}, at ${degrees(one.position)}.`, `It is ${one.state}. ${sentence(watch(one))}`] : [],
  };
};
