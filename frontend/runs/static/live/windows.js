// Opening the participant's screen beside this one, and filling a monitor with it.

document.addEventListener("click", async (event) => {
  const link = event.target.closest("a[data-window]");
  if (link && open(link.href, link.dataset.window, "popup,width=1000,height=720")) event.preventDefault();
  if (!event.target.closest("[data-fullscreen]")) return;
  await (document.fullscreenElement ? document.exitFullscreen() : document.documentElement.requestFullscreen());
});

// A screen that dims hides its cues. Not every browser offers this, and a hidden page is refused.
const stayAwake = () => navigator.wakeLock?.request("screen").catch(() => {});
document.addEventListener("visibilitychange", stayAwake);
stayAwake();
