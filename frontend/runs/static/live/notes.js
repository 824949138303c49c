// Notes on a live run. Space stays the stop while a robot is armed, so some take one click.

import { byId, minutes, show, write } from "/static/shared/dom.js";

export function wireNotes(run, typingAllowed) {
  const input = byId("note");
  if (!input) return;
  const keep = async (text) => {
    const kept = text && (await run.ask("note", { text }));
    if (kept) write("note-kept", `Noted at ${minutes(run.status.elapsed_s)}: ${text}`);
    return kept;
  };
  byId("note-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    if (!(await keep(input.value.trim()))) return;
    input.value = "";
    input.blur();
  });
  for (const button of document.querySelectorAll("[data-note]")) button.addEventListener("click", () => keep(button.textContent));
  const usual = input.placeholder;
  const update = () => {
    const stops = !typingAllowed(run);
    const placeholder = stops ? "Space stops the robot, even here" : usual;
    if (input.placeholder !== placeholder) input.placeholder = placeholder;
    show("note-space", stops);
  };
  for (const name of ["frame", "stale"]) run.on(name, update);
}
