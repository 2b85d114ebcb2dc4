// The steps Plan and During the day: the totals, the map, the timeline and the panel beside them.

import { showMap, showPickOnMap, forgetStreets } from "./board_map.js";
import { costCaption, costChange, isEditable } from "./changes.js";
import { dayControls, dayPanel, proposalControls, proposalPanel } from "./day.js";
import { button, byId, captioned, counted, el, fill, sentence } from "./dom.js";
import { listenForDrags } from "./drag.js";
import { listenToFinder } from "./finder.js";
import { listenForKeys } from "./keyboard.js";
import { announce } from "./messages.js";
import { guidePanel, stopPanel, vehiclePanel } from "./panels.js";
import { planControls, searchProgress, serveAsManyAsPossible } from "./search.js";
import { onPick, pick, spotOf } from "./stops.js";
import { onView, state } from "./store.js";
import { showPickOnTimeline, showTimeline } from "./timeline.js";

export function showBoard() {
  const hadKeys = document.activeElement.matches("#board [data-row]");
  byId("board").classList.toggle("editable", isEditable());
  byId("new-order").disabled = !isEditable();
  showTotals();
  showControls();
  showNotice();
  showViolations();
  showUnserved();
  showTimeline();
  showMap();
  showPick({ focus: hadKeys, scroll: hadKeys });
}

export function hideBoard() {
  if (state.step === "open") forgetStreets();
}

function showPick({ reveal = false, focus = false, scroll = true }) {
  showPickOnMap(reveal);
  showPickOnTimeline();
  const details = byId("details");
  const subject = [state.step, Boolean(state.view.proposal), state.step === "plan" && state.picked].join();
  fill(details, detailPanels());
  if (details.dataset.subject !== subject) details.scrollTop = 0;
  details.dataset.subject = subject;
  for (const one of byId("unserved").querySelectorAll("[data-row]")) {
    one.classList.toggle("is-picked", Number(one.dataset.row) === state.picked);
  }
  const element = byId("board").querySelector(`[data-row="${state.picked}"]`);
  if (focus) element?.focus({ preventScroll: true });
  if (!scroll) return;
  element?.scrollIntoView({ block: "nearest", inline: "nearest" });
  details.querySelector(".is-picked")?.scrollIntoView({ block: "nearest" });
}

function detailPanels() {
  const { view, picked, pickedLane, step } = state;
  if (view.proposal) return proposalPanel();
  if (step === "day") return [picked !== null && !spotOf(picked) && stopPanel(picked), dayPanel()];
  if (picked !== null) return stopPanel(picked);
  return pickedLane === null ? guidePanel() : vehiclePanel(pickedLane);
}

function showTotals() {
  const { plan, stops } = state.view;
  if (!plan) {
    const count = stops.filter((stop) => stop.kind === "stop" && stop.status === "open").length;
    return fill(byId("totals"), captioned([["To plan", counted(count, "stop")]], "figures"));
  }
  const difference = costChange();
  const tone = state.costChange > 0 ? "dearer" : "cheaper";
  const chip = difference && el("span", { id: "cost-change", class: `chip ${tone}` }, difference);
  const withChip = ([caption, text]) => [caption, [text, caption === costCaption() && chip]];
  fill(byId("totals"), captioned(plan.totals.map(withChip), "figures"));
}

function showControls() {
  const { search, proposal } = state.view;
  const controls = byId("controls");
  if (search) return searchProgress(controls);
  if (proposal) return fill(controls, proposalControls());
  fill(controls, state.step === "day" ? dayControls() : planControls());
}

function showNotice() {
  const { error, notice, can_relax, search } = state.view;
  const relax = can_relax && button("Serve as many as possible", serveAsManyAsPossible);
  fill(
    byId("notice"),
    error && el("div", { class: "alert banner" }, el("p", {}, sentence(error))),
    notice && !search && el("div", { class: "alert mild banner" }, el("p", {}, sentence(notice)), relax),
  );
}

function showViolations() {
  const violations = state.view.plan?.violations ?? [];
  byId("violations").hidden = violations.length === 0;
  fill(
    byId("violations"),
    el("h2", {}, counted(violations.length, "broken rule")),
    el("ul", {}, violations.map((text) => el("li", {}, sentence(text)))),
  );
}

function showUnserved() {
  const { plan, stops } = state.view;
  byId("unserved").hidden = !plan;
  if (!plan) return;
  const entry = ({ row, reason }) =>
    el(
      "button",
      { "data-row": row, onclick: () => pick(row, { reveal: true }) },
      el("bdi", {}, stops[row].name),
      el("small", { title: reason }, sentence(reason)),
    );
  const list = byId("unserved").querySelector("div") ?? el("div", {});
  const { scrollTop } = list;
  fill(list, plan.unserved.map(entry));
  const count = plan.unserved.length;
  const heading = el("h2", {}, "Unserved", el("span", { class: count ? "chip dearer" : "chip" }, count));
  fill(byId("unserved"), heading, list);
  list.scrollTop = scrollTop;
}

function announceEndOfSearch(before) {
  const { view } = state;
  if (!before?.search || view?.name !== before.name || view.search) return;
  if (view.proposal) announce("The proposal is ready. Accept it or discard it.");
  else announce(view.notice ? "The search found no new plan." : "The plan is ready.");
}

onView(announceEndOfSearch);
onPick(showPick);
listenForDrags();
listenForKeys();
listenToFinder();
