// A head for each band and class, in one figure with one colour scale.

import { token } from "/static/shared/colours.js";
import { topography } from "/static/shared/topography.js";
import { asText, plot } from "/static/shared/plots.js";
import { changeColours, limitOf, panels } from "./panels.js";

export function drawTopographies(element, { classes: { names, channels, bands }, positions }) {
  const heads = bands.flatMap(({ name, hz, change }) =>
    names.map((className, at) => ({
      text: `${asText(className)}<br>${name}, ${hz.join("–")} Hz`,
      values: Object.fromEntries(channels.map((channel, row) => [channel, change[at][row]])),
    })),
  );
  const limit = limitOf(bands.flatMap(({ change }) => change.flat()), 0.99);
  return plot(element, () => {
    const layout = { margin: { t: 44 }, annotations: [] };
    const grid = panels(element, heads.length, { leastWidth: 130, height: 200, below: 44, inRow: names.length });
    const data = grid.flatMap(({ x, y, xaxis, yaxis, xDomain, yDomain, column }, at) => {
      const head = topography(heads[at].values, positions, { limit, unit: "%" });
      const { xaxis: across, yaxis: up } = head.layout;
      const axis = { fixedrange: true, zeroline: false, gridcolor: token("border"), automargin: true };
      layout[xaxis] = { ...axis, ...across, domain: xDomain, anchor: y };
      layout[yaxis] = { ...axis, ...up, domain: yDomain, anchor: x, ...(up.scaleanchor && { scaleanchor: x }), ...(column && { title: {}, showticklabels: false }) };
      layout.annotations.push({ text: heads[at].text, xref: `${x} domain`, yref: `${y} domain`, x: 0.5, y: 1, yanchor: "bottom", showarrow: false, font: { color: token("text") } });
      return head.data.map((trace) => ({ ...trace, xaxis: x, yaxis: y, ...(trace.type === "heatmap" && changeColours(limit, at === 0)) }));
    });
    return { data, layout };
  });
}
