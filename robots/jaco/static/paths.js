// Every attempt's path, in the colour of its cue.

import { saveable } from "/static/runs/space/figure.js";
import { byId, element } from "/static/shared/dom.js";
import { drawTable } from "/static/runs/space/table.js";
import { add, between, distance } from "/static/runs/space/vectors.js";
import { createSpace } from "/static/runs/space/view.js";
import { VIEWS } from "./arm.js";

const SERIES = { left: 2, right: 3, forward: 1, up: 8 };
const FAN_M = 0.0025;

const attempts = JSON.parse(byId("attempts").textContent).filter(({ measures }) => measures.path_m?.length > 1);
const points = attempts.flatMap(({ measures }) => measures.path_m);

if (points.length) {
  const [low, high] = [Math.min, Math.max].map((pick) => [0, 1, 2].map((axis) => points.reduce((best, point) => pick(best, point[axis]), points[0][axis])));
  const cues = [...new Set(attempts.map(({ measures }) => measures.cue))].sort();
  const tone = (cue) => `series-${SERIES[cue] ?? 4 + (cues.indexOf(cue) % 4)}`;
  byId("paths-card").hidden = false;
  for (const cue of cues) {
    const swatch = element("i");
    swatch.style.background = `var(--${tone(cue)})`;
    byId("paths-key").append(element("span", {}, swatch, cue));
  }
  const show = createSpace(byId("paths"), { label: "The hand's paths", centre: add(between(low, high, 0.5), [0, 0, -0.08]), radius: 0.15 + distance(low, high) / 2.5, views: VIEWS });
  const paint = (painter, colour) => {
    drawTable(painter, colour, add(low, [-0.1, -0.1, 0]), add(high, [0.1, 0.1, 0]), low[2] - 0.08);
    attempts.forEach(({ outcome, measures: { cue, path_m } }, index) => {
      // The arm takes the same way each time, so the lines are fanned out to show them all.
      const angle = 2.4 * index;
      const path = path_m.map((point) => add(point, [Math.cos(angle), Math.cos(angle + 2), Math.sin(angle)], FAN_M * Math.sqrt(index)));
      painter.line(path, colour(tone(cue)), outcome === "success" ? { opacity: 0.85 } : { dash: [2, 5] });
      painter.ball(path.at(-1), 0.005, colour(tone(cue)));
    });
    painter.label(add(points[0], [0, 0, -0.035]), "start", colour("muted"), colour("surface"));
  };
  show(saveable(byId("paths"), Object.fromEntries(cues.map((cue) => [cue, tone(cue)])), paint));
}
