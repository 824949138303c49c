// The review page: proposals to accept, and marks to add, edit and remove.

import { token } from "/static/shared/colours.js";
import { request } from "/static/shared/http.js";
import { createViewer } from "/static/recordings/trace-viewer.js";
import { byId, element, show, tellIn } from "/static/shared/dom.js";
import { cueLane, drawLanes, layOver, onScrub } from "./lanes.js";
import { inWords, trialsTouched } from "./trials.js";

const data = (id) => JSON.parse(byId(id).textContent);
const recording = data("trace-data");
const viewer = createViewer(document.querySelector("[data-traces]"), recording);
const undoings = [];
let proposals = data("proposal-data");
let editing = null;
let saving = Promise.resolve();

const marks = () => ({ channels: [], segments: [], ...recording.review });
const seconds = (sample) => sample / recording.rate_hz;
const isChannel = (mark) => "name" in mark;
const same = (one, other) => (isChannel(one) ? one.name === other.name : one.start === other.start && one.stop === other.stop);

const asReview = (list) => ({
  channels: list.filter(isChannel).map(({ name, reason }) => ({ name, reason })),
  segments: list.filter((mark) => !isChannel(mark)).map(({ start, stop, reason }) => ({ start, stop, reason })),
});

/** Changes are sent one after another. Resolves to whether this one was saved. */
function change({ remove = [], add = [] }, isUndoing = false) {
  return (saving = saving.then(async () => {
    const replaced = [...marks().channels, ...marks().segments].filter((mark) => add.some((one) => same(one, mark)));
    try {
      const json = { remove: asReview(remove), add: asReview(add) };
      recording.review = await (await request(byId("review").dataset.marks, { json })).json();
    } catch (error) {
      tellIn("problem", `That was not saved. ${error.message}`);
      return false;
    }
    if (!isUndoing) undoings.push({ remove: add, add: [...remove, ...replaced] });
    tellIn("problem", "");
    update();
    return true;
  }));
}

/** The proposals that no mark answers yet. A segment that was accepted and then edited is answered. */
function open() {
  const { channels, segments } = marks();
  const covered = ({ start, stop }) => segments.some((one) => Math.min(stop, one.stop) - Math.max(start, one.start) > (stop - start) / 2);
  return [
    ...(proposals?.channels ?? []).filter((one) => !channels.some((mark) => same(one, mark))),
    ...(proposals?.segments ?? []).filter((one) => !covered(one)),
  ];
}

// Where looks are commands, the head may well move with them.
const acceptedTogether = () => open().filter((one) => !(proposals.gestures && one.kind === "Movement"));

function item(mark, actions) {
  const title = isChannel(mark) ? mark.name : `${seconds(mark.start).toFixed(1)} to ${seconds(mark.stop).toFixed(1)} s`;
  const onclick = () => {
    if (isChannel(mark)) viewer.revealChannel(recording.channels.indexOf(mark.name));
    else viewer.reveal(mark.start, mark.stop);
    viewer.canvas.scrollIntoView({ block: "nearest" });
  };
  return element("li", {},
    element("button", { type: "button", className: "where", onclick }, element("strong", {}, title), element("span", { className: "help" }, mark.reason)),
    ...Object.entries(actions).map(([text, onclick]) => element("button", { type: "button", className: "button small quiet", ariaLabel: `${text} ${title}`, onclick }, text)),
  );
}

function update() {
  const [{ channels, segments }, proposed] = [marks(), open()];
  byId("proposed").replaceChildren(...proposed.map((one) => item(one, { Accept: () => change({ add: [one] }) })));
  byId("marked").replaceChildren(
    ...[...channels, ...segments].map((mark) => item(mark, { ...(isChannel(mark) ? {} : { Edit: () => edit(mark) }), Remove: () => change({ remove: [mark] }) })),
  );
  show("proposals", proposals);
  show("accept-all", proposals && acceptedTogether().length);
  show("none-marked", !(channels.length + segments.length));
  byId("undo").disabled = !undoings.length;
  if (proposals) describeProposals(proposed);
  describeCost(segments);
  recording.proposed = proposed.filter((one) => !isChannel(one));
  viewer.redraw();
  drawOverview();
}

function describeProposals(proposed) {
  const { channels, segments, n_segments, motion_channels, basis } = proposals;
  const moved = segments.filter(({ kind }) => kind === "Movement");
  const touched = trialsTouched(recording, moved);
  const inTrials = [...touched.values()].some((count) => count.touched);
  tellIn("movement", inTrials && `Movement during imagery, in ${inWords(touched)}.`);
  tellIn("none-proposed", [
    !proposed.length && (channels.length + segments.length ? "Every proposal has been accepted." : "No fault was found."),
    n_segments > segments.length && `Only the first ${segments.length} of ${n_segments} segments are listed.`,
    basis.imagined && !moved.length && (motion_channels.length ? "The motion channels show no movement." : "There is no motion channel to show movement."),
  ].filter(Boolean).join(" "));
}

function describeCost(segments) {
  const touched = trialsTouched(recording, segments);
  tellIn("cost", segments.length && inWords(touched) && `The segments touch ${inWords(touched)}.`);
  const lost = data("command-data").filter((name) => touched.get(name)?.touched);
  tellIn("lost-commands", lost.length && `Some lie on trials of ${lost.join(", ")}, where the artefact is the command. Check that these are real faults.`);
}

function drawOverview() {
  const lane = (name, list, colour) => ({ name, spans: list.map(({ start, stop }) => [seconds(start), seconds(stop), colour]) });
  const lanes = [cueLane(recording), lane("Proposed", recording.proposed, token("warn")), lane("Bad", marks().segments, token("danger"))];
  drawLanes(byId("overview"), lanes, 0, seconds(recording.n_samples));
}

function edit(segment) {
  editing = recording.selection = segment;
  [byId("from").value, byId("to").value] = [segment.start, segment.stop].map((sample) => Number(seconds(sample).toFixed(4)));
  byId("reason").value = segment.reason;
  byId("save").textContent = "Save the segment";
  show("cancel", true);
  byId("editor").open = true;
  byId("from").focus();
  viewer.reveal(segment.start, segment.stop);
}

byId("segment").addEventListener("reset", () => {
  editing = recording.selection = null;
  byId("save").textContent = "Mark the segment";
  show("cancel", false);
  viewer.redraw();
});
byId("segment").addEventListener("submit", async (event) => {
  event.preventDefault();
  const [start, stop] = ["from", "to"].map((id) => Math.round(byId(id).valueAsNumber * recording.rate_hz));
  if (stop <= start) return tellIn("problem", "A segment must end after it starts.");
  if (await change({ remove: editing ? [editing] : [], add: [{ start, stop, reason: byId("reason").value.trim() }] })) event.target.reset();
});
byId("channel").addEventListener("submit", (event) => {
  event.preventDefault();
  change({ add: [{ name: new FormData(event.target).get("name"), reason: "" }] });
});
byId("accept-all").addEventListener("click", () => change({ add: acceptedTogether() }));
byId("undo").addEventListener("click", async () => {
  const undoing = undoings.pop();
  if (undoing && !(await change(undoing, true))) undoings.push(undoing);
});
byId("gestures")?.addEventListener("change", (event) => event.target.form.submit());

viewer.takesDrag = (event) => event.shiftKey || byId("marking").checked;
viewer.onDrag = (from, to, done) => {
  const dragged = { start: Math.min(from.sample, to.sample), stop: Math.max(from.sample, to.sample), reason: "" };
  recording.selection = done ? editing : dragged;
  if (done && dragged.stop > dragged.start) change({ add: [dragged] });
  viewer.redraw();
};
viewer.onClick = ({ sample, channel, onName }) => {
  if (!onName) {
    const segment = marks().segments.find(({ start, stop }) => start <= sample && sample < stop);
    if (segment) edit(segment);
  } else if (channel !== null && channel < recording.n_eeg) {
    const marked = marks().channels.find(({ name }) => name === recording.channels[channel]);
    change(marked ? { remove: [marked] } : { add: [{ name: recording.channels[channel], reason: "" }] });
  }
};
viewer.canvas.addEventListener("drawn", () => layOver(byId("window"), viewer.shown().start / recording.n_samples, viewer.shown().stop / recording.n_samples));
onScrub(byId("overview"), (share) => viewer.reveal(share * recording.n_samples));
new ResizeObserver(drawOverview).observe(byId("overview"));
document.addEventListener("themechange", drawOverview);
document.addEventListener("refreshed", () => {
  if (JSON.stringify(proposals) === JSON.stringify(data("proposal-data"))) return;
  proposals = data("proposal-data");
  update();
});
update();
