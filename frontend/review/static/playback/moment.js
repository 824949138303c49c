// One moment of a stored run: its robot, decision, cue and notes.

import { classColours } from "/static/recordings/trace-drawing.js";
import { byId, element, write } from "/static/shared/dom.js";
import { openRobotView } from "/static/runs/drive/robot-view.js";

const CURRENT_S = 1;
const CUE_S = 4; // of a cue that has no duration

/** Returns `show(time_s, standing entries, jumped)`. */
export async function createMoment(played) {
  const host = byId("robot");
  const drawRobot = host && (await openRobotView(host));
  const classOf = new Map(Object.entries(played.labels));
  const cues = played.events.filter(({ label }) => classOf.has(label));
  const notes = [...byId("told").querySelectorAll("button")];

  function showRobot({ robot, view, goal, safety }, jumped) {
    const state = safety?.state ?? "disarmed";
    write("was", `Was ${state}`);
    write("asked", (state === "armed" && safety.decoding && goal?.text) || "");
    const known = robot && Object.keys(robot.state).length;
    host.classList.toggle("unknown", !known);
    if (jumped) drawRobot.forget();
    if (known) drawRobot(robot.state, view?.view ?? {});
  }

  function showDecision(time_s, decision) {
    const current = decision && time_s - decision.time_s < CURRENT_S;
    const velocity = decision?.velocity?.map((speed) => speed.toFixed(2)).join(", ");
    write("decision", !current ? "None" : decision.probabilities ? decision.predicted : velocity);
    byId("bars").classList.toggle("outdated", !current);
    const colours = classColours(played.classes);
    byId("bars").replaceChildren(
      ...Object.entries(decision?.probabilities ?? {}).map(([name, probability]) => {
        const fill = element("span");
        Object.assign(fill.style, { background: colours.get(name), transform: `scaleX(${probability})` });
        return element("li", { className: name === decision.predicted ? "chosen" : "" },
          element("span", {}, name), element("span", { className: "bar" }, fill), element("span", { className: "number" }, `${Math.round(probability * 100)}%`));
      }),
    );
  }

  let [latestNote, drawn] = [null, ""];
  function showNote(time_s) {
    const note = notes.findLast((button) => button.dataset.at <= time_s);
    if (note === latestNote) return;
    latestNote?.removeAttribute("aria-current");
    note?.setAttribute("aria-current", "true");
    latestNote = note;
    const list = byId("told");
    if (note && !list.matches(":hover")) list.scrollTop = note.offsetTop - list.clientHeight / 2;
  }

  return (time_s, standing, jumped) => {
    const cue = cues.findLast(({ onset_s }) => onset_s <= time_s);
    write("cue", cue && time_s < cue.onset_s + (cue.duration_s || CUE_S) ? classOf.get(cue.label) : "–");
    showNote(time_s);
    const wanted = JSON.stringify([Object.values(standing).map((entry) => entry.time_s), time_s - standing.decision?.time_s < CURRENT_S]);
    if (wanted === drawn && !jumped) return;
    drawn = wanted;
    if (host) showRobot(standing, jumped);
    if (byId("bars")) showDecision(time_s, standing.decision);
  };
}
