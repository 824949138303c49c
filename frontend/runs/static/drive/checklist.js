// What must hold before a decoder moves a real robot, on the start form and on the live page.

import { byId, element, show, write } from "/static/shared/dom.js";
import { isOperator } from "../live/prompts.js";

/** Lines change in place, or a click that has begun would be lost. `extend(line, check)` adds to one. */
export function drawChecklist(checks, extend = () => {}) {
  const list = byId("checks");
  const lines = new Map([...list.children].map((line) => [line.dataset.check, line]));
  for (const [name, line] of lines) if (!checks.some((check) => check.name === name)) line.remove();
  checks.forEach((check, place) => {
    const line = lines.get(check.name) ?? emptyLine(check.name);
    if (list.children[place] !== line) list.insertBefore(line, list.children[place] ?? null);
    const [badge, words] = line.children;
    const [tone, mark] = check.passed ? ["ok", "Yes"] : [check.required ? "danger" : "warn", "No"];
    badge.className = `badge ${tone}`;
    write(badge, mark);
    words.replaceChildren(check.label, check.passed ? "" : element("span", { className: "help" }, check.cure));
    extend(line, check);
  });
}

function emptyLine(name) {
  const line = element("li", {}, element("span"), element("span", { className: "grow" }));
  line.dataset.check = name;
  return line;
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
    drawChecklist(checks, (line, check) => drawConfirmation(run, line, check));
    const passed = checks.filter((check) => check.passed).length;
    byId("checks-passed").textContent = `${passed} of ${checks.length}`;
    // It folds away when there is nothing left to do, and opens again when there is.
    const clear = passed === checks.length && !checks.some((check) => check.confirm);
    if (clear !== wasClear) byId("checklist").querySelector("details").open = !(wasClear = clear);
  });
}

function drawConfirmation(run, line, { name, passed, confirm }) {
  const given = run.details.confirmed.includes(name);
  if (!confirm || (passed && !given)) return line.querySelector("button")?.remove();
  const button = line.querySelector("button") ?? line.appendChild(element("button"));
  Object.assign(button, { className: `button small${given ? " quiet" : ""}`, disabled: !given && !isOperator(run) });
  write(button, given ? "Take that back" : confirm);
  Object.assign(button.dataset, { command: given ? "retract" : "confirm", fields: JSON.stringify({ text: name }) });
}
