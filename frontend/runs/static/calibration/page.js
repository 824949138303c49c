// A sitting's dashboard, and its participant's screen, which adds the cues.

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

function hint({ sitting, screen_open }) {
  if (sitting.state === "running") return sitting.block ? `Block ${sitting.block} of ${sitting.blocks}` : "Practice";
  if (sitting.state === "done") return "Thank you. Finish to keep the recording.";
  if (sitting.state === "break") return `${sitting.block ? `Block ${sitting.block} of ${sitting.blocks}` : "The practice"} is over. Rest as long as you like.`;
  if (sitting.reason) return sitting.reason;
  if (isScreen && !screen_open) return run.inControl ? "Matching this screen's clock to the rig's." : "Waiting for the person in control.";
  return screen_open ? "Check the signal, then start." : "Check the signal, then open the participant's screen.";
}

let mirrored;
function update() {
  const { status } = run;
  const sitting = status?.sitting;
  const state = run.stale || !sitting ? "unknown" : sitting.state;
  byId("live").dataset.sitting = byId("safety").dataset.state = state;
  write("safety-state", TITLES[state] ?? (sitting ? "State unknown" : "Connecting"));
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
  if (!sitting) return;
  Object.assign(byId("progress"), { max: sitting.total, value: sitting.done });
  write("count", `${sitting.done} of ${sitting.total} trials`);
  write("left", `${minutes(sitting.left_s)} left`);
  tellIn("void", sitting.voidable && `Void “${sitting.voidable.label}”`);
  byId("void").dataset.fields = JSON.stringify({ serial: sitting.voidable?.serial });
  const { screen } = sitting;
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
