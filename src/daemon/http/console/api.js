// Talks to the controller.

import { html } from "./dom.js";

export const STALE_MS = 3000;
/** The controller refuses an order that reaches it later than this. */
const OBEY_WITHIN_MS = 4000;
/** By then it has either been taken or can never be. */
const ANSWER_WITHIN_MS = 8000;

/** The controller has answered, and said no. */
export class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** What to add to `performance.now()` for the controller's own time. */
let clockOffset = 0;

async function call(route, { headers, ...options } = {}) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/v1/${route}`, { ...options, headers: { ...headers, ...(token && { authorization: `Bearer ${token}` }) } });
  if (response.status === 401) throw new Refusal(token ? "that token is wrong" : "the controller wants its token", 401);
  if (!response.ok) throw new Refusal((await response.json()).error, response.status);
  return response;
}

export const read = async (route) => (await call(route, { signal: AbortSignal.timeout(STALE_MS) })).json();

export async function readFleet() {
  const fleet = await read("fleet");
  clockOffset = Date.parse(fleet.time) - performance.now();
  return fleet;
}

export const readBlob = async (route) => (await call(route)).blob();

export async function post(route, body) {
  const headers = { "onstation-obey-by": new Date(clockOffset + performance.now() + OBEY_WITHIN_MS).toISOString() };
  // A reload may have tables to build.
  const signal = route === "reload" ? null : AbortSignal.timeout(ANSWER_WITHIN_MS);
  return (await call(route, { method: "POST", body: JSON.stringify(body), headers, signal })).json();
}

export async function download(route, name) {
  const href = URL.createObjectURL(await readBlob(route));
  html("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** What no header can carry is no token, and must not pass for a dead controller. */
export const signIn = (token) => sessionStorage.setItem("token", token.trim().replace(/[^ -~]/g, "?"));
