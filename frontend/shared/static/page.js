// What every page does.

import { watch } from "./refresh.js";

document.addEventListener("submit", (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

// A double click must not make two studies or queue two jobs.
addEventListener("submit", (event) => {
  const form = event.target;
  if (event.defaultPrevented || form.method !== "post") return;
  if (form.dataset.sent) return event.preventDefault();
  form.dataset.sent = "yes";
  setTimeout(() => delete form.dataset.sent, 3000);
});

document.addEventListener("click", async (event) => {
  const button = event.target.closest("[data-copy]");
  if (!button) return;
  const input = document.getElementById(button.dataset.copy);
  input.select();
  // Without the clipboard (plain HTTP from another machine), the text is at least selected.
  if (!navigator.clipboard) return;
  await navigator.clipboard.writeText(input.value);
  button.textContent = "Copied";
});

// An invalid field inside a closed <details> would block its form without a word.
document.addEventListener("invalid", (event) => event.target.closest("details")?.setAttribute("open", ""), true);

for (const select of document.querySelectorAll("select[data-search]")) import("./picker.js").then(({ addSearch }) => addSearch(select));

document.querySelector(".tabs [aria-current]")?.scrollIntoView({ block: "nearest", inline: "center" });

// A form that was accepted answers with a redirect. One that was refused must show why.
const reason = document.querySelector("[data-refused] :is(.field-error, .notice.danger[role=alert])");
if (reason) {
  for (let box = reason; (box = box.parentElement.closest("details")); ) box.open = true;
  const show = () => {
    const field = reason.matches(".field-error") && reason.parentElement.querySelector("[aria-invalid=true]");
    if (field) field.focus({ preventScroll: true });
    reason.scrollIntoView({ block: "center" });
  };
  // Once the other scripts have laid the page out, and the browser has gone to any #fragment.
  addEventListener("pageshow", () => requestAnimationFrame(show), { once: true });
}

watch();
