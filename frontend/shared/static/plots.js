// Plotly in the site's colours. It is large, so it loads only when a page has something to plot.

import { token } from "./colours.js";
import { caveatOf, forPaper, offerSaving } from "./saving.js";

const SAVED_WIDTH_PX = 640; // at least, so that a phone saves the same figure as a laptop
const figures = new Map();
let loading;

function plotly() {
  if (window.Plotly) return window.Plotly; // a report carries its own
  return (loading ??= new Promise((onload, onerror) => {
    const src = new URL("/static/plotly/plotly.min.js", import.meta.url);
    document.head.append(Object.assign(document.createElement("script"), { src, onload, onerror }));
  }).then(() => window.Plotly));
}

/** Plotly reads tags and entities in its strings; a user's words must stay words. */
export const asText = (words) =>
  String(words).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

/** What a figure must say of itself, since it may be saved and shown without its page. */
export const caveats = ({ simulated, optimistic }) =>
  [simulated && "Simulated EEG", optimistic && "Optimistic split"].filter(Boolean).join(" · ");

function styled(element, { data, layout, caveat: given }) {
  const caveat = caveatOf(element, given);
  const axis = { gridcolor: token("border"), zeroline: false, automargin: true, fixedrange: true };
  const margin = { t: 8, r: 8, b: 8, l: 8, pad: 6, ...layout.margin };
  const legendOnTop = layout.showlegend && layout.legend?.y >= 1;
  return {
    data,
    layout: {
      paper_bgcolor: token("surface"),
      plot_bgcolor: token("surface"),
      font: { family: token("font"), color: token("muted"), size: 13 },
      hoverlabel: { bgcolor: token("surface"), bordercolor: token("border-strong"), font: { color: token("text") } },
      showlegend: false,
      ...layout,
      title: { text: caveat, x: 0.01, y: 1, yanchor: "top", pad: { t: 4 }, font: { size: 12, color: token("simulated") } },
      margin: { ...margin, t: caveat ? Math.max(margin.t + 18, legendOnTop ? 54 : 26) : margin.t },
      xaxis: { ...axis, ...layout.xaxis },
      yaxis: { ...axis, ...layout.yaxis },
    },
  };
}

async function asSvg(element) {
  const { data, layout } = forPaper(() => styled(element, figures.get(element)()));
  // As it is seen: without the lines that were clicked away, and turned the same way.
  data.forEach((trace, at) => (trace.visible = element.data[at]?.visible));
  if (layout.scene) layout.scene.camera = element.layout.scene.camera;
  const [width, height] = [Math.max(element.clientWidth, SAVED_WIDTH_PX), element.clientHeight];
  return window.Plotly.toImage({ data, layout }, { format: "svg", width, height, imageDataOnly: true });
}

/**
 * Draw or redraw. `figure()` returns {data, layout}, and is called again if the theme changes.
 * Every figure can be saved, under `saveAs` or else its card's heading. Its title is kept for
 * `caveat`, and for the marks on its card and page.
 */
export async function plot(element, figure) {
  figures.set(element, figure);
  const Plotly = await plotly();
  const drawn = figure();
  const { data, layout } = styled(element, drawn);
  await Plotly.react(element, data, layout, { responsive: true, displayModeBar: false });
  offerSaving(element, () => asSvg(element), drawn.saveAs);
}

document.addEventListener("themechange", () => figures.forEach((figure, element) => plot(element, figure)));
