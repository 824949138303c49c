// What every live page does: the socket, the stop, who holds control, and never looking live when frozen.

import { refresh } from "/static/shared/refresh.js";
import { byId, minutes, show, tellIn, write } from "/static/shared/dom.js";
import { showGlance } from "./glance.js";
import { wireNotes } from "./notes.js";
import { RunSocket } from "./socket.js";

const FRESH_EEG_S = 0.5;
const CONFIRMATION_MS = 100; // a quicker answer shows no warning at all

/** `typingAllowed(run)` says whether Space may be a space in a text field just now. */
export function openRun({ isScreen = false, typingAllowed = () => true } = {}) {
  const root = byId("live");
  const run = new RunSocket({ url: root.dataset.socket, me: root.dataset.me, isScreen });
  wireStop(run, typingAllowed);
  wireCommands(run);
  wireNotes(run, typingAllowed);
  wireFreshness(run, root);
  showGlance(run);
  showRefusals(run);
  run.on("frame", ({ status }) => {
    showControl(run, status.control);
    write("elapsed", minutes(status.elapsed_s));
  });
  return run;
}

/** A refusal goes once something that it may have been about is back: the EEG, a screen, the rig. */
function showRefusals(run) {
  let before = [];
  run.on("refused", (text) => tellIn("refusal", text));
  run.on("frame", ({ status }) => {
    const now = [status.ready, (status.eeg?.age_s ?? Infinity) <= FRESH_EEG_S, Boolean(status.screen_open)];
    if (!run.stopPending && now.some((there, at) => there && before[at] === false)) tellIn("refusal", "");
    before = now;
  });
}

function wireStop(run, typingAllowed) {
  // On the press, not the release; `click` serves the Enter key and assistive tools.
  byId("stop").addEventListener("pointerdown", () => run.stop());
  byId("stop").addEventListener("click", (event) => event.detail === 0 && run.stop());
  const onSpace = (event) => {
    if (event.code !== "Space") return;
    if (event.target.matches?.("input[type=text], textarea") && typingAllowed(run)) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    if (event.type === "keydown") run.stop();
  };
  addEventListener("keydown", onSpace, true);
  addEventListener("keyup", onSpace, true);
  const showPending = () => show("unconfirmed", run.stopPending);
  // A real robot may confirm only at the second asking.
  run.on("stop", () => run.stopPending || tellIn("refusal", ""));
  run.on("stop", () => (run.stopPending ? setTimeout(showPending, CONFIRMATION_MS) : showPending()));
}

function wireCommands(run) {
  // Buttons replace each other in place: a double click on Disarm, or a held Enter, must not arm.
  addEventListener("keydown", (event) => event.repeat && event.code.endsWith("Enter") && event.preventDefault(), true);
  document.addEventListener("click", ({ target, detail }) => {
    const button = target.closest("[data-command]");
    if (button && detail < 2) run.ask(button.dataset.command, JSON.parse(button.dataset.fields ?? "{}"));
  });
}

function wireFreshness(run, root) {
  let checking = false;
  const update = () => {
    root.classList.toggle("frozen", run.stale);
    show("frozen", run.stale && run.status);
  };
  run.on("stale", update);
  update();
  setInterval(async () => {
    const ageS = run.status?.eeg?.age_s;
    const shownS = ageS == null ? null : ageS + run.ageS;
    write("age", shownS === null ? "–" : shownS < 1 ? `${Math.round(shownS * 100) * 10} ms` : `${shownS.toFixed(1)} s`);
    byId("age")?.classList.toggle("late", shownS > FRESH_EEG_S);
    if (!run.stale) return;
    if (run.status) write("frozen-for", `${run.ageS.toFixed(0)} s`);
    if (checking) return;
    // The run may have ended, and then the page reloads as its record.
    checking = true;
    await refresh();
    setTimeout(() => (checking = false), 500);
  }, 200);
}

function showControl(run, control) {
  if (!control) return;
  const { holder } = control;
  write("holder", run.inControl ? "You hold control." : holder ? `${holder.name} holds control.` : "Nobody holds control.");
  show("take-control", !run.inControl && (control.free || control.attendant?.id === run.me));
  for (const node of document.querySelectorAll("[data-controller]")) {
    if (node.hidden === run.inControl) node.hidden = !run.inControl;
  }
}
