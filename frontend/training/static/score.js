// A score against chance, and its confusion matrix.

import { token } from "/static/shared/colours.js";
import { confusion } from "./confusion.js";
import { plot } from "/static/shared/plots.js";

const score = JSON.parse(document.getElementById("score-data").textContent);

function interval() {
  const { balanced_accuracy: accuracy, ci95, chance_threshold: chance, eye_control: eyes } = score;
  const point = (name, value, colour, symbol) => ({
    x: [value],
    y: [name],
    mode: "markers",
    cliponaxis: false,
    marker: { size: 13, color: colour, symbol },
    hovertemplate: `${name}: %{x:.0%}<extra></extra>`,
  });
  const decoder = point(score.simulated ? "Decoder (simulated)" : "Decoder", accuracy, token("accent"), "circle");
  decoder.error_x = {
    array: [ci95[1] - accuracy],
    arrayminus: [accuracy - ci95[0]],
    symmetric: false,
    color: token("accent"),
    width: 5,
  };
  const data = eyes === null ? [decoder] : [decoder, point("EOG baseline", eyes, token("muted"), "diamond")];
  return {
    data,
    layout: {
      margin: { t: 4, r: 24, b: 8, l: 8, pad: 6 },
      xaxis: { range: [0, 1.005], tickformat: ".0%", dtick: 0.25, showgrid: false },
      yaxis: { range: [data.length - 0.5, -0.5] },
      shapes: [
        { type: "rect", layer: "below", x0: 0, x1: chance, yref: "paper", y0: 0, y1: 1, fillcolor: token("surface-2"), line: { width: 0 } },
        { type: "line", layer: "below", x0: chance, x1: chance, yref: "paper", y0: 0, y1: 1, line: { color: token("border-strong"), dash: "dot", width: 1.5 } },
      ],
      annotations: [{ text: "Within chance", x: 0.01, xanchor: "left", yref: "paper", y: 0.5, showarrow: false }],
    },
  };
}

plot(document.getElementById("interval"), interval);
plot(document.getElementById("confusion"), () => confusion(score.classes, score.confusion));
