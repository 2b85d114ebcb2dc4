// The panels beside the map: for the picked stop, for the picked vehicle, and a guide if neither is.

import { isEditable, move, place, toggleLaneLock, toggleLock } from "./changes.js";
import { button, captioned, el, sentence } from "./dom.js";
import { KEYS_EXPLAINED } from "./keyboard.js";
import { isLaneLocked, isMovable, pick, rowsOf, spotOf, whereabouts } from "./stops.js";
import { attempt, dayPath, request, state } from "./store.js";

let offer = null; // {view, row, places}: a stop's best places, which hold for that view only

export function offerPlaces(row) {
  attempt(async () => {
    const { places } = await request("GET", dayPath(`/places?row=${row}`));
    offer = { view: state.view, row, places };
    if (state.picked !== row) return;
    pick(row);
    document.querySelector(".places button")?.focus();
  });
}

export function stopPanel(row) {
  const { plan, stops } = state.view;
  const { name, facts, kind, partner } = stops[row];
  const reason = plan?.unserved.find((one) => one.row === row)?.reason;
  const partnerLink = partner !== null && link(stops[partner].name, () => pick(partner, { reveal: true }));
  return el(
    "section",
    { class: "panel", id: "stop-panel" },
    heading(name, [whereabouts(row), reason].filter(Boolean).join(": ")),
    plan && kind === "stop" && stopControls(row),
    offer?.view === state.view && offer.row === row && placeList(offer),
    captioned([...facts, ...(partnerLink ? [["Shipped with", partnerLink]] : [])], "facts"),
  );
}

function stopControls(row) {
  const { plan, stops } = state.view;
  const spot = spotOf(row);
  const disabled = !isEditable() || !isMovable(row);
  const option = (lane, index) => el("option", { value: index, disabled: !lane.in_service }, lane.name);
  const onchange = ({ target: { value } }) => attempt(() => move(row, Number(value)));
  const select = el(
    "select",
    { "data-key": "vehicle", value: spot?.lane ?? "", disabled, onchange },
    !spot && el("option", { value: "", disabled: true }, "None"),
    plan.lanes.map(option),
  );
  const lock = { "data-key": "lock", disabled };
  return [
    el("label", { class: "field" }, "Vehicle", select),
    el(
      "div",
      { class: "row" },
      button("Best places", () => offerPlaces(row), { disabled }),
      spot && button(stops[row].locked ? "Unlock" : "Lock", () => attempt(() => toggleLock(row)), lock),
      spot && button("Leave unserved", () => attempt(() => move(row, null)), { disabled }),
    ),
  ];
}

function placeList({ view, row, places }) {
  if (places.length === 0) {
    return el("p", { class: "alert mild" }, "It fits nowhere without breaking a rule, unless other stops move.");
  }
  const take = (index) =>
    attempt(async () => {
      if (state.view.revision !== view.revision) return;
      await place(row, index);
      pick(row, { focus: true });
    });
  const entry = ({ vehicle, after, starts, added_cost, is_new_trip }, index) =>
    el(
      "button",
      { "data-key": `place ${index}`, onclick: () => take(index) },
      el("bdi", {}, `${vehicle} at ${starts}`),
      el("span", { class: "chip", title: "Added cost" }, added_cost),
      el("small", {}, `After ${after}`, is_new_trip && ", on a new trip"),
    );
  return el("div", { class: "places" }, el("h3", {}, "Choose a place"), places.map(entry));
}

export function vehiclePanel(index) {
  const lane = state.view.plan.lanes[index];
  const lock = button(
    isLaneLocked(lane) ? "Unlock all its stops" : "Lock all its stops",
    () => attempt(() => toggleLaneLock(index)),
    { "data-key": "lock", disabled: !isEditable() || rowsOf(lane).length === 0 },
  );
  const entry = ({ row, time, late, is_reload }) => [
    el("span", { class: late && "late" }, time),
    is_reload ? "Reload" : link(state.view.stops[row].name, () => pick(row, { focus: true, reveal: true })),
  ];
  return el(
    "section",
    { class: "panel" },
    heading(lane.name, lane.summary),
    el("div", { class: "row" }, lock),
    captioned(lane.items.map(entry), "facts times"),
  );
}

export function guidePanel() {
  const { plan, search, warnings } = state.view;
  const paragraphs = (title, ...texts) => [el("h2", {}, title), texts.map((text) => el("p", { class: "quiet" }, text))];
  let guide;
  if (search) {
    guide = paragraphs("Planning", "The map shows the best routes so far. Stop whenever they are good enough.");
  } else if (plan) {
    guide = [
      paragraphs(
        "Change the plan",
        "Pick a stop to see its details. Drag it to another place or vehicle, on the map or the timeline.",
        "Lock what must stay, and Improve plans the rest round it.",
      ),
      el("h3", { class: "keys" }, "By keyboard"),
      captioned(KEYS_EXPLAINED.map(([keys, effect]) => [el("kbd", {}, keys), effect]), "facts keys"),
    ];
  } else {
    guide = paragraphs(
      "Ready to plan",
      "Check on the map that the stops are where they should be. Then press Plan.",
      "A longer search usually finds cheaper routes, and you can stop it at any time.",
    );
  }
  const notes = warnings.length > 0 && el("div", { class: "alert mild" }, warnings.map((text) => el("p", {}, sentence(text))));
  return el("section", { class: "panel" }, notes, guide, plan?.caveats.map((text) => el("small", {}, text)));
}

function heading(name, summary) {
  const close = button("×", () => pick(null), { class: "plain", "aria-label": "Close the details" });
  return el("header", {}, el("div", {}, el("h2", {}, el("bdi", {}, name)), el("p", { class: "quiet" }, sentence(summary))), close);
}

function link(name, onclick) {
  return el("button", { class: "link", onclick }, el("bdi", {}, name));
}
