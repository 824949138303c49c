// A task's reference run: each key stands in for one decoded command.

export function wireKeys(run) {
  const buttons = [...document.querySelectorAll("[data-press]")];
  if (!buttons.length) return;
  const press = (button) => run.ask("press", { text: button.dataset.press });
  for (const button of buttons) button.addEventListener("click", () => press(button));
  addEventListener("keydown", (event) => {
    const button = buttons.find((one) => one.dataset.key === event.code);
    const typing = event.target.matches?.("input:not([type=checkbox]), textarea, select");
    if (!button || typing || event.metaKey || event.ctrlKey || event.altKey || !run.status?.safety?.decoding) return;
    event.preventDefault();
    if (!event.repeat && !button.disabled) press(button);
  });
  const update = () => {
    const allowed = run.inControl && run.status?.safety?.decoding && !run.stopPending;
    const ready = run.status?.task?.view.keys ?? [];
    for (const button of buttons) {
      const { press: name } = button.dataset;
      const disabled = !(allowed && ready.includes(name) && (name === "stop" || !run.stale));
      if (button.disabled !== disabled) button.disabled = disabled;
    }
  };
  for (const name of ["frame", "stale", "stop"]) run.on(name, update);
}
