// Polls the controller, draws what it says, and passes each click to its action.

import { actions, askToLook, isNight, menu } from "./actions.js";
import * as aircraft from "./aircraft.js";
import * as alarms from "./alarms.js";
import { Refusal, STALE_MS, read, readFleet } from "./api.js";
import * as camera from "./camera.js";
import * as crew from "./crew.js";
import * as details from "./details.js";
import * as dialogs from "./dialogs.js";
import { byId, html, keepingFocus, patch } from "./dom.js";
import * as log from "./log.js";
import { isToScale, legend, map } from "./map.js";
import * as orders from "./orders.js";
import * as proposals from "./proposals.js";
import * as search from "./search.js";
import * as siren from "./siren.js";
import * as status from "./status.js";
import { guard, isSteady } from "./steady.js";
import * as tabs from "./tabs.js";
import { isOver } from "./words.js";

const POLL_MS = 500;
const PANELS = { aircraft, search, crew, log, details };

const state = { fleet: null, recent: null, chart: null, alarms: [], heardAt: -Infinity, age: Infinity, isStale: true, trouble: "connecting" };

async function poll() {
  let refusal = null;
  try {
    [state.fleet, state.recent, state.chart, { alarms: state.alarms }] = await Promise.all([readFleet(), ...["recent", "map", "alarms"].map(read)]);
    state.heardAt = Date.now();
  } catch (failure) {
    refusal = failure instanceof Refusal ? failure : null;
  }
  state.trouble = refusal?.message ?? "the controller is not answering";
  askForToken(refusal?.status === 401);
  setTimeout(poll, POLL_MS);
  draw();
}

function askForToken(isWanted) {
  patch(byId("login-trouble"), `${state.trouble}.`);
  if (isWanted !== byId("login").open) byId("login")[isWanted ? "showModal" : "close"]();
}

function drawMap() {
  const [element, isMovable] = [byId("map"), isToScale(state.fleet)];
  element.classList.toggle("movable", isMovable);
  byId("zoom").hidden = !isMovable;
  patch(element, map(state, { width: element.clientWidth, height: element.clientHeight }));
  patch(byId("legend"), isMovable && legend(state));
}

function drawFleet() {
  const { fleet, isStale } = state;
  orders.follow(fleet, state.recent);
  document.title = status.title(state);
  if ((isStale && !isOver(fleet)) || alarms.unacknowledged(state.alarms).length) siren.sound();
  siren.announce(fleet.proposals);

  byId("proposals").hidden = fleet.mode !== "advisory";
  byId("proposals").className = fleet.proposals.length ? "waiting" : "";
  byId("summary").hidden = !isOver(fleet);
  byId("outcome").className = orders.latestKind();
  const parts = {
    fleet: fleet.fleet,
    tiles: status.tiles(state),
    controls: status.controls(state),
    clock: status.times(fleet),
    alarms: alarms.rows(state),
    "proposal-rows": proposals.rows(state),
    "proposals-title": proposals.heading(fleet),
    summary: isOver(fleet) && status.summary(state),
    outcome: orders.latest(fleet),
    menu: menu(state),
  };
  Object.entries(parts).forEach(([id, children]) => patch(byId(id), children));
  const panel = byId(`panel-${tabs.chosen()}`);
  patch(panel, PANELS[tabs.chosen()]?.panel(state, panel));
  dialogs.draw(state);
  drawMap();
}

function drawAll() {
  state.age = Date.now() - state.heardAt;
  state.isStale = state.age > STALE_MS;
  const { fleet, isStale } = state;
  document.documentElement.classList.toggle("night", isNight());
  // With no broker the controller answers, but what it says of the fleet is as old as the outage.
  document.body.classList.toggle("stale", !fleet || (!isOver(fleet) && (isStale || fleet.link === "down")));
  const [gravity, text] = status.standing(state);
  byId("standing").className = gravity;
  patch(byId("standing"), html("span", { class: "two-lines", title: text }, text));
  patch(byId("tabs"), tabs.tabs());
  if (fleet) drawFleet();
  guard(draw);
}

const draw = () => keepingFocus(drawAll);

document.addEventListener("click", async ({ target, detail: clicks }) => {
  const button = target.closest("[data-action]");
  // The second half of a double click may land on what has taken the first's place.
  if (!button || (clicks > 1 && !target.closest("#zoom, #tabs"))) return;
  const done = isSteady(button)
    ? actions[button.dataset.action](button.dataset.id, state)
    : orders.note("failed", "NOT DONE: that button had only just changed. Read it, and click again.");
  draw();
  await done;
  draw();
});
document.addEventListener("submit", (event) => event.preventDefault());
addEventListener("resize", draw);
tabs.steer(draw);
camera.steer(byId("map"), drawMap, (position) => !state.isStale && askToLook(position));

// A request that hangs must not keep old data looking fresh.
setInterval(() => Date.now() - state.heardAt > STALE_MS && draw(), POLL_MS);
poll();
