// The table on which a robot stands, and the greys of its parts.

const isDark = () => document.documentElement.dataset.theme === "dark";
/** The current theme's colours for a link, a joint, a prop and a person. */
export const tones = () =>
  isDark() ? { link: "#7d8999", joint: "#4d5868", prop: "#465160", person: "#56627a" } : { link: "#414b59", joint: "#aab3c0", prop: "#c6cdd7", person: "#c3cbdb" };

/** A table from corner `low` to corner `high`, each [x, y], at height `z`. In metres. */
export function drawTable(painter, colour, low, high, z) {
  painter.floor(low, high, z, { fill: colour("surface-2"), line: colour("border"), edge: tones().prop });
}
