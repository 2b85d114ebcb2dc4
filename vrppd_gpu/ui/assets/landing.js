// Where a dragged stop would land, and the marks that show it.

import { routeMap } from "./board_map.js";
import { svg } from "./dom.js";
import { spotOf } from "./stops.js";
import { state } from "./store.js";
import { trackOf } from "./timeline.js";

/** The {lane, position, caption, guides} under the pointer, or null where a drop changes nothing. */
export function landingAt(pointer, row) {
  const under = document.elementFromPoint(pointer.clientX, pointer.clientY);
  const unserved = under?.closest("#unserved");
  if (unserved) {
    if (!spotOf(row)) return null;
    return { lane: null, position: null, caption: "Leave unserved", guides: [frame(unserved)] };
  }
  const vehicle = under?.closest("[data-lane]");
  if (vehicle) return onTimeline(pointer, row, Number(vehicle.dataset.lane), under.closest(".head"));
  return under?.closest("#map") ? onMap(pointer, row) : null;
}

function onTimeline({ clientX }, row, lane, head) {
  const { items, fixed } = state.view.plan.lanes[lane];
  if (head || items.length === 0) return landing(row, lane, null, [frame(head ?? trackOf(lane))]);
  const { left, width, top, bottom } = trackOf(lane).getBoundingClientRect();
  const pixel = (perCent) => left + (width * perCent) / 100;
  const passed = items.filter((item) => pixel((item.at + item.until) / 2) < clientX).length;
  const position = Math.max(passed, fixed);
  const from = items[position - 1]?.until ?? items[0].at - 1;
  const to = items[position]?.at ?? from + 1;
  const x = pixel((from + to) / 2);
  return landing(row, lane, position, [svg("path", { class: "gap", d: `M${x},${top + 2}V${bottom - 2}` })]);
}

function onMap(pointer, row) {
  const leg = legAt(pointer, row);
  if (!leg || leg.lane < 0) return null;
  const { route, fixed } = state.view.plan.lanes[leg.lane];
  if (leg.position < fixed) return null;
  const point = ({ clientX, clientY }) => `${clientX},${clientY}`;
  const { path } = state.view.map.routes[route];
  const ends = path.slice(leg.position, leg.position + 2).filter((end) => end !== null);
  const detour = ends.map((end) => `M${point(routeMap.clientPointOf(end))}L${point(pointer)}`);
  return landing(row, leg.lane, leg.position, [svg("path", { class: "detour", d: detour.join("") })]);
}

/** The leg under the pointer. A stop stands for the leg that leaves it. */
function legAt(pointer, row) {
  const near = routeMap.rowNear(pointer);
  if (near === row) return null;
  const spot = spotOf(near);
  if (spot) return { lane: spot.lane, position: spot.position + 1 };
  const leg = routeMap.legNear(pointer);
  return leg && { ...leg, lane: state.view.plan.lanes.findIndex(({ route }) => route === leg.route) };
}

function landing(row, lane, position, guides) {
  const { name, items, in_service } = state.view.plan.lanes[lane];
  const spot = spotOf(row);
  const staysPut = spot?.lane === lane && [spot.position, spot.position + 1].includes(position);
  if (staysPut || !in_service) return null;
  return { lane, position, guides, caption: `${name}, ${placeWords(items, position)}` };
}

function placeWords(items, position) {
  if (position === null) return "at its best place";
  const before = items[position - 1];
  if (!before) return "as its first stop";
  return `after ${before.is_reload ? "the reload" : state.view.stops[before.row].name}`;
}

function frame(element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  return svg("rect", { x: x + 2, y: y + 2, width: width - 4, height: height - 4, rx: 6 });
}
