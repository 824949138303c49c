// Each direction's mean speed through the window.

import { series } from "/static/shared/colours.js";
import { byId } from "/static/shared/dom.js";
import { plot } from "/static/shared/plots.js";

const directions = JSON.parse(byId("profile-directions").textContent);

function line({ direction, velocity_cm_s: [x, y, z] }, index) {
  return {
    name: direction,
    x: x.map((_, point) => (100 * (point + 1)) / x.length),
    y: x.map((_, point) => Math.hypot(x[point], y[point], z[point])),
    mode: "lines",
    line: { color: series(index), width: 2 },
    hovertemplate: `${direction}: %{y:.1f} cm/s<extra></extra>`,
  };
}

plot(byId("profile-plot"), () => ({
  data: directions.map(line),
  layout: {
    showlegend: true,
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" },
    xaxis: { title: { text: "Through the trial’s window (%)" }, showgrid: false },
    yaxis: { title: { text: "Speed (cm/s)" }, rangemode: "tozero" },
  },
  saveAs: "velocity-profiles",
}));
