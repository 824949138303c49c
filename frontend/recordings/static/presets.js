// A preset's button fills in the classes of the label map around it.

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-preset]");
  if (!button) return;
  const labels = new Map(Object.entries(JSON.parse(button.dataset.preset)));
  for (const input of button.closest("[data-labels]").querySelectorAll("[data-event]")) {
    input.value = labels.get(input.dataset.event) ?? "";
    input.dispatchEvent(new Event("input", { bubbles: true }));
  }
});
