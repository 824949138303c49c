// How long each floor took.

import { token } from "/static/shared/colours.js";
import { byId } from "/static/shared/dom.js";
import { plot } from "/static/shared/plots.js";

const reached = JSON.parse(byId("attempts").textContent).filter(({ outcome }) => outcome === "success");

plot(byId("floors"), () => ({
  data: [{ mode: "markers", x: reached.map(({ measures }) => measures.floor_m), y: reached.map(({ seconds }) => seconds), marker: { size: 10, color: token("accent") } }],
  layout: { xaxis: { title: { text: "Floor (m)" } }, yaxis: { title: { text: "Time (s)" }, rangemode: "tozero" } },
  saveAs: "floors",
}));
