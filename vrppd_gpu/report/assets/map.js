// The overview map: what it shows, and the labels that fit on it at the present zoom.

const MOST_ZOOM = 5000;
const MOST_LABELS = 250;
const MARGIN_PIXELS = 28;
const BUTTONS_PIXELS = 44; // a strip on the right, which a fitted view keeps clear
const REACH_PIXELS = 20;
const LABEL_CHARACTERS = 28;
const CHARACTER_PIXELS = 6.5;

function svgElement(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

/** The points of a path that draws dots. */
function dotsOf(path, attribute = "d") {
  const pairs = path.getAttribute(attribute).matchAll(/M([^,]+),([^h]+)/g);
  return Array.from(pairs, ([, x, y]) => ({ x: Number(x), y: Number(y) }));
}

/** Reserves rectangles on the screen, so that no two labels overlap. */
class Room {
  #taken = [];

  take(left, top, width, height) {
    const box = { left, top, right: left + width, bottom: top + height };
    const covers = (other) =>
      box.left < other.right && other.left < box.right &&
      box.top < other.bottom && other.top < box.bottom;
    return !this.#taken.some(covers) && this.#taken.push(box) > 0;
  }
}

/** Places are {x, y, name}. Those on a route also have {vehicle, order, colour, done}. */
class RouteMap extends EventTarget {
  vehicle = null; // the one that is singled out
  picked = null;
  #framed; // the places that the view fits, until the user moves it
  #pending = false;

  constructor(svg, places) {
    super();
    this.svg = svg;
    this.places = places;
    this.extent = dotsOf(svg, "data-extent"); // roads may run outside the places
    this.fit(this.extent);
    new ResizeObserver(() => (this.#framed ? this.fit(this.#framed) : this.redraw())).observe(svg);
  }

  /** The view: its top left corner and size in the map's units, and its units per pixel. */
  get view() {
    const width = this.svg.clientWidth * this.unit;
    const height = this.svg.clientHeight * this.unit;
    return { left: this.x - width / 2, top: this.y - height / 2, width, height, unit: this.unit };
  }

  fit(places) {
    const whole = this.#bounds(this.extent);
    this.widest = whole.unit || 1;
    const { x, y, unit } = this.#bounds(places);
    const allowed = this.#allowed(unit || this.widest);
    this.#moveTo(x + (allowed * BUTTONS_PIXELS) / 2, y, allowed);
    this.#framed = places;
  }

  centreOn(place) {
    this.#moveTo(place.x, place.y, Math.min(this.unit, this.widest / Math.sqrt(this.places.length / 10)));
  }

  pan(rightPixels, downPixels) {
    this.#moveTo(this.x - rightPixels * this.unit, this.y - downPixels * this.unit, this.unit);
  }

  /** The point under the pointer, if one is given, stays under it. */
  zoom(factor, pointer) {
    const anchor = pointer ? this.#pointAt(pointer) : this;
    const unit = this.#allowed(this.unit / factor);
    const kept = unit / this.unit;
    this.#moveTo(anchor.x + (this.x - anchor.x) * kept, anchor.y + (this.y - anchor.y) * kept, unit);
  }

  placeNear(pointer) {
    const { x, y } = this.#pointAt(pointer);
    let nearest = null;
    let reach = REACH_PIXELS * this.unit;
    for (const place of this.places) {
      const distance = Math.hypot(place.x - x, place.y - y);
      if (distance < reach) [nearest, reach] = [place, distance];
    }
    return nearest;
  }

  /** Redraws at most once in a frame. */
  redraw() {
    if (this.#pending) return;
    this.#pending = true;
    requestAnimationFrame(() => this.draw());
  }

  draw() {
    this.#pending = false;
    const view = this.view;
    if (!view.width || !view.height) return;
    this.svg.setAttribute("viewBox", `${view.left} ${view.top} ${view.width} ${view.height}`);
    this.svg.classList.toggle("zoomed", this.unit < this.widest * 0.99);
    this.svg.querySelector("#map-labels").replaceChildren(...this.#labels(view));
    this.dispatchEvent(new Event("draw"));
  }

  #moveTo(x, y, unit) {
    Object.assign(this, { x, y, unit: this.#allowed(unit) });
    this.#framed = null;
    this.redraw();
  }

  #allowed(unit) {
    return Math.min(Math.max(unit, this.widest / MOST_ZOOM), this.widest * 4);
  }

  #bounds(places) {
    let [left, right, top, bottom] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const { x, y } of places) {
      [left, right] = [Math.min(left, x), Math.max(right, x)];
      [top, bottom] = [Math.min(top, y), Math.max(bottom, y)];
    }
    const inner = (pixels) => Math.max(pixels - 2 * MARGIN_PIXELS, 1);
    const unit = Math.max(
      (right - left) / inner(this.svg.clientWidth - BUTTONS_PIXELS),
      (bottom - top) / inner(this.svg.clientHeight),
    );
    return { x: (left + right) / 2, y: (top + bottom) / 2, unit };
  }

  #pointAt({ clientX, clientY }) {
    const { left, top, unit } = this.view;
    const box = this.svg.getBoundingClientRect();
    return { x: left + (clientX - box.left) * unit, y: top + (clientY - box.top) * unit };
  }

  /** Numbers first, and then names where there is room left. */
  #labels({ left, top, width, height, unit }) {
    const inView = ({ x, y }) => x >= left && x <= left + width && y >= top && y <= top + height;
    const wanted = (place) => !this.vehicle || !place.vehicle || place.vehicle === this.vehicle;
    let shown = this.places.filter((place) => inView(place) && wanted(place));
    if (shown.length > MOST_LABELS) shown = [];
    if (this.picked) shown = [this.picked, ...shown.filter((place) => place !== this.picked)];

    const room = new Room();
    const labels = shown.map((place) => {
      const [x, y] = [(place.x - left) / unit, (place.y - top) / unit];
      const transform = `translate(${place.x} ${place.y}) scale(${unit})`;
      const group = svgElement("g", { transform, color: place.colour ?? "black" });
      group.classList.toggle("done", Boolean(place.done));
      const fits = room.take(x - 7, y - 7, 14, 14);
      if (fits && place.order) {
        group.append(svgElement("circle", { r: 9 }), svgElement("text", { class: "number" }, place.order));
      }
      if (place === this.picked) group.append(svgElement("circle", { class: "ring", r: 12 }));
      return { place, group, x, y, fits };
    });
    const closeUp = this.vehicle || unit < this.widest / 1.4 || this.places.length < 25;
    for (const { place, group, x, y, fits } of labels) {
      if (!fits || (place.order && !closeUp)) continue;
      const name = shorten(place.name);
      const length = name.length * CHARACTER_PIXELS;
      if (x + 12 + length < width / unit - BUTTONS_PIXELS && room.take(x + 12, y - 7, length, 14)) {
        group.append(svgElement("text", { class: "place", x: 14 }, name));
      } else if (x - 12 - length > 0 && room.take(x - 12 - length, y - 7, length, 14)) {
        group.append(svgElement("text", { class: "place", x: -14, "text-anchor": "end" }, name));
      }
    }
    return labels.map(({ group }) => group);
  }
}

function shorten(name) {
  const letters = [...name];
  return letters.length > LABEL_CHARACTERS ? `${letters.slice(0, LABEL_CHARACTERS).join("")}…` : name;
}
