// The keys that go from stop to stop, and that move and lock the picked one.

import { isEditable, move, toggleLaneLock, toggleLock } from "./changes.js";
import { byId, takesText } from "./dom.js";
import { announce } from "./messages.js";
import { laneOrder, pick, rowsOf, spotOf } from "./stops.js";
import { attempt, state } from "./store.js";

export const KEYS_EXPLAINED = [
  ["/", "Find a stop"],
  ["Arrows", "Go to another stop"],
  ["Shift + ← →", "Serve it earlier or later"],
  ["Shift + ↑ ↓", "Give it to another vehicle"],
  ["L", "Lock it"],
  ["Shift + L", "Lock its vehicle"],
  ["Delete", "Leave it unserved"],
];

const WALKS = {
  arrowleft: (row) => walkAlong(row, -1),
  arrowright: (row) => walkAlong(row, 1),
  arrowup: (row) => walkAcross(row, -1),
  arrowdown: (row) => walkAcross(row, 1),
};
const CHANGES = {
  "shift+arrowleft": (row) => moveAlong(row, -1),
  "shift+arrowright": (row) => moveAlong(row, 1),
  "shift+arrowup": (row) => moveAcross(row, -1),
  "shift+arrowdown": (row) => moveAcross(row, 1),
  l: (row) => spotOf(row) && toggleLock(row),
  "shift+l": (row) => spotOf(row) && toggleLaneLock(spotOf(row).lane),
  delete: (row) => spotOf(row) && move(row, null),
  backspace: (row) => CHANGES.delete(row), // the key that a Mac calls Delete
};

export function listenForKeys() {
  byId("board").addEventListener("keyup", ({ key, target }) => {
    if (key === "Tab" && target.dataset.row) pick(Number(target.dataset.row), { reveal: true });
  });
  addEventListener("keydown", (event) => {
    if (byId("board").hidden || event.ctrlKey || event.metaKey || event.altKey) return;
    if (takesText(event.target)) return;
    if (event.key === "/") {
      event.preventDefault();
      return byId("find").focus();
    }
    if (event.key === "Escape") return pick(null);
    const key = `${event.shiftKey ? "shift+" : ""}${event.key.toLowerCase()}`;
    const pansMap = event.target.closest("#map") && key.includes("arrow");
    if (pansMap || state.picked === null || !state.view.plan || !(key in WALKS || key in CHANGES)) return;
    event.preventDefault();
    // The key waits for its turn, so it applies to the plan that earlier keys have made.
    attempt(() => state.picked !== null && obey(key, state.picked));
  });
}

async function obey(key, row) {
  if (key in WALKS) return pick(WALKS[key](row) ?? row, { focus: true, reveal: true });
  if (!isEditable()) return announce("The plan cannot be changed during a search or a proposal.");
  await CHANGES[key](row);
  if (state.picked === row) pick(row, { focus: true });
}

function unservedRows() {
  return state.view.plan.unserved.map(({ row }) => row);
}

function walkAlong(row, step) {
  const spot = spotOf(row);
  const rows = spot ? rowsOf(state.view.plan.lanes[spot.lane]) : unservedRows();
  return rows[rows.indexOf(row) + step];
}

/** The stop at the nearest time on the next lane. The unserved stops follow the last lane. */
function walkAcross(row, step) {
  const spot = spotOf(row);
  const unserved = spot ? undefined : walkAlong(row, step);
  if (unserved !== undefined) return unserved;
  const lane = nextLane(row, step, (one) => rowsOf(one).length > 0);
  if (lane === null) return spot && step > 0 ? unservedRows()[0] : undefined;
  const distance = (other) => Math.abs(spotOf(other).item.at - (spot?.item.at ?? 0));
  return rowsOf(state.view.plan.lanes[lane]).sort((one, other) => distance(one) - distance(other))[0];
}

function moveAlong(row, step) {
  const spot = spotOf(row);
  if (!spot) return announce("No vehicle serves this stop. Shift + ↑ gives it to one.");
  const { items, fixed } = state.view.plan.lanes[spot.lane];
  const position = spot.position + (step > 0 ? 2 : -1);
  if (position < fixed) return announce("It cannot be served any earlier.");
  if (position > items.length) return announce("It is the last stop already.");
  return move(row, spot.lane, position);
}

function moveAcross(row, step) {
  const lane = nextLane(row, step, (one) => one.in_service);
  if (lane === null) return announce(`There is no vehicle ${step > 0 ? "below" : "above"} this one.`);
  return move(row, lane);
}

function nextLane(row, step, isWanted) {
  const order = step > 0 ? laneOrder() : laneOrder().reverse();
  const spot = spotOf(row);
  if (!spot && step > 0) return null;
  const beyond = order.slice(order.indexOf(spot?.lane) + 1);
  return beyond.find((lane) => isWanted(state.view.plan.lanes[lane])) ?? null;
}
