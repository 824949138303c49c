// What a task asks of the operator: a choice, or a button that moves the robot only while held.

import { byId, element, show, write } from "/static/shared/dom.js";

const REPEAT_MS = 80;
const HELD_KEY = "KeyM";

/** On hardware that is the person at the rig, even while they have lent control. */
export function isOperator(run) {
  const { attendant } = run.status?.control ?? {};
  return attendant ? attendant.id === run.me && "paired" in byId("live").dataset : run.inControl;
}

export function showPrompts(run) {
  if (!byId("prompt")) return;
  let shown = "";
  let setHeld = () => {};
  const update = () => {
    const open = run.status?.safety?.decoding && !run.stale && !run.stopPending;
    const prompt = (open && run.status.task?.prompt) || null;
    const wanted = JSON.stringify([prompt, isOperator(run)]);
    if (wanted === shown) return;
    shown = wanted;
    // A new prompt gets new buttons, so one that is still held down does not carry over.
    setHeld(false);
    show("prompt", prompt);
    write("prompt-text", prompt?.text ?? "");
    const choices = prompt && isOperator(run) ? prompt.choices : [];
    byId("prompt-choices").replaceChildren(
      ...choices.map((text) => {
        const button = element("button", { className: `button${choices.length > 1 ? "" : " primary"}` }, text);
        if (prompt.held) setHeld = wireHolding(button, (down) => run.tell("hold", { serial: prompt.serial, text: down ? text : "" }));
        else button.onclick = () => run.ask("answer", { serial: prompt.serial, text });
        return button;
      }),
    );
  };
  for (const name of ["frame", "stale", "stop"]) run.on(name, update);
  whenAway(() => setHeld(false));
}

/** A decoded velocity is never zero, so it moves a real robot only while this is held. */
export function wireHeldKey(run) {
  const button = byId("enable");
  if (!button) return;
  const setHeld = wireHolding(button, (down) => run.tell("enable", { value: Number(down) }));
  const key = document.querySelector(`[data-key=${HELD_KEY}]`) ? null : HELD_KEY;
  button.querySelector("kbd").hidden = !key;
  addEventListener("keydown", (event) => {
    // The release of a key that is down with one of these may never be reported.
    if (event.metaKey || event.ctrlKey || event.altKey) return setHeld(false);
    const typing = event.target.matches?.("input:not([type=checkbox]), textarea, select");
    if (event.code === key && !(typing || event.repeat || button.hidden)) setHeld(true);
  });
  addEventListener("keyup", (event) => event.code === key && setHeld(false));
  const update = () => {
    const safety = run.status?.safety;
    const open = safety?.needs_held_key && safety.decoding && isOperator(run) && !run.stale && !run.stopPending;
    if (!open) setHeld(false);
    show("enable", open);
  };
  for (const name of ["frame", "stale", "stop"]) run.on(name, update);
  whenAway(() => setHeld(false));
}

function whenAway(letGo) {
  for (const name of ["blur", "contextmenu"]) addEventListener(name, letGo);
  document.addEventListener("visibilitychange", letGo);
}

function wireHolding(button, send) {
  let timer = null;
  const set = (down) => {
    if (down === (timer !== null)) return;
    clearInterval(timer);
    timer = down ? setInterval(send, REPEAT_MS, true) : null;
    button.classList.toggle("held", down);
    send(down);
  };
  button.classList.add("hold");
  button.addEventListener("pointerdown", (event) => set(event.button === 0));
  button.addEventListener("keydown", (event) => event.repeat || set(event.key === "Enter"));
  for (const name of ["pointerup", "pointerleave", "pointercancel", "blur", "keyup"]) button.addEventListener(name, () => set(false));
  button.addEventListener("contextmenu", (event) => event.preventDefault());
  return set;
}
