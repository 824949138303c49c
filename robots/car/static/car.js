// The car from above, in metres, with its arm, its track, the course and the task's flags.

import { element, loadStyles, svg } from "/static/shared/dom.js";

await loadStyles(new URL("car.css", import.meta.url));

const TRACK_POINTS = 600;
const TRACK_STEP_M = 0.03;
const JUMP_M = 0.5;
const ARM_M = [0.12, 0.42];
const LEAST_VIEW_M = [6, 4];

export function createView(host) {
  const floor = svg("g");
  const things = svg("g");
  const track = svg("polyline", { class: "track" });
  const wheel = (x, y) => svg("rect", { class: "wheel", x, y, width: 0.1, height: 0.05, rx: 0.015 });
  const boom = svg("path", { class: "boom" });
  const hand = svg("circle", { class: "hand" });
  const arm = svg("g", {}, boom, hand);
  const car = svg("g", { id: "car" },
    wheel(-0.12, -0.125), wheel(0.02, -0.125), wheel(-0.12, 0.075), wheel(0.02, 0.075),
    svg("rect", { class: "body", x: -0.15, y: -0.09, width: 0.3, height: 0.18, rx: 0.06 }),
    svg("path", { class: "nose", d: "M-0.1 -0.045L-0.04 0L-0.1 0.045" }),
    arm,
  );
  // Flipped, so that +y is up as in the simulator.
  const picture = svg("svg", { class: "arena", role: "img", "aria-label": "The car, from above" },
    svg("g", { transform: "scale(1 -1)" }, floor, track, things, car));
  const caption = element("p", { className: "help", hidden: true }, "Estimated from the commands sent. Nothing senses where the car really is.");
  host.append(picture, caption);
  const points = [];
  let floorDrawn = "";
  let thingsDrawn = "";

  function drawFloor([width, depth]) {
    picture.setAttribute("viewBox", `${-width / 2 - 0.03} ${-depth / 2 - 0.03} ${width + 0.06} ${depth + 0.06}`);
    let lines = "";
    for (let x = 0.5; x < width; x += 0.5) lines += `M${x - width / 2} ${-depth / 2}v${depth}`;
    for (let y = 0.5; y < depth; y += 0.5) lines += `M${-width / 2} ${y - depth / 2}h${width}`;
    floor.replaceChildren(
      svg("rect", { class: "floor", x: -width / 2, y: -depth / 2, width, height: depth, rx: 0.08 }),
      svg("path", { class: "grid-lines", d: lines }),
    );
  }

  /** A real car has no arena, so the picture grows to hold its track. */
  function sizeFor(robot) {
    if (robot.arena_m) return robot.arena_m;
    const times = Math.max(1, ...points.flatMap((point) => point.map((part, axis) => Math.ceil((2 * Math.abs(part) + 0.6) / LEAST_VIEW_M[axis]))));
    return LEAST_VIEW_M.map((side) => side * times);
  }

  const flag = ({ x_m, y_m }, radius) =>
    svg("g", { class: "flag", transform: `translate(${x_m} ${y_m})` },
      svg("circle", { r: radius }), svg("path", { d: "M-0.06 -0.16V0.18L0.16 0.09L-0.06 0" }));
  const goal = ([x, y], name, marked) =>
    svg("g", { class: marked ? "goal marked" : "goal", transform: `translate(${x} ${y}) scale(0.01 -0.01)` }, svg("circle", { r: 18 }), svg("text", { y: -24 }, name));
  const obstacle = ([left, low, right, high]) => svg("rect", { class: "obstacle", x: left, y: low, width: right - left, height: high - low, rx: 0.02 });
  const target = ([cx, cy], stands) => svg("circle", { class: stands ? "target" : "target down", cx, cy, r: 0.06 });

  function draw(robot, task) {
    car.setAttribute("transform", `translate(${robot.x_m} ${robot.y_m}) rotate(${robot.heading_deg})`);
    const length = ARM_M[0] + robot.reach * (ARM_M[1] - ARM_M[0]);
    arm.setAttribute("transform", `rotate(${robot.swing_deg})`);
    boom.setAttribute("d", `M0 0H${length}`);
    hand.setAttribute("cx", length);
    hand.setAttribute("r", 0.045 - 0.02 * robot.grip);
    const [lastX, lastY] = points.at(-1) ?? [Infinity, Infinity];
    const step = Math.hypot(robot.x_m - lastX, robot.y_m - lastY);
    if (step > JUMP_M) draw.forget(); // put back on the start
    if (step > TRACK_STEP_M) {
      if (points.push([robot.x_m, robot.y_m]) > TRACK_POINTS) points.shift();
      track.setAttribute("points", points.join(" "));
    }
    caption.hidden = !robot.estimated;
    const size = sizeFor(robot);
    if (String(size) !== floorDrawn) drawFloor(size);
    floorDrawn = String(size);
    const { obstacles_m = [], targets_m = [], standing, destination_m: end } = robot;
    const wanted = JSON.stringify([task.flags, obstacles_m, standing, task.places, task.chosen ?? task.cued, robot.taught]);
    if (wanted === thingsDrawn) return;
    thingsDrawn = wanted;
    things.replaceChildren(
      ...obstacles_m.map(obstacle),
      ...targets_m.map((place, index) => target(place, standing[index])),
      ...(end ? [flag({ x_m: end[0], y_m: end[1] }, end[2])] : []),
      ...Object.entries(task.places ?? {}).map(([place, name]) => goal(robot.taught[place] ?? [0, 0], name, place === (task.chosen ?? task.cued))),
      ...(task.flags ?? []).map((one) => flag(one, task.flag_radius_m)),
    );
  }
  draw.forget = () => (points.length = 0);
  return draw;
}
