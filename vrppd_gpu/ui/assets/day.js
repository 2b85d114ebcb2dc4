// During the day: the time, the ticks for each vehicle's stops, and the proposal of a re-plan.

import { change, costCaption, isEditable } from "./changes.js";
import { button, counted, el, fill } from "./dom.js";
import { durationSelect, searchButton } from "./search.js";
import { laneOrder, pick, rowsOf, spotOf } from "./stops.js";
import { attempt, state } from "./store.js";

const STATUSES = { done: "Done", failed: "Failed", cancelled: "Cancelled" };
const SIGNS = { done: "✓", failed: "!", cancelled: "✕" };
const NEEDS_NOW = "Set the time first";

const openLanes = new Set([0]);
let lastPicked = null;

export function dayControls() {
  const { now, has_clock } = state.view;
  const setNow = (time) =>
    attempt(() => time !== state.view.now && change("now", { time }, time ? `It is ${time}.` : "The time is cleared."));
  const clock = () => setNow(new Date().toTimeString().slice(0, 5));
  const input = el("input", {
    id: "now",
    "data-key": "now",
    value: now,
    placeholder: has_clock && "10:30",
    autocomplete: "off",
    onchange: ({ target }) => setNow(target.value.trim() || null),
  });
  return [
    el("label", { class: "field" }, "Time now", input),
    has_clock && button("Use the clock", clock),
    searchButton("Re-plan from now", { disabled: now === null, title: now === null && NEEDS_NOW }),
    durationSelect(),
  ];
}

export function dayPanel() {
  const { plan, stops, now } = state.view;
  if (state.picked !== lastPicked) openLanes.add(spotOf(state.picked)?.lane);
  lastPicked = state.picked;
  const tickDue = () => attempt(() => change("tick_due", {}, "All stops that were due are ticked as done."));
  const offRoute = [...stops.keys()].filter((row) => stops[row].kind === "stop" && !spotOf(row));
  return el(
    "section",
    { class: "panel", id: "ticks" },
    now === null
      ? el("p", { class: "alert mild" }, "Set the time above. Then tick what has happened, and re-plan the rest.")
      : button("Tick all that were due", tickDue, { disabled: !isEditable() }),
    el("p", { class: "quiet signs" }, Object.keys(SIGNS).map((status) => el("span", {}, `${SIGNS[status]} ${STATUSES[status]}`))),
    laneOrder().map((index) => vehicleList(plan.lanes[index], index)),
    offRoute.length > 0 && [el("h3", {}, "On no route"), el("ul", {}, offRoute.map(stopEntry))],
    now !== null && newDayButton("Start a new day"),
  );
}

export function newDayButton(caption) {
  const startNewDay = () => attempt(() => change("new_day", {}, "A new day has begun. Undo brings the old one back."));
  return button(caption, startNewDay, {
    title: "Forget the plan, the ticks and the corrections, but keep the positions that you placed",
    disabled: Boolean(state.view.search || state.view.proposal),
  });
}

function vehicleList(lane, index) {
  const rows = rowsOf(lane);
  const done = lane.items.filter((item) => item.done).length;
  const progress = rows.length ? `${done} of ${rows.length} done` : "Unused";
  const said = `${lane.name} is ${lane.in_service ? "out of" : "back in"} service. Re-plan to share out the stops.`;
  const toggle = () => attempt(() => change("vehicle", { lane: index, in_service: !lane.in_service }, said));
  const body = el("div", {});
  // Only open lists are made, since a day may have thousands of stops.
  const fillBody = () =>
    fill(
      body,
      button(lane.in_service ? "Take out of service" : "Bring back", toggle, {
        "data-key": `service ${index}`,
        disabled: !isEditable(),
      }),
      el("ul", {}, rows.map(stopEntry)),
    );
  const ontoggle = ({ target }) => {
    if (!target.open) return openLanes.delete(index);
    openLanes.add(index);
    if (!body.firstChild) fillBody();
  };
  if (openLanes.has(index)) fillBody();
  const summary = el(
    "summary",
    { "data-key": `list ${index}`, style: `--colour: ${lane.colour ?? "var(--edge)"}` },
    el("bdi", {}, lane.name),
    el("small", { class: !lane.in_service && "late" }, lane.in_service ? progress : "Out of service"),
  );
  return el("details", { open: openLanes.has(index), ontoggle }, summary, body);
}

function stopEntry(row) {
  const { name, status } = state.view.stops[row];
  const item = spotOf(row)?.item;
  const tick = ([wanted, caption]) => {
    const lacksNow = state.view.now === null && wanted !== "cancelled" && status !== wanted;
    const next = status === wanted ? "open" : wanted;
    const onclick = () => attempt(() => change("status", { rows: [row], status: next }, `${name} is ${next}.`));
    return button(SIGNS[wanted], onclick, {
      class: `tick ${wanted}`,
      "data-key": `${wanted} ${row}`,
      "aria-label": `${caption}: ${name}`,
      "aria-pressed": String(status === wanted),
      title: lacksNow ? NEEDS_NOW : caption,
      disabled: lacksNow || !isEditable(),
    });
  };
  return el(
    "li",
    { class: row === state.picked && "is-picked" },
    item && el("small", { class: item.late && "late" }, item.time),
    button(name, () => pick(row, { reveal: true }), { class: "link", "data-key": `stop ${row}` }),
    Object.entries(STATUSES).map(tick),
  );
}

export function proposalControls() {
  const decide = (action, said) => () => attempt(() => state.view.proposal && change(action, {}, said));
  return [
    el("span", { class: "chip proposed" }, "Proposal"),
    button("Discard", decide("discard", "The plan stays as it was.")),
    button("Accept", decide("accept", "The new plan is accepted."), { class: "primary" }),
  ];
}

export function proposalPanel() {
  const { plan, proposal } = state.view;
  const before = new Map(proposal.totals_before);
  const after = new Map(plan.totals);
  const captions = [...new Set([...after.keys(), ...before.keys()])];
  const total = (caption) =>
    el("tr", {}, el("th", { scope: "row" }, caption), [before, after].map((one) => el("td", {}, one.get(caption) ?? "0")));
  const where = (vehicle, time) => [vehicle, time].filter(Boolean).join(" at ") || "no vehicle";
  const entry = (one) =>
    el(
      "li",
      {},
      el("bdi", {}, one.stop),
      el("span", { class: "chip" }, one.summary),
      el("small", {}, `${where(one.vehicle_before, one.time_before)} → ${where(one.vehicle_now, one.time_now)}`),
    );
  const { changes } = proposal;
  return el(
    "section",
    { class: "panel", id: "proposal" },
    el("h2", {}, "The proposed plan"),
    el("p", { class: "quiet" }, "The map and the timeline show it. Nothing changes until you accept it."),
    el(
      "table",
      {},
      el("tr", {}, el("td", {}), el("th", {}, "Before"), el("th", {}, "After")),
      captions.filter((caption) => caption === costCaption() || before.get(caption) !== after.get(caption)).map(total),
    ),
    el("h3", {}, changes.length ? counted(changes.length, "change") : "No stop changes"),
    el("ul", {}, changes.map(entry)),
  );
}
