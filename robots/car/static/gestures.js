// The hybrid car's gestures: what each does, how its check went, and the pause.

import { element, loadStyles, write } from "/static/shared/dom.js";
import { isOperator } from "/static/runs/live/prompts.js";

await loadStyles(new URL("gestures.css", import.meta.url));

const HASTE_MS = 2000;

export function showTask(run, host) {
  const list = element("ul", { className: "gestures" });
  const label = element("span");
  const pause = element("button", { id: "pause", className: "button", hidden: true }, label, element("kbd", { ariaHidden: "true" }, "P"));
  const words = element("span", { className: "help" });
  host.className = "stack tight";
  host.append(list, element("div", { className: "actions" }, pause, words));

  const view = () => run.status?.task?.view ?? {};
  // A second press, or one that meets somebody else's pause, was meant to pause.
  let decodingAt = -Infinity;
  const resume = () => run.ask("adjust", { text: "paused", value: 0 });
  const toggle = () => pause.hidden || pause.disabled || (view().paused ? resume() : run.ask("pause"));
  pause.addEventListener("click", toggle);
  addEventListener("keydown", (event) => {
    const typing = event.target.matches?.("input:not([type=checkbox]), textarea, select");
    if (event.code === "KeyP" && !(typing || event.repeat || event.metaKey || event.ctrlKey || event.altKey)) toggle();
  });

  let drawn = "";
  run.on("frame", ({ status }) => {
    const { paused, settling, does, checked, commanded, keys } = view();
    pause.hidden = Boolean(keys) || !status.task;
    if (!paused) decodingAt = performance.now();
    pause.disabled = Boolean(paused) && (!isOperator(run) || performance.now() - decodingAt < HASTE_MS);
    pause.classList.toggle("primary", Boolean(paused));
    write(label, paused ? "Resume decoding" : "Pause decoding");
    const waiting = settling && status.safety?.decoding && !keys;
    write(words, paused ? "Paused: free to talk and look round." : waiting ? "Look at the middle for a moment." : "");
    const wanted = JSON.stringify([does, checked, commanded]);
    if (wanted === drawn) return;
    drawn = wanted;
    list.replaceChildren(
      ...Object.entries(does ?? {}).map(([gesture, action]) => {
        const item = element("li", { className: action === commanded ? "commanded" : "" }, element("strong", {}, action), element("span", { className: "help" }, gesture.replace("_", " ")));
        if (gesture in checked) item.append(element("span", { className: `badge ${checked[gesture] ? "ok" : "danger"}` }, checked[gesture] ? "Found" : "Missed"));
        return item;
      }),
    );
  });
}
