// The comparison form: what a preset ticks, and how much is about to be queued.

import { showVelocityFields } from "/static/training/velocity-fields.js";

const form = document.getElementById("compare");
const { splits, recipes, decoders, presets } = JSON.parse(document.getElementById("compare-data").textContent);
const boxes = (name) => [...form.querySelectorAll(`[name=${name}]`)];
const ticked = (name) => boxes(name).filter((box) => box.checked);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function show() {
  const names = ticked("decoders").map((box) => box.value);
  for (const settings of form.querySelectorAll("[data-decoder]")) {
    settings.hidden = settings.querySelector("fieldset").disabled = !names.includes(settings.dataset.decoder);
  }
  const chosen = names.map((name) => decoders[name]);
  showVelocityFields(form, chosen);

  const { preset, recipe, split, window_start_s, window_end_s } = form.elements;
  const ends = (at) => chosen.map(({ window }) => window[at]);
  const shared = names.length ? [Math.max(...ends(0)), Math.min(...ends(1))] : ["", ""];
  [window_start_s.placeholder, window_end_s.placeholder] = presets[preset.value]?.window ?? shared;
  document.getElementById("recipe-help").textContent = recipes[recipe.value];
  document.getElementById("split-help").textContent = splits[split.value];

  const sessions = ticked("sessions").map((box) => box.dataset);
  const distinct = (key) => new Set(sessions.map(key)).size;
  const cells = distinct(({ subject, kind }) => `${subject} ${kind}`) * names.length;
  const subjects = counted(distinct(({ subject }) => subject), "subject");
  document.getElementById("totals").textContent = `${subjects}, ${counted(names.length, "decoder")}: ${counted(cells, "cell")} to score${ticked("unlisted").length ? ", and those that are not listed" : ""}`;
  document.getElementById("mixed").hidden = distinct((session) => "simulated" in session) < 2;
}

form.addEventListener("change", ({ target }) => {
  if (target.name === "preset" && target.value) {
    for (const box of boxes("decoders")) box.checked = presets[target.value].decoders.includes(box.value);
    form.elements.window_start_s.value = form.elements.window_end_s.value = "";
  }
  show();
});
form.addEventListener("click", ({ target }) => {
  const which = target.dataset.tick;
  if (!which) return;
  for (const box of boxes("sessions")) box.checked = which === "all" || box.dataset.kind === which;
  show();
});
show();
