// Each run's route over the course, beside the reference's.

import { token } from "/static/shared/colours.js";
import { caveats, plot } from "/static/shared/plots.js";
import { byId } from "/static/shared/dom.js";

const attempts = JSON.parse(byId("attempts").textContent);
const reference = (JSON.parse(byId("reference-attempts").textContent) || []).find(({ outcome }) => outcome !== "void")?.measures;
const simulatedKeys = attempts.find(({ measures }) => measures.reference)?.measures.reference;
const { layout, estimated } = attempts[0].measures;

const along = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });
const route = (name, { route_m }, line) => ({ name, ...along(route_m), mode: "lines", line: { width: 2, ...line } });

function scenery() {
  const [x, y, radius] = layout.destination_m;
  const boxes = layout.obstacles_m.map(([x0, y0, x1, y1]) => ({ type: "rect", x0, y0, x1, y1, fillcolor: token("border-strong") }));
  const end = { type: "circle", x0: x - radius, y0: y - radius, x1: x + radius, y1: y + radius, fillcolor: token("ok"), opacity: 0.2 };
  return [...boxes, end].map((shape) => ({ ...shape, layer: "below", line: { width: 0 } }));
}

plot(byId("routes"), () => ({
  data: [
    ...attempts.map(({ outcome, measures }, index) => route(`Run ${index + 1}${outcome === "void" ? " (void)" : ""}`, measures, { color: token(`series-${(index % 8) + 1}`) })),
    ...(reference ? [route("Reference", reference, { color: token("text"), dash: "dash" })] : []),
    ...(simulatedKeys ? [route("Simulated driver on keys", simulatedKeys, { color: token("muted"), dash: "dot" })] : []),
    ...(layout ? [{ name: "Targets", ...along(layout.targets_m), mode: "markers", marker: { size: 10, color: token("danger") } }] : []),
  ],
  layout: {
    showlegend: true,
    legend: { orientation: "h", y: 1, yanchor: "bottom", x: 1, xanchor: "right" },
    shapes: layout ? scenery() : [],
    xaxis: { title: { text: "m" }, constrain: "domain", ...(layout && { range: [-3, 3] }) },
    yaxis: { title: { text: "m" }, constrain: "domain", scaleanchor: "x", ...(layout && { range: [-2, 2] }) },
  },
  saveAs: "routes",
  caveat: [caveats({ simulated: "simulated" in byId("routes").dataset }), estimated && "Estimated routes"].filter(Boolean).join(" · "),
}));
