// The step Hand out: writes the plan's files, and links to them.

import { isEditable } from "./changes.js";
import { button, captioned, counted, el, fill } from "./dom.js";
import { announce } from "./messages.js";
import { attempt, dayPath, send, state } from "./store.js";

const PURPOSES = {
  report: "To print a sheet for each driver, open it and press “Print all sheets”.",
  workbook: "The routes and their times, for Excel.",
  orders: "Your orders with every correction, tick and new order. Your own file is not changed.",
  fleet: "Your fleet with every corrected cell. Your own file is not changed.",
};

export function showHandOut(element) {
  const { plan, handed_out } = state.view;
  const write = () =>
    attempt(async () => {
      announce("Writing the files…");
      await send("hand_out");
      announce("The files are written.");
    });
  const attributes = { class: !handed_out?.is_current && "primary", "data-key": "write", disabled: !isEditable() };
  fill(
    element,
    el(
      "section",
      { class: "card" },
      el("h2", {}, "Hand out the plan"),
      el("p", { class: "quiet" }, "This writes a workbook, a report with the sheets to print, and a page for each driver."),
      captioned(plan.totals, "figures"),
      button(handed_out ? "Write the files again" : "Write the files", write, attributes),
    ),
    cautions(),
    handed_out && fileList(handed_out),
  );
}

function cautions() {
  const { plan, handed_out, search, proposal, stops } = state.view;
  const caution = (className, title, texts) =>
    el("section", { class: className }, el("h2", {}, title), el("ul", {}, texts.map((text) => el("li", {}, text))));
  const note = (text) => el("p", { class: "alert mild" }, text);
  const { violations, unserved } = plan;
  return [
    search && note("A search is running. Wait for it, or stop it in the step Plan."),
    proposal && note("A proposal is waiting. Accept or discard it in the step During the day."),
    handed_out && !handed_out.is_current && note("These files are older than the plan. Write them again."),
    violations.length > 0 && caution("alert", `The plan breaks ${counted(violations.length, "rule")}`, violations),
    unserved.length > 0 &&
      caution("alert mild", `The plan leaves ${counted(unserved.length, "stop")} unserved`, unserved.map(({ row }) => stops[row].name)),
  ];
}

function fileList({ folder, files }) {
  const link = ({ path }, caption, label) => {
    const href = dayPath(`/files/${path.split("/").map(encodeURIComponent).join("/")}`);
    const behaviour = path.endsWith(".html") ? { target: "_blank" } : { download: "" };
    return el("a", { class: "button", href, "aria-label": label, "data-key": path, ...behaviour }, caption);
  };
  const entry = (file) => {
    const verb = file.kind === "report" ? "Open" : "Download";
    const text = el("div", {}, el("strong", {}, file.caption), el("p", {}, PURPOSES[file.kind]));
    return el("li", {}, text, link(file, verb, `${verb}: ${file.caption}`));
  };
  const drivers = files.filter(({ kind }) => kind === "driver");
  return [
    el(
      "section",
      { class: "card" },
      el("h2", {}, "The files"),
      el("p", { class: "quiet" }, "They are in the folder ", el("bdi", {}, folder)),
      el("ul", { class: "files" }, files.filter(({ kind }) => kind !== "driver").map(entry)),
    ),
    drivers.length > 0 &&
      el(
        "section",
        { class: "card" },
        el("h2", {}, "The drivers' pages"),
        el("p", { class: "quiet" }, "Each is one file in that folder, to send to the driver's phone."),
        el("div", { class: "row drivers" }, drivers.map((file) => link(file, file.caption))),
      ),
  ];
}
