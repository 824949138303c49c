// The signal check: a topography, the same in words, mains, the measured rate and a spectrum.

import { byId, element, svg, tellIn, write } from "/static/shared/dom.js";

const FAULTS = ["noisy", "flat", "saturated"];
const SIGNS = { noisy: "≈", flat: "–", saturated: "!" };

export function showSignal(run) {
  if (!byId("head")) return;
  run.on("frame", ({ status }) => {
    const source = status.details?.source;
    if (!source) return;
    const { signal } = source;
    drawHead(signal.electrodes, status.eeg.age_s < 1);
    const silent = !(status.eeg.age_s < 1);
    byId("verdict").replaceChildren(...(silent ? [badge("danger", "No signal")] : verdict(signal.electrodes)));
    write("mains", signal.mains_hz ? `${signal.mains_uv.toFixed(1)} µV at ${signal.mains_hz} Hz` : "None found");
    write("rate", `${signal.measured_rate_hz?.toFixed(1) ?? "–"} Hz (stated ${source.rate_hz})`);
    write("gaps", signal.gaps ? `${signal.lost_s?.toFixed(2) ?? "–"} s in ${signal.gaps} gap${signal.gaps === 1 ? "" : "s"}` : "Nothing");
    write("late", `Up to ${signal.late_s?.toFixed(2) ?? "–"} s`);
    write("impedance", impedanceText(source.impedance));
    tellIn("signal-warnings", [...source.warnings, ...signal.warnings].join(" "));
    if (byId("spectrum")) drawSpectrum(signal.spectrum);
  });
}

function impedanceText({ kohm = {}, below_kohm } = {}) {
  const [highest] = Object.entries(kohm).sort(([, a], [, b]) => b - a);
  if (highest) return `Up to ${highest[1]} kΩ, at ${highest[0]}, before the run`;
  return below_kohm ? `Below ${below_kohm} kΩ before the run` : "Not given";
}

const badge = (tone, text) => element("span", { className: `badge ${tone}` }, text);

function verdict(electrodes) {
  const named = (status) => electrodes.filter((one) => one.status === status).map((one) => one.name);
  const good = named("good").length;
  if (!electrodes.length) return [badge("", "Measuring")];
  const faults = FAULTS.filter((status) => named(status).length).map((status) =>
    badge(status === "noisy" ? "warn" : "danger", `${status[0].toUpperCase()}${status.slice(1)}: ${named(status).join(", ")}`),
  );
  return [badge(good ? "ok" : "", good === electrodes.length ? `All ${good} good` : `${good} good`), ...faults];
}

function drawHead(electrodes, current) {
  const placed = electrodes.filter((one) => one.x != null);
  const radius = placed.length > 64 ? 5 : placed.length > 24 ? 8 : 11.5;
  const reach = Math.max(1, ...placed.map((one) => Math.hypot(one.x, one.y)));
  byId("electrodes").replaceChildren(
    ...placed.map(({ name, status, sd_uv, x, y }) =>
      svg("g", { class: `electrode ${current ? status : ""}`, transform: `translate(${(x / reach) * 100} ${(-y / reach) * 100})` },
        svg("title", {}, `${name}: ${status}, ${sd_uv?.toFixed(0) ?? "–"} µV`),
        svg("circle", { r: radius }),
        svg("text", { "font-size": radius * (SIGNS[status] && radius < 10 ? 1.4 : 0.72) }, (radius < 10 && SIGNS[status]) || name),
      ),
    ),
  );
}

function drawSpectrum({ hz, db }) {
  if (hz.length < 2) return;
  const topHz = hz.at(-1);
  const high = Math.ceil(Math.max(...db) / 10) * 10;
  const low = Math.max(high - 70, Math.floor(Math.min(...db) / 10) * 10 - 0.01);
  const x = (value) => 34 + (value / topHz) * 256;
  const y = (value) => 6 + ((high - Math.max(value, low)) / (high - low)) * 74;
  const ticks = [10, 30, 50, 70, 90].filter((value) => value < topHz - 8);
  byId("spectrum").replaceChildren(
    ...ticks.flatMap((value) => [
      svg("line", { x1: x(value), x2: x(value), y1: 6, y2: 80 }),
      svg("text", { x: x(value), y: 93, "text-anchor": "middle" }, String(value)),
    ]),
    svg("text", { x: 298, y: 93, "text-anchor": "end" }, "Hz"),
    svg("text", { x: 30, y: 12, "text-anchor": "end" }, `${high} dB`),
    svg("text", { x: 30, y: 80, "text-anchor": "end" }, String(Math.round(low))),
    svg("polyline", { points: hz.map((value, index) => `${x(value)},${y(db[index])}`).join(" ") }),
  );
}
