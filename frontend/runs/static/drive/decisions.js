// What the decoder says: a bar for each class, or for each axis of a velocity.

import { byId, element, tellIn, write } from "/static/shared/dom.js";

const CURRENT_S = 1;

function overridesInWords({ confidence, recentre }, gain) {
  const centring = !recentre ? "Re-centring is off." : gain ? `Re-centred by up to ×${gain.toFixed(1)}.` : "Re-centring is on.";
  return [confidence != null && `Threshold ${confidence}.`, recentre != null && centring].filter(Boolean).join(" ");
}

export function showDecisions(run) {
  const list = byId("bars");
  if (!list) return;
  const rows = new Map();
  const row = (name) => {
    if (!rows.has(name)) {
      const parts = { fill: element("span"), figure: element("span", { className: "number" }) };
      parts.fill.style.background = `var(--series-${(rows.size % 8) + 1})`;
      parts.item = element("li", {}, element("span", {}, name), element("span", { className: "bar" }, parts.fill), parts.figure);
      list.append(parts.item);
      rows.set(name, parts);
    }
    return rows.get(name);
  };

  run.on("frame", ({ status: { decision, cue } }) => {
    const current = decision?.age_s < CURRENT_S;
    list.classList.toggle("outdated", !current);
    const velocity = decision?.velocity?.map((speed) => speed.toFixed(2)).join(", ");
    write("decision", !current ? "Waiting for a full window" : decision.probabilities ? decision.predicted : velocity);
    write("cue", cue ?? "–");
    tellIn("overrides", overridesInWords(run.details?.tuning ?? {}, decision?.recentred_by));
    for (const [name, probability] of Object.entries(decision?.probabilities ?? {})) {
      const { item, fill, figure } = row(name);
      fill.style.transform = `scaleX(${probability})`;
      write(figure, `${Math.round(probability * 100)}%`);
      item.classList.toggle("chosen", current && name === decision.predicted);
    }
  });
}
