// Tells the planner what happened, and what went wrong.

import { button, byId, el, fill, sentence } from "./dom.js";

const SHOWN_MILLISECONDS = 4000;

/** Shows a sentence for a moment. Screen readers speak it. */
export function announce(text) {
  const region = byId("announcement");
  region.textContent = text;
  region.animate({ opacity: [1, 1, 0], offset: [0, 0.9, 1] }, SHOWN_MILLISECONDS);
}

export function showError(error) {
  fill(byId("trouble"), el("p", {}, sentence(error.message)), button("Close", hideError));
  byId("trouble").hidden = false;
}

export function hideError() {
  byId("trouble").hidden = true;
}
