// A dialog in which a position is picked on a map, or typed.

import { button, el } from "./dom.js";

const ROUGH_SIZE = 300; // of a plane's stops, in Leaflet's units

/** Resolves to the two coordinates as a text, or to null. `sheet` is the workbook's description. */
export function askForPosition(context, sheet, { title, address = "", candidates = [] }) {
  const { is_geographic: geographic } = sheet;
  const { toMap, fromMap } = geographic ? onGlobe() : onPlane(sheet.points);
  const frame = el("div", { class: "open-map" });
  const placeholder = geographic ? "52.6369, -1.1398" : "x, y";
  const input = el("input", { type: "text", required: true, autocomplete: "off", placeholder });
  const cause = el("p", { class: "open-cause", role: "alert" });
  const choose = (point) => {
    input.value = point.join(", ");
    mark();
  };
  const candidate = ({ caption, point }) =>
    button(caption, () => {
      choose(point);
      map.leaflet.setView(toMap(point), 17);
    });
  const dialog = el(
    "dialog",
    { class: "open-dialog", "aria-label": title },
    el(
      "form",
      { method: "dialog" },
      el("h2", {}, title),
      el("p", { class: "quiet" }, address && [el("bdi", {}, address), ". "], "Click the place, or type its coordinates."),
      candidates.length > 0 && el("div", { class: "row" }, candidates.map(candidate)),
      frame,
      cause,
      el(
        "div",
        { class: "row" },
        el("label", {}, geographic ? "Latitude, longitude " : "Coordinates ", input),
        button("Cancel", () => dialog.close()),
        el("button", { class: "primary", value: "use" }, "Use this position"),
      ),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();

  const map = new RouteMap(frame, { geographic });
  const pin = L.circleMarker([0, 0], { radius: 8, color: "white", fillColor: "#d01c1c", fillOpacity: 1 });
  function mark() {
    const point = input.value.split(/[,;]/).map((part) => (part.trim() ? Number(part) : NaN));
    if (point.length === 2 && point.every(Number.isFinite)) pin.setLatLng(toMap(point)).addTo(map.leaflet);
    else pin.remove();
  }
  map.show(mapData(sheet.points.map(toMap), candidates));
  map.leaflet.on("click", ({ latlng }) => choose(fromMap(latlng)));
  input.addEventListener("input", mark);
  const showStreets = (streets) => {
    if (!dialog.open || !streets) return;
    map.showStreets(streets);
    // With no stop to go by, the streets say where the region is.
    const starts = [...streets.major, ...streets.minor].map(([, steps]) => [steps[0] / 1e5, steps[1] / 1e5]);
    if (!sheet.points.length && !candidates.length && starts.length) map.leaflet.fitBounds(starts);
  };
  context
    .request("GET", `/api/days/${encodeURIComponent(context.name)}/streets`)
    .then(showStreets, ({ message }) => (cause.textContent = message));

  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      map.leaflet.remove();
      dialog.remove();
      resolve(dialog.returnValue === "use" ? input.value : null);
    });
  });
}

function onGlobe() {
  const rounded = ({ lat, lng }) => [lat, lng].map((value) => Number(value.toFixed(6)));
  return { toMap: (point) => point, fromMap: (latlng) => rounded(latlng.wrap()) };
}

function onPlane(points) {
  const [left, bottom] = points[0] ?? [0, 0];
  const reach = points.reduce((most, [x, y]) => Math.max(most, Math.abs(x - left), Math.abs(y - bottom)), 0);
  const unit = reach / ROUGH_SIZE || 1;
  const digits = Math.min(Math.max(Math.ceil(1 - Math.log10(unit)), 0), 20);
  return {
    toMap: ([x, y]) => [(y - bottom) / unit, (x - left) / unit],
    fromMap: ({ lat, lng }) => [left + lng * unit, bottom + lat * unit].map((one) => Number(one.toFixed(digits))),
  };
}

/** What RouteMap shows: the known stops as dots, and the candidates with their names. */
function mapData(points, candidates) {
  return {
    unit: 1,
    points: [...points, ...candidates.map(({ point }) => point)],
    names: [...points.map(() => ""), ...candidates.map(({ caption }) => caption)],
    unplanned: [...points.keys()],
    places: candidates.map((_, index) => points.length + index),
    ...Object.fromEntries(["routes", "depots", "unserved", "optional", "done", "failed", "cancelled"].map((kind) => [kind, []])),
  };
}
