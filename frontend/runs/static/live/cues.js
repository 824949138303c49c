// The pictures and the beep of a cue. Each picture is centred, so that none draws the eyes aside.

import { svg } from "/static/shared/dom.js";

const ARROW = "M-70 -16H12V-46L74 0L12 46V16H-70Z";
const arrow = (degrees) => [svg("path", { class: "solid", d: ARROW, transform: `rotate(${degrees})` })];
const line = (d, more = {}) => svg("path", { class: "line", d, ...more });
const ring = (r, kind = "line") => svg("circle", { class: kind, r });

function depthArrow(away) {
  const d = away ? "M-42 52L-13 -12H-44L0 -52L44 -12H13L42 52Z" : "M-12 -52L-26 4H-72L0 56L72 4H26L12 -52Z";
  return [svg("path", { class: "solid", d }), line("M-92 60L-48 -60M92 60L48 -60", { opacity: 0.35 })];
}

function forearm(degrees) {
  const end = [-62 * Math.cos((degrees * Math.PI) / 180), -62 * Math.sin((degrees * Math.PI) / 180)];
  return [
    line("M-62 0A62 62 0 0 1 62 0", { opacity: 0.25 }),
    line(`M-62 0A62 62 0 0 1 ${end}`),
    line(`M0 0L${end}`, { "stroke-width": 14 }),
    svg("text", { y: 56 }, `${degrees}°`),
  ];
}

const eye = (x, y) => [line("M-80 0Q0 -76 80 0Q0 76 -80 0Z"), svg("circle", { class: "solid", cx: x, cy: y, r: 19 })];

const PICTURES = {
  cross: () => [line("M-22 0H22M0 -22V22")],
  attention: () => [ring(9, "solid")],
  rest: () => [ring(40)],
  left: () => arrow(180),
  right: () => arrow(0),
  up: () => arrow(-90),
  down: () => arrow(90),
  forward: () => depthArrow(true),
  backward: () => depthArrow(false),
  rotate_0: () => forearm(0),
  rotate_90: () => forearm(90),
  rotate_180: () => forearm(180),
  clench: () => [svg("rect", { class: "line", x: -66, y: -30, width: 132, height: 60, rx: 26 }), line("M-66 0H66M-33 -30V30M0 -30V30M33 -30V30")],
  look_left: () => eye(-38, 0),
  look_right: () => eye(38, 0),
  look_down: () => eye(0, 16),
};

export function showCue(host, symbol) {
  if (!host) return;
  host.dataset.symbol = symbol;
  host.replaceChildren(...(Object.hasOwn(PICTURES, symbol) ? PICTURES[symbol]() : []));
}

let audio;
// A browser lets a page make sound only after a click or a key in it.
for (const name of ["pointerdown", "keydown"]) {
  addEventListener(name, () => (audio ??= new AudioContext()).resume(), true);
}

export const canBeep = () => audio?.state === "running";

export function beep() {
  if (!canBeep()) return;
  const tone = new OscillatorNode(audio, { frequency: 880 });
  const volume = new GainNode(audio, { gain: 0.2 });
  volume.gain.setTargetAtTime(0, audio.currentTime + 0.12, 0.015);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(audio.currentTime + 0.25);
}
