// Sends the operator's orders, and follows each to its real outcome.

import { Refusal, post } from "./api.js";
import { button, html } from "./dom.js";
import { clock, sentence } from "./words.js";

const KEPT = 30;
const NOT_STORED = 507;

/** The one with the latest news is first. Each has a `text`, a `kind`, and the `command` that it awaits. */
const orders = [];

function update(order, kind, text) {
  Object.assign(order, { kind, text, time: null });
  orders.splice(0, Infinity, order, ...orders.filter((other) => other !== order).slice(0, KEPT));
}

/** Tells of something that needed no answer from the controller. */
export const note = (kind, text) => update({}, kind, text);

/** `what` names the order. This returns why the controller refused it, if it did. */
export async function send(what, route, body) {
  const order = { what };
  update(order, "waiting", `Sending: ${what}…`);
  try {
    const { ok, text, unreached, command, warnings } = await post(route, body);
    order.command = command;
    if (command) update(order, "waiting", `Sent: ${what}. Waiting for the aircraft to answer…`);
    else update(order, !ok || unreached.length || warnings?.length || /\b[A-Z]{3,} [A-Z]{2,}/.test(text) ? "waiting" : "done", text);
  } catch (failure) {
    if (!(failure instanceof Refusal)) {
      update(order, "failed", `NO ANSWER to: ${what}. Unless it is in the log, it was not done, and it cannot be done later.`);
    } else {
      update(order, "failed", failure.status === NOT_STORED ? sentence(failure.message) : `NOT DONE: ${what}. ${sentence(failure.message)}`);
      if (failure.status !== NOT_STORED) return sentence(failure.message);
    }
  }
  return null;
}

/** Takes in what has become of the commands. */
export function follow(fleet, recent) {
  for (const order of orders.filter(({ command }) => command)) {
    const outcome = recent.outcomes.find(({ command }) => command === order.command);
    if (!outcome) continue;
    const { what, asset, reason } = outcome;
    order.command = null;
    if (what === "acknowledged") update(order, "done", `Taken by ${asset}: ${order.what}.`);
    else if (what === "refused") update(order, "failed", `REFUSED by ${asset}: ${order.what}. It says: ${reason}.`);
    else update(order, "failed", `NOT TAKEN by ${asset}: ${order.what}. The command ${what === "timed_out" ? "had no answer in time" : `was ${what}`}.`);
  }
  orders.forEach((order) => (order.time ??= fleet.time));
}

const line = (fleet, { time, text }) => `${clock(fleet, time ?? fleet.time)} ${text}`;

export const latestKind = () => orders[0]?.kind ?? "";

export const latest = (fleet) =>
  button(html("span", { class: "two-lines" }, orders.length ? line(fleet, orders[0]) : "The outcome of each order is shown here."), "show-orders", { class: "plain" });

export const dialog = ({ fleet }) => ({
  title: "Your orders, the latest first",
  text: orders.flatMap((order) => line(fleet, order).split("\n")),
});
