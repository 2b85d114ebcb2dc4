// Starts a search, and shows how it goes.

import { button, byId, el, fill, svg } from "./dom.js";
import { attempt, send, state } from "./store.js";

const DURATIONS = { 10: "10 s", 30: "30 s", 120: "2 min", 600: "10 min" };
const PHASES = {
  starting: "Starting…",
  compiling: "Getting ready. A first run takes a minute or two.",
  stopping: "Stopping…",
};
const CURVE = { width: 140, height: 34 };

let seconds = 30;

function startSearch(afresh) {
  return attempt(() => state.view.search || send("search", { seconds, afresh }));
}

export function serveAsManyAsPossible() {
  attempt(async () => {
    await send("settings", { values: { "allow-unserved": true } });
    await send("search", { seconds, afresh: false });
  });
}

export function durationSelect() {
  const options = Object.entries(DURATIONS).map(([value, caption]) => el("option", { value }, `for ${caption}`));
  const onchange = ({ target }) => (seconds = Number(target.value));
  return el("select", { "aria-label": "How long to search", "data-key": "seconds", value: seconds, onchange }, options);
}

/** The button that starts a search. It shares its key with Stop, so the focus passes between them. */
export function searchButton(caption, attributes) {
  return button(caption, () => startSearch(!state.view.plan), { class: "primary", "data-key": "search", ...attributes });
}

export function planControls() {
  const { plan, now } = state.view;
  if (!plan) return [searchButton("Plan"), durationSelect()];
  return [
    button("Plan afresh", () => startSearch(true), { title: "Start again, without the present routes" }),
    searchButton(now === null ? "Improve" : `Improve from ${now}`, { title: "Locked stops stay" }),
    durationSelect(),
  ];
}

export function searchProgress(controls) {
  // Stop is made once, so that a screen reader does not announce it with every poll.
  if (!byId("progress")) {
    const stop = () => attempt(() => state.view.search && send("stop"));
    const attributes = { class: "primary", "data-key": "search", title: "Keep the best plan so far" };
    fill(controls, el("div", { id: "progress" }), button("Stop", stop, attributes));
  }
  const { phase, seconds: spent, limit, history } = state.view.search;
  const left = Math.max(Math.ceil(limit - spent), 0);
  const text = PHASES[phase] ?? `Searching, ${left > 90 ? `${Math.round(left / 60)} min` : `${left} s`} left`;
  const bar = el("progress", { max: limit, value: phase === "searching" && spent, "aria-label": "Search" });
  fill(byId("progress"), history.length > 0 && costCurve(history, spent), el("div", {}, el("span", {}, text), bar));
}

function costCurve(history, spent) {
  const { width, height } = CURVE;
  const costs = history.map(([, cost]) => cost);
  const low = Math.min(...costs);
  const range = Math.max(...costs) - low || 1;
  const x = (time) => (width * time) / (Math.max(spent, history.at(-1)[0]) || 1);
  const y = (cost) => height - 5 - ((height - 8) * (cost - low)) / range;
  const steps = history.map(([time, cost]) => `H${x(time)}V${y(cost)}`).join("");
  const line = `M0,${y(costs[0])}${steps}H${width}`;
  return svg(
    "svg",
    { class: "curve", width, height, role: "img" },
    svg("title", {}, "The cost, as the search goes on"),
    svg("path", { class: "area", d: `${line}V${height}H0z` }),
    svg("path", { d: line }),
  );
}
