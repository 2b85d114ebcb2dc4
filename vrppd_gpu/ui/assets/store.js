// The open workbook as the server last described it, and the requests that change it.

import { hideError, showError } from "./messages.js";

const POLL_MILLISECONDS = 400;
const RETRY_MILLISECONDS = 2000;
const GONE =
  "The program behind this page has stopped. Your earlier changes are saved. " +
  "Start it again, and use the page that it opens.";

export const state = {
  name: null,
  step: "open",
  view: null,
  picked: null, // the row of the stop whose panel shows
  pickedLane: null, // or the index of the vehicle whose panel shows
  costChange: 0, // by the last change to the plan
};

const listeners = [];
let queue = Promise.resolve();
let waiting = 0;
let pollTimer;
let isGone = false;

/** Calls `listener` with the view before, whenever there is a new one. */
export function onView(listener) {
  listeners.push(listener);
}

/** Sends JSON, or a Blob as it is, and resolves to the JSON of the reply. */
export async function request(method, path, body) {
  const isJson = body !== undefined && body !== null && !(body instanceof Blob);
  const headers = isJson ? { "Content-Type": "application/json" } : {};
  let response;
  try {
    response = await fetch(path, { method, headers, body: isJson ? JSON.stringify(body) : body });
  } catch {
    isGone = true;
    throw new Error(GONE);
  }
  if (isGone) hideError();
  isGone = false;
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? `That did not work (error ${response.status}).`);
}

export function dayPath(rest = "", name = state.name) {
  return `/api/days/${encodeURIComponent(name)}${rest}`;
}

/** Runs a task once all earlier ones are over, so that it sees what they changed. */
export function inTurn(task) {
  document.body.ariaBusy = String(++waiting > 0);
  const result = queue.then(task).finally(() => (document.body.ariaBusy = String(--waiting > 0)));
  queue = result.catch(() => {});
  return result;
}

/** Posts an action at once. Only a task of `inTurn` may call this. */
export async function send(action, fields) {
  hideError();
  try {
    take(await request("POST", dayPath(), { ...fields, action, revision: state.view.revision }));
  } catch (error) {
    await fetchView().catch(() => {});
    throw error;
  }
  return state.view;
}

export function act(action, fields) {
  return inTurn(() => send(action, fields));
}

/** Runs a task in its turn, and shows its error, if any. */
export function attempt(task) {
  return inTurn(task).catch(showError);
}

export function refresh() {
  return attempt(fetchView);
}

/** Makes another workbook the open one, or none. Only a task of `inTurn` may call this. */
export async function load(name) {
  const view = name === null ? null : await request("GET", dayPath("", name));
  Object.assign(state, { name, view: null, picked: null, pickedLane: null, costChange: 0 });
  take(view);
}

async function fetchView() {
  if (state.name === null) return;
  let view;
  try {
    view = await request("GET", dayPath());
  } catch (error) {
    pollWhileSearching(RETRY_MILLISECONDS);
    throw error;
  }
  // A button that is redrawn while it is pressed misses its click.
  if (view.search && state.view.search && document.querySelector(":is(a, button, summary):active")) {
    return pollWhileSearching(POLL_MILLISECONDS);
  }
  // A needless redraw would lose what is half typed.
  if (view.search || JSON.stringify(view) !== JSON.stringify(state.view)) take(view);
}

function take(view) {
  const before = state.view;
  state.view = view;
  if (view?.revision !== before?.revision || view?.search) {
    const isComparable = view?.plan && before?.plan && !view.search && !before.search;
    state.costChange = isComparable ? view.plan.cost - before.plan.cost : 0;
  }
  if (view?.stops[state.picked]?.name !== before?.stops[state.picked]?.name) state.picked = null;
  if (!view?.plan?.lanes[state.pickedLane]) state.pickedLane = null;
  pollWhileSearching(POLL_MILLISECONDS);
  for (const listener of listeners) listener(before);
}

function pollWhileSearching(delay) {
  clearTimeout(pollTimer);
  if (state.view?.search) pollTimer = setTimeout(refresh, delay);
}
