// How long each floor took.

import { token } from "/static/shared/colours.js";
import { byId } from "/static/shared/dom.js";
import { plot } from "/static/shared/plots.js";

const scored = JSON.parse(byId("attempts").textContent).filter(({ outcome }) => outcome !== "void");
const marker = { size: 10, color: token("accent"), symbol: scored.map(({ outcome }) => (outcome === "success" ? "circle" : "x")) };

plot(byId("floors"), () => ({
  data: [{ mode: "markers", x: scored.map(({ measures }) => measures.floor_m), y: scored.map(({ seconds }) => seconds), marker }],
  layout: { xaxis: { title: { text: "Floor (m)" } }, yaxis: { title: { text: "Time (s)" }, rangemode: "tozero" } },
  saveAs: "floors",
}));
