// The dialog that takes a new order, with a field for each of the sheet's own columns.

import { button, el } from "./dom.js";
import { askForPosition } from "./open_map.js";

const PLACED = "vrppd position"; // as orders.py calls it
const AXES = ["lat", "lon", "position", "x", "y"];
const COMMON = /^(name|id|delivery|pickup|opens|closes|window|service|address: .*|pickup .*)$/;

/** Resolves to the new order's row, or to null if none is added. */
export async function askForOrder(context) {
  const sheet = await context.request("GET", `/api/days/${encodeURIComponent(context.name)}/sheet`);
  const all = sheet.sheets[0]?.columns ?? [];
  const columns = all.filter((one) => one.is_for_orders && !AXES.includes(one.meaning));
  const inputs = new Map();
  const field = (key, caption, hint, ...beside) => {
    const id = `order-${inputs.size}`;
    inputs.set(key, el("input", { id, type: "text", autocomplete: "off" }));
    const control = el("div", { class: "open-control" }, inputs.get(key), beside);
    return el("div", {}, el("label", { for: id }, el("bdi", {}, caption)), control, el("small", {}, hint));
  };
  const ofColumn = ({ key, header, letters, examples }) =>
    field(key, header || `Column ${letters}`, examples.length ? `Such as ${examples.at(-1)}` : "");
  const place = async () => {
    const text = await askForPosition(context, sheet, { title: "Where is the new order?" });
    if (text !== null) inputs.get(PLACED).value = text;
  };
  const hasAddress = columns.some(({ meaning }) => meaning.startsWith("address"));
  const axes = sheet.is_geographic ? "Latitude, longitude" : "x, y";
  const common = [
    columns.filter(({ meaning }) => COMMON.test(meaning)).map(ofColumn),
    sheet.points.length > 0 &&
      field(PLACED, "Position", hasAddress ? "Only if the address is not found" : axes, button("On the map", place)),
  ];
  const rare = columns.filter(({ meaning }) => !COMMON.test(meaning)).map(ofColumn);

  let added = null;
  const cause = el("p", { class: "open-cause", role: "alert" });
  const submit = el("button", { class: "primary" }, "Add the order");
  const cancel = button("Cancel", () => dialog.close());
  const onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = cancel.disabled = true;
    const cells = Object.fromEntries([...inputs].map(([key, input]) => [key, input.value]));
    try {
      ({ added } = await context.act("add_order", { cells }));
      dialog.close();
    } catch ({ message }) {
      cause.textContent = message;
    }
    submit.disabled = cancel.disabled = false;
  };
  const dialog = el(
    "dialog",
    { class: "open-dialog", "aria-label": "New order" },
    el(
      "form",
      { onsubmit },
      el("h2", {}, "New order"),
      el("div", { class: "open-fields" }, common),
      rare.length > 0 && el("details", {}, el("summary", {}, "More columns"), el("div", { class: "open-fields" }, rare)),
      cause,
      el("div", { class: "row" }, cancel, submit),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve));
  dialog.remove();
  return added;
}
