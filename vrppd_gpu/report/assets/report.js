// Ties the map, the list of vehicles and the sheets together. All data comes from the page itself.

const MOST_FOUND = 20;

const one = (selector) => document.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];

document.body.classList.add("scripted");
const sheets = all(".sheet");
const routes = all("#map .route");
const vehicleRows = all("#vehicles tbody tr");
const map = new RouteMap(one("#map"), readPlaces());

function readPlaces() {
  const withRows = (path, rows) =>
    dotsOf(path).map((dot, index) => {
      const row = rows[index];
      return { ...dot, row, name: row.querySelector(".name").textContent, done: row.matches(".done") };
    });
  const withNames = (path) => {
    const names = JSON.parse(path.dataset.names);
    return dotsOf(path).map((dot, index) => ({ ...dot, name: names[index] }));
  };
  const stops = routes.flatMap((route, index) => {
    const about = { vehicle: index + 1, colour: route.style.color };
    const places = withRows(route.querySelector(".dots"), sheets[index].querySelectorAll(".stop-row"));
    return places.map((place, position) => Object.assign(place, about, { order: position + 1 }));
  });
  return [
    ...all("#map [data-names]").reverse().flatMap(withNames),
    ...withRows(one("#map .unserved .dots"), all("#unserved .stop-row")),
    ...stops,
    ...withRows(one("#map .left-out .dots"), all("#left-out .stop-row")),
  ];
}

/** Singles out one vehicle's route, or none. */
function select(vehicle) {
  map.vehicle = vehicle;
  map.svg.classList.toggle("has-selection", vehicle !== null);
  routes.forEach((route, index) => {
    route.classList.toggle("selected", index + 1 === vehicle);
    vehicleRows[index].classList.toggle("selected", index + 1 === vehicle);
  });
  if (vehicle) one("#map .unserved").before(routes[vehicle - 1]); // on top of the others
  map.redraw();
}

function showRoute(vehicle) {
  pick(null);
  select(vehicle);
  const box = routes[vehicle - 1]?.getBBox();
  map.fit(box ? [box, { x: box.x + box.width, y: box.y + box.height }] : map.extent);
  if (vehicle) offerLink(`Vehicle ${vehicle}`, "Open its sheet", `#vehicle-${vehicle}`);
}

function pick(place) {
  map.picked?.row?.classList.remove("picked");
  map.picked = place?.row ? place : null;
  select(place?.vehicle ?? null);
  one("#picked").hidden = true;
  if (!map.picked) return;
  place.row.classList.add("picked");
  offerLink(place.name, describe(place), `#${place.row.closest("[id]").id}`);
}

function describe({ vehicle, order, row }) {
  if (!vehicle) return `${row.closest("#left-out") ? "Left out" : "Unserved"}: ${row.querySelector(".reason").textContent}`;
  return `Vehicle ${vehicle}, stop ${order}, arrival ${row.querySelector(".arrival").textContent}`;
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
  const matches = (place) => {
    if (!place.row) return false;
    const parts = () => place.row.querySelectorAll(".name, .who bdi");
    place.text ??= plain(Array.from(parts(), (part) => part.textContent).join(" "));
    return words.every((word) => place.text.includes(word));
  };
  const found = words.length ? map.places.filter(matches) : [];
  one("#found").replaceChildren(...found.slice(0, MOST_FOUND).map(buttonFor));
  if (found.length > MOST_FOUND) one("#found").append(`and ${found.length - MOST_FOUND} more`);
  if (words.length && !found.length) one("#found").append("No stop matches.");
}

function buttonFor(place) {
  const button = document.createElement("button");
  const where = document.createElement("small");
  where.textContent = describe(place);
  button.append(place.name, " ", where);
  button.addEventListener("click", () => {
    pick(place);
    map.centreOn(place);
    map.svg.scrollIntoView({ block: "nearest" });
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
  showRoute(null);
  map.draw();
  const restore = () => {
    for (const sheet of folded) sheet.open = false;
    document.body.classList.remove("one-sheet");
  };
  addEventListener("afterprint", restore, { once: true });
}

listenForGestures(map, pick);
if (one("#tiles")) showTiles(map, one("#tiles"));
one("#zoom-in").addEventListener("click", () => map.zoom(2));
one("#zoom-out").addEventListener("click", () => map.zoom(0.5));
one("#zoom-all").addEventListener("click", () => showRoute(null));
one("#find").addEventListener("input", (event) => find(event.target.value));
one("#print-all").addEventListener("click", () => printSheets(null));
one("#picked").addEventListener("click", (event) => {
  if (map.vehicle) sheets[map.vehicle - 1].open = true;
  if (!map.picked) return;
  event.preventDefault();
  map.picked.row.closest("details")?.setAttribute("open", "");
  map.picked.row.scrollIntoView({ block: "center" });
});
sheets.forEach((sheet, index) => {
  const vehicle = index + 1;
  vehicleRows[index].addEventListener("click", (event) => {
    if (event.target.closest("a")) sheet.open = true;
    else showRoute(map.vehicle === vehicle ? null : vehicle);
  });
  sheet.querySelector(".print-one").addEventListener("click", () => printSheets(sheet));
  sheet.querySelector(".show-on-map").addEventListener("click", () => {
    showRoute(vehicle);
    map.svg.scrollIntoView({ block: "center" });
  });
});
addEventListener("hashchange", unfoldLinkedSheet);
addEventListener("beforeprint", preparePaper);
unfoldLinkedSheet();
map.draw();
