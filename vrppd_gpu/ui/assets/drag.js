// Drags a stop with a mouse or a finger, on and between the map, the timeline and the unserved stops.

import { routeMap } from "./board_map.js";
import { isEditable, move } from "./changes.js";
import { byId, el, fill, svg } from "./dom.js";
import { landingAt } from "./landing.js";
import { isMovable, pick } from "./stops.js";
import { attempt, state } from "./store.js";

const START_PIXELS = 6; // a shorter movement is a click
const GRIP_PIXELS = { mouse: 12, pen: 12, touch: 18 };
const CROWDED_STOPS = 200;
const EDGE_PIXELS = 22;
const SCROLL_PIXELS = 8; // in each frame

const label = el("div", { id: "drag-label" });
const guides = svg("svg", { id: "drag-guides" });
let drag = null; // {row, view, press, pointer, isMoving}

export function listenForDrags() {
  byId("board").addEventListener("pointerdown", press, { capture: true });
  addEventListener("pointermove", follow);
  addEventListener("pointerup", release);
  addEventListener("pointercancel", end);
  addEventListener("keydown", ({ key }) => key === "Escape" && end());
}

function press(event) {
  if (drag) return end(); // a second finger pinches
  if (event.button !== 0 || !event.isPrimary || !isEditable()) return;
  const isOnMap = event.target.closest("#map") && !event.target.closest(".leaflet-control");
  const row = isOnMap ? grippedOnMap(event) : Number(event.target.closest("[data-row]")?.dataset.row);
  if (!isMovable(row)) return;
  if (isOnMap) routeMap.leaflet.dragging.disable();
  drag = { row, view: state.view, press: event, pointer: event, isMoving: false };
}

function grippedOnMap(event) {
  const row = routeMap.rowNear(event);
  if (row === null || pixelsBetween(event, routeMap.clientPointOf(row)) > GRIP_PIXELS[event.pointerType]) {
    return null;
  }
  // Where stops cover the map, every attempt to pan it would move one.
  return row === state.picked || stopsInView() < CROWDED_STOPS ? row : null;
}

function stopsInView() {
  const { left, right, top, bottom } = byId("map").getBoundingClientRect();
  return state.view.stops.filter((_, row) => {
    const { clientX, clientY } = routeMap.clientPointOf(row) ?? {};
    return clientX > left && clientX < right && clientY > top && clientY < bottom;
  }).length;
}

function follow(event) {
  if (drag?.press.pointerId !== event.pointerId) return;
  drag.pointer = event;
  if (drag.isMoving || pixelsBetween(event, drag.press) < START_PIXELS) return;
  drag.isMoving = true;
  // The capture also keeps the final click from the map and the stop.
  document.body.setPointerCapture(event.pointerId);
  document.body.classList.add("dragging");
  document.body.append(guides, label);
  pick(drag.row, { scroll: false });
  animate(drag);
}

function animate(own) {
  if (drag !== own) return;
  if (state.view.revision !== drag.view.revision) return end();
  scrollAtEdges(drag.pointer);
  const { clientX, clientY } = drag.pointer;
  const landing = landingAt(drag.pointer, drag.row);
  fill(guides, landing?.guides);
  fill(label, el("bdi", {}, state.view.stops[drag.row].name), el("small", {}, landing?.caption ?? "Stays where it is"));
  const left = Math.min(clientX + 16, innerWidth - label.offsetWidth - 8);
  label.style.translate = `${left}px ${clientY - label.offsetHeight - 22}px`;
  requestAnimationFrame(() => animate(own));
}

function scrollAtEdges({ clientX, clientY }) {
  const { left, right, top, bottom } = byId("lanes").getBoundingClientRect();
  if (clientX < left || clientX > right || clientY < top) return;
  const speed = (at, low, high) => SCROLL_PIXELS * ((at > high - EDGE_PIXELS) - (at < low + EDGE_PIXELS));
  byId("lanes").scrollBy(speed(clientX, left, right), speed(clientY, top, bottom + EDGE_PIXELS / 2));
}

function release(event) {
  if (drag?.press.pointerId !== event.pointerId) return;
  const { row, view, isMoving } = drag;
  const landing = isMoving && landingAt(event, row);
  end();
  if (!landing) return;
  attempt(async () => {
    if (state.view.revision !== view.revision) {
      throw new Error("The plan changed while you dragged, so the stop was not moved.");
    }
    await move(row, landing.lane, landing.position);
    pick(row, { focus: true });
  });
}

function end() {
  if (!drag) return;
  drag = null;
  routeMap.leaflet.dragging.enable();
  document.body.classList.remove("dragging");
  guides.remove();
  label.remove();
}

function pixelsBetween(one, other) {
  return Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
}
