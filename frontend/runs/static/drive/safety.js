// The safety state in words, the buttons that fit it, and the robot's picture.

import { byId, show, tellIn, write } from "/static/shared/dom.js";
import { openRobotView } from "./robot-view.js";

export const robotMayMove = (run) => run.stale || run.status?.safety?.state === "armed";

const SETTLE_MS = 500; // so that a click meant for the button that was there cannot arm

export function showSafety(run) {
  let disarmedAt = 0;
  const update = () => {
    const safety = run.status?.safety;
    const state = run.stale || !safety ? "unknown" : safety.state;
    const problem = run.details ? run.details.problem : "Opening the run.";
    byId("safety").dataset.state = state;
    write("safety-state", stateInWords(run, state, safety));
    write("safety-reason", state === "unknown" ? "" : safety.reason || hint(run, safety, problem));
    show("arm", state === "disarmed");
    show("arm-by-hand", state === "disarmed");
    show("disarm", state === "armed");
    show("reset", state === "stopped");
    if (state !== "disarmed") disarmedAt = performance.now();
    const settling = performance.now() - disarmedAt < SETTLE_MS;
    if (byId("arm")) byId("arm").disabled = settling || Boolean(problem);
    if (byId("arm-by-hand")) byId("arm-by-hand").disabled = settling;
    tellIn("goal", state === "armed" && safety.decoding && run.status.task?.goal.text);
    const report = run.details?.report;
    tellIn("tally", report && `${report.successes} of ${report.attempts} succeeded${report.void ? `, ${report.void} void` : ""}`);
  };
  run.on("frame", update);
  run.on("stale", update);
}

function stateInWords(run, state, safety) {
  if (state === "unknown") return run.stale && run.status ? "State unknown" : "Connecting";
  if (state === "armed" && !safety.decoding) return "Armed, by hand only";
  if (state === "armed" && safety.reason) return "Armed, holding";
  return state[0].toUpperCase() + state.slice(1);
}

function hint(run, safety, problem) {
  if (safety.decoding && byId("keys")) return "The keys are driving.";
  if (safety.decoding && run.status.task?.view.paused) return "Decoding is paused.";
  if (safety.decoding && safety.needs_held_key) return "The decoder drives only while the operator holds its key.";
  if (safety.state === "armed") return safety.decoding ? "The decoder is driving." : "Hold a button or its key to move.";
  if (problem && byId("arm")) return problem;
  return run.inControl ? "Nothing moves until you arm it." : "Nothing moves until it is armed.";
}

export async function showRobot(run) {
  const host = byId("robot");
  const draw = await openRobotView(host);
  let pending = false;
  run.on("frame", () => {
    if (pending || !Object.keys(run.status.robot ?? {}).length) return;
    pending = true;
    requestAnimationFrame(() => {
      pending = false;
      host.dataset.moving = Boolean(run.status.robot.moving);
      draw(run.status.robot, run.status.task?.view ?? {});
    });
  });
}

/** A task's own part of the page is a module that exports `showTask(run, host)`. */
export async function showTask(run) {
  const host = byId("task");
  if (host) await (await import(host.dataset.view)).showTask(run, host);
}
