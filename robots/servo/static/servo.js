// The six-servo arm and its block, beside the cursor that works it.

import { createField } from "/static/robots.cursor/field.js";
import { element, loadStyles, write } from "/static/shared/dom.js";
import { add, between, circle, cross, minus, unit } from "/static/runs/space/vectors.js";
import { createSpace } from "/static/runs/space/view.js";
import { drawTable, tones } from "/static/runs/space/table.js";

await loadStyles(new URL("servo.css", import.meta.url));

const VIEWS = { Behind: [68, 30], Corner: [150, 26], Front: [280, 22], Above: [90, 89] };
const UP = [0, 0, 1];
const FINGER_M = 0.06;
const radians = (degrees) => (degrees * Math.PI) / 180;

export function createView(host) {
  const [cursorSide, armSide] = [element("div", { hidden: true }), element("div")];
  const [chosen, angles, limit] = [element("p", { className: "chosen-targets help" }), element("span"), element("strong", { role: "status" })];
  host.append(element("div", { className: "cursor-and-arm" }, cursorSide, armSide), element("p", { className: "space-caption help" }, angles, limit));
  const drawField = createField(cursorSide);
  cursorSide.append(chosen);
  const show = createSpace(armSide, { label: "The servo arm at its table", centre: [0.06, -0.14, 0.14], radius: 0.28, views: VIEWS });
  let drawn = "";

  return (arm, task) => {
    cursorSide.hidden = !task.field;
    drawField(task);
    write(chosen, ((task.field && task.chosen) || []).map((side) => side?.[0].toUpperCase() ?? "–").join(" "));
    const wanted = JSON.stringify([arm, task.spots_m, task.places, task.cued, task.places && task.chosen]);
    if (wanted === drawn || !arm.links_m) return;
    drawn = wanted;
    const listed = Object.entries(arm.angles_deg).map(([joint, degrees]) => `${joint} ${degrees.toFixed(0)}°`);
    write(angles, `${arm.estimated ? "As commanded" : "Servos"}: ${listed.join(", ")}`);
    write(limit, arm.limit);
    show((painter, colour) => {
      drawTable(painter, colour, [-0.25, -0.4], [0.38, 0.08], 0);
      drawSpots(painter, colour, task.spots_m ?? {});
      drawGoals(painter, colour, arm, task);
      drawArm(painter, colour, arm);
      if (arm.block && !task.places) drawBlock(painter, colour, arm.block);
    });
  };
}

function drawSpots(painter, colour, { left, right }) {
  for (const [spot, text, tone] of [[left, "from", "muted"], [right, "to", "ok"]]) {
    if (!spot) continue;
    const centre = [spot[0], spot[1], 0];
    const ring = circle(centre, UP, 0.033);
    painter.line([...ring, ring[0]], colour(tone), { width: 1.5 });
    painter.label(add(centre, unit(centre), 0.075), text, colour(tone), colour("surface"));
  }
}

function drawGoals(painter, colour, { taught, lengths_m: [height, ...links] }, task) {
  for (const [place, name] of Object.entries(task.places ?? {})) {
    const [base, ...bends] = taught[place] ?? [];
    let [out, up, lean] = [0, height, 0];
    links.forEach((length, at) => {
      lean += radians(90 - bends[at]);
      [out, up] = [out + length * Math.sin(lean), up + length * Math.cos(lean)];
    });
    const tips = [out * Math.sin(radians(base - 90)), -out * Math.cos(radians(base - 90)), up];
    const tone = colour(place === (task.chosen ?? task.cued) ? "accent" : "muted");
    painter.ball(tips, 0.008, tone);
    painter.line([tips, [tips[0], tips[1], 0]], tone, { width: 1, dash: [3, 4] });
    painter.label(add(tips, UP, 0.03), name, tone, colour("surface"));
  }
}

function drawBlock(painter, colour, { at_m, size_m: [width, height], fallen }) {
  const out = unit([at_m[0], at_m[1], 0]);
  const frame = (x, y, z) => add(add(add(at_m, out, x), cross(UP, out), y), UP, z);
  painter.box(frame, fallen ? [width, height, width] : [width, width, height], colour(fallen ? "danger" : "series-2"));
}

function drawArm(painter, colour, { links_m: [shoulder, elbow, wrist, tips], angles_deg, block }) {
  const { link, joint, prop } = tones();
  const bearing = radians(angles_deg.base - 90);
  const hinge = [Math.cos(bearing), Math.sin(bearing), 0];
  painter.rod([0, 0, 0], [0, 0, 0.02], 0.05, 0.046, prop);
  painter.rod([0, 0, 0.02], add(shoulder, UP, -0.018), 0.03, 0.024, link);
  const pointing = unit(minus(tips, wrist));
  const palm = add(tips, pointing, -FINGER_M);
  for (const [from, to] of [[shoulder, elbow], [elbow, wrist], [wrist, palm]]) {
    painter.rod(add(from, hinge, -0.019), add(from, hinge, 0.019), 0.018, 0.018, joint, { cap: colour("accent") });
    painter.rod(between(from, to, 0.15), between(from, to, 0.88), 0.011, 0.01, link);
  }
  painter.rod(add(palm, pointing, -0.022), palm, 0.013, 0.017, joint);
  const roll = radians(angles_deg.roll - 90);
  const across = add(add([0, 0, 0], hinge, Math.cos(roll)), cross(pointing, hinge), Math.sin(roll));
  // A servo goes on pressing when its fingers have met the block.
  const spread = block?.held ? block.size_m[0] / 2 + 0.004 : 0.004 + (0.03 * angles_deg.gripper) / 180;
  for (const side of [-1, 1]) {
    const knuckle = add(add(palm, pointing, FINGER_M / 2), across, side * (spread + 0.004));
    painter.rod(add(palm, across, side * 0.01), knuckle, 0.005, 0.005, joint);
    painter.rod(knuckle, add(tips, across, side * spread), 0.005, 0.004, colour("accent"));
  }
}
