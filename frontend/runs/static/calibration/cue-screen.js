// Draws each phase of a trial, and tells the rig when it reached the screen.

import { beep, showCue } from "../live/cues.js";
import { byId, show, write } from "/static/shared/dom.js";

const PATH_HZ = 10;
const WORDS = { rest: "Relax", break: "Relax", prepare: "Get ready", return: "Return to the start" };
const WITHOUT_CLASS = { cross: "cross", prepare: "cross", task: "cross", cue: "attention" };

export function showTrials(run) {
  let serial = null;
  run.on("frame", ({ status }) => {
    const screen = status.sitting?.screen ?? null;
    if ((screen?.serial ?? null) === serial) return;
    serial = screen?.serial ?? null;
    const isCurrent = () => serial === screen?.serial;
    // A hidden page gets no animation frames, so a cue that nobody could see is never reported.
    requestAnimationFrame(() => {
      draw(screen);
      if (!screen) return;
      // What one animation frame paints is on the screen when the next one begins.
      requestAnimationFrame(() => {
        // Not the frame's own time: on a busy page, that is from before the cue was drawn.
        const shownMs = performance.now();
        if (!isCurrent()) return;
        if (screen.beep) beep();
        if (screen.path) moveCursor(screen, shownMs, isCurrent);
        byId("stage").dataset.shownMs = shownMs;
        if (run.inControl && run.clock.matched) run.tell("shown", { serial, at_s: run.clock.toRig(shownMs) });
      });
    });
  });
  const vanish = () => serial !== null && run.inControl && run.tell("hidden");
  document.addEventListener("visibilitychange", () => document.hidden && vanish());
  addEventListener("pagehide", vanish);
  // A cue left standing would have the participant go on with a trial that is over.
  run.on("stale", (stale) => {
    byId("stage").classList.toggle("blank", stale);
    if (stale) vanish();
  });
}

function draw(screen) {
  const cursor = Boolean(screen?.path);
  byId("stage").dataset.phase = screen?.kind ?? "";
  showCue(byId("symbol"), cursor ? "" : (screen?.symbol ?? WITHOUT_CLASS[screen?.kind] ?? ""));
  write("instruction", screen?.text ?? WORDS[screen?.kind] ?? (screen?.kind === "task" ? "Now" : ""));
  show("practice", screen?.practice);
  show("cursor-field", cursor);
  byId("cursor").style.translate = "0 0";
}

function moveCursor({ path, direction: [right, up] }, startMs, isCurrent) {
  const point = (index) => path[Math.max(0, Math.min(path.length - 1, index))];
  requestAnimationFrame(function step(nowMs) {
    if (!isCurrent()) return;
    const at = ((nowMs - startMs) / 1000) * PATH_HZ;
    const t = at % 1;
    const [a, b, c, d] = [-1, 0, 1, 2].map((offset) => point(Math.floor(at) + offset));
    // Catmull-Rom, so that the speed is smooth too.
    const place = b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
    byId("cursor").style.translate = `${place * right * 40}vmin ${-place * up * 40}vmin`;
    requestAnimationFrame(step);
  });
}
