// What the cards of the Open step share, and what must outlive each time that they are drawn.

import { el } from "./dom.js";

export class OpenPage {
  folder = null;
  sheet = null; // the open workbook's description, with its settings
  search = ""; // the text that the table of all rows is filtered by
  #element;
  #draw;
  #unfolded = new Map();
  #refusals = new Map(); // by a control's key: {message, text}, the latter as it was typed
  #typed = new Map(); // by a field's key: a text that is not sent yet
  #sending = new Map(); // likewise, a text whose reply is awaited
  #listening = new AbortController();
  #isPressed = false;
  #isDue = false;
  #isDrawing = false;
  #needed = null; // the option that the error led to last

  constructor(element, context, draw) {
    Object.assign(this, { context, name: context.name });
    [this.#element, this.#draw] = [element, draw];
    // Leaving a field sends it, and the reply must not replace a button that is half clicked.
    const options = { signal: this.#listening.signal };
    const press = ({ target }) => (this.#isPressed = Boolean(target.closest("button, summary, label")));
    element.addEventListener("pointerdown", press, options);
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, () => setTimeout(() => this.#release()), options);
    }
  }

  close() {
    this.#listening.abort();
  }

  show(folder, sheet) {
    Object.assign(this, { folder, sheet });
    this.draw();
  }

  draw() {
    this.#isDue = this.#isPressed;
    if (this.#isDue) return;
    const { selectionStart, selectionEnd } = document.activeElement ?? {};
    const scrolls = [...this.#element.querySelectorAll("[data-scroll]")].map((one) => [
      one.dataset.scroll,
      one.scrollLeft,
    ]);
    this.#isDrawing = true;
    this.#draw();
    this.#isDrawing = false;
    for (const [key, left] of scrolls) this.#find("scroll", key)?.scrollTo({ left });
    if (Number.isInteger(selectionStart) && this.#element.contains(document.activeElement)) {
      document.activeElement.setSelectionRange?.(selectionStart, selectionEnd);
    }
    const needed = this.sheet?.field ?? null;
    const isTyping = this.#typed.has(document.activeElement?.dataset.key);
    if (needed && needed !== this.#needed && !isTyping) this.focus(`option ${needed}`);
    this.#needed = needed;
  }

  focus(key) {
    const control = this.#find("key", key);
    control?.closest("details")?.setAttribute("open", "");
    control?.focus();
  }

  /** Runs a task for a control. If it is refused, `refusal(key)` shows why. */
  async attempt(key, task, text) {
    this.#refusals.delete(key);
    try {
      await task();
    } catch ({ message }) {
      this.#refusals.set(key, { message, text });
      this.draw();
    }
  }

  act(key, action, fields, text) {
    return this.attempt(key, () => this.context.act(action, fields), text);
  }

  refusal(key) {
    const message = this.#refusals.get(key)?.message.replace(/^“[^”]*”: /, "");
    return Boolean(message) && el("p", { class: "open-cause", role: "alert" }, message);
  }

  /** A field of text. It calls `send` on Enter, or when it is left, if its text has changed. */
  input(key, value, send, attributes) {
    const finish = async () => {
      const text = this.#typed.get(key);
      if (text === undefined || this.#isDrawing || this.#sending.get(key) === text) return;
      this.#sending.set(key, text);
      await send(text);
      for (const texts of [this.#typed, this.#sending]) {
        if (texts.get(key) === text) texts.delete(key);
      }
    };
    const input = el("input", {
      type: "text",
      autocomplete: "off",
      "data-key": key,
      value: this.#typed.get(key) ?? this.#refusals.get(key)?.text ?? value,
      oninput: () => this.#typed.set(key, input.value),
      onblur: finish,
      onkeydown: (event) => event.key === "Enter" && finish(),
      ...attributes,
    });
    if (this.#refusals.has(key)) input.ariaInvalid = "true";
    return input;
  }

  /** A part that the planner can fold. `isOpen` counts until they do. */
  details(key, summary, content, { isOpen = false, className = null } = {}) {
    const open = this.#unfolded.get(key) ?? isOpen;
    const ontoggle = ({ target }) => target.isConnected && this.#unfolded.set(key, target.open);
    const heading = el("summary", { "data-key": `fold ${key}` }, summary);
    return el("details", { class: className, open, ontoggle }, heading, content);
  }

  /** A card that the planner can fold. */
  folded(key, title, content, isOpen = false) {
    return this.details(key, el("h2", {}, title), content, { isOpen, className: "card" });
  }

  #find(attribute, value) {
    return this.#element.querySelector(`[data-${attribute}="${CSS.escape(value)}"]`);
  }

  #release() {
    this.#isPressed = false;
    if (this.#isDue) this.draw();
  }
}
