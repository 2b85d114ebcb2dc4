// The Open step's cards for single rows: faulty cells, missing positions, and the edits so far.

import { button, counted, el, fill } from "./dom.js";
import { askForPosition } from "./open_map.js";

const MOST_ROWS = 50; // in one list; the next ones show as these are settled
const MOST_FOUND = 10;

function more(count) {
  return count > MOST_ROWS && el("p", { class: "quiet" }, `${count - MOST_ROWS} more follow these.`);
}

function edit(page, key, fields, text) {
  return page.act(key, "edit", { edit: fields }, text);
}

function leaveOutButton(page, key, row) {
  const attributes = { "data-key": key, "aria-label": `Leave out row ${row}` };
  return button("Leave out", () => edit(page, key, { kind: "leave_out", row }), attributes);
}

/** Rows of a sheet. Each cell with a cause is a field, and with no `causes` every cell is one. */
function table(page, card, sheet, rows, columns, causes) {
  const cell = (row, cells, { index, header, letters }) => {
    const [key, text] = [`${card} ${sheet.name} ${row} ${index}`, cells[index] ?? ""];
    const cause = causes?.get(`${row} ${index}`);
    if (causes && !cause) return el("td", {}, el("bdi", {}, text));
    const send = (own) => edit(page, key, { kind: "cell", sheet: sheet.name, row, column: index, text: own }, own);
    const attributes = {
      "aria-label": `${header || letters}, row ${row}`,
      "aria-invalid": Boolean(cause),
      size: Math.min(Math.max(text.length, 6), 30),
    };
    const shown = cause && el("p", { class: "open-cause" }, `${text ? `“${text}”` : "The cell"} ${cause}.`);
    return el("td", { class: cause && "faulty" }, page.input(key, text, send, attributes), page.refusal(key) || shown);
  };
  const line = ([row, cells]) => {
    const key = `${card} leave ${row}`;
    return el(
      "tr",
      {},
      el("th", { scope: "row" }, row),
      columns.map((column) => cell(row, cells, column)),
      !causes && sheet.name === "stops" && el("td", {}, leaveOutButton(page, key, row), page.refusal(key)),
    );
  };
  const heading = ({ header, letters }) => el("th", { scope: "col" }, el("small", {}, letters), " ", header);
  return [
    page.sheet.sheets.length > 1 && el("h3", {}, sheet.title || (sheet.name === "fleet" ? "The fleet" : "The stops")),
    el(
      "div",
      { class: "open-table", "data-scroll": `${card} ${sheet.name}` },
      el("table", {}, el("thead", {}, el("tr", {}, el("th", {}, "Row"), columns.map(heading))), el("tbody", {}, rows.map(line))),
    ),
  ];
}

export function faultsCard(page) {
  const ofSheet = (sheet) => {
    const causes = new Map(sheet.faults.map(({ row, column, cause }) => [`${row} ${column}`, cause]));
    const numbers = new Set(sheet.faults.map(({ row }) => row));
    const indexes = new Set(sheet.faults.map(({ column }) => column));
    const rows = sheet.rows.filter(([row]) => numbers.has(row));
    const isLabel = ({ meaning }) => ["name", "id", "vehicle id", "driver"].includes(meaning);
    const columns = sheet.columns.filter((one) => isLabel(one) || indexes.has(one.index));
    return [table(page, "fault", sheet, rows.slice(0, MOST_ROWS), columns, causes), more(rows.length)];
  };
  const sheets = page.sheet.sheets.filter(({ faults }) => faults.length);
  if (!sheets.length) return null;
  return el(
    "section",
    { class: "alert" },
    el("h2", {}, "Cells to correct"),
    el("p", { class: "quiet" }, "Type over a cell and press Enter. Your workbook itself is not changed."),
    sheets.map(ofSheet),
  );
}

export function unplacedCard(page) {
  const { unplaced } = page.sheet;
  const entry = ({ row, name, address, cause, candidates }) => {
    const key = `place ${row}`;
    const send = (text) => text !== null && edit(page, key, { kind: "position", row, text });
    const title = `Where is ${name || `row ${row}`}?`;
    const ask = async () => send(await askForPosition(page.context, page.sheet, { title, address, candidates }));
    const candidate = ({ caption, point }, index) =>
      button(caption, () => send(point.join(", ")), { "data-key": `${key} ${index}` });
    return el(
      "li",
      {},
      el(
        "div",
        {},
        el("p", {}, el("b", {}, el("bdi", {}, name)), el("small", {}, ` row ${row}`)),
        el("small", {}, el("bdi", {}, address), address && cause && `: ${cause}`),
      ),
      el(
        "div",
        { class: "row" },
        button("Place it…", ask, { "data-key": `${key} map`, "aria-label": `Place row ${row}` }),
        leaveOutButton(page, key, row),
      ),
      candidates.length > 0 && el("div", { class: "row open-candidates" }, el("small", {}, "Is it"), candidates.map(candidate)),
      page.refusal(key),
    );
  };
  if (!unplaced.length) return null;
  return el(
    "section",
    { class: "alert mild" },
    el("h2", {}, "Stops with no position"),
    el("ul", { class: "open-list" }, unplaced.slice(0, MOST_ROWS).map(entry)),
    more(unplaced.length),
  );
}

/** Any cell can be corrected here, also where an error names none. */
export function rowsCard(page) {
  const sheets = page.sheet.sheets.filter(({ rows }) => rows.length);
  const found = () => {
    const wanted = page.search.trim().toLowerCase();
    const has = ([, cells]) => cells.some((cell) => cell.toLowerCase().includes(wanted));
    return sheets.map((sheet) => {
      const exact = sheet.rows.filter(([row]) => String(row) === wanted);
      const rows = [...new Set([...exact, ...sheet.rows.filter(has)])];
      const count = el("small", {}, `The first ${MOST_FOUND} of ${counted(rows.length, "row")}`);
      return rows.length > 0 && [
        table(page, "cell", sheet, rows.slice(0, MOST_FOUND), sheet.columns, null),
        rows.length > MOST_FOUND && count,
      ];
    });
  };
  if (!sheets.length) return null;
  const results = el("div", {}, found());
  const oninput = ({ target }) => {
    page.search = target.value;
    fill(results, found());
  };
  const caption = "Find a row, by its number or any text";
  const attributes = { type: "search", class: "open-search", placeholder: caption, "aria-label": caption };
  const finder = el("input", { ...attributes, "data-key": "find row", value: page.search, oninput });
  return page.folded("rows", "Correct any cell", [finder, results]);
}

export function editsCard(page) {
  const { edits } = page.sheet;
  const remove = (own) => () => edit(page, "remove", { kind: "remove", indexes: own.map(({ index }) => index) });
  const entry = (one) =>
    el(
      "li",
      {},
      el(
        "div",
        {},
        el("p", {}, el("b", {}, el("bdi", {}, one.name || `Row ${one.row}`)), " ", el("bdi", {}, one.text)),
        one.unused && el("small", { class: "open-cause" }, `Not used, as ${one.unused}.`),
      ),
      button("Remove", remove([one]), { class: "plain", "data-key": `remove ${one.index}` }),
    );
  if (!edits.length) return null;
  // A day has many ticks and locks, which must not bury the corrections.
  const isProgress = ({ kind, text }) => kind === "lock" || (kind === "status" && !text.endsWith("cancelled"));
  const [corrections, progress] = [false, true].map((wanted) => edits.filter((one) => isProgress(one) === wanted));
  const list = (own) => el("ul", { class: "open-list" }, own.map(entry));
  const unused = edits.filter((one) => one.unused);
  const content = [
    page.refusal("remove"),
    list(corrections),
    progress.length > 0 && page.details("progress", `Ticks and locks (${progress.length})`, list(progress)),
    unused.length > 0 && button(`Remove the ${counted(unused.length, "unused change")}`, remove(unused)),
  ];
  return page.folded("edits", `Your changes (${edits.length})`, content);
}
