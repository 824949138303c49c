// What a watcher needs, in one strip that a phone shows without scrolling.

import { byId, write } from "/static/shared/dom.js";

const TONES = { success: "good", kept: "good", failure: "bad", void: "poor" };
const LATE_S = 0.5;

function tell(name, text, tone = "") {
  const node = byId(`glance-${name}`);
  if (!node) return;
  write(node, text ? text[0].toUpperCase() + text.slice(1) : "–");
  if (node.dataset.tone !== tone) node.dataset.tone = tone;
}

function showCalibration({ screen, done, total, outcome }) {
  tell("cue", screen && (screen.text ?? screen.kind));
  tell("trial", screen?.practice ? "Practice" : `${done} of ${total} done`);
  tell("outcome", outcome && `${outcome.result}: ${outcome.label}`, TONES[outcome?.result]);
}

function showDrive({ task, safety, cue }, { report, outcome }) {
  tell("cue", cue ?? (safety?.decoding && task?.goal.text));
  const made = report ? report.attempts + report.void : 0;
  tell("trial", task?.view.progress ?? (safety?.decoding && task?.goal.text && `Attempt ${made + 1}`));
  tell("outcome", outcome, TONES[outcome]);
}

function showQuality({ eeg }, { source }) {
  if (!source) return;
  const { electrodes } = source.signal;
  const good = electrodes.filter((one) => one.status === "good").length;
  if (!(eeg?.age_s < 1)) tell("signal", "No signal", "bad");
  else if (!electrodes.length) tell("signal", "Measuring");
  else tell("signal", `${good} of ${electrodes.length} good`, good === electrodes.length ? "good" : "poor");
}

export function showGlance(run) {
  if (!byId("glance")) return;
  run.on("frame", ({ status }) => {
    if (status.sitting) showCalibration(status.sitting);
    else showDrive(status, run.details ?? {});
    showQuality(status, run.details ?? {});
  });
  setInterval(() => {
    if (!run.status) return;
    const ageS = run.ageS + (run.status.eeg?.age_s ?? 0);
    tell("age", `${ageS.toFixed(1)} s`, ageS > LATE_S ? "bad" : "");
  }, 200);
}
