// The screen's frame: which workbook and step show, undo and redo, and dropped files.

import { hideBoard, showBoard } from "./board.js";
import { change, isEditable } from "./changes.js";
import { context, goTo, hashOf } from "./context.js";
import { newDayButton } from "./day.js";
import { button, byId, el, fill, icon, takesText } from "./dom.js";
import { showHandOut } from "./hand_out.js";
import { showError } from "./messages.js";
import { showOpen } from "./open.js";
import { attempt, load, onView, refresh, request, state } from "./store.js";

const STEPS = { open: "Open", plan: "Plan", day: "During the day", "hand-out": "Hand out" };
const HISTORY = {
  undo: { caption: "Undo", keys: "Ctrl+Z", said: "Undone." },
  redo: { caption: "Redo", keys: "Ctrl+Shift+Z", said: "Redone." },
};

function isAvailable(step) {
  const { view } = state;
  if (step === "open") return true;
  return Boolean(step === "plan" ? view?.is_ready : view?.is_ready && view.plan);
}

function draw() {
  const wanted = new URLSearchParams(location.hash.slice(1)).get("step");
  state.step = [wanted in STEPS ? wanted : "open", "plan", "open"].find(isAvailable);
  if (state.name !== null && state.step !== wanted) {
    history.replaceState(null, "", hashOf(state.name, state.step));
  }
  const section = { plan: "board", day: "board" }[state.step] ?? state.step;
  for (const one of document.querySelectorAll("main > section")) one.hidden = one.id !== section;
  drawHeader();
  askAboutTheDay();
  if (section === "board") return showBoard();
  hideBoard();
  if (section === "hand-out") showHandOut(byId("hand-out"));
  else Promise.resolve(showOpen(byId("open"), context)).catch(showError);
}

function drawHeader() {
  byId("workbook").textContent = state.name ?? "Route planner";
  document.title = [state.name, "Route planner"].filter(Boolean).join(" – ");
  const link = ([step, caption], index) => {
    const attributes = {
      href: state.name !== null && isAvailable(step) && hashOf(state.name, step),
      "aria-current": step === state.step && "step",
      "data-key": step,
    };
    return el("a", attributes, el("span", { "aria-hidden": true }, index + 1), caption);
  };
  fill(byId("steps"), Object.entries(STEPS).map(link));
  const historyButton = ([action, { caption, keys }]) => {
    const attributes = { class: "plain", title: keys, "data-key": action, disabled: !can(action) };
    return el("button", { ...attributes, onclick: () => retrace(action) }, icon(action), caption);
  };
  fill(byId("history"), Object.entries(HISTORY).map(historyButton));
}

function askAboutTheDay() {
  byId("question").hidden = !state.view?.may_be_another_day;
  if (byId("question").hidden) return;
  const keep = () => attempt(() => change("same_day", {}, "The plan, the locks and the ticks are kept."));
  fill(
    byId("question"),
    el("p", {}, "The workbook has changed. If it is still the same day, the plan, the locks and the ticks are kept."),
    button("It is the same day", keep),
    newDayButton("It is a new day"),
  );
}

function can(action) {
  return isEditable() && state.view[`can_${action}`];
}

function retrace(action) {
  attempt(() => can(action) && change(action, {}, HISTORY[action].said));
}

/** Shows the workbook and the step that the address names. */
async function followAddress() {
  const name = new URLSearchParams(location.hash.slice(1)).get("workbook");
  if (name !== null && name === state.name) return draw();
  try {
    await load(name);
  } catch (error) {
    await load(null);
    throw error;
  }
}

async function start() {
  if (!location.hash) {
    const { first, files } = await request("GET", "/api/folder");
    const hasPlan = files.some((file) => file.name === first && file.has_plan);
    if (first !== null) history.replaceState(null, "", hashOf(first, hasPlan ? "plan" : "open"));
  }
  await followAddress();
}

function listenForFiles() {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  const mark = (isOver) => document.body.classList.toggle("dropping", isOver);
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    mark(true);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || mark(false));
  addEventListener("drop", () => mark(false), { capture: true });
  addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file || event.defaultPrevented) return;
    event.preventDefault();
    attempt(async () => {
      const { name } = await request("PUT", `/api/folder/${encodeURIComponent(file.name)}`, file);
      goTo(name, "open");
    });
  });
}

addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key)) return;
  if (takesText(event.target) && !event.target.matches("select:not(dialog *)")) return;
  event.preventDefault();
  retrace(key === "y" || event.shiftKey ? "redo" : "undo");
});
addEventListener("hashchange", () => attempt(followAddress));
addEventListener("focus", refresh);
listenForFiles();
onView(draw);
attempt(start);
