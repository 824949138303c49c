// The forms that start a run: parts that depend on a choice, and the choice of a headset.

import { byId } from "/static/shared/dom.js";
import { BoardPicker } from "./board-picker.js";
import { updateChecklist } from "./checklist.js";
import { HeadsetEditor } from "./headset.js";
import { StreamPicker } from "./stream-picker.js";

const form = byId("start-form");
const pickers = {};
if (byId("headset")) {
  const editor = new HeadsetEditor(byId("headset"));
  const earlier = JSON.parse(form.elements.stream.value || "null");
  pickers.stream = new StreamPicker(byId("streams"), form, editor, earlier?.board ? null : earlier);
  pickers.board = new BoardPicker(byId("boards"), form, editor, earlier?.board ? earlier : null);
}
const trainedOn = new Set(JSON.parse(byId("trained-on")?.textContent ?? "[]")); // "model:recording"
const picker = () => pickers[form.elements.source.value];

// <div data-when="source=stream"> counts only while that field has that value.
function update() {
  for (const part of form.querySelectorAll("[data-when]")) {
    const [name, values] = part.dataset.when.split("=");
    const field = form.elements[name];
    const chosen = field?.matches?.(":disabled") ? "" : field?.value;
    part.hidden = part.disabled = !values.split(",").includes(chosen);
  }
  for (const box of form.querySelectorAll("[name=rehearsed]")) {
    box.closest("div").hidden = box.disabled = trainedOn.has(`${form.elements.model?.value}:${box.value}`);
  }
  const isUnworn = form.elements.source.value === "board" && picker().choice?.simulated;
  if (isUnworn) for (const part of form.querySelectorAll("[data-wearer]")) part.hidden = part.disabled = true;
  updateChecklist(form, picker()?.kind);
}

function offerTasksOfRobot() {
  const { robot, task } = form.elements;
  if (!task) return;
  const kinds = JSON.parse(byId("robot-kinds").textContent);
  const possible = (name) => (form.elements.source.value === "keys" ? kinds.keyed.includes(name) : !kinds.keysOnly?.includes(name));
  const fits = (robotName, name) => possible(name) && kinds.tasks[robotName]?.includes(name);
  const anyRobot = form.elements.source.value === "none";
  for (const option of robot.options) option.hidden = option.disabled = !anyRobot && !kinds.tasks[option.value].some((name) => fits(option.value, name));
  if (robot.selectedOptions[0]?.disabled) robot.value = [...robot.options].find((option) => !option.disabled)?.value;
  for (const option of task.options) option.hidden = option.disabled = !fits(robot.value, option.value);
  if (task.selectedOptions[0]?.disabled) task.value = [...task.options].find((option) => !option.disabled)?.value;
}

form.addEventListener("change", ({ target }) => {
  offerTasksOfRobot();
  update();
  if (["rig", "source"].includes(target.name)) picker()?.open({ afresh: target.name === "rig" });
});
form.addEventListener("submit", () => (form.elements.stream.value = JSON.stringify(picker()?.choice ?? null)));
offerTasksOfRobot();
update();
picker()?.open({ afresh: true });
