// What the figures with a panel for each class share.

import { token } from "/static/shared/colours.js";

const LIMITS = [20, 30, 40, 50, 60, 80, 100]; // percent
const SCALE_WIDTH = 70;

/** The end of a colour scale that holds this share of the values. Power cannot fall by more than 100%. */
export function limitOf(values, share = 1) {
  const sizes = Float32Array.from(values, Math.abs).sort();
  return LIMITS.find((limit) => limit >= sizes[Math.floor(share * (sizes.length - 1))]) ?? LIMITS.at(-1);
}

export const changeColours = (limit, showscale) => ({
  zmin: -limit,
  zmax: limit,
  colorscale: [[0, token("series-1")], [0.5, token("surface")], [1, token("series-2")]],
  showscale,
  colorbar: { title: { text: "ERD/ERS", side: "right" }, ticksuffix: "%", thickness: 10, outlinewidth: 0, lenmode: "pixels", len: 200, xpad: 4 },
});

/** Plotly's axis names and domains for a grid that fits the element, whose height it sets. */
export function panels(element, count, { leastWidth, height, below, inRow = count }) {
  const room = Math.max(1, Math.floor((element.clientWidth - SCALE_WIDTH) / leastWidth));
  const columns = Math.ceil(inRow / Math.ceil(inRow / room));
  const rows = Math.ceil(count / columns);
  const between = below + 26;
  const inner = rows * height + (rows - 1) * between;
  element.style.height = `${inner + between + 18}px`;
  return Array.from({ length: count }, (_, at) => {
    const [row, column, number] = [Math.floor(at / columns), at % columns, at ? at + 1 : ""];
    const top = 1 - (row * (height + between)) / inner;
    return {
      column,
      x: `x${number}`,
      y: `y${number}`,
      xaxis: `xaxis${number}`,
      yaxis: `yaxis${number}`,
      xDomain: [column / columns, (column + 1) / columns - (columns > 1 ? 0.015 : 0)],
      yDomain: [Math.max(0, top - height / inner), top],
    };
  });
}
