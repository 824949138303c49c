// A list that is too long to send whole gets a search box, which asks the server for the rest.

import { request } from "./http.js";

export function addSearch(select) {
  const box = Object.assign(document.createElement("input"), { type: "search", placeholder: "Search: only the first are listed" });
  box.ariaLabel = `Search: ${select.labels[0].textContent}`;
  const told = Object.assign(document.createElement("p"), { className: "help", role: "status" });
  select.before(box);
  select.after(told);
  box.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  box.addEventListener("input", async () => {
    const text = box.value;
    try {
      const { choices, more } = await (await request(`${select.dataset.search}?q=${encodeURIComponent(text)}`)).json();
      if (text !== box.value) return;
      // What is chosen stays chosen until the user picks another.
      const kept = [...select.options].filter((option) => option.selected || !option.value);
      for (const option of [...select.options]) if (!kept.includes(option)) option.remove();
      select.append(...choices.filter(([key]) => String(key) !== select.value).map(([key, label]) => new Option(label, key)));
      told.textContent = more ? `The list has the first ${choices.length} found.` : `${choices.length} found, and in the list.`;
    } catch (error) {
      told.textContent = error.message;
    }
  });
}
