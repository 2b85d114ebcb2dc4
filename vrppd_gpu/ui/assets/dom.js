// Builds the page's elements. Strings always become text, never markup.

/** Makes an element. `on*` attributes are listeners, and null and false are skipped. */
export function el(tag, attributes, ...children) {
  return furnish(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function byId(id) {
  return document.getElementById(id);
}

/** Replaces an element's children. The focus returns to the child with the same `data-key`. */
export function fill(parent, ...children) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...present(children));
  if (key) parent.querySelector(`[data-key="${CSS.escape(key)}"]`)?.focus({ preventScroll: true });
}

/** A button whose focus survives `fill`. */
export function button(caption, onclick, attributes) {
  return el("button", { type: "button", "data-key": caption, onclick, ...attributes }, caption);
}

/** One of the drawings in index.html. */
export function icon(name) {
  return svg("svg", { class: "icon", "aria-hidden": "true" }, svg("use", { href: `#icon-${name}` }));
}

/** A list of [caption, text] pairs. */
export function captioned(pairs, className) {
  const entry = ([caption, text]) => el("div", {}, el("dt", {}, caption), el("dd", {}, text));
  return el("dl", { class: className }, pairs.map(entry));
}

export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The server's text with a capital first letter, unless it begins with a file's name or the like. */
export function sentence(text) {
  return text.replace(/^[a-z](?=[a-z]*([ :]|$))/, (letter) => letter.toUpperCase());
}

/** Whether keys pressed in this element are meant for it, and so are no shortcuts. */
export function takesText(element) {
  return element.matches("textarea, select, input:not([type=checkbox], [type=radio]), dialog *");
}

function furnish(element, attributes, children) {
  element.append(...present(children));
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (isAbsent(value)) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2).toLowerCase(), value);
    // The content security policy forbids the style attribute, but not the property.
    else if (name === "style") element.style.cssText = value;
    else if (name === "value" && element.matches("select, textarea")) element.value = value;
    else element.setAttribute(name, value === true && !name.startsWith("aria-") ? "" : value);
  }
  return element;
}

function present(children) {
  return children.flat(Infinity).filter((child) => !isAbsent(child));
}

function isAbsent(value) {
  return value === null || value === undefined || value === false;
}
