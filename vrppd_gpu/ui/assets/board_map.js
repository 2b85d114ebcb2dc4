// Keeps the report's map in step with the open workbook.

import { byId, el, fill } from "./dom.js";
import { showError } from "./messages.js";
import { pick } from "./stops.js";
import { dayPath, request, state } from "./store.js";

export let routeMap = null;
let subject = null; // the workbook and the kind of coordinates that the map was made for
let shown = null;
let hasStreets = false;

export function showMap() {
  const data = state.view.map;
  const wanted = JSON.stringify([state.name, data.geographic]);
  if (subject !== wanted) {
    routeMap?.leaflet.remove();
    const element = el("div", { id: "map", "aria-label": "Map" });
    fill(byId("map-frame"), element);
    routeMap = new RouteMap(element, { geographic: data.geographic });
    routeMap.addEventListener("pick", ({ detail }) => pick(detail.row, { focus: true }));
    subject = wanted;
    hasStreets = false;
  }
  if (shown !== data) routeMap.show(data);
  shown = data;
  if (!hasStreets) showStreets(routeMap).catch(showError);
}

/** Has the streets fetched again, since the Open step can change the map file and the positions. */
export function forgetStreets() {
  hasStreets = false;
}

export function showPickOnMap(reveal) {
  const { picked, pickedLane, view } = state;
  const route = view.plan?.lanes[pickedLane]?.route ?? null;
  routeMap.singleOut(route);
  if (reveal && picked === null) routeMap.fit(route);
  routeMap.pick(picked, { reveal });
}

async function showStreets(map) {
  hasStreets = true;
  const streets = await request("GET", dayPath("/streets"));
  if (map === routeMap) map.showStreets(streets);
}
