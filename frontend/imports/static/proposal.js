// Sends the proposal's fields as one: a large study has more of them than the server lets a form have.

const form = document.getElementById("proposal");
const carrier = document.getElementById("answers");
const noteChange = () => (document.getElementById("changed").hidden = false);

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  const action = event.submitter?.value ?? "update";
  if (action !== "confirm") sessionStorage.setItem(location.pathname, scrollY);
  carrier.elements.answers.value = JSON.stringify(Object.fromEntries(new FormData(form)));
  carrier.elements.action.value = action;
  carrier.requestSubmit();
});
form?.addEventListener("input", noteChange);

document.querySelector("[data-kind]")?.addEventListener("click", ({ target }) => {
  for (const select of form.querySelectorAll("[data-assumed] [name^=kind_]")) select.value = target.dataset.kind;
  noteChange();
});

if (sessionStorage.getItem(location.pathname)) scrollTo(0, Number(sessionStorage.getItem(location.pathname)));
sessionStorage.removeItem(location.pathname);
