// Hold-to-run driving: motion is sent only while a button or key is down, and expires by itself.

const REPEAT_MS = 80;

export function wireManualDriving(run) {
  const buttons = [...document.querySelectorAll("[data-axis]")];
  const held = new Set();
  let timer = null;

  function send() {
    const motion = {};
    for (const { dataset } of held) motion[dataset.axis] = (motion[dataset.axis] ?? 0) + Number(dataset.speed);
    run.tell("drive", { motion });
  }

  function set(button, down) {
    if (held.has(button) === down || (down && button.disabled)) return;
    held[down ? "add" : "delete"](button);
    button.classList.toggle("held", down);
    clearInterval(timer);
    if (held.size) timer = setInterval(send, REPEAT_MS);
    send();
  }

  const letGo = () => [...held].forEach((button) => set(button, false));
  for (const button of buttons) {
    button.addEventListener("pointerdown", (event) => event.button === 0 && set(button, true));
    for (const name of ["pointerup", "pointerleave", "pointercancel", "blur"]) {
      button.addEventListener(name, () => set(button, false));
    }
    button.addEventListener("contextmenu", (event) => event.preventDefault());
  }
  const buttonFor = (event) =>
    buttons.find((one) => one.dataset.key === event.code || (event.code === "Enter" && one === event.target));
  addEventListener("keydown", (event) => {
    // The release of a key that is down with one of these may never be reported.
    if (event.metaKey || event.ctrlKey || event.altKey) return letGo();
    const button = buttonFor(event);
    if (!button || button.disabled || event.target.matches("input:not([type=checkbox]), textarea, select")) return;
    event.preventDefault();
    // A key that was down through a stop must be pressed afresh.
    if (!event.repeat) set(button, true);
  });
  addEventListener("keyup", (event) => buttonFor(event) && set(buttonFor(event), false));
  addEventListener("blur", letGo);
  addEventListener("contextmenu", letGo);
  document.addEventListener("visibilitychange", letGo);

  const update = () => {
    // In a reference run the same keys give the task's commands.
    const onKeys = document.querySelector("[data-press]") && run.status?.safety?.decoding;
    const allowed = !onKeys && run.inControl && run.status?.safety?.state === "armed" && !run.stale && !run.stopPending;
    if (!allowed) letGo();
    for (const button of buttons) if (button.disabled === allowed) button.disabled = !allowed;
  };
  for (const name of ["frame", "stale", "stop"]) run.on(name, update);
}
