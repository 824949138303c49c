// A finished comparison's figures, for each kind of session.

import { series, token } from "/static/shared/colours.js";
import { confusion } from "/static/training/confusion.js";
import { asText, caveats, plot } from "/static/shared/plots.js";

const figures = JSON.parse(document.getElementById("figures").textContent);

function bySubject(scores) {
  const x = [...scores.keys()];
  const subjects = scores[0].subjects.map((subject, at) => ({
    x,
    y: scores.map(({ values }) => values[at]),
    text: x.map(() => asText(subject)),
    mode: "lines+markers",
    opacity: 0.55,
    line: { color: token("border-strong"), width: 1 },
    marker: { size: 5 },
    hovertemplate: "%{text}: %{y:.3f}<extra></extra>",
  }));
  const means = {
    x,
    y: scores.map(({ mean }) => mean),
    error_y: { array: scores.map(({ sd }) => sd), color: token("accent"), width: 6 },
    mode: "markers",
    marker: { size: 13, color: token("accent") },
    hovertemplate: "Mean: %{y:.3f}<extra></extra>",
  };
  const ticktext = scores.map(({ decoder }) => asText(decoder));
  return {
    data: [...subjects, means],
    layout: {
      xaxis: { tickvals: x, ticktext, range: [-0.4, x.length - 0.6], showgrid: false, tickfont: { color: token("text") } },
      yaxis: { title: { text: asText(figures.title) } },
    },
  };
}

function learning({ subjects, mean }) {
  const parts = [["train", "Training"], ["valid", "Validation"]];
  const data = parts.flatMap(([part, name], index) => {
    const line = (y, who, width) => ({
      x: y.map((_, at) => at + 1),
      y,
      name,
      text: y.map(() => asText(who)),
      mode: y.length > 1 ? "lines" : "markers",
      showlegend: width > 1,
      legendgroup: part,
      opacity: width > 1 ? 1 : 0.35,
      line: { color: series(index), width },
      marker: { color: series(index) },
      hovertemplate: "%{text}, epoch %{x}: %{y:.3f}<extra></extra>",
    });
    const own = Object.entries(subjects).filter(([, curve]) => curve[part]);
    return mean[part] ? [...own.map(([who, curve]) => line(curve[part], who, 1)), line(mean[part], "Mean", 3)] : [];
  });
  return {
    data,
    layout: {
      showlegend: true,
      legend: { orientation: "h", x: 0.92, xanchor: "right", y: 1, yanchor: "bottom" },
      xaxis: { title: { text: "Epoch" }, showgrid: false, dtick: mean.train?.length < 10 ? 1 : null },
      yaxis: { title: { text: "Loss" } },
    },
  };
}

for (const section of document.querySelectorAll("[data-kind]")) {
  const { kind } = section.dataset;
  const { scores, confusions, curves } = figures.kinds[kind];
  const draw = (element, name, figure) =>
    plot(element, () => ({ ...figure(), saveAs: `${name} ${kind}`, caveat: caveats(figures) }));

  if (scores.length) draw(section.querySelector("[data-scores]"), "scores", () => bySubject(scores));
  for (const element of section.querySelectorAll("[data-confusion]")) {
    const matrix = confusions[element.dataset.confusion];
    draw(element, `confusion ${element.dataset.confusion}`, () => confusion(Object.keys(matrix), matrix, true));
  }
  if (!curves.length) continue;
  const card = section.querySelector("[data-curves]");
  const picker = card.querySelector("select");
  card.hidden = false;
  for (const { decoder, stage } of curves) picker.add(new Option(`${decoder} · ${stage}`));
  const validated = curves.findLastIndex(({ decoder, mean }) => decoder === curves[0].decoder && mean.valid);
  picker.selectedIndex = Math.max(0, validated);
  const drawCurves = () => draw(card.querySelector(".plot"), "learning curves", () => learning(curves[picker.selectedIndex]));
  picker.addEventListener("change", drawCurves);
  drawCurves();
}
