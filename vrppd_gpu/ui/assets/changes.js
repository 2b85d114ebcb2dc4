// The planner's changes to a plan, each with the sentence that reports it.
// They post at once, so only a task of `attempt` may call them.

import { counted } from "./dom.js";
import { announce } from "./messages.js";
import { isLaneLocked, isMovable, rowsOf, whereabouts } from "./stops.js";
import { send, state } from "./store.js";

export function isEditable() {
  const { view } = state;
  return Boolean(view) && !view.search && !view.proposal && !view.may_be_another_day;
}

/** The caption of the total that is the plan's cost. */
export function costCaption() {
  return new Map(state.view.plan.totals).has("Cost") ? "Cost" : "Distance";
}

/** The last change's effect on the cost, with its sign, or null if it had none. */
export function costChange() {
  if (Math.abs(state.costChange) < 0.005) return null;
  return `${state.costChange > 0 ? "+" : "−"}${Number(Math.abs(state.costChange).toFixed(2))}`;
}

/** Posts an action, and announces `said`, a text or a function, with what it did to the plan. */
export async function change(action, fields, said) {
  const { plan } = await send(action, fields);
  const broken = plan?.violations.length;
  const sentences = [
    typeof said === "function" ? said() : said,
    costChange() && `${costCaption()} ${costChange()}.`,
    broken && `${counted(broken, "broken rule")}.`,
  ];
  announce(sentences.filter(Boolean).join(" "));
}

/** Moves a stop before a lane's item. No position is the cheapest, and no lane leaves it unserved. */
export function move(row, lane, position = null) {
  if (!isMovable(row)) return announce(`${state.view.stops[row].name} can no longer be moved.`);
  return change("move", { row, lane, position }, () => moved(row));
}

export function place(row, index) {
  return change("place", { row, index }, () => moved(row));
}

export function toggleLock(row) {
  const { name, locked } = state.view.stops[row];
  return change("lock", { rows: [row], locked: !locked }, `${name} is ${lockWord(!locked)}.`);
}

export function toggleLaneLock(index) {
  const lane = state.view.plan.lanes[index];
  const locked = !isLaneLocked(lane);
  const said = `All stops of ${lane.name} are ${lockWord(locked)}.`;
  return change("lock", { rows: rowsOf(lane), locked }, said);
}

function moved(row) {
  return `${state.view.stops[row].name}: ${whereabouts(row)}.`;
}

function lockWord(locked) {
  return locked ? "locked" : "unlocked";
}
