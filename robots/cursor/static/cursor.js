// The operator's gain for each axis of the cursor. The robot's view draws the cursor itself.

import { element, write } from "/static/shared/dom.js";
import { isOperator } from "/static/runs/live/prompts.js";

const AXES = { x: ["Horizontal", "left", "right"], y: ["Vertical", "bottom", "top"] };
const STEP = 1.25;

export function showTask(run, host) {
  if (run.isScreen) return;
  const rows = Object.keys(AXES).map((axis, index) => gainRow(run, axis, index));
  host.append(element("div", { className: "gains" }, ...rows.map(({ node }) => node)));
  run.on("frame", ({ status }) => status.task && rows.forEach(({ update }) => update(status.task.view)));
}

function gainRow(run, axis, index) {
  const [name, ...ends] = AXES[axis];
  let gain = null;
  const set = async (value) => {
    if (!(Number.isFinite(value) && (await run.ask("adjust", { text: `gain_${axis}`, value })))) input.value = gain ?? "";
  };
  const input = element("input", { id: `gain-${axis}`, type: "number", step: "any", min: 0, placeholder: "To come", onchange: () => set(input.valueAsNumber) });
  const scale = (text, times) =>
    element("button", { className: "button small", ariaLabel: `${text}, ${name.toLowerCase()}`, onclick: () => set(Number((gain * times).toPrecision(3))) }, text);
  const buttons = [scale("Slower", 1 / STEP), scale("Faster", STEP)];
  const help = element("span", { className: "help" });
  const node = element(
    "div",
    { className: "field", hidden: true },
    element("label", { htmlFor: input.id }, `${name} gain`),
    element("div", { className: "actions" }, input, ...buttons),
    help,
  );

  function update({ gains, proposed, steered_by, drift }) {
    node.hidden = !(axis in gains);
    if (node.hidden) return;
    if (gains[axis] !== gain) input.value = (gain = gains[axis]) ?? "";
    input.disabled = !isOperator(run) || run.stale;
    for (const button of buttons) button.disabled = input.disabled || gain === null;
    const source = steered_by[axis] ?? ends.map((side) => steered_by[side]).join(" against ");
    const proposal = proposed[axis] ? ` Proposed: ${proposed[axis].gain}.` : "";
    write(help, `From ${source}.${proposal} Drift: ${drift[index].toFixed(2)}.`);
  }
  return { node, update };
}
