// What stands on the arm's table.

import { add, frameOf } from "/static/runs/space/vectors.js";

const upright = (point) => frameOf([...point, 0, 0, 0, 1]);

// Outlines as [height, radius] pairs, in shares of the thing's own, from its foot up.
const SHAPES = {
  cup: { colour: "series-2", outline: [[0, 0.8], [1, 1]], inside: "#5a3420" },
  glass: { colour: "series-6", outline: [[0, 0.85], [1, 1]], inside: "#d8f0fb" },
  bottle: { colour: "series-3", outline: [[0, 1], [0.33, 1], [0.66, 1], [0.82, 0.4], [1, 0.38]], inside: "#f2f4f6" },
};

export function drawThing(painter, colour, { shape, pose, radius_m, height_m }) {
  if (shape === "ball") return painter.ball(pose, radius_m, colour("series-5"));
  const frame = frameOf(pose);
  if (!SHAPES[shape]) return painter.box(frame, [2 * radius_m, 2 * radius_m, height_m], colour("series-1"));
  const { outline, inside, colour: name } = SHAPES[shape];
  const at = ([share]) => frame(0, 0, (share - 0.5) * height_m);
  outline.slice(1).forEach((top, index) => {
    const foot = outline[index];
    painter.rod(at(foot), at(top), foot[1] * radius_m, top[1] * radius_m, colour(name), top === outline.at(-1) ? { cap: inside } : {});
  });
}

/** A post from the table. A high one leans away behind it, so that the space below stays free. */
export function drawStand(painter, tone, top, tableZ) {
  const under = add(top, [0, 0, -0.008]);
  const post = top[2] - tableZ > 0.3 ? add(under, [0, -0.21, 0]) : under;
  const foot = [post[0], post[1], tableZ];
  painter.rod(under, top, 0.045, 0.045, tone);
  if (post !== under) painter.box(upright(add(under, [0, -0.125, 0.002])), [0.02, 0.185, 0.01], tone);
  painter.rod(foot, add(foot, [0, 0, 0.008]), 0.04, 0.04, tone);
  painter.rod(add(foot, [0, 0, 0.008]), post, 0.007, 0.007, tone);
}

/** A bust, facing −y. */
export function drawPerson(painter, tone, mouth) {
  const at = (...offset) => add(mouth, offset);
  painter.ball(at(0, 0.08, 0.04), 0.085, tone);
  painter.ball(at(0, -0.004, 0.03), 0.014, tone);
  painter.rod(at(0, 0.1, -0.085), at(0, 0.09, -0.035), 0.036, 0.034, tone);
  const outline = [[0.1, -0.075], [0.15, -0.095], [0.175, -0.14], [0.17, -0.22], [0.14, -0.42]];
  const across = ([half, z], step) => at(half * Math.cos((step * Math.PI) / 8), 0.11 + 0.5 * half * Math.sin((step * Math.PI) / 8), z);
  painter.lump(outline.flatMap((ring) => Array.from({ length: 16 }, (_, step) => across(ring, step))), at(0, 0.11, -0.25), tone);
}
