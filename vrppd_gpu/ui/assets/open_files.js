// The Open step's cards for the folder's workbooks, and for taking another one's settings.

import { button, el } from "./dom.js";

const SUFFIXES = ".xlsx,.xlsm,.xls,.ods,.csv,.tsv,.txt";

export function filesCard(page) {
  const { context, folder } = page;
  const upload = ({ target }) => {
    const [file] = target.files;
    if (!file) return;
    page.attempt("upload", async () => {
      const path = `/api/folder/${encodeURIComponent(file.name)}`;
      context.open((await context.request("PUT", path, file)).name);
    });
  };
  const picker = el("input", { type: "file", accept: SUFFIXES, hidden: true, onchange: upload });
  const entry = ({ name, has_settings: hasSettings, has_plan: hasPlan }) =>
    el(
      "li",
      {},
      el(
        "button",
        { type: "button", "data-key": `file ${name}`, onclick: () => context.open(name) },
        el("bdi", {}, name),
      ),
      el("small", {}, hasPlan ? "worked on before" : hasSettings && "has settings"),
    );
  const others = folder.files.filter(({ name }) => name !== page.name);
  // main.js takes a file that is dropped anywhere on the page.
  const content = [
    el(
      "div",
      { class: "open-drop" },
      el("p", {}, "Drop a workbook or a CSV file here, with a row for each stop."),
      button("Choose a file", () => picker.click(), { class: page.sheet ? null : "primary" }),
      el("small", {}, "It is copied to ", el("bdi", {}, folder.folder), ", and stays on this computer."),
      picker,
      page.refusal("upload"),
    ),
    others.length > 0 && el("h3", {}, "In that folder"),
    el("ul", { class: "open-files" }, others.map(entry)),
  ];
  if (page.sheet) return page.folded("files", "Open another workbook", content);
  return el("section", { class: "card" }, el("h2", {}, "Open the day's orders"), content);
}

export function adoptCard(page) {
  const { files } = page.folder;
  const own = files.find(({ name }) => name === page.name);
  const sources = files.filter((one) => one !== own && (one.has_settings || one.has_plan));
  if (own?.has_settings || own?.has_plan || !sources.length) return null;
  const list = el(
    "select",
    { "aria-label": "The earlier workbook", "data-key": "source" },
    sources.map(({ name }) => el("option", { value: name }, name)),
  );
  const adopt = (withPlan) => () => page.act("adopt", "adopt", { source: list.value, with_plan: withPlan });
  return el(
    "section",
    { class: "card open-adopt" },
    el("h2", {}, "Is it like an earlier workbook?"),
    el(
      "div",
      { class: "row" },
      list,
      button("Use its settings", adopt(false)),
      sources.some((one) => one.has_plan) && button("It is the same day: use its plan too", adopt(true)),
    ),
    page.refusal("adopt"),
  );
}
