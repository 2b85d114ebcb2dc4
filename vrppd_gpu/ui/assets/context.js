// The address of each step, and what the Open step and the new order's dialog may ask of the page.

import { act, request, state } from "./store.js";

export function hashOf(workbook, step) {
  return `#${new URLSearchParams({ workbook, step })}`;
}

export function goTo(workbook, step) {
  location.hash = hashOf(workbook, step);
}

export const context = {
  get name() {
    return state.name;
  },
  get view() {
    return state.view;
  },
  request,
  act,
  open: (name) => goTo(name, "open"),
  goToPlan: () => goTo(state.name, "plan"),
};
