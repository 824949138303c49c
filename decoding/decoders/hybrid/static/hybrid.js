// The hybrid decoder's states over time, and what its imagery threshold trades.

import { series, token } from "/static/shared/colours.js";
import { plot } from "/static/shared/plots.js";

const report = JSON.parse(document.getElementById("score-data").textContent).hybrid;
const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom" };

function timeline() {
  const { states, recogniser, time_s: x, desired, recognised, decided } = report.timeline;
  const line = (name, indices, yaxis, style, more) => ({
    name,
    x,
    y: indices,
    text: indices.map((index) => states[index]),
    yaxis,
    mode: "lines",
    line: { shape: "hvh", ...style },
    hovertemplate: `${name}: %{text}<extra></extra>`,
    ...more,
  });
  const wanted = (yaxis) =>
    line("Desired", desired, yaxis, { color: token("border-strong"), width: 5 }, { legendgroup: "desired", showlegend: yaxis === "y" });
  const axis = (domain) => ({
    domain,
    tickvals: states.map((_, index) => index),
    ticktext: states,
    range: [-0.3, states.length - 0.7],
    gridcolor: token("border"),
    zeroline: false,
    automargin: true,
    fixedrange: true,
  });
  // A phone has room for about a minute; the rest is a drag away.
  const range = [x[0], Math.min(x.at(-1), x[0] + document.getElementById("timeline").clientWidth / 6)];
  return {
    data: [
      wanted("y"),
      line(recogniser, recognised, "y", { color: series(0), width: 1.5 }),
      wanted("y2"),
      line("With the actor-critic", decided, "y2", { color: series(1), width: 1.5 }),
    ],
    layout: {
      showlegend: true,
      legend,
      dragmode: "pan",
      hovermode: "x unified",
      xaxis: { title: { text: "Time (s)" }, anchor: "y2", range, showgrid: false, fixedrange: false },
      yaxis: axis([0.54, 1]),
      yaxis2: axis([0, 0.46]),
    },
  };
}

function imageryCurve() {
  const { imagery_curve: curve, imagery: chosen } = report;
  const says = "%{y:.0%} hits, %{x:.1f} false positives per minute<extra></extra>";
  return {
    data: [
      {
        x: curve.map((one) => one.false_per_min),
        y: curve.map((one) => one.hit_rate),
        customdata: curve.map((one) => one.threshold),
        mode: "lines+markers",
        line: { color: series(0) },
        cliponaxis: false,
        hovertemplate: `Threshold %{customdata}: ${says}`,
      },
      {
        x: [chosen.false_per_min],
        y: [chosen.hit_rate],
        mode: "markers",
        marker: { color: series(1), size: 14, symbol: "diamond" },
        cliponaxis: false,
        hovertemplate: `As chosen: ${says}`,
      },
    ],
    layout: {
      xaxis: { title: { text: "False positives per minute, at rest" }, rangemode: "nonnegative" },
      yaxis: { title: { text: "Hits" }, range: [0, 1.01], tickformat: ".0%" },
    },
  };
}

if (report.timeline) plot(document.getElementById("timeline"), timeline);
if (report.imagery_curve.length) plot(document.getElementById("imagery-curve"), imageryCurve);
