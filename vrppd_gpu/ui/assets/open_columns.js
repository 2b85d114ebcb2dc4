// The Open step's cards for what each column is taken for, and for the questions about that.

import { button, el } from "./dom.js";

const UNUSED = [
  { name: "", caption: "Only shown in the plan" },
  { name: "ignore", caption: "Left out" },
];
const ADDRESS = { name: "address", caption: "Address" };

/** The two sides of a value of --column, such as "delivery=Crates". */
function sides(choice) {
  const at = choice.indexOf("=");
  return [choice.slice(0, at).trim(), choice.slice(at + 1).trim()];
}

/** Saves choices of columns, in place of those for the same meanings and of those to `drop`. */
function choose(page, key, added, drop = () => false) {
  const { settings } = page.sheet;
  const meanings = added.map((one) => sides(one)[0]).filter((ours) => ours !== "ignore");
  const kept = settings.columns.filter((one) => !meanings.includes(sides(one)[0]) && !drop(one));
  // The next choice may come before the reply does.
  settings.columns = [...new Set([...kept, ...added])];
  return page.act(key, "settings", { values: { column: settings.columns } });
}

function isOf(column) {
  const names = [column.theirs, column.key, column.header].map((name) => name.toLowerCase());
  return (choice) => sides(choice)[1] !== "" && names.includes(sides(choice)[1].toLowerCase());
}

export function questionsCard(page) {
  const { questions } = page.sheet;
  const entry = ({ text, examples, answers }, index) => {
    const key = `question ${text}`;
    const answer = ({ caption, date, columns }) => {
      const send = () => {
        if (date) return page.act(key, "settings", { values: { date } });
        const named = columns.map((one) => sides(one)[1]).filter(Boolean);
        return choose(page, key, columns, (one) => named.includes(sides(one)[1]));
      };
      return button(caption, send, { "data-key": `answer ${index} ${caption}` });
    };
    return el(
      "li",
      {},
      el("div", {}, el("p", {}, text), el("small", {}, `Such as ${examples.join(" · ")}`)),
      el("div", { class: "row" }, answers.map(answer)),
      page.refusal(key),
    );
  };
  if (!questions.length) return null;
  return el(
    "section",
    { class: "alert mild" },
    el("h2", {}, "What do these columns mean?"),
    el("ul", { class: "open-list" }, questions.map(entry)),
  );
}

export function columnsCard(page) {
  const { sheets, settings } = page.sheet;
  const saved = (choice) => {
    const key = `forget ${choice}`;
    const forget = () => choose(page, key, [], (one) => one === choice);
    const attributes = { class: "plain", "data-key": key, "aria-label": `Forget ${choice}` };
    return el("li", {}, el("bdi", {}, choice), button("Forget", forget, attributes), page.refusal(key));
  };
  const ofSheet = (sheet) => [
    sheets.length > 1 && el("h3", {}, sheet.name === "fleet" ? "The fleet" : "The stops"),
    el("div", { class: "open-fields open-columns" }, sheet.columns.map((one) => entry(page, sheet, one))),
  ];
  if (!sheets.length && !settings.columns.length) return null;
  const choices = el("ul", { class: "open-list" }, settings.columns.map(saved));
  const content = [
    sheets.map(ofSheet),
    settings.columns.length > 0 && page.details("choices", "Your choices", choices, { isOpen: !sheets.length }),
  ];
  return page.folded("columns", "Columns", content, true);
}

function entry(page, sheet, column) {
  const key = `column ${sheet.name} ${column.index}`;
  const current = column.meaning === "address: street" ? ADDRESS.name : column.meaning;
  const meanings = [...sheet.meanings, ...(sheet.name === "stops" ? [ADDRESS] : [])];
  const all = [...UNUSED, ...meanings.sort((a, b) => a.caption.localeCompare(b.caption))];
  if (!all.some(({ name }) => name === current)) all.push({ name: current, caption: column.caption });
  const isOpen = column.is_doubtful && !column.meaning;
  const onchange = ({ target }) => {
    const meaning = all.find(({ name }) => name === target.value);
    choose(page, key, choicesFor(sheet, column, meaning), isOf(column));
  };
  const id = key.replaceAll(" ", "-");
  return el(
    "div",
    { class: column.is_doubtful ? "doubtful" : !column.choice && !column.meaning.startsWith("address") && "unused" },
    el("label", { for: id }, el("bdi", {}, column.header || `Column ${column.letters}`)),
    el(
      "select",
      { id, "data-key": key, value: isOpen ? "?" : current, onchange },
      isOpen && el("option", { value: "?", disabled: true }, "Not sure"),
      all.map(({ name, caption }) => el("option", { value: name }, caption)),
    ),
    page.refusal(key) || el("small", {}, column.examples.join(" · ") || "empty"),
  );
}

/** The values of --column that give a column a meaning. */
function choicesFor(sheet, column, { name, per_unit: perUnit }) {
  const hasUnit = (one) => one.unit !== "";
  if (name !== "") {
    if (!perUnit || !hasUnit(column)) return [`${name}=${column.theirs}`];
    // A choice overrules every other column of its meaning, so the other units are chosen too.
    const others = sheet.columns.filter((one) => one.meaning === name && one.unit !== column.unit);
    return [...others.filter(hasUnit).map((one) => one.choice), `${name} (${column.unit})=${column.theirs}`];
  }
  if (!column.choice || column.is_chosen) return [];
  const others = sheet.columns.filter((one) => one.meaning === column.meaning && one !== column);
  return others.length ? others.map((one) => one.choice) : [`${column.meaning}=`];
}
