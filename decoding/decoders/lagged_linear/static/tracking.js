// What a velocity decoder relies on: a topography for each axis.

import { topography } from "/static/shared/topography.js";
import { caveats, plot } from "/static/shared/plots.js";

const score = JSON.parse(document.getElementById("score-data").textContent);
const patterns = score.patterns_uv;
const limit = Math.max(...Object.values(patterns).flatMap(Object.values).map(Math.abs));

for (const element of document.querySelectorAll("#patterns [data-axis]")) {
  const { axis } = element.dataset;
  plot(element, () => ({
    ...topography(patterns[axis], score.positions, { limit, unit: "µV" }),
    caveat: caveats(score),
    saveAs: `pattern ${axis}`,
  }));
}
