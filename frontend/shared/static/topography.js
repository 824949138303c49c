// One value for each electrode, on a head seen from above with the nose up.

import { series, token } from "./colours.js";
import { asText } from "./plots.js";

const CELLS = 61;
const REACH = 0.45; // of the head's radius: further from every electrode, the colour fades out
const MOST_NAMED = 24;

/**
 * A figure for `plot`: {data, layout}. `values` and `positions` go by channel; a position is the
 * [x, y] of `decoding.channels.position_2d`. Colours run from -limit to limit. Unless most of the
 * channels have a position, they are drawn as bars.
 */
export function topography(values, positions, { limit, unit = "", scale = true } = {}) {
  const known = Object.entries(values).filter(([, value]) => Number.isFinite(value));
  const top = limit || Math.max(...known.map(([, value]) => Math.abs(value)), 1e-9);
  const placed = known.filter(([name]) => positions[name]);
  if (2 * placed.length <= known.length) return bars(known, top, unit);

  const sites = placed.map(([name, value]) => ({ name, value, x: positions[name][0], y: positions[name][1] }));
  const radius = Math.max(0.95, ...sites.map(({ x, y }) => Math.hypot(x, y) + 0.08));
  const ticks = Array.from({ length: CELLS }, (_, at) => radius * ((2 * at) / (CELLS - 1) - 1));
  const field = {
    type: "heatmap",
    x: ticks,
    y: ticks,
    z: ticks.map((y) => ticks.map((x) => between(sites, x, y))),
    zmin: -top,
    zmax: top,
    zsmooth: "best",
    colorscale: [[0, series(0)], [0.5, token("surface")], [1, series(1)]],
    showscale: scale,
    colorbar: { title: { text: asText(unit) }, thickness: 10, len: 0.8, outlinewidth: 0 },
    hoverinfo: "skip",
  };
  const electrodes = {
    x: sites.map(({ x }) => x),
    y: sites.map(({ y }) => y),
    text: sites.map(({ name }) => asText(name)),
    customdata: sites.map(({ value }) => value),
    mode: sites.length > MOST_NAMED ? "markers" : "markers+text",
    textposition: "bottom center",
    textfont: { size: 10, color: token("text") },
    marker: { size: 4, color: token("text") },
    hovertemplate: `%{text}: %{customdata:.3g} ${asText(unit)}<extra></extra>`,
  };
  const axis = { visible: false, range: [-1.14 * radius, 1.14 * radius], constrain: "domain" };
  return { data: [field, ...outline(radius), electrodes], layout: { xaxis: axis, yaxis: { ...axis, scaleanchor: "x" } } };
}

/** Inverse-distance weighting, which never goes beyond the measured values. */
function between(sites, x, y) {
  let [sum, weights] = [0, REACH ** -4];
  for (const site of sites) {
    const weight = ((site.x - x) ** 2 + (site.y - y) ** 2 + 0.005) ** -2;
    sum += weight * site.value;
    weights += weight;
  }
  return sum / weights;
}

/** A cover for the field's corners, then the head, its nose and its ears. */
function outline(radius) {
  const arc = (x, y, wide, high, from = 0, to = 2) =>
    Array.from({ length: 73 }, (_, at) => Math.PI * (from + ((to - from) * at) / 72)).map((angle) => [x + wide * Math.cos(angle), y + high * Math.sin(angle)]);
  const trace = (points, more) => ({
    x: points.map(([x]) => x * radius),
    y: points.map(([, y]) => y * radius),
    mode: "lines",
    hoverinfo: "skip",
    line: { color: token("border-strong"), width: 1.5 },
    ...more,
  });
  const head = arc(0, 0, 1, 1);
  const corners = [[1.1, 0], [1.1, -1.1], [-1.1, -1.1], [-1.1, 1.1], [1.1, 1.1], [1.1, 0]];
  return [
    trace([...head, ...corners], { mode: "none", fill: "toself", fillcolor: token("surface") }),
    ...[head, [[-0.12, 0.993], [0, 1.12], [0.12, 0.993]], arc(0.99, 0, 0.08, 0.16, -0.5, 0.5), arc(-0.99, 0, 0.08, 0.16, 0.5, 1.5)].map((points) => trace(points)),
  ];
}

function bars(entries, top, unit) {
  return {
    data: [{
      type: "bar",
      x: entries.map(([name]) => asText(name)),
      y: entries.map(([, value]) => value),
      marker: { color: entries.map(([, value]) => series(value < 0 ? 0 : 1)) },
      hovertemplate: `%{x}: %{y:.3g} ${asText(unit)}<extra></extra>`,
    }],
    layout: { xaxis: { type: "category" }, yaxis: { range: [-top, top], title: { text: asText(unit) } } },
  };
}
