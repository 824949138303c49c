// Rows of coloured spans on a time axis, which lines up with the traces'.

import { token } from "/static/shared/colours.js";
import { classColours, LABEL_WIDTH, penFor } from "/static/recordings/trace-drawing.js";

const LANE = 18;

/** A lane is {name, spans}, and a span [start_s, stop_s, colour]. */
export function drawLanes(canvas, lanes, from_s, to_s) {
  canvas.style.setProperty("--lanes", lanes.length);
  const { pen, width } = penFor(canvas);
  const x = (seconds) => LABEL_WIDTH + Math.max(0, Math.min(1, (seconds - from_s) / (to_s - from_s))) * (width - LABEL_WIDTH);
  lanes.forEach(({ name, spans }, row) => {
    pen.fillStyle = token("muted");
    pen.fillText(name, 0, (row + 0.5) * LANE, LABEL_WIDTH - 6);
    pen.fillStyle = token("surface-2");
    pen.fillRect(LABEL_WIDTH, row * LANE + 2, width, LANE - 4);
    for (const [start_s, stop_s, colour] of spans) {
      if (stop_s < from_s || start_s > to_s) continue;
      pen.fillStyle = colour;
      pen.fillRect(Math.min(x(start_s), width - 2), row * LANE + 2, Math.max(x(stop_s) - x(start_s), stop_s > start_s ? 0.7 : 2), LANE - 4);
    }
  });
}

export function cueLane({ events, labels, classes }) {
  const classOf = new Map(Object.entries(labels));
  const colours = classColours(classes ?? classOf.values());
  const cues = events.filter(({ label }) => classOf.has(label));
  return { name: "Cues", spans: cues.map((cue) => [cue.onset_s, cue.onset_s + cue.duration_s, colours.get(classOf.get(cue.label))]) };
}

/** Lay an element over the lanes, between two shares of their width. */
export function layOver(element, from, to = from) {
  element.style.left = `calc(${LABEL_WIDTH}px + (100% - ${LABEL_WIDTH}px) * ${from})`;
  element.style.width = `calc((100% - ${LABEL_WIDTH}px) * ${to - from})`;
}

/** Call `seek(share of the width)` as the pointer presses or drags. */
export function onScrub(canvas, seek) {
  const follow = (event) => seek(Math.max(0, Math.min(1, (event.offsetX - LABEL_WIDTH) / (canvas.clientWidth - LABEL_WIDTH))));
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    follow(event);
  });
  canvas.addEventListener("pointermove", (event) => canvas.hasPointerCapture(event.pointerId) && follow(event));
}
