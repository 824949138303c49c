// The plan's form: adding, ordering and removing steps, each with the fields of what it does.

const form = document.getElementById("plan");
const list = document.getElementById("steps");
const tasksByRobot = JSON.parse(document.getElementById("robot-kinds").textContent);
const field = (step, name) => step.querySelector(`[name$="-${name}"]`);
const isKept = (step) => !field(step, "DELETE").value;

function show() {
  for (const step of list.children) {
    step.hidden = !isKept(step);
    for (const part of step.querySelectorAll("[data-does]")) part.hidden = part.dataset.does !== field(step, "does").value;
    const task = field(step, "task");
    for (const option of task.options) option.hidden = option.disabled = !tasksByRobot[field(step, "robot").value]?.includes(option.value);
    if (task.selectedOptions[0]?.disabled) task.value = [...task.options].find((option) => !option.disabled)?.value;
  }
  [...list.children].filter(isKept).forEach((step, place, all) => {
    field(step, "ORDER").value = place + 1;
    step.querySelector("h2").textContent = `Step ${place + 1}`;
    step.querySelector("[data-move=up]").disabled = place === 0;
    step.querySelector("[data-move=down]").disabled = place === all.length - 1;
  });
}

list.addEventListener("click", ({ target }) => {
  const way = target.dataset.move;
  if (!way) return;
  const step = target.closest("li");
  const kept = [...list.children].filter(isKept);
  if (way === "up") step.after(kept[kept.indexOf(step) - 1]);
  else if (way === "down") step.before(kept[kept.indexOf(step) + 1]);
  else field(step, "DELETE").value = "on";
  show();
});

document.getElementById("add-step").addEventListener("click", () => {
  const count = form.elements["form-TOTAL_FORMS"];
  list.insertAdjacentHTML("beforeend", document.getElementById("new-step").innerHTML.replaceAll("__prefix__", count.value++));
  show();
  field(list.lastElementChild, "title").focus();
});

// A form that was refused comes back in the order in which its steps were made.
list.append(...[...list.children].sort((one, other) => field(one, "ORDER").value - field(other, "ORDER").value));
form.addEventListener("change", show);
show();
