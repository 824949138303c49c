// The monitor must not look live when it is not. The wall clock also counts a phone's sleep.

const STALE_MS = 4000;
let refreshedAt = Date.now();

function judge() {
  const ageMs = Date.now() - refreshedAt;
  document.getElementById("lab").classList.toggle("frozen", ageMs > STALE_MS);
  document.getElementById("frozen").hidden = ageMs <= STALE_MS;
  document.getElementById("frozen-for").textContent = `${Math.round(ageMs / 1000)} s`;
}

document.addEventListener("refreshed", () => {
  refreshedAt = Date.now();
  judge();
});
document.addEventListener("visibilitychange", judge);
setInterval(judge, 250);
