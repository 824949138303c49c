// A task's cue. The participant's screen tells the rig when a go cue reached it.

import { beep, showCue } from "../live/cues.js";
import { byId, tellIn } from "/static/shared/dom.js";
import { isOperator } from "../live/prompts.js";

export function showGoals(run) {
  let current = "";
  let serial = 0;
  const report = (action, fields) => run.isScreen && serial && isOperator(run) && run.tell(action, { serial, ...fields });
  const update = () => {
    const task = (run.status?.safety?.decoding && !run.stale && run.status.task) || null;
    tellIn("progress", run.status?.task?.view.progress);
    tellIn("task-note", task?.view.note);
    const wanted = JSON.stringify(task?.goal ?? null);
    if (wanted === current) return;
    current = wanted;
    const goal = task?.goal ?? {};
    serial = goal.serial ?? 0;
    showCue(byId("goal-symbol"), goal.symbol ?? "");
    byId("live").dataset.cue = serial ? "go" : goal.symbol ? "wait" : "";
    if (goal.beep && run.isScreen) beep();
    // What one animation frame paints is on the screen when the next begins. A hidden page gets none.
    requestAnimationFrame(() =>
      requestAnimationFrame((shownMs) => current === wanted && run.clock.known && report("shown", { at_s: run.clock.toRig(shownMs) })),
    );
  };
  run.on("frame", update);
  run.on("stale", update);
  document.addEventListener("visibilitychange", () => document.hidden && report("hidden"));
  addEventListener("pagehide", () => report("hidden"));
}
