// A calibration run's dashboard, and its participant's screen, which adds the cues.

import { request } from "/static/shared/http.js";
import { showTrials } from "./cue-screen.js";
import { canBeep, showCue } from "../live/cues.js";
import { showCurve } from "./curve.js";
import { byId, minutes, show, tellIn, write } from "/static/shared/dom.js";
import { openRun } from "../live/session.js";
import { showSignal } from "../live/signal.js";
import { showTraces } from "../live/traces.js";

const TITLES = { ready: "Ready", running: "Recording trials", paused: "Paused", break: "Break", done: "All trials recorded" };
const isScreen = "screen" in byId("live").dataset;
const run = openRun({ isScreen });
showSignal(run);
showTraces(run);
if (isScreen) showTrials(run);
else showCurve(run);

function hint({ sitting: calibration, screen_open }) {
  if (calibration.state === "running") return calibration.block ? `Block ${calibration.block} of ${calibration.blocks}` : "Practice";
  if (calibration.state === "done") return "Thank you. Finish to keep the recording.";
  if (calibration.state === "break") return `${calibration.block ? `Block ${calibration.block} of ${calibration.blocks}` : "The practice"} is over. Rest as long as you like.`;
  if (calibration.reason) return calibration.reason;
  if (isScreen && !screen_open) return run.inControl ? "Matching this screen's clock to the rig's." : "Waiting for the person in control.";
  return screen_open ? "Check the signal, then start." : "Check the signal, then open the participant's screen.";
}

let mirrored;
function update() {
  const { status } = run;
  const calibration = status?.sitting;
  const state = run.stale || !calibration ? "unknown" : calibration.state;
  byId("live").dataset.calibration = byId("safety").dataset.state = state;
  write("safety-state", TITLES[state] ?? (calibration ? "State unknown" : "Connecting"));
  write("safety-reason", state === "unknown" ? "" : hint(status));
  const canGoOn = ["ready", "paused", "break"].includes(state);
  show("proceed", canGoOn && status.screen_open);
  show("open-screen", canGoOn && !status.screen_open);
  write("proceed", { ready: "Start", paused: "Resume" }[state] ?? "Go on");
  const enough = !isScreen && ["paused", "break"].includes(state) && run.details?.curve?.verdict === "enough";
  show("finish-and-train", state === "done" || enough);
  show("end", state !== "running");
  write("end", state === "done" ? "Finish without training" : "End for now");
  show("sound", !canBeep());
  if (!calibration) return;
  Object.assign(byId("progress"), { max: calibration.total, value: calibration.done });
  write("count", `${calibration.done} of ${calibration.total} trials`);
  write("left", `${minutes(calibration.left_s)} left`);
  tellIn("void", calibration.voidable && `Void “${calibration.voidable.label}”`);
  byId("void").dataset.fields = JSON.stringify({ serial: calibration.voidable?.serial });
  const { screen } = calibration;
  if (screen?.serial !== mirrored) showCue(byId("mirror"), screen?.symbol ?? "");
  mirrored = screen?.serial;
  write("mirror-text", screen ? (screen.text ?? screen.kind) : "Nothing is cued");
}
run.on("frame", update);
run.on("stale", update);

byId("finish-and-train").addEventListener("click", async ({ currentTarget }) => {
  try {
    await request(currentTarget.dataset.url, { json: {} });
  } catch (error) {
    return tellIn("refusal", error.message);
  }
  run.ask("end");
});
