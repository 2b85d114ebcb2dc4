// The map of all routes, on Leaflet. It draws what overview.py's map_data describes.
// This is a classic script, and the block keeps all but RouteMap out of the global scope.
"use strict";
{
  const MOST_LABELS = 250;
  const MOST_AS_SVG = 500; // stops; SVG prints sharply, and a canvas is faster
  const MOST_IN_FULL = { routes: 25, stops: 1000 }; // with more, the depot's legs hide the stops
  const MARGIN_PIXELS = 28;
  const BUTTONS_PIXELS = 44; // a strip on the right, which a fitted view keeps clear
  const REACH_PIXELS = 20;
  const LABEL_CHARACTERS = 28;
  const CHARACTER_PIXELS = 6.5;
  const STREET_NAMES_ZOOM = 15;
  const FADED_OPACITY = 0.25; // of the routes beside one that is singled out
  const CREDIT =
    '&copy; <a href="https://www.openstreetmap.org/copyright" target="_blank" rel="noreferrer">' +
    "OpenStreetMap</a> contributors";

  // Rows on no route are circles in these styles, or symbols that map.css draws.
  const CIRCLES = {
    done: { radius: 3.5, color: "#3f8f5b", weight: 1.5, fillColor: "#d5ecdc" },
    optional: { radius: 3.5, color: "#8794a1", weight: 2, fillColor: "white" },
    unplanned: { radius: 4.5, color: "white", weight: 1, fillColor: "#566472" },
    unserved: { radius: 6, color: "#d01c1c", weight: 3.5, fillColor: "white" },
  };
  const SYMBOLS = ["cancelled", "failed", "places", "depots"];
  const STREETS = { minor: { color: "#dde2e7", weight: 1.5 }, major: { color: "#e6d5ae", weight: 3 } };

  /** A marker that shows a text as text. */
  function marker(point, className, text = "", style = {}) {
    const html = L.DomUtil.create("span", className);
    html.textContent = text;
    for (const [name, value] of Object.entries(style)) html.style.setProperty(name, value);
    const icon = L.divIcon({ html, className: "map-marker", iconSize: [0, 0] });
    return L.marker(point, { icon, interactive: false, keyboard: false });
  }

  function shorten(name) {
    const letters = [...name];
    return letters.length > LABEL_CHARACTERS ? `${letters.slice(0, LABEL_CHARACTERS).join("")}…` : name;
  }

  /** A street's points, from its steps of latitude and longitude in 1/100,000 of a degree. */
  function pointsOf(steps) {
    const points = [];
    for (let index = 0, lat = 0, lng = 0; index < steps.length; index += 2) {
      lat += steps[index];
      lng += steps[index + 1];
      points.push(L.latLng(lat / 1e5, lng / 1e5));
    }
    return points;
  }

  /** Reserves rectangles in the view, so that no two labels overlap. */
  class Room {
    #taken = [];

    take(left, top, width, height) {
      const box = L.bounds([left, top], [left + width, top + height]);
      return !this.#taken.some((other) => other.overlaps(box)) && this.#taken.push(box) > 0;
    }
  }

  /** Fires "pick" on a click, with detail.row, and "fit" when its button "All" is pressed. */
  globalThis.RouteMap = class RouteMap extends EventTarget {
    static CREDIT = CREDIT;

    #data = null;
    #spots = []; // the rows that are drawn: {row, point, route, order, done}
    #legs = []; // by route: {position, points, isOuter}
    #streets = [];
    #route = null; // the one that is singled out
    #picked = null;
    #framed = null; // the bounds that the view fits, until the user moves it
    #wholeZoom = 0;
    #isCredited = false;
    #layers = { streets: L.layerGroup(), plan: L.layerGroup(), labels: L.layerGroup() };
    #renderers = {
      streets: L.canvas({ pane: "streets", padding: 0.3 }),
      few: L.svg({ padding: 0.5 }),
      many: L.canvas({ padding: 0.3 }),
    };

    constructor(element, { geographic }) {
      super();
      element.classList.add("route-map");
      this.leaflet = L.map(element, {
        crs: geographic ? L.CRS.EPSG3857 : L.CRS.Simple,
        center: [0, 0],
        zoom: 1,
        minZoom: geographic ? 0 : -6,
        maxZoom: geographic ? 20 : 16,
        zoomSnap: 0.25,
        zoomControl: false,
        trackResize: false,
        fadeAnimation: false,
        zoomAnimation: false, // while it runs, Leaflet ignores a call to fit the view
      });
      this.leaflet.attributionControl.setPrefix(false);
      this.leaflet.createPane("streets");
      for (const layer of Object.values(this.#layers)) layer.addTo(this.leaflet);
      this.#addButtons();
      const observer = new ResizeObserver(() => this.resize());
      observer.observe(element);
      this.leaflet.on({
        unload: () => observer.disconnect(),
        movestart: () => (this.#framed = null),
        moveend: () => this.#drawLabels(),
        click: ({ originalEvent }) => {
          const detail = { row: this.rowNear(originalEvent) };
          this.dispatchEvent(new CustomEvent("pick", { detail }));
        },
      });
    }

    /** Draws a plan. The view stays, unless this is the first plan or its unit is another. */
    show(data) {
      const before = this.#data;
      this.#data = data;
      this.#legs = data.routes.map((route) => this.#legsOf(route));
      const spot = (row, more) => ({ row, point: L.latLng(data.points[row]), ...more });
      const ofKinds = (kinds) => kinds.flatMap((kind) => data[kind].map((row) => spot(row, { kind })));
      // Earlier spots get their labels first.
      this.#spots = [
        ...ofKinds(["depots", "places", "unserved"]),
        ...data.routes.flatMap(({ stops, done }, route) =>
          stops.map((row, index) => spot(row, { route, order: index + 1, done: index < done })),
        ),
        ...ofKinds(["unplanned", "failed", "optional", "done", "cancelled"]),
      ];
      if (!data.routes[this.#route]) this.#route = null;
      if (before?.unit !== data.unit) this.fit();
      this.#drawPlan();
      this.#credit();
    }

    /** Draws what api/streets.py's streets_around gives, or no streets for null. */
    showStreets(streets) {
      this.#layers.streets.clearLayers();
      this.#streets = [];
      for (const [kind, style] of Object.entries(streets ? STREETS : {})) {
        const lines = streets[kind].map(([name, steps]) => ({ name, points: pointsOf(steps) }));
        const options = { ...style, renderer: this.#renderers.streets, interactive: false };
        L.polyline(lines.map(({ points }) => points), options).addTo(this.#layers.streets);
        this.#streets = lines.concat(this.#streets);
      }
      this.#credit();
      this.#drawLabels();
    }

    /** Shows the whole plan or, given its index, the whole of one route. */
    fit(route = null) {
      if (!this.#data) return;
      const wanted = (spot) => (route === null ? spot.kind !== "cancelled" : spot.route === route);
      const legs = route === null ? this.#legs.flat() : this.#legs[route];
      const points = this.#spots.filter(wanted).map(({ point }) => point);
      const bounds = L.latLngBounds(points.concat(legs.flatMap((leg) => leg.points)));
      if (bounds.isValid()) this.#frame({ bounds, isWhole: route === null });
    }

    /** Follows a change in the element's size at once, where the next frame would be too late. */
    resize() {
      this.leaflet.invalidateSize({ animate: false });
      if (this.#framed) this.#frame(this.#framed);
    }

    singleOut(route) {
      if (route === this.#route) return;
      this.#route = route ?? null;
      if (this.#data) this.#drawPlan();
    }

    /** Rings a row. `reveal` moves the view to it, if it is out of view or lost in a crowd. */
    pick(row, { reveal = false } = {}) {
      this.#picked = row;
      const point = this.#data?.points[row];
      if (reveal && point) {
        const closeUp = this.#wholeZoom + Math.log2(Math.max(this.#spots.length / 50, 1)) / 2;
        const isCrowded = this.#spotsInView().length > MOST_LABELS;
        const zoom = Math.max(this.leaflet.getZoom(), isCrowded ? closeUp : -Infinity);
        if (isCrowded || !this.leaflet.getBounds().pad(-0.03).contains(point)) {
          this.leaflet.setView(point, zoom, { animate: false });
        }
      }
      this.#drawLabels();
    }

    /** The row under a pointer, or null. Of several at one point, it is the picked one or a stop. */
    rowNear(pointer) {
      const at = this.leaflet.mouseEventToContainerPoint(pointer);
      let nearest = null;
      let reach = REACH_PIXELS;
      for (const { row, point, kind } of this.#spots) {
        const handicap = row === this.#picked ? 0 : SYMBOLS.includes(kind) ? 0.2 : 0.1;
        const distance = this.#pixel(point).distanceTo(at) + handicap;
        if (distance < reach) [nearest, reach] = [row, distance];
      }
      return nearest;
    }

    /** The leg under a pointer, or null. `position` counts the stops and reloads before it. */
    legNear(pointer) {
      const at = this.leaflet.mouseEventToContainerPoint(pointer);
      let nearest = null;
      let reach = REACH_PIXELS;
      this.#legs.forEach((legs, route) => {
        for (const { position, points, isOuter } of legs) {
          if (isOuter && this.#isThin(route)) continue;
          const pixels = points.map((point) => this.#pixel(point));
          for (let index = 1; index < pixels.length; index++) {
            const distance = L.LineUtil.pointToSegmentDistance(at, pixels[index - 1], pixels[index]);
            if (distance < reach) [nearest, reach] = [{ route, position }, distance];
          }
        }
      });
      return nearest;
    }

    clientPointOf(row) {
      const element = this.leaflet.getContainer();
      const { left, top } = element.getBoundingClientRect();
      const { x, y } = this.#pixel(this.#data.points[row]);
      return { clientX: left + element.clientLeft + x, clientY: top + element.clientTop + y };
    }

    #addButtons() {
      const bar = L.control.zoom({ position: "topright" }).addTo(this.leaflet).getContainer();
      const all = L.DomUtil.create("a", "map-all", bar);
      Object.assign(all, { href: "#", textContent: "All", title: "Show all stops" });
      all.setAttribute("role", "button");
      L.DomEvent.disableClickPropagation(all).on(all, "click", (event) => {
        L.DomEvent.stop(event);
        this.fit();
        this.dispatchEvent(new Event("fit"));
      });
    }

    /** Leaflet counts each credit, and shows it once however many layers have added it. */
    #credit() {
      const isDue = Boolean(this.#streets.length || this.#data?.has_roads);
      const control = this.leaflet.attributionControl;
      if (isDue && !this.#isCredited) control.addAttribution(CREDIT);
      if (!isDue && this.#isCredited) control.removeAttribution(CREDIT);
      this.#isCredited = isDue;
    }

    #frame(framed) {
      const { bounds, isWhole } = framed;
      const size = this.leaflet.getSize();
      if (Math.min(size.x, size.y) > 2 * MARGIN_PIXELS + BUTTONS_PIXELS) {
        this.leaflet.fitBounds(bounds, {
          paddingTopLeft: [MARGIN_PIXELS, MARGIN_PIXELS],
          paddingBottomRight: [MARGIN_PIXELS + BUTTONS_PIXELS, MARGIN_PIXELS],
          maxZoom: this.leaflet.getMaxZoom() - 3,
          animate: false,
        });
        if (isWhole) this.#wholeZoom = this.leaflet.getZoom();
        this.#drawLabels();
      }
      this.#framed = framed;
    }

    #pixel(point) {
      return this.leaflet.latLngToContainerPoint(point);
    }

    /** Each road is joined to its stops, which may lie a little off it. */
    #legsOf({ path, stops, lines }) {
      const { points } = this.#data;
      const isStop = new Set(stops);
      return path.slice(1).flatMap((target, position) => {
        const origin = path[position];
        if (origin === null || target === null) return [];
        const line = [points[origin], ...(lines[position] ?? []), points[target]];
        return { position, points: line, isOuter: !isStop.has(origin) || !isStop.has(target) };
      });
    }

    #isThin(route) {
      const { routes, points } = this.#data;
      const isDense = routes.length > MOST_IN_FULL.routes || points.length > MOST_IN_FULL.stops;
      return isDense && route !== this.#route;
    }

    #styleOf(route) {
      const opacity = this.#route === null || route === this.#route ? 1 : FADED_OPACITY;
      return { color: this.#data.routes[route].colour, opacity, fillOpacity: opacity };
    }

    #drawPlan() {
      const layer = this.#layers.plan.clearLayers();
      const renderer = this.#renderers[this.#spots.length > MOST_AS_SVG ? "many" : "few"];
      const common = { renderer, interactive: false };
      const circle = (point, style) =>
        L.circleMarker(point, { ...common, fillOpacity: 1, ...style }).addTo(layer);
      const drawLines = (route) => {
        const isThin = this.#isThin(route);
        const line = (isOuter, style) => {
          const legs = this.#legs[route].filter((leg) => leg.isOuter === isOuter);
          const options = { ...common, ...this.#styleOf(route), ...style };
          if (legs.length) L.polyline(legs.map((leg) => leg.points), options).addTo(layer);
        };
        if (!isThin) line(true, { className: "legs", weight: 1.2 });
        line(false, { className: "line", weight: isThin ? 1.2 : 2.6 });
      };
      const drawStop = ({ point, route, done }) => {
        const style = this.#styleOf(route);
        const radius = this.#isThin(route) ? 2 : 3.5;
        circle(point, { ...style, radius, stroke: done, weight: 1, fillColor: done ? "white" : style.color });
      };
      // The route that is singled out lies on top of the others.
      for (const onTop of [false, true]) {
        const isNow = (route) => route !== undefined && (route === this.#route) === onTop;
        [...this.#legs.keys()].filter(isNow).forEach(drawLines);
        this.#spots.filter(({ route }) => isNow(route)).forEach(drawStop);
      }
      for (const { point, kind } of this.#spots.filter((spot) => spot.kind).reverse()) {
        if (kind in CIRCLES) circle(point, { ...CIRCLES[kind], className: kind });
        else marker(point, `map-symbol ${kind}`).setZIndexOffset(-1000).addTo(layer);
      }
      this.#drawLabels();
    }

    #spotsInView() {
      const view = this.leaflet.getBounds();
      const isWanted = ({ route }) => this.#route === null || (route ?? this.#route) === this.#route;
      return this.#spots.filter((spot) => isWanted(spot) && view.contains(spot.point));
    }

    /** The picked row comes first, then numbers, names and streets' names, while there is room. */
    #drawLabels() {
      const layer = this.#layers.labels.clearLayers();
      const room = new Room();
      let spots = this.#spotsInView();
      if (spots.length > MOST_LABELS) spots = [];
      const picked = this.#spots.find(({ row }) => row === this.#picked);
      const fits = ({ point }) => {
        const { x, y } = this.#pixel(point);
        return room.take(x - 7, y - 7, 14, 14);
      };
      if (picked) {
        fits(picked);
        marker(picked.point, "map-ring").addTo(layer);
        this.#nameOf(picked, room)?.addTo(layer);
      }
      const fitting = spots.filter((spot) => spot !== picked && fits(spot));
      const zoomedIn = this.leaflet.getZoom() > this.#wholeZoom + 0.4;
      const isCloseUp = zoomedIn || this.#route !== null || this.#spots.length < 25;
      for (const spot of picked ? [picked, ...fitting] : fitting) {
        const { point, route, order, done, kind } = spot;
        if (order) {
          const style = { "--route": this.#data.routes[route].colour };
          marker(point, done ? "map-number done" : "map-number", order, style).addTo(layer);
        }
        if (spot !== picked && (isCloseUp || (kind && kind !== "unplanned"))) {
          this.#nameOf(spot, room)?.addTo(layer);
        }
      }
      if (this.leaflet.getZoom() >= STREET_NAMES_ZOOM) this.#drawStreetNames(room);
    }

    #nameOf({ row, point, kind }, room) {
      const name = shorten(this.#data.names[row]);
      const length = name.length * CHARACTER_PIXELS;
      const { x, y } = this.#pixel(point);
      const right = this.leaflet.getSize().x - BUTTONS_PIXELS;
      if (x + 12 + length < right && room.take(x + 12, y - 7, length, 14)) {
        return marker(point, `map-name ${kind ?? ""}`, name);
      }
      if (x - 12 - length > 0 && room.take(x - 12 - length, y - 7, length, 14)) {
        return marker(point, `map-name leftwards ${kind ?? ""}`, name);
      }
      return null;
    }

    /** Each street is named once, along the middle of what is in view of it. */
    #drawStreetNames(room) {
      const view = this.leaflet.getBounds();
      const named = new Set([""]);
      for (const { name, points } of this.#streets) {
        if (named.size > MOST_LABELS) break;
        const seen = named.has(name) ? [] : points.filter((point) => view.contains(point));
        if (seen.length < 2) continue;
        const text = shorten(name);
        const length = text.length * CHARACTER_PIXELS * 0.85;
        if (this.#pixel(seen[0]).distanceTo(this.#pixel(seen.at(-1))) < 0.7 * length) continue;
        const middle = seen.length >> 1;
        const [from, to] = [this.#pixel(seen[middle - 1]), this.#pixel(seen[middle])];
        const angle = Math.atan((to.y - from.y) / (to.x - from.x)) || 0;
        const centre = from.add(to).divideBy(2);
        const width = length * Math.cos(angle) + 8;
        const height = length * Math.abs(Math.sin(angle)) + 8;
        if (!room.take(centre.x - width / 2, centre.y - height / 2, width, height)) continue;
        named.add(name);
        const point = this.leaflet.containerPointToLatLng(centre);
        marker(point, "map-street", text, { rotate: `${angle}rad` }).addTo(this.#layers.labels);
      }
    }
  };
}
