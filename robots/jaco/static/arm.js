// The JACO at its table, with what it was taught and where it is going.

import { element, write } from "/static/shared/dom.js";
import { drawPerson, drawStand, drawThing } from "./things.js";
import { drawTable, tones } from "/static/runs/space/table.js";
import { add, between, circle, distance, frameOf } from "/static/runs/space/vectors.js";
import { createSpace } from "/static/runs/space/view.js";

export const VIEWS = { Corner: [139, 26], Behind: [80, 42], Front: [290, 20], Above: [90, 89] };
const TRAIL_POINTS = 70;
const TRAIL_STEP_M = 0.008;
const OPEN_M = 0.075;
const UP = [0, 0, 1];

export function createView(host) {
  const show = createSpace(host, { label: "The arm at its table", centre: [0.15, -0.38, 0.2], radius: 0.55, views: VIEWS });
  const [place, limit] = [element("span"), element("strong", { role: "status" })];
  host.append(element("p", { className: "space-caption help" }, place, limit));
  const trail = [];
  let drawn = "";

  const draw = (arm, task) => {
    const wanted = JSON.stringify([arm, task]);
    if (wanted === drawn) return;
    drawn = wanted;
    if (!trail.length || distance(trail.at(-1), arm.hand) > TRAIL_STEP_M) trail.push(arm.hand.slice(0, 3));
    if (trail.length > TRAIL_POINTS) trail.shift();
    write(place, describe(arm));
    write(limit, arm.limit);
    show((painter, colour) => {
      const [low, high] = arm.workspace_m;
      drawTable(painter, colour, [Math.max(low[0], -0.3), low[1] - 0.05], [high[0], -0.08], arm.table_m);
      drawArm(painter, colour, arm);
      drawSurroundings(painter, colour, arm, task);
      trail.slice(1).forEach((point, index) => painter.line([trail[index], point], colour("accent"), { opacity: (0.6 * index) / trail.length }));
      if (task.target_m) painter.line([arm.hand, task.target_m], colour("accent"), { dash: [2, 6] });
    });
  };
  draw.forget = () => ([trail.length, drawn] = [0, ""]);
  return draw;
}

function describe({ hand: [x, y, z], grip, holding }) {
  const cm = (metres) => `${Math.abs(metres * 100).toFixed(0)} cm`;
  const fingers = holding ? "holding" : grip < 0.05 ? "open" : `${Math.round(grip * 100)}% closed`;
  return `Hand: ${cm(x)} ${x < 0 ? "right" : "left"}, ${cm(y)} ${y > 0 ? "behind" : "ahead"}, ${cm(z)} ${z < 0 ? "down" : "up"}, ${fingers}`;
}

function drawArm(painter, colour, { links_m, joints_deg, hand, grip }) {
  const { link, joint } = tones();
  const [waist, shoulder, elbow, ...wrist] = links_m.slice(0, 6);
  const turn = (joints_deg[0] * Math.PI) / 180;
  const hinge = [Math.sin(turn), Math.cos(turn), 0];
  const limb = (from, to, thick, thin, clear) => {
    const share = clear / distance(from, to);
    painter.rod(between(from, to, share), between(to, from, share), thick, thin, link);
  };
  painter.rod([0, 0, -0.025], [0, 0, 0], 0.1, 0.1, tones().prop);
  painter.rod([0, 0, 0], add(waist, UP, -0.01), 0.046, 0.041, link);
  painter.rod(add(waist, UP, -0.01), waist, 0.042, 0.042, colour("accent"));
  painter.rod(waist, add(shoulder, UP, -0.03), 0.041, 0.036, link);
  for (const centre of [shoulder, elbow]) {
    painter.rod(add(centre, hinge, -0.04), add(centre, hinge, 0.04), 0.044, 0.044, joint);
    for (const side of [-1, 1]) painter.rod(add(centre, hinge, side * 0.04), add(centre, hinge, side * 0.046), 0.03, 0.028, colour("accent"));
  }
  limb(shoulder, elbow, 0.032, 0.027, 0.03);
  limb(elbow, wrist[0], 0.029, 0.028, 0.022);
  wrist.forEach((centre, index) => {
    painter.ball(centre, 0.034, joint);
    if (index) limb(wrist[index - 1], centre, 0.028, 0.028, 0.018);
  });

  const at = frameOf(hand);
  painter.rod(at(0, 0, -0.14), at(0, 0, -0.085), 0.029, 0.043, link);
  painter.rod(at(0, 0, -0.085), at(0, 0, -0.06), 0.043, 0.04, link);
  const spread = 0.008 + OPEN_M * (1 - grip);
  for (const [side, height] of [[-1, 0], [1, -0.022], [1, 0.022]]) {
    const [root, knuckle, tip] = [[0.028, -0.062], [0.018 + 0.75 * spread, -0.018], [0.9 * spread, 0.026]].map(([out, along]) => at(side * out, height, along));
    painter.rod(root, knuckle, 0.011, 0.009, joint);
    painter.ball(knuckle, 0.0098, joint);
    painter.rod(knuckle, tip, 0.009, 0.007, joint);
    painter.ball(tip, 0.0075, colour("accent"));
  }
}

function drawSurroundings(painter, colour, arm, task) {
  const { start, mouth, ...places } = arm.taught;
  const label = (point, text, tone) => painter.label(point, text, colour(tone), colour("surface"));
  for (const thing of arm.things ?? []) {
    drawStand(painter, tones().prop, add(thing.stand_m, UP, -thing.height_m / 2), arm.table_m);
    drawThing(painter, colour, thing);
  }
  for (const [name, pose] of Object.entries(places)) {
    const spare = name.startsWith("place_");
    if (task.places ? !task.places[name] : spare && arm.things) continue;
    const cued = name === (task.chosen ?? task.cued);
    if (!arm.things || spare) {
      painter.ball(pose, 0.014, colour("series-2"));
      painter.line([pose, [pose[0], pose[1], arm.table_m]], colour("border-strong"), { width: 1, dash: [3, 4] });
    }
    if (cued) painter.bubble(pose, 0.085, colour("accent"), 0.13);
    label(add(pose, UP, name === "right" && arm.things ? 0.135 : 0.085), task.places?.[name] ?? name.replace("_", " "), cued ? "accent" : "muted");
  }
  if (start) {
    const ring = circle([start[0], start[1], arm.table_m], UP, 0.03);
    painter.line([...ring, ring[0]], colour("border-strong"), { width: 1.5 });
    if (task.bowl) painter.rod([start[0], start[1], arm.table_m], [start[0], start[1], arm.table_m + 0.055], 0.08, 0.14, colour("series-1"), { cap: colour("series-6") });
  }
  if (!mouth) return;
  if (arm.things) drawPerson(painter, tones().person, mouth);
  else label(add(mouth, UP, arm.stand_off_m + 0.02), "mouth", "danger");
  if (arm.things && distance(arm.hand, mouth) > arm.near_mouth_m + 0.1) return;
  painter.bubble(mouth, arm.stand_off_m, colour("danger"), 0.12);
  painter.bubble(mouth, arm.near_mouth_m, colour("warn"), 0.06);
}
