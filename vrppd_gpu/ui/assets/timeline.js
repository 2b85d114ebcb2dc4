// The timeline: a lane for each vehicle, with a button for each stop.

import { isEditable, toggleLaneLock } from "./changes.js";
import { button, byId, counted, el, fill, icon, svg } from "./dom.js";
import { isLaneLocked, laneOrder, pick, pickLane, rowsOf, spotOf } from "./stops.js";
import { attempt, state } from "./store.js";

const MOST_ZOOM = 16;
const LANES_ABOVE = 4; // how many lanes above the view are drawn
const KEY = { driving: "Driving", waiting: "Waiting", break: "Break", reload: "Reload", late: "Late" };

const axis = el("div", { class: "vehicle axis", "aria-hidden": true });
const laneElements = []; // from top to bottom
const sources = new WeakMap(); // by a lane's element, what it was drawn from
let zoom = 1;

/** Lays out the axis and the lanes. `showPickOnTimeline` must follow, and fills them. */
export function showTimeline() {
  const { plan } = state.view;
  byId("timeline").hidden = !plan;
  if (!plan) return;
  if (!axis.isConnected) setUp();
  showAxis(plan);
  for (const element of laneElements.splice(plan.lanes.length)) element.remove();
  laneOrder().forEach((index, slot) => {
    laneElements[slot] ??= byId("lanes").appendChild(el("div", { class: "vehicle", role: "group" }));
    laneElements[slot].dataset.lane = index;
  });
}

/** Draws the lanes in or near the view, and the picked stop's. The others stay empty, for speed. */
function drawLanes() {
  const { plan, stops } = state.view;
  const { scrollTop } = byId("lanes");
  const height = laneElements[0]?.offsetHeight;
  laneElements.forEach((element, slot) => {
    const index = Number(element.dataset.lane);
    const lane = plan.lanes[index];
    const below = slot * height - scrollTop;
    const isNear = below > -LANES_ABOVE * height && below < innerHeight / 2;
    const facts = ({ row }) => [stops[row].name, stops[row].locked, stops[row].status];
    const isWanted = isNear || index === spotOf(state.picked)?.lane;
    const source = isWanted && JSON.stringify([index, lane, lane.items.map(facts), isEditable()]);
    if (sources.get(element) === source) return;
    sources.set(element, source);
    if (source) drawLane(element, lane, index);
    else element.replaceChildren();
  });
}

export function showPickOnTimeline() {
  if (!state.view?.plan || byId("board").hidden) return;
  drawLanes();
  const lanes = byId("lanes");
  for (const one of lanes.querySelectorAll(".is-picked")) one.classList.remove("is-picked");
  for (const one of lanes.querySelectorAll('[tabindex="0"]')) one.tabIndex = -1;
  const picked = lanes.querySelector(`[data-row="${state.picked}"]`);
  (picked ?? laneElement(state.pickedLane))?.classList.add("is-picked");
  // Tab reaches one stop, and the arrow keys go on from there.
  (picked ?? lanes.querySelector("[data-row]"))?.setAttribute("tabindex", 0);
}

/** The element in which a lane's items are placed, by per cent of its width. */
export function trackOf(lane) {
  return laneElement(lane).querySelector(".track");
}

function laneElement(lane) {
  return byId("lanes").querySelector(`[data-lane="${lane}"]`);
}

function setUp() {
  byId("lanes").append(axis);
  byId("lanes").addEventListener("scroll", showPickOnTimeline);
  addEventListener("resize", showPickOnTimeline);
  byId("lanes").addEventListener("click", ({ target }) => {
    const stop = target.closest("[data-row]");
    if (stop) pick(Number(stop.dataset.row), { focus: true });
  });
  const sample = (kind) =>
    svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" }, svg("path", { class: kind, d: "M0,0H1V1H0z" }));
  const key = Object.entries(KEY).map(([kind, caption]) => el("li", {}, sample(kind), caption));
  fill(
    byId("timeline-foot"),
    el("ul", { class: "key", "aria-hidden": true }, key),
    button("−", () => zoomBy(0.5), { class: "plain", "aria-label": "Show more of the day" }),
    button("+", () => zoomBy(2), { class: "plain", "aria-label": "Show the day in more detail" }),
  );
}

function zoomBy(factor) {
  const lanes = byId("lanes");
  const middle = (lanes.scrollLeft + lanes.clientWidth / 2) / lanes.scrollWidth;
  zoom = Math.min(Math.max(zoom * factor, 1), MOST_ZOOM);
  lanes.style.setProperty("--zoom", zoom);
  lanes.scrollLeft = middle * lanes.scrollWidth - lanes.clientWidth / 2;
  lanes.querySelector(".stop.is-picked")?.scrollIntoView({ block: "nearest", inline: "center" });
}

function showAxis({ ticks, now_at }) {
  const fitting = ticks.filter(({ at }) => Math.abs(at - 50) < 47.5);
  const labels = fitting.map(({ at, label }) => el("span", { style: `left: ${at}%` }, label));
  const isNowShown = now_at !== null && now_at >= 0 && now_at <= 100;
  const now = isNowShown && el("span", { class: "now", style: `left: ${now_at}%` }, state.view.now);
  fill(axis, el("div", { class: "head" }), el("div", { class: "track" }, labels, now));
  const line = (at, colour, width) =>
    `linear-gradient(${colour} 0 0) ${at}% 0 / ${width}px 100% no-repeat`;
  const lines = ticks.map(({ at }) => line(at, "var(--rule)", 1));
  if (isNowShown) lines.unshift(line(now_at, "var(--ink)", 2));
  byId("lanes").style.setProperty("--lines", lines.join() || "none");
}

function drawLane(element, lane, index) {
  element.classList.toggle("is-broken", lane.violations.length > 0);
  element.classList.toggle("is-out", !lane.in_service);
  element.ariaLabel = lane.name;
  element.style.setProperty("--colour", lane.colour ?? "var(--edge)");
  const bars = lane.bars
    .filter(({ kind }) => !["service", "late", "done"].includes(kind)) // the stops' buttons show these
    .map(({ kind, path, hint }) => svg("path", { class: kind, d: path }, hint ? svg("title", {}, hint) : null));
  const drawing = svg("svg", { viewBox: "0 0 1000 1", preserveAspectRatio: "none", "aria-hidden": "true" }, bars);
  let number = 0;
  const stops = lane.items.map(
    (item, position) => !item.is_reload && stopButton(item, ++number, position < lane.fixed),
  );
  fill(element, laneHead(lane, index), el("div", { class: "track" }, drawing, stops));
}

function laneHead(lane, index) {
  const broken = lane.violations.length;
  // The summary's third part is the hours, which the lane itself shows.
  let summary = lane.summary.split(" · ", 2).join(" · ");
  if (broken) summary = counted(broken, "broken rule");
  if (!lane.in_service) summary = "out of service";
  const name = el(
    "button",
    {
      class: "plain vehicle-name",
      "data-key": "name",
      title: [lane.name, lane.summary, ...lane.violations].join("\n"),
      onclick: () => pickLane(state.pickedLane === index ? null : index),
    },
    el("bdi", {}, lane.name),
    el("small", {}, summary),
  );
  const locked = isLaneLocked(lane);
  const lock = el(
    "button",
    {
      class: "plain lock",
      "data-key": "lock",
      title: `Lock all stops of ${lane.name}`,
      "aria-pressed": String(locked),
      disabled: !isEditable(),
      onclick: () => attempt(() => toggleLaneLock(index)),
    },
    icon(locked ? "locked" : "unlocked"),
  );
  return el("div", { class: "head" }, name, rowsOf(lane).length > 0 && lock);
}

function stopButton(item, number, isFixed) {
  const { name, locked, status } = state.view.stops[item.row];
  const marks = Object.entries({ late: item.late, done: item.done, locked, failed: status === "failed" })
    .filter(([, applies]) => applies)
    .map(([mark]) => mark);
  const caption = [name, item.time, ...marks].join(", ");
  const attributes = {
    class: ["stop", ...marks.map((mark) => `is-${mark}`), isFixed ? "is-fixed" : ""].join(" "),
    style: `left: ${item.at}%; width: ${item.until - item.at}%`,
    "data-row": item.row,
    tabindex: -1,
    title: caption,
    "aria-label": caption,
  };
  return el("button", attributes, el("span", { class: number > 9 && "long" }, number), locked && icon("locked"));
}
