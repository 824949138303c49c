// The train form: totals of the ticked recordings, and the chosen decoder's own settings.

import { showDonors } from "./donors.js";
import { showVelocityFields } from "./velocity-fields.js";

const form = document.getElementById("train");
const { splits, decoders, recordings } = JSON.parse(document.getElementById("train-data").textContent);
const boxesIn = (element) => [...element.querySelectorAll("[name=recordings]")];
const make = (tag, textContent, className = "") =>
  Object.assign(document.createElement(tag), { textContent, className });

function showTotals(ticked) {
  const totals = new Map();
  for (const [name, count] of ticked.flatMap(({ counts }) => counts)) {
    totals.set(name, (totals.get(name) ?? 0) + count);
  }
  const trials = [...totals.values()].reduce((sum, count) => sum + count, 0);
  const badges = [...totals].map(([name, count]) => {
    const badge = make("span", `${name} `, "badge info");
    badge.append(make("b", count));
    return badge;
  });
  const heading = ticked.length ? make("strong", trials ? `${trials} trials` : "No labelled trials: only channels can be regressed") : make("span", "Tick the recordings to train on.", "muted");
  document.getElementById("totals").replaceChildren(heading, ...badges);
}

function show() {
  const ticked = boxesIn(form).filter((box) => box.checked).map((box) => recordings[box.value]);
  showTotals(ticked);

  for (const whole of form.querySelectorAll("[data-whole-session]")) {
    const boxes = boxesIn(whole.closest("tbody"));
    whole.checked = boxes.every((box) => box.checked);
    whole.indeterminate = !whole.checked && boxes.some((box) => box.checked);
  }

  const decoder = form.elements.decoder.value;
  for (const settings of form.querySelectorAll("[data-decoder]")) {
    settings.hidden = settings.disabled = settings.dataset.decoder !== decoder;
  }
  const { window_start_s, window_end_s, split } = form.elements;
  const facts = decoders[decoder] ?? { window: ["", ""] };
  [window_start_s.placeholder, window_end_s.placeholder] = facts.needsTargets ? [0, "The trial’s end"] : facts.window;
  const [title, summary] = document.getElementById("about-decoder").children;
  [title.textContent, summary.textContent] = [facts.title ? `${facts.title}.` : "Choose a decoder.", facts.summary];
  showVelocityFields(form, [facts]);
  showDonors(decoder, decoders, ticked, recordings);

  // Executed recordings that only lend their velocities are not pooled.
  const lending = form.elements.profiles.matches(":enabled") && form.elements.profiles.value === "executed";
  const mixed = !lending && new Set(ticked.map(({ kind }) => kind)).size > 1;
  document.getElementById("pooling").hidden = !mixed;
  if (!mixed) form.elements.pool_kinds.checked = false;
  document.getElementById("split-help").textContent = splits[split.value];
}

form.addEventListener("change", ({ target }) => {
  if (target.matches("[data-whole-session]")) {
    for (const box of boxesIn(target.closest("tbody"))) box.checked = target.checked;
  }
  show();
});
show();
