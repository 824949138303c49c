// Loss against epoch, for one fit at a time. While a job runs, it follows the newest.

import { series } from "/static/shared/colours.js";
import { plot } from "/static/shared/plots.js";

const card = document.getElementById("losses");
const picker = card.querySelector("select");
let json = "[]";
let curves = [];
let following = Boolean(document.querySelector("#progress [data-busy]"));

function figure({ epochs, train, valid }) {
  const line = (y, name, index) => ({
    x: epochs,
    y,
    name,
    mode: epochs.length > 30 ? "lines" : "lines+markers",
    line: { color: series(index), width: 2, dash: index ? "solid" : "dot" },
    hovertemplate: "Epoch %{x}: %{y:.3f}<extra></extra>",
  });
  const lines = [line(train, "Training", 0), line(valid, "Validation (inner split)", 1)];
  return {
    data: lines.filter(({ y }) => y.some((loss) => loss !== null)),
    layout: {
      showlegend: true,
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
      xaxis: { title: { text: "Epoch" }, showgrid: false, dtick: epochs.length < 10 ? 1 : null },
      yaxis: { rangemode: "tozero" },
    },
  };
}

function draw() {
  const curve = curves[picker.selectedIndex];
  if (curve) plot(card.querySelector(".plot"), () => figure(curve));
}

function update() {
  const fresh = document.getElementById("curves").textContent;
  if (fresh === json) return;
  json = fresh;
  curves = JSON.parse(json);
  card.hidden = !curves.length;
  picker.length = Math.min(picker.length, curves.length); // a job that starts again has fewer
  for (const { name } of curves.slice(picker.length)) picker.add(new Option(name));
  if (following) picker.selectedIndex = curves.length - 1;
  draw();
}

picker.addEventListener("change", () => {
  following = picker.selectedIndex === curves.length - 1;
  draw();
});
document.addEventListener("refreshed", update);
update();
