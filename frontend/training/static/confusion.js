import { token } from "/static/shared/colours.js";
import { asText } from "/static/shared/plots.js";

/** `matrix[true][predicted]` is a count. With `inPercent`, it is written as a share of its row. */
export function confusion(classes, matrix, inPercent = false) {
  const counts = classes.map((truth) => classes.map((predicted) => matrix[truth][predicted]));
  const shares = counts.map((row) => row.map((count) => count / (row.reduce((a, b) => a + b) || 1)));
  const axis = (text) => ({
    title: { text },
    tickvals: [...classes.keys()],
    ticktext: classes.map(asText),
    tickfont: { color: token("text") },
    ticks: "",
    showgrid: false,
    constrain: "domain",
  });
  const numbers = counts.flatMap((row, y) =>
    row.map((count, x) => ({
      x,
      y,
      text: inPercent ? `${Math.round(100 * shares[y][x])}%` : String(count),
      showarrow: false,
      font: { size: classes.length > 4 ? (inPercent ? 11 : 13) : 18, color: token(shares[y][x] > 0.65 ? "on-accent" : "text") },
    })),
  );
  return {
    data: [
      {
        type: "heatmap",
        z: shares,
        customdata: counts,
        zmin: 0,
        zmax: 1,
        xgap: 3,
        ygap: 3,
        colorscale: [[0, token("surface-2")], [1, token("accent")]],
        showscale: false,
        hovertemplate: "%{customdata} trials, %{z:.0%} of this class's<extra></extra>",
      },
    ],
    layout: {
      xaxis: { ...axis("Predicted"), tickangle: classes.join("").length > 16 ? -45 : 0 },
      yaxis: { ...axis("True"), autorange: "reversed", scaleanchor: "x" },
      annotations: numbers,
    },
  };
}
