// Decoded against target velocity, and the paths that it leads along.

import { series, token } from "/static/shared/colours.js";
import { asText, caveats, plot } from "/static/shared/plots.js";

const [MOST_TRIALS, MOST_S] = [12, 125]; // shown at once
const score = JSON.parse(document.getElementById("score-data").textContent);
const peers = JSON.parse(document.getElementById("peers").textContent) ?? []; // other decoders, on the same trials
const { axes, trial_s: trialS, trials } = score.velocities;
const atOnce = Math.max(1, Math.min(MOST_TRIALS, Math.floor(MOST_S / trialS)));
const picker = document.querySelector("#velocity select");
const caveat = caveats(score);

function velocities() {
  const first = picker.selectedIndex * atOnce;
  const shown = (all) => all.slice(first, first + atOnce);
  const lines = [
    { name: "Target", side: "target", trials, line: { color: token("text"), width: 1.5, dash: "dot" } },
    { name: score.decoder, side: "decoded", trials, line: { color: series(0), width: 2 } },
    ...peers.map(({ decoder, velocities }, at) => ({
      name: decoder,
      side: "decoded",
      trials: velocities.trials,
      line: { color: series(at + 1), width: 1.25 },
      visible: at < 2 || "legendonly",
    })),
  ];
  // A null after each trial breaks the line: trials are not neighbours in time.
  const data = axes.flatMap((_, axis) =>
    lines.map(({ name, side, trials, line, visible }) => ({
      x: shown(trials).flatMap((trial, at) => [...trial[side][axis].map((_, point, all) => at + (point + 1) / all.length), null]),
      y: shown(trials).flatMap((trial) => [...trial[side][axis], null]),
      yaxis: `y${axis + 1}`,
      name: asText(name),
      legendgroup: name,
      showlegend: axis === 0,
      mode: "lines",
      line,
      visible,
      hovertemplate: "%{y:.3g}",
    })),
  );
  const rows = axes.map((name, at) => [
    at ? `yaxis${at + 1}` : "yaxis",
    {
      title: { text: asText(name) },
      domain: [1 - (at + 0.9) / axes.length, 1 - at / axes.length],
      showgrid: false,
      zeroline: false,
      automargin: true,
      fixedrange: true,
      nticks: 4,
    },
  ]);
  const places = [...shown(trials).keys()];
  return {
    data,
    caveat,
    saveAs: "velocity",
    layout: {
      showlegend: true,
      legend: { orientation: "h", x: 0.95, xanchor: "right", y: 1, yanchor: "bottom" },
      xaxis: {
        title: { text: `Trials of ${Number(trialS.toFixed(2))} s` },
        anchor: `y${axes.length}`,
        range: [0, places.length],
        tickvals: places.map((at) => at + 0.5),
        ticktext: shown(trials).map((trial) => asText(trial.class)),
        showgrid: false,
      },
      shapes: places.filter((at) => at % 2).map((at) => (
        { type: "rect", layer: "below", x0: at, x1: at + 1, yref: "paper", y0: 0, y1: 1, fillcolor: token("surface-2"), line: { width: 0 } }
      )),
      ...Object.fromEntries(rows),
    },
  };
}

// A printed report can hold more figures than a browser has WebGL contexts.
const canDraw3d = !document.body.classList.contains("report") && Boolean(document.createElement("canvas").getContext("webgl"));

function paths() {
  const solid = axes.length > 2 && canDraw3d;
  const names = axes.map((name) => asText(name.replace(/^vel_/, "")));
  const place = ([x, y, z]) => {
    if (solid) return { type: "scatter3d", x, y, z };
    if (!y) return { x: x.map((_, at) => (at * trialS) / (x.length - 1)), y: x };
    // Without WebGL, depth is drawn on the slant.
    return z ? { x: x.map((v, at) => v + 0.45 * y[at]), y: z.map((v, at) => v + 0.35 * y[at]) } : { x, y };
  };
  const data = score.classes.flatMap((name, at) =>
    ["target", "decoded"].map((side) => ({
      ...place(score.paths[name][side]),
      name: asText(name),
      legendgroup: name,
      showlegend: side === "decoded",
      mode: "lines",
      hoverinfo: "name",
      opacity: side === "decoded" ? 1 : 0.6,
      line: { color: series(at), width: (side === "decoded" ? 3.5 : 1.25) * (solid ? 2 : 1) },
    })),
  );
  const titled = (text) => ({ title: { text } });
  const reach = Math.max(...Object.values(score.paths).flatMap(({ decoded, target }) => [...decoded, ...target].flat().map(Math.abs)));
  const wall = (text) => ({ ...titled(text), range: [-reach, reach], nticks: 4, tickfont: { size: 11 }, zeroline: false, gridcolor: token("border"), showspikes: false });
  const flat = [["Seconds", names[0]], names, [`${names[0]}, with ${names[1]} on the slant`, names[2]]][Math.min(axes.length, 3) - 1];
  const frame = solid
    ? { scene: { xaxis: wall(names[0]), yaxis: wall(names[1]), zaxis: wall(names[2]), aspectmode: "cube", camera: { eye: { x: 0.9, y: -1.8, z: 0.8 }, center: { z: -0.12 } } } }
    : { xaxis: titled(flat[0]), yaxis: { ...titled(flat[1]), scaleanchor: axes.length > 1 && "x" } };
  return { data, caveat, saveAs: "paths", layout: { showlegend: true, legend: { orientation: "h", y: solid ? 0 : -0.2 }, ...frame } };
}

for (let first = 0; first < trials.length; first += atOnce) {
  picker.add(new Option(`Trials ${first + 1} to ${Math.min(first + atOnce, trials.length)}`));
}
picker.hidden = picker.length < 2;
const drawVelocities = () => plot(document.querySelector("#velocity .plot"), velocities);
picker.addEventListener("change", drawVelocities);
drawVelocities();
plot(document.querySelector("#paths .plot"), paths);
