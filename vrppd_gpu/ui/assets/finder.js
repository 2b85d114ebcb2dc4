// Finds a stop by its name or its facts, and takes a new order.

import { context } from "./context.js";
import { byId, el, fill } from "./dom.js";
import { showError } from "./messages.js";
import { askForOrder } from "./new_order.js";
import { offerPlaces } from "./panels.js";
import { pick, whereabouts } from "./stops.js";
import { state } from "./store.js";

const MOST_FOUND = 8;

export function listenToFinder() {
  byId("find").addEventListener("input", showFound);
  byId("find").addEventListener("focus", showFound);
  byId("finder").addEventListener("keydown", walkFound);
  byId("finder").addEventListener("focusout", ({ relatedTarget }) => {
    if (!byId("found").contains(relatedTarget)) byId("found").hidden = true;
  });
  // Safari gives a clicked button no focus, which would close the list before the click.
  byId("found").addEventListener("mousedown", (event) => event.preventDefault());
  byId("new-order").addEventListener("click", () => takeOrder().catch(showError));
}

function showFound() {
  const words = plain(byId("find").value).split(/\s+/).filter(Boolean);
  const hasWords = (text) => words.every((word) => text.includes(word));
  const { stops } = state.view;
  const rowsBy = (textOf) => [...stops.keys()].filter((row) => hasWords(plain(textOf(stops[row]))));
  const byName = rowsBy(({ name }) => name);
  const byFacts = rowsBy(({ name, facts }) => [name, ...facts.map(([, text]) => text)].join(" "));
  const entries = [...new Set([...byName, ...byFacts])].slice(0, MOST_FOUND).map(entry);
  byId("found").hidden = words.length === 0;
  fill(byId("found"), entries.length ? entries : el("li", { class: "quiet" }, "No stop matches."));
}

function entry(row) {
  const choose = () => {
    byId("find").value = "";
    byId("find").blur();
    byId("found").hidden = true;
    pick(row, { focus: true, reveal: true });
  };
  const caption = [el("bdi", {}, state.view.stops[row].name), el("small", {}, whereabouts(row))];
  return el("li", {}, el("button", { class: "plain", onclick: choose }, caption));
}

function walkFound(event) {
  if (byId("found").hidden) return;
  const chain = [byId("find"), ...byId("found").querySelectorAll("button")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) chain[chain.indexOf(event.target) + step]?.focus();
  else if (event.key === "Enter" && event.target === chain[0]) chain[1]?.click();
  else return;
  event.preventDefault();
  event.stopPropagation();
}

/** The text without its case and accents. */
function plain(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
}

async function takeOrder() {
  const row = await askForOrder(context);
  if (row === null) return;
  pick(row, { reveal: true });
  if (state.view.plan) offerPlaces(row);
}
