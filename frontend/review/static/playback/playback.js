// Plays a stored run: one clock for its timeline, traces, robot, decisions and notes.

import { token } from "/static/shared/colours.js";
import { classColours } from "/static/recordings/trace-drawing.js";
import { createViewer } from "/static/recordings/trace-viewer.js";
import { byId, element, tellIn, write } from "/static/shared/dom.js";
import { cueLane, drawLanes, layOver, onScrub } from "../lanes.js";
import { openLog } from "./log.js";
import { createMoment } from "./moment.js";

const LONGEST_FRAME_S = 0.25; // so that a hidden tab does not skip ahead
const KEY_STEPS_S = { ArrowLeft: -1, ArrowRight: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
const TONES = { armed: "warn", stopped: "danger", moving: "accent", success: "ok", failure: "danger", void: "border-strong" };

const played = JSON.parse(byId("played-data").textContent);
const { events, labels, classes } = played;
const traces = byId("trace-data") && { ...JSON.parse(byId("trace-data").textContent), events, labels, classes, timeText };
const viewer = traces && createViewer(document.querySelector("[data-traces]"), traces);
const showMoment = await createMoment(played);
const standingAt = openLog(byId("transport").dataset.parts, played, (error) => {
  tellIn("problem", error && `The run could not be loaded. ${error.message}`);
  if (error) setPlaying(false);
  else show();
});
let [time_s, jumped, frame, lanes] = [0, true, 0, []];

function timeText(seconds, places = Number.isInteger(seconds) ? 0 : 1) {
  const rounded = Number(seconds.toFixed(places));
  return `${Math.floor(rounded / 60)}:${(rounded % 60).toFixed(places).padStart(places ? 4 : 2, "0")}`;
}

/** Whether the moment could be shown, or its part of the log is still on its way. */
function show() {
  write("clock", `${timeText(time_s, 1)} of ${timeText(played.seconds, 1)}`);
  Object.assign(byId("whole"), { ariaValueNow: time_s.toFixed(1), ariaValueText: timeText(time_s, 1) });
  layOver(byId("whole-head"), time_s / (played.seconds || 1));
  if (viewer) placeNearHead();
  const standing = standingAt(time_s);
  if (!standing) return false;
  showMoment(time_s, standing, jumped);
  jumped = false;
  byId("transport").dataset.shown = time_s.toFixed(2);
  return true;
}

/** The traces turn like pages, which is easier to read than a moving line. */
function follow() {
  const { start, stop } = viewer.wanted();
  const sample = time_s * traces.rate_hz;
  if (sample < start || (sample > stop && stop < traces.n_samples)) viewer.startAt(sample - (stop - start) / (jumped ? 2 : 20));
}

function placeNearHead() {
  const view = viewer.shown();
  const share = view && (time_s * traces.rate_hz - view.start) / (view.stop - view.start);
  byId("near-head").hidden = !view || share < 0 || share > 1;
  layOver(byId("near-head"), share);
}

function goTo(wanted_s, isJump = true) {
  time_s = Math.max(0, Math.min(played.seconds, wanted_s));
  jumped ||= isJump;
  if (viewer) follow();
  return show();
}

function setPlaying(playing) {
  cancelAnimationFrame(frame);
  frame = 0;
  write("play", playing ? "Pause" : "Play");
  if (!playing) return;
  if (time_s >= played.seconds) goTo(0);
  let [lastMs, ready] = [null, true];
  frame = requestAnimationFrame(function advance(nowMs) {
    const passed_s = ready ? Math.min((nowMs - (lastMs ?? nowMs)) / 1000, LONGEST_FRAME_S) : 0;
    lastMs = nowMs;
    ready = goTo(time_s + passed_s * byId("speed").value, false);
    if (time_s >= played.seconds) setPlaying(false);
    else frame = requestAnimationFrame(advance);
  });
}

function drawTimeline() {
  const colours = classColours(classes);
  const tones = new Map(Object.entries(TONES).map(([what, tone]) => [what, token(tone)]));
  const lane = (name, key, colourOf) => ({ name, spans: (played.lanes[key] ?? []).map(([from, to, what]) => [from, to, colourOf.get(what)]).filter((span) => span[2]) });
  const note = token("text");
  lanes = [
    cueLane(played),
    lane("Decoded", "decision", colours),
    lane("Safety", "safety", tones),
    lane("Moving", "robot", tones),
    lane("Attempts", "attempt", tones),
  ].filter(({ spans }) => spans.length);
  lanes.push({ name: "Notes", spans: played.told.filter(({ what }) => what.startsWith("Note: ")).map((row) => [row.time_s, row.time_s, note]) });
  drawLanes(byId("whole"), lanes, 0, played.seconds || 1);
  const seen = new Set([...(played.lanes.safety ?? []), ...(played.lanes.attempt ?? [])].map((span) => span[2]));
  byId("key").replaceChildren(
    ...[...colours, ...[...tones].filter(([what]) => seen.has(what))].map(([name, colour]) => {
      const swatch = element("i");
      swatch.style.background = colour;
      return element("span", {}, swatch, name);
    }),
  );
  if (viewer) drawNear();
}

function drawNear() {
  const view = viewer.shown();
  if (!view) return;
  drawLanes(byId("near"), lanes.filter(({ name }) => name !== "Cues"), view.start / traces.rate_hz, view.stop / traces.rate_hz);
  placeNearHead();
}

byId("play").addEventListener("click", () => setPlaying(!frame));
onScrub(byId("whole"), (share) => goTo(share * played.seconds));
byId("whole").addEventListener("keydown", (event) => {
  if (event.key === " ") setPlaying(!frame);
  else if (event.key in KEY_STEPS_S && !event.altKey) goTo(time_s + KEY_STEPS_S[event.key]);
  else return;
  event.preventDefault();
});
byId("told").addEventListener("click", (event) => {
  const row = event.target.closest("[data-at]");
  if (row) goTo(Number(row.dataset.at));
});
if (viewer) {
  viewer.canvas.addEventListener("drawn", drawNear);
  viewer.onClick = ({ sample }) => goTo(sample / traces.rate_hz);
  onScrub(byId("near"), (share) => {
    const { start, stop } = viewer.shown();
    goTo((start + share * (stop - start)) / traces.rate_hz);
  });
}
new ResizeObserver(drawTimeline).observe(byId("whole"));
document.addEventListener("themechange", () => {
  drawTimeline();
  jumped = true;
  show();
});
// Until now a click would have been lost, while the robot's view was still loading.
for (const button of [byId("play"), ...byId("told").querySelectorAll("button")]) button.disabled = false;
drawTimeline();
show();
