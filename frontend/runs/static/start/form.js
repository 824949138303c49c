// The forms that start a run: parts that depend on a choice, and the list of LSL streams.

import { byId } from "/static/shared/dom.js";
import { updateChecklist } from "./checklist.js";
import { StreamPicker } from "./stream-picker.js";

const form = byId("start-form");
const picker = byId("streams") && new StreamPicker(byId("streams"), form);

// <div data-when="source=stream"> counts only while that field has that value.
function update() {
  for (const part of form.querySelectorAll("[data-when]")) {
    const [name, values] = part.dataset.when.split("=");
    const field = form.elements[name];
    const chosen = field?.matches?.(":disabled") ? "" : field?.value;
    part.hidden = part.disabled = !values.split(",").includes(chosen);
  }
  if (form.elements.source.value === "stream") picker.open();
  updateChecklist(form, picker?.simulated);
}

function offerTasksOfRobot() {
  const { robot, task } = form.elements;
  if (!task) return;
  const kinds = JSON.parse(byId("robot-kinds").textContent);
  const possible = (name) => form.elements.source.value !== "keys" || kinds.keyed.includes(name);
  const fits = (robotName, name) => possible(name) && kinds.tasks[robotName]?.includes(name);
  const anyRobot = form.elements.source.value === "none";
  for (const option of robot.options) option.hidden = option.disabled = !anyRobot && !kinds.tasks[option.value].some((name) => fits(option.value, name));
  if (robot.selectedOptions[0]?.disabled) robot.value = [...robot.options].find((option) => !option.disabled)?.value;
  for (const option of task.options) option.hidden = option.disabled = !fits(robot.value, option.value);
  if (task.selectedOptions[0]?.disabled) task.value = [...task.options].find((option) => !option.disabled)?.value;
}

form.addEventListener("change", ({ target }) => {
  if (target.name === "rig") picker?.search();
  offerTasksOfRobot();
  update();
});
offerTasksOfRobot();
update();
