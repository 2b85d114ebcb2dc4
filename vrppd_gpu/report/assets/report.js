// Ties the map, the list of vehicles and the sheets together.

const MOST_FOUND = 20;

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];

document.body.classList.add("scripted");
const data = JSON.parse(one("#data").textContent);
const sheets = all(".sheet");
const vehicleRows = all("#vehicles tbody tr");
const stops = listedStops();
const map = new RouteMap(one("#map"), data.map);
let selected = null; // the index of the route that is singled out
let picked = null;

/** The stops that have a line in a table, by row. Those on a route have its index and an order. */
function listedStops() {
  const onRoutes = data.map.routes.flatMap(({ stops }, route) => {
    const lines = sheets[route].querySelectorAll(".stop-row");
    return stops.map((row, index) => ({ row, line: lines[index], route, order: index + 1 }));
  });
  const others = all(".not-served .stop-row").map((line, index) => ({ row: data.not_served[index], line }));
  return new Map([...others, ...onRoutes].map((stop) => [stop.row, stop]));
}

/** Singles out one vehicle's route, or none. */
function select(route) {
  selected = route;
  map.singleOut(route);
  vehicleRows.forEach((line, index) => line.classList.toggle("selected", index === route));
}

function showRoute(route) {
  pick(null);
  select(route);
  map.fit(route);
  if (route !== null) offerLink(`Vehicle ${route + 1}`, "Open its sheet", `#vehicle-${route + 1}`);
}

function pick(row, options) {
  picked?.line.classList.remove("picked");
  picked = stops.get(row) ?? null;
  map.pick(picked?.row ?? null, options);
  select(picked?.route ?? null);
  one("#picked").hidden = true;
  if (!picked) return;
  picked.line.classList.add("picked");
  offerLink(data.map.names[row], describe(picked), `#${picked.line.closest("[id]").id}`);
}

function describe({ route, order, line }) {
  if (!order) return `${line.closest("#left-out") ? "Left out" : "Unserved"}: ${line.querySelector(".reason").textContent}`;
  return `Vehicle ${route + 1}, stop ${order}, arrival ${line.querySelector(".arrival").textContent}`;
}

function showTiles({ template, needs_referer }) {
  if (needs_referer && !/^https?:$/.test(location.protocol)) {
    one("#tiles-withheld").hidden = false;
    one("#tiles").remove();
    return;
  }
  const options = { attribution: RouteMap.CREDIT, maxNativeZoom: 19, maxZoom: 20, updateWhenZooming: false };
  const layer = L.tileLayer(template, options);
  layer.on("tileload tileerror", ({ type }) => (one("#tiles-failed").hidden = type === "tileload"));
  const update = () => (one("#show-tiles").checked ? layer.addTo(map.leaflet) : layer.remove());
  one("#show-tiles").addEventListener("change", update);
  update();
}

function offerLink(heading, text, href) {
  one("#picked b").textContent = heading;
  one("#picked span").textContent = text;
  Object.assign(one("#picked"), { href, hidden: false });
}

/** So that "muller" finds Müller. */
function plain(text) {
  return text.normalize("NFD").replace(/\p{Diacritic}/gu, "").toLowerCase();
}

function find(query) {
  const words = plain(query).split(/\s+/).filter(Boolean);
  const matches = (stop) => {
    const parts = () => stop.line.querySelectorAll(".name, .who bdi");
    stop.text ??= plain(Array.from(parts(), (part) => part.textContent).join(" "));
    return words.every((word) => stop.text.includes(word));
  };
  const found = words.length ? [...stops.values()].filter(matches) : [];
  one("#found").replaceChildren(...found.slice(0, MOST_FOUND).map(buttonFor));
  if (found.length > MOST_FOUND) one("#found").append(`and ${found.length - MOST_FOUND} more`);
  if (words.length && !found.length) one("#found").append("No stop matches.");
}

function buttonFor(stop) {
  const button = document.createElement("button");
  const where = document.createElement("small");
  where.textContent = describe(stop);
  button.append(data.map.names[stop.row], " ", where);
  button.addEventListener("click", () => {
    pick(stop.row, { reveal: true });
    map.leaflet.panTo(data.map.points[stop.row], { animate: false });
    one("#map").scrollIntoView({ block: "nearest" });
  });
  return button;
}

function unfoldLinkedSheet() {
  const sheet = document.getElementById(location.hash.slice(1));
  if (sheets.includes(sheet)) sheet.open = true;
}

/** Prints one sheet or, given none, the whole report. */
function printSheets(chosen) {
  document.body.classList.toggle("one-sheet", Boolean(chosen));
  for (const sheet of sheets) sheet.classList.toggle("chosen", sheet === chosen);
  window.print();
}

function preparePaper() {
  const oneSheet = document.body.classList.contains("one-sheet");
  const folded = all(oneSheet ? ".sheet.chosen:not([open])" : "details:not([open])");
  for (const sheet of folded) sheet.open = true;
  document.body.classList.add("printing");
  map.resize();
  showRoute(null);
  const restore = () => {
    for (const sheet of folded) sheet.open = false;
    document.body.classList.remove("one-sheet", "printing");
  };
  addEventListener("afterprint", restore, { once: true });
}

map.show(data.map);
map.showStreets(data.streets);
if (data.tiles) showTiles(data.tiles);
map.addEventListener("pick", ({ detail }) => pick(detail.row));
map.addEventListener("fit", () => pick(null));
one("#find").addEventListener("input", (event) => find(event.target.value));
one("#print-all").addEventListener("click", () => printSheets(null));
one("#picked").addEventListener("click", (event) => {
  if (selected !== null) sheets[selected].open = true;
  if (!picked) return;
  event.preventDefault();
  picked.line.closest("details")?.setAttribute("open", "");
  picked.line.scrollIntoView({ block: "center" });
});
sheets.forEach((sheet, route) => {
  vehicleRows[route].addEventListener("click", (event) => {
    if (event.target.closest("a")) sheet.open = true;
    else showRoute(selected === route ? null : route);
  });
  sheet.querySelector(".print-one").addEventListener("click", () => printSheets(sheet));
  sheet.querySelector(".show-on-map").addEventListener("click", () => {
    showRoute(route);
    one("#map").scrollIntoView({ block: "center" });
  });
});
addEventListener("hashchange", unfoldLinkedSheet);
addEventListener("beforeprint", preparePaper);
unfoldLinkedSheet();
