// Every trial's path, in the colour of its target.

import { series, token } from "/static/shared/colours.js";
import { plot } from "/static/shared/plots.js";
import { byId } from "/static/shared/dom.js";

const SIDES = { left: [-1, 0], right: [1, 0], top: [0, 1], bottom: [0, -1] };
const host = byId("paths");
const { attempts, report } = JSON.parse(byId("summary").textContent);
const colour = (side) => series(Object.keys(SIDES).indexOf(side));

function target(side) {
  const { depth, half } = report.field;
  const [[x0, x1], [y0, y1]] = SIDES[side].map((way) => (way ? [way, way * (1 - depth)] : [-half, half]));
  return { type: "rect", x0, x1, y0, y1, fillcolor: colour(side), opacity: 0.3, line: { width: 0 }, layer: "below" };
}

function path({ outcome, seconds, measures: { path, target, touched } }, index) {
  const ending = outcome === "void" ? "void" : outcome === "success" ? "hit" : touched ? `touched ${touched}` : "out of time";
  return {
    x: path.map(([x]) => x),
    y: path.map(([, y]) => y),
    mode: "lines",
    line: { color: colour(target), width: 1.5, dash: outcome === "success" ? "solid" : "dot" },
    visible: outcome !== "void",
    hovertemplate: `Trial ${index + 1}, ${target}: ${ending}, ${seconds.toFixed(1)} s<extra></extra>`,
  };
}

const axis = { range: [-1.01, 1.01], visible: false, constrain: "domain" };
plot(host, () => ({
  data: attempts.map(path),
  layout: {
    xaxis: axis,
    yaxis: { ...axis, scaleanchor: "x" },
    hovermode: "closest",
    shapes: [{ type: "rect", x0: -1, x1: 1, y0: -1, y1: 1, line: { color: token("border-strong"), width: 1 } }, ...Object.keys(report.by_direction).map(target)],
  },
  saveAs: "cursor-paths",
}));
