// A recording's spectra, and each class's desynchronisation.

import { series, token } from "/static/shared/colours.js";
import { request } from "/static/shared/http.js";
import { asText, plot } from "/static/shared/plots.js";
import { byId, tellIn } from "/static/shared/dom.js";
import { drawTopographies } from "./topographies.js";
import { changeColours, limitOf, panels } from "./panels.js";

const MOTOR_SITES = ["C3", "C4", "Cz", "FC5", "FC6"];
const figures = JSON.parse(byId("figure-data").textContent);
const { classes, spectra } = figures;
const spectrumAxes = { xaxis: { title: { text: "Frequency (Hz)" } }, yaxis: { title: { text: "Power (dB of µV²/Hz)" } } };
const legend = { showlegend: true, legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" } };

function drawSpectra(chosen) {
  const bad = new Set(figures.bad_channels);
  const rank = (name) => (name === chosen ? 2 : Number(bad.has(name)));
  const lines = spectra.channels.map((name, at) => [name, spectra.power_db[at]]).sort(([a], [b]) => rank(a) - rank(b));
  return plot(byId("spectra"), () => ({
    data: lines.map(([name, y]) => ({
      x: spectra.hz,
      y,
      mode: "lines",
      name: asText(name) + (bad.has(name) ? " (bad)" : ""),
      showlegend: name === chosen || (bad.has(name) && bad.size <= 6),
      opacity: rank(name) ? 1 : 0.5,
      line: { color: token(["border-strong", "danger", "accent"][rank(name)]), width: name === chosen ? 2 : 1 },
      hovertemplate: "%{x} Hz: %{y} dB",
    })),
    layout: { ...spectrumAxes, ...legend, hovermode: "closest" },
  }));
}

function timeFrequency(channel, change) {
  const limit = limitOf(change.flat(2), 0.99);
  const grid = panels(byId("time-frequency"), classes.names.length, { leastWidth: 280, height: 240, below: 52 });
  const layout = { margin: { t: 26, l: 52, b: 48 }, annotations: [], shapes: [] };
  const data = grid.map(({ x, y, xaxis, yaxis, xDomain, yDomain, column }, at) => {
    const axis = { fixedrange: true, showgrid: false, zeroline: false, automargin: false };
    layout[xaxis] = { ...axis, domain: xDomain, anchor: y, title: { text: "Time from the cue (s)", standoff: 4 } };
    layout[yaxis] = { ...axis, domain: yDomain, anchor: x, showticklabels: !column, title: { text: column ? "" : "Frequency (Hz)" } };
    const text = `${asText(classes.names[at])} at ${asText(channel)}, ${classes.counts[at]} trials`;
    layout.annotations.push({ text, xref: `${x} domain`, yref: `${y} domain`, x: 0.5, y: 1, yanchor: "bottom", showarrow: false, font: { color: token("text") } });
    if (classes.baseline_s) layout.shapes.push({ type: "line", xref: x, yref: `${y} domain`, x0: 0, x1: 0, y0: 0, y1: 1, line: { color: token("text"), width: 1, dash: "dot" } });
    return {
      type: "heatmap",
      xaxis: x,
      yaxis: y,
      x: classes.times_s,
      y: classes.hz,
      z: change[at],
      zsmooth: "best",
      ...changeColours(limit, at === 0),
      hovertemplate: "%{x} s, %{y} Hz: %{z:+.0f}%<extra></extra>",
    };
  });
  return { data, layout, saveAs: `Time and frequency at ${channel}` };
}

async function drawChannel() {
  const number = byId("channel").value;
  const channel = classes.channels[number];
  let found;
  try {
    found = await (await request(`${location.pathname}${number}/?job=${figures.job}`)).json();
  } catch (error) {
    return tellIn("problem", `${channel} could not be loaded. ${error.message}`);
  }
  if (number !== byId("channel").value) return;
  tellIn("problem", "");
  drawSpectra(channel);
  plot(byId("time-frequency"), () => timeFrequency(channel, found.change));
  plot(byId("class-spectra"), () => ({
    data: classes.names.map((name, at) => ({ x: classes.hz, y: found.power_db[at], mode: "lines", name: asText(name), line: { color: series(at) } })),
    layout: { ...spectrumAxes, ...legend, yaxis: { title: { text: `Power at ${asText(channel)} (dB of µV²/Hz)` } } },
    saveAs: `Spectra in the task at ${channel}`,
  }));
}

if (classes) {
  byId("channel").value = MOTOR_SITES.map((name) => classes.channels.indexOf(name)).find((at) => at >= 0) ?? 0;
  byId("channel").addEventListener("input", drawChannel);
  drawTopographies(byId("topographies"), figures);
  drawChannel();
} else {
  drawSpectra();
}
