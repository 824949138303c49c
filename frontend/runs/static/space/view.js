// A 3-D picture that can be turned by pointer or keyboard.

import { token } from "/static/shared/colours.js";
import { element, fitCanvas } from "/static/shared/dom.js";
import { Painter } from "./painter.js";
import { add, cross, dot, minus, unit } from "./vectors.js";

const EYE_RADII = 4.5;
const DEGREES_A_PIXEL = 0.4;
const KEYS = { ArrowLeft: [10, 0], ArrowRight: [-10, 0], ArrowUp: [0, -6], ArrowDown: [0, 6], Equal: [0, 0, 1.15], Minus: [0, 0, 1 / 1.15] };
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/**
 * `views` names [azimuth, elevation] pairs in degrees, the first being the one to begin with.
 * Returns `show(paint)`, where `paint(painter, colour)` is called again whenever the view changes.
 */
export function createSpace(host, { label, centre, radius, views }) {
  const canvas = element("canvas", { tabIndex: 0, role: "img", ariaLabel: `${label}. Arrow keys turn the view, and + and − zoom.` });
  const tools = element("div", { className: "space-tools" });
  host.append(element("div", { className: "space" }, canvas, tools));
  let [azimuth, elevation] = Object.values(views)[0];
  let zoom = 1;
  let paint = () => {};
  let colours = {};
  let queued = false;
  document.addEventListener("themechange", () => (colours = {}));
  const colour = (name) => (colours[name] ??= token(name));
  const context = fitCanvas(canvas, draw);

  function camera(width, height) {
    const [turn, rise] = [azimuth, elevation].map((degrees) => (degrees * Math.PI) / 180);
    const back = [Math.cos(turn) * Math.cos(rise), Math.sin(turn) * Math.cos(rise), Math.sin(rise)];
    const right = unit(cross([0, 0, 1], back));
    const up = cross(back, right);
    const eye = add(centre, back, EYE_RADII * radius);
    const focal = (zoom * EYE_RADII * Math.min(width / 1.25, height)) / 2;
    const project = (point) => {
      const seen = minus(point, eye);
      const scale = focal / Math.max(0.01, -dot(seen, back));
      return [width / 2 + dot(seen, right) * scale, height / 2 - dot(seen, up) * scale, scale];
    };
    return { eye, project };
  }

  function draw() {
    queued = false;
    const [width, height] = [canvas.width, canvas.height].map((pixels) => pixels / devicePixelRatio);
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    const painter = new Painter(context, camera(width, height));
    paint(painter, colour);
    painter.finish(`600 12px ${colour("font")}`);
  }

  function turn(round, over, closer = 1) {
    azimuth += round;
    elevation = clamp(elevation + over, 3, 89);
    zoom = clamp(zoom * closer, 0.6, 3);
    if (!queued) requestAnimationFrame(draw);
    queued = true;
  }

  const tool = (text, ariaLabel, onclick) => tools.append(element("button", { type: "button", className: "button small quiet", ariaLabel, onclick }, text));
  for (const [name, [round, over]] of Object.entries(views)) tool(name, null, () => turn(round - azimuth, over - elevation, 1 / zoom));
  tool("−", "Zoom out", () => turn(...KEYS.Minus));
  tool("+", "Zoom in", () => turn(...KEYS.Equal));

  let last;
  // A drag takes no focus, so the arrow keys go on driving the robot.
  canvas.addEventListener("mousedown", (event) => event.preventDefault());
  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture((last = event).pointerId));
  canvas.addEventListener("pointermove", (event) => {
    if (!canvas.hasPointerCapture(event.pointerId) || event.pointerId !== last.pointerId) return;
    turn((last.clientX - event.clientX) * DEGREES_A_PIXEL, (event.clientY - last.clientY) * DEGREES_A_PIXEL);
    last = event;
  });
  canvas.addEventListener("keydown", (event) => {
    const change = KEYS[{ "+": "Equal", "-": "Minus" }[event.key] ?? event.code];
    if (!change || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    event.stopPropagation();
    turn(...change);
  });

  return (painting) => {
    paint = painting;
    draw();
  };
}
