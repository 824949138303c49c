// A calibration run's accuracy against its trials so far, for the operator alone.

import { byId, show, svg, write } from "/static/shared/dom.js";

const TONES = { enough: "ok", chance: "warn" };
const [LEFT, RIGHT, TOP, BOTTOM] = [34, 308, 8, 108];
const percent = (share) => `${Math.round(share * 100)}%`;

function drawing({ points, ci95, chance_threshold: chance }) {
  const x = (trials) => LEFT + ((RIGHT - LEFT) * trials) / points.at(-1).trials;
  const y = (share) => BOTTOM - (BOTTOM - TOP) * share;
  const label = (text, atX, atY, anchor) => svg("text", { x: atX, y: atY, "text-anchor": anchor }, text);
  return [
    svg("rect", { x: LEFT, y: y(chance), width: RIGHT - LEFT, height: BOTTOM - y(chance) }),
    label("Within chance", LEFT + 4, BOTTOM - 5, "start"),
    ...[0, 0.5, 1].flatMap((share) => [svg("line", { x1: LEFT, x2: RIGHT, y1: y(share), y2: y(share) }), label(percent(share), LEFT - 4, y(share) + 3, "end")]),
    svg("line", { class: "interval", x1: RIGHT, x2: RIGHT, y1: y(ci95[0]), y2: y(ci95[1]) }),
    svg("polyline", { points: points.map((one) => `${x(one.trials)},${y(one.balanced_accuracy)}`).join(" ") }),
    ...points.flatMap((one) => [svg("circle", { cx: x(one.trials), cy: y(one.balanced_accuracy), r: 3 }), label(one.trials, x(one.trials), BOTTOM + 13, "middle")]),
    label("Trials trained on, with a fifth held out", (LEFT + RIGHT) / 2, BOTTOM + 27, "middle"),
  ];
}

export function showCurve(run) {
  let drawn;
  run.on("frame", () => {
    const curve = run.details?.curve;
    if (curve === drawn) return;
    drawn = curve;
    show("curve", curve);
    if (!curve) return;
    write("curve-advice", curve.advice);
    byId("curve-advice").className = `notice ${TONES[curve.verdict] ?? ""}`;
    show("curve-figures", curve.points);
    if (!curve.points) return;
    write("curve-score", percent(curve.balanced_accuracy));
    write("curve-interval", `On ${curve.n_trials} trials; 95% interval ${curve.ci95.map(percent).join(" to ")}. Guessing can reach ${percent(curve.chance_threshold)}.`);
    byId("curve-plot").replaceChildren(...drawing(curve));
  });
}
