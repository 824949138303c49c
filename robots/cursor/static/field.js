// The square with its targets and the cursor. It needs only a task's view, so playback can draw it.

import { element, loadStyles, write } from "/static/shared/dom.js";

await loadStyles(new URL("cursor.css", import.meta.url));

const SIDES = ["left", "right", "top", "bottom"];
const GLIDING = ["steering", "guided", "over"];

/** Returns `draw(task)`. A style rule glides the cursor from one frame's place to the next. */
export function createField(host) {
  const targets = SIDES.map((side) => element("div", { className: `target ${side}` }));
  const labels = SIDES.map((side) => element("span", { className: `target-label ${side}` }));
  const carrier = element("div", { className: "carrier" }, element("i"));
  const clock = element("div", { className: "time-left" });
  const field = element("div", { className: "cursor-field", role: "img" }, ...targets, ...labels, carrier);
  host.append(element("div", { className: "cursor-frame" }, field, clock));
  let drawn = "";

  return (task) => {
    const { cursor = [0, 0], time_used = 0, phase = "rest", sides = [], lit, touched, moves, field: shape } = task;
    const wanted = JSON.stringify([phase, sides, lit, touched, shape]);
    if (wanted !== drawn) {
      drawn = wanted;
      for (const [name, size] of Object.entries(shape ?? {})) field.style.setProperty(`--cursor-${name}`, size);
      field.dataset.phase = phase;
      field.classList.toggle("gliding", GLIDING.includes(phase));
      field.ariaLabel = touched ? `The cursor touched the ${touched} target` : lit ? `The ${lit} target is lit` : "The cursor and its targets";
      SIDES.forEach((side, index) => {
        targets[index].hidden = !sides.includes(side);
        targets[index].dataset.state = side === touched ? (lit && lit !== side ? "miss" : "hit") : side === lit ? "lit" : "";
        write(labels[index], moves?.[side] ?? "");
      });
    }
    carrier.style.transform = `translate(${50 * cursor[0]}%, ${-50 * cursor[1]}%)`;
    clock.style.transform = `scaleX(${phase === "steering" ? 1 - time_used : 0})`;
  };
}
