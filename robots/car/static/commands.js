// The cues as bars over time, and each decoded command as a mark.

import { token } from "/static/shared/colours.js";
import { asText, caveats, plot } from "/static/shared/plots.js";
import { byId } from "/static/shared/dom.js";

const trials = JSON.parse(byId("attempts").textContent).filter(({ outcome }) => outcome !== "void").map(({ measures }) => measures);
const heard = trials.flatMap(({ cue, at_s, during, after }) => [
  ...during.map(([name, delay]) => ({ name, time: at_s + delay, right: name === cue })),
  ...after.map(([name, delay]) => ({ name, time: at_s + delay, right: false })),
]);
const names = [...new Set([...trials.map(({ cue }) => cue), ...heard.map(({ name }) => name)])].sort().reverse();

function marks(name, right, marker) {
  const some = heard.filter((one) => one.right === right);
  return { name, mode: "markers", x: some.map(({ time }) => time), y: some.map((one) => asText(one.name)), marker: { size: 8, ...marker } };
}

plot(byId("asked"), () => ({
  data: [
    {
      name: "Asked for",
      mode: "lines",
      x: trials.flatMap(({ at_s, task_s }) => [at_s, at_s + task_s, null]),
      y: trials.flatMap(({ cue }) => [asText(cue), asText(cue), null]),
      line: { width: 16, color: token("border-strong") },
    },
    marks("Decoded", true, { color: token("series-1") }),
    marks("Wrong, late or false", false, { color: token("danger"), symbol: "x" }),
  ],
  layout: {
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom", x: 1, xanchor: "right" },
    xaxis: { title: { text: "Time (s)" }, fixedrange: false },
    yaxis: { type: "category", categoryarray: names.map(asText) },
  },
  saveAs: "commands",
  caveat: caveats({ simulated: "simulated" in byId("asked").dataset }),
}));
