// The Open step's card of options, each of which is saved as soon as it is changed.

import { button, el } from "./dom.js";
import { askForPosition } from "./open_map.js";

export function optionsCard(page) {
  const { settings, field, titles, days, map } = page.sheet;
  const ofWorkbook = { sheet: titles, date: days };
  const fields = settings.fields.flatMap((one) => {
    const names = ofWorkbook[one.name];
    if (one.name === "map" && map) return { ...one, value: map }; // it may be the command line's
    if (!names) return one;
    const isWanted = names.length > 1 || one.value || one.name === field;
    return isWanted ? { ...one, choices: names.map((name) => [name, name]) } : [];
  });
  const grid = (own) => el("div", { class: "open-fields" }, own.map((one) => option(page, one)));
  const rare = fields.filter((one) => !one.is_common);
  const set = rare.filter((one) => one.value).length;
  return el(
    "section",
    { class: "card" },
    el("h2", {}, "Options"),
    grid(fields.filter((one) => one.is_common)),
    page.details("options", set ? `More options (${set} set)` : "More options", [
      grid(rare.filter((one) => one.kind !== "switch")),
      grid(rare.filter((one) => one.kind === "switch")),
    ]),
  );
}

function option(page, { name, caption, hint, kind, choices, value }) {
  const key = `option ${name}`;
  const send = (own) => page.act(key, "settings", { values: { [name]: own || null } }, own);
  if (kind === "switch") {
    const onchange = ({ target }) => send(target.checked);
    const box = el("input", { type: "checkbox", "data-key": key, checked: value, onchange });
    return el("div", {}, el("label", { class: "open-switch" }, box, caption), page.refusal(key));
  }
  const isNeeded = page.sheet.field === name;
  const attributes = { id: `option-${name}`, "aria-invalid": isNeeded };
  let control;
  if (kind === "choice" || kind === "file") {
    const all = [["", kind === "file" ? "None" : "Automatic"], ...choices];
    if (!all.some(([own]) => own === value)) all.push([value, value]);
    const onchange = ({ target }) => send(target.value);
    const entries = all.map(([own, text]) => el("option", { value: own }, text));
    control = el("select", { ...attributes, "data-key": key, value, onchange }, entries);
  } else {
    control = page.input(key, value, send, attributes);
  }
  const place = async () => {
    const text = await askForPosition(page.context, page.sheet, { title: "Where is the depot?" });
    if (text !== null) send(text);
  };
  return el(
    "div",
    {},
    el("label", { for: attributes.id }, caption),
    el("div", { class: "open-control" }, control, name === "depot" && button("On the map", place)),
    page.refusal(key) || el("small", { class: isNeeded && "open-cause" }, hint),
  );
}
