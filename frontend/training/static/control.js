// What the threshold trades: commands right against false ones. A click picks a point.

import { series } from "/static/shared/colours.js";
import { plot } from "/static/shared/plots.js";

const { curve } = JSON.parse(document.getElementById("score-data").textContent).control;
const element = document.getElementById("control-curve");
const list = document.getElementById("confidence"); // a report and a viewer have none
const inUse = curve.filter((one) => one.confidence === Number(element.dataset.confidence));

function figure() {
  const trace = (name, points, more) => ({
    name,
    x: points.map((one) => one.false_per_min),
    y: points.map((one) => one.right),
    customdata: points.map((one) => one.confidence),
    mode: "markers",
    cliponaxis: false,
    hovertemplate: "Threshold %{customdata}: %{y:.0%} right, %{x:.1f} false positives per minute<extra></extra>",
    ...more,
  });
  const chosen = list ? [curve[list.selectedIndex]].filter((one) => !inUse.includes(one)) : [];
  return {
    data: [
      trace("Each threshold", curve, { mode: "lines+markers", line: { color: series(0) }, marker: { size: 8 } }),
      trace("In use", inUse, { marker: { color: series(1), size: 14, symbol: "diamond" } }),
      trace("Chosen", chosen, { marker: { color: series(1), size: 18, symbol: "circle-open", line: { width: 2 } } }),
    ],
    layout: {
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
      hovermode: "closest",
      xaxis: { title: { text: "False positives per minute" }, rangemode: "nonnegative" },
      yaxis: { title: { text: "Commands right" }, range: [0, 1.01], tickformat: ".0%" },
    },
  };
}

plot(element, figure).then(() => {
  if (!list) return;
  list.addEventListener("change", () => plot(element, figure));
  element.on("plotly_click", ({ points: [{ customdata }] }) => {
    list.selectedIndex = curve.findIndex((one) => one.confidence === customdata);
    plot(element, figure);
  });
});
