// The lift in its shaft, with the floor that the task asks for.

import { loadStyles, svg } from "/static/shared/dom.js";

export async function createView(host) {
  await loadStyles(new URL("lift.css", import.meta.url));
  const floor = svg("path", { class: "floor", d: "M-0.4 0H0.4" });
  const cabin = svg("rect", { class: "cabin", x: -0.12, y: -0.06, width: 0.24, height: 0.12, rx: 0.02 });
  const shaft = svg("rect", { class: "shaft", x: -0.16, y: -1.08, width: 0.32, height: 1.16, rx: 0.03 });
  host.append(svg("svg", { class: "lift", viewBox: "-0.5 -1.1 1 1.2", role: "img", "aria-label": "The lift" }, shaft, floor, cabin));

  return (robot, task) => {
    cabin.setAttribute("transform", `translate(0 ${-robot.height_m})`);
    floor.setAttribute("visibility", task.floor_m == null ? "hidden" : "visible");
    floor.setAttribute("transform", `translate(0 ${-(task.floor_m ?? 0)})`);
  };
}
