// An open menu closes on a choice, on a click elsewhere, and on Escape.

const close = (event) => {
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (event.key === "Escape" || (event.type === "click" && !menu.firstElementChild.contains(event.target))) menu.open = false;
  }
};
for (const type of ["click", "keydown"]) document.addEventListener(type, close);
