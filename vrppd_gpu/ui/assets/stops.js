// Where each stop is in the plan that shows, and which stop or vehicle is picked.

import { state } from "./store.js";

const spotsByPlan = new WeakMap();
const listeners = [];

/** The stop's {lane, position, item} in the plan, or undefined if no vehicle serves it. */
export function spotOf(row) {
  const { plan } = state.view;
  if (!plan) return undefined;
  if (!spotsByPlan.has(plan)) {
    const spots = new Map();
    plan.lanes.forEach(({ items }, lane) =>
      items.forEach((item, position) => item.is_reload || spots.set(item.row, { lane, position, item })),
    );
    spotsByPlan.set(plan, spots);
  }
  return spotsByPlan.get(plan).get(row);
}

/** The lanes' indexes in the fleet's order, in which a vehicle keeps its place, used or not. */
export function laneOrder() {
  const { lanes } = state.view.plan;
  return [...lanes.keys()].sort((one, other) => lanes[one].vehicle_type - lanes[other].vehicle_type);
}

export function rowsOf(lane) {
  return lane.items.filter((item) => !item.is_reload).map((item) => item.row);
}

export function isFixed(row) {
  const spot = spotOf(row);
  return Boolean(spot) && spot.position < state.view.plan.lanes[spot.lane].fixed;
}

export function isMovable(row) {
  const stop = state.view.stops[row];
  return Boolean(state.view.plan) && stop?.kind === "stop" && stop.status === "open" && !isFixed(row);
}

export function isLaneLocked(lane) {
  const rows = rowsOf(lane);
  return rows.length > 0 && rows.every((row) => state.view.stops[row].locked);
}

/** A stop's vehicle and time, or why it has none. */
export function whereabouts(row) {
  const { plan, stops } = state.view;
  const spot = spotOf(row);
  if (spot) return `${plan.lanes[spot.lane].name} at ${spot.item.time}`;
  if (stops[row].kind !== "stop") return stops[row].kind;
  if (stops[row].status !== "open") return stops[row].status;
  return plan ? "unserved" : "not planned yet";
}

export function onPick(listener) {
  listeners.push(listener);
}

/** Picks a stop, or none. `reveal` brings it into view on the map, and `focus` gives it the keys. */
export function pick(row, options = {}) {
  Object.assign(state, { picked: row, pickedLane: null });
  for (const listener of listeners) listener(options);
}

export function pickLane(lane) {
  Object.assign(state, { picked: null, pickedLane: lane });
  for (const listener of listeners) listener({ reveal: true });
}
