// The start form's checklist, which the server gives for whatever is chosen.

import { request } from "/static/shared/http.js";
import { drawChecklist } from "../drive/checklist.js";
import { byId, show, tellIn } from "/static/shared/dom.js";

let asked = "";

export async function updateChecklist(form, kindOfHeadset) {
  const card = byId("checklist");
  if (!card) return;
  const { model, robot, task, source, override } = form.elements;
  const kind = kindOfHeadset ?? source.value;
  const needed = model && ["person", "simulated", "replay", "rehearsal"].includes(kind) && card.dataset.robots.split(" ").includes(robot.value);
  const query = needed ? `${new URLSearchParams({ model: model.value, robot: robot.value, task: task.value, source: kind })}` : "";
  if (query === asked) return;
  asked = query;
  let answer = { checks: [], may_override: false };
  let trouble = "";
  try {
    if (needed) answer = await (await request(`${card.dataset.url}?${query}`)).json();
  } catch (error) {
    trouble = error.message;
  }
  if (query !== asked) return;
  card.hidden = !needed;
  drawChecklist(answer.checks);
  tellIn("checks-trouble", trouble);
  show("overriding", answer.may_override);
  if (override) override.disabled = !answer.may_override;
}
