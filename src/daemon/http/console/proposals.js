// The proposals of advisory mode. There is a fixed number of seats, which never move or scroll.
//
// A proposal keeps its seat for life, and others wait for one. A seat that is left says why, and is not
// used again at once, or while a mouse is on its buttons.

import { button, byId, html } from "./dom.js";
import { count, post } from "./words.js";

const LEFT_EMPTY_MS = 2000;
const cramped = matchMedia("(width <= 600px) or (height <= 600px)");

/** Each has a `proposal` or none. If that is no longer open, it has the time that it was `left`. */
const seats = [{}, {}, {}];

const inUse = () => seats.slice(0, cramped.matches ? 2 : 3);
const isTaken = ({ proposal, left }) => proposal && left == null;

function seat(proposals, now) {
  seats.splice(inUse().length, Infinity, ...seats.slice(inUse().length).map(() => ({})));
  seats.filter((seat) => isTaken(seat) && !proposals.some(({ id }) => id === seat.proposal.id)).forEach((seat) => (seat.left = now));
  const isPointedAt = (index) => matchMedia("(hover: hover)").matches && byId("proposal-rows").children[index]?.querySelector("button:hover");
  const isFree = (seat, index) => !seat.proposal || (now - (seat.left ?? now) >= LEFT_EMPTY_MS && !isPointedAt(index));
  for (const proposal of proposals.filter(({ id }) => !seats.some((seat) => isTaken(seat) && seat.proposal.id === id))) {
    const free = inUse().findIndex(isFree);
    if (free >= 0) seats[free] = { proposal };
  }
}

export const describe = (fleet, proposal) => `${proposal.action} ${proposal.asset}${proposal.task ? ` → ${post(fleet, proposal)}` : ""}`;

export const find = (id) => seats.find(({ proposal }) => proposal?.id === id)?.proposal;

function fate({ id }, { decisions }) {
  const decided = decisions.find(({ kind, command }) => kind === "operator" && command === id);
  return { approve: "Approved", reject: "Rejected" }[decided?.what] ?? "Overtaken";
}

export function rows({ fleet, recent, isStale }) {
  seat(fleet.proposals, performance.now());
  return inUse().map(({ proposal, left }, index) => {
    if (!proposal) return html("li", { "data-id": index });
    const [what, disabled] = [describe(fleet, proposal), isStale || left != null];
    const words = left == null ? [html("b", {}, what), `: ${proposal.reason}`] : `${fate(proposal, recent)}: ${what}`;
    return html("li", { "data-id": index, class: left != null && "quiet" },
      html("span", { class: "two-lines", title: proposal.reason }, words),
      button("Approve", "approve", { id: proposal.id, disabled, class: "guarded" }),
      button("Reject", "reject", { id: proposal.id, disabled, class: "guarded" }));
  });
}

export function heading({ proposals }) {
  const queued = proposals.length - seats.filter(isTaken).length;
  if (!proposals.length) return "No proposal is waiting";
  return `▲ ${count(proposals.length, "proposal")} waiting${queued ? `, ${queued} not yet shown` : ""}`;
}
