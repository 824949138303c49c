// A classic script in the head, so that the theme is set before the first paint.
(() => {
  const system = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const root = document.documentElement;

  function apply() {
    root.dataset.theme = localStorage.getItem("bciweb-theme") ?? systemTheme();
    document.dispatchEvent(new Event("themechange"));
  }

  document.addEventListener("click", (event) => {
    if (!event.target.closest("[data-theme-switch]")) return;
    const wanted = root.dataset.theme === "dark" ? "light" : "dark";
    if (wanted === systemTheme()) localStorage.removeItem("bciweb-theme");
    else localStorage.setItem("bciweb-theme", wanted);
    apply();
  });
  system.addEventListener("change", apply);
  addEventListener("storage", apply);
  apply();
})();
