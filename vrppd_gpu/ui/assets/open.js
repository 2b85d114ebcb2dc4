// The Open step: the workbook, what stands in the way of planning it, and how it is read.

import { button, counted, el, fill } from "./dom.js";
import { columnsCard, questionsCard } from "./open_columns.js";
import { adoptCard, filesCard } from "./open_files.js";
import { optionsCard } from "./open_options.js";
import { OpenPage } from "./open_page.js";
import { editsCard, faultsCard, rowsCard, unplacedCard } from "./open_rows.js";

let page = null;
let latest = 0; // the number of the last call, since replies may overtake each other

/** Draws the step anew. What is unfolded, focused or half typed stays. */
export async function showOpen(element, context) {
  const own = ++latest;
  const { name } = context;
  const path = name !== null && `/api/days/${encodeURIComponent(name)}/sheet`;
  const [folder, sheet] = await Promise.all([
    context.request("GET", "/api/folder"),
    path ? context.request("GET", path) : null,
  ]);
  if (own !== latest || name !== context.name) return;
  if (page?.name !== name) {
    page?.close();
    page = new OpenPage(element, context, () => fill(element, cards(page)));
    element.scrollTop = 0;
  }
  page.show(folder, sheet);
}

function cards(page) {
  if (!page.sheet) return filesCard(page);
  return [
    summaryCard(page),
    adoptCard(page),
    questionsCard(page),
    faultsCard(page),
    unplacedCard(page),
    optionsCard(page),
    columnsCard(page),
    editsCard(page),
    rowsCard(page),
    notesCard(page),
    filesCard(page),
  ];
}

function summaryCard(page) {
  const { context, sheet } = page;
  const { is_ready: isReady, error, warnings } = context.view;
  const faults = sheet.sheets.flatMap((one) => one.faults).length;
  const tasks = [
    sheet.questions.length && `answer ${counted(sheet.questions.length, "question")}`,
    faults && `correct ${counted(faults, "cell")}`,
    sheet.unplaced.length && `place ${counted(sheet.unplaced.length, "stop")}`,
  ].filter(Boolean);
  const isListed = tasks.length && error === sheet.error;
  const state = isReady
    ? `${counted(sheet.orders, "stop")} to plan.`
    : isListed
      ? `Before it can be planned, please ${tasks.join(" and ")}.`
      : "It cannot be planned yet.";
  const field = sheet.settings.fields.find(({ name }) => name === sheet.field);
  const toField = () => page.focus(`option ${field.name}`);
  return el(
    "section",
    { class: "card open-summary", "aria-label": "Summary" },
    el("div", {}, el("h2", {}, el("bdi", {}, page.name)), el("p", { role: "status" }, state)),
    button("Plan this day", () => context.goToPlan(), { class: "primary", disabled: !isReady }),
    error && !isListed && el(
      "p",
      { class: "open-error" },
      error,
      field && button(`Go to ${field.caption}`, toField),
    ),
    warnings.length > 0 && el("ul", { class: "open-warnings" }, items(page, warnings)),
  );
}

function notesCard(page) {
  const { notes } = page.sheet;
  return notes.length > 0 && page.folded("notes", "How it was read", el("ul", {}, items(page, notes)));
}

function items(page, texts) {
  return texts.map((text) => el("li", {}, text));
}
