// Says how long the calibration run will be, while its protocol is edited.

const form = document.getElementById("protocol");
const notice = document.getElementById("length");
const values = (suffix) =>
  [...form.querySelectorAll(`[name$="${suffix}"]`)].map((input) => input.valueAsNumber);
const sum = (suffix) => values(suffix).reduce((total, value) => total + value, 0);

function show() {
  const trials = sum("_count");
  const practice = sum("practice_trials") * values("_count").length;
  const blocks = Math.ceil(trials / sum("block_trials"));
  const minutes = (sum("lead_in_s") + (trials + practice) * sum("_seconds")) / 60;
  notice.hidden = !Number.isFinite(minutes + blocks);
  notice.textContent =
    `${trials} trials in ${blocks} ${blocks === 1 ? "block" : "blocks"}, and ${practice} for ` +
    `practice: about ${Math.max(1, Math.round(minutes))} min, without breaks.`;
}

form.addEventListener("input", show);
show();
