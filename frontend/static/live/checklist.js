// What must hold before a decoder moves a real robot, on the start form and on the live page.

import { byId, element, show } from "./dom.js";
import { isOperator } from "./prompts.js";

/** `extra(check)` gives what follows a line's words. */
export function drawChecklist(checks, extra = () => "") {
  const line = (check) => {
    const [tone, mark] = check.passed ? ["ok", "Yes"] : [check.required ? "danger" : "warn", "No"];
    const cure = check.passed ? "" : element("span", { className: "help" }, check.cure);
    const item = element("li", {}, element("span", { className: `badge ${tone}` }, mark), element("span", { className: "grow" }, check.label, cure), extra(check));
    item.dataset.check = check.name;
    return item;
  };
  // An unchanged line stays, or a click that has begun on its button would be lost.
  const list = byId("checks");
  const lines = checks.map(line);
  if (lines.length !== list.children.length) return list.replaceChildren(...lines);
  lines.forEach((item, place) => item.isEqualNode(list.children[place]) || list.children[place].replaceWith(item));
}

export function showChecklist(run) {
  if (!byId("checklist")) return;
  let drawn = "";
  let wasClear = null;
  run.on("frame", () => {
    const checks = run.details?.checklist ?? [];
    const wanted = JSON.stringify([checks, run.details?.confirmed, isOperator(run)]);
    if (wanted === drawn) return;
    drawn = wanted;
    show("checklist", checks.length);
    drawChecklist(checks, (check) => confirmation(run, check));
    const passed = checks.filter((check) => check.passed).length;
    byId("checks-passed").textContent = `${passed} of ${checks.length}`;
    // It folds away when there is nothing left to do, and opens again when there is.
    const clear = passed === checks.length && !checks.some((check) => check.confirm);
    if (clear !== wasClear) byId("checklist").querySelector("details").open = !(wasClear = clear);
  });
}

function confirmation(run, { name, passed, confirm }) {
  const given = run.details.confirmed.includes(name);
  if (!confirm || (passed && !given)) return "";
  const button = element("button", { className: `button small${given ? " quiet" : ""}`, disabled: !given && !isOperator(run) }, given ? "Take that back" : confirm);
  Object.assign(button.dataset, { command: given ? "retract" : "confirm", fields: JSON.stringify({ text: name }) });
  return button;
}
