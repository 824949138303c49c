// The servos' angles through one run, with its trials shaded.

import { series, token } from "/static/shared/colours.js";
import { plot } from "/static/shared/plots.js";
import { byId } from "/static/shared/dom.js";

const [host, picker] = [byId("angles"), byId("angles-run")];
const attempts = JSON.parse(byId("attempts").textContent);

function figure({ run, joints, angles_deg, trials }) {
  const line = (name, index) => ({
    name,
    x: angles_deg.map(([time]) => time),
    y: angles_deg.map((row) => row[index + 1]),
    mode: "lines",
    line: { color: series(index), width: 2 },
    hovertemplate: `${name}: %{y:.0f}° at %{x:.1f} s<extra></extra>`,
  });
  const band = { type: "rect", yref: "paper", y0: 0, y1: 1, fillcolor: token("surface-2"), line: { width: 0 }, layer: "below" };
  return {
    data: joints.map(line),
    layout: {
      showlegend: true,
      legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" },
      xaxis: { title: { text: "Time (s)" }, showgrid: false },
      yaxis: { title: { text: "Angle (°)" }, range: [-5, 200], tickvals: [0, 45, 90, 135, 180] },
      shapes: trials.map(({ ended_s, seconds }) => ({ ...band, x0: ended_s - seconds, x1: ended_s })),
      annotations: trials.map(({ ended_s, seconds, touched }) => ({ x: ended_s - seconds / 2, y: 192, text: touched?.[0].toUpperCase() ?? "–", showarrow: false })),
    },
    saveAs: `servo-angles-run-${run}`,
  };
}

const draw = () => plot(host, () => figure(attempts[picker.selectedIndex].measures));
picker.addEventListener("change", draw);
draw();
