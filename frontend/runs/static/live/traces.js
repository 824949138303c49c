// Scrolling EEG. The picture is shifted and only the new points are drawn, so 64 traces stay cheap.

import { token } from "/static/shared/colours.js";
import { byId, element, fitCanvas, write } from "/static/shared/dom.js";

const SHOWN_S = 8;
const SCALES_UV = [20, 50, 100, 200, 500, 1000, 5000];

export function showTraces(run) {
  const canvas = byId("traces");
  if (!canvas) return;
  let channels = 0, capacity = 0, ring, count = 0, drawn = 0, framesDrawn = 0, colour, pending = false;
  let scale = SCALES_UV.indexOf(200);
  const context = fitCanvas(canvas, redraw);

  function setUp(source) {
    channels = source.channels.length;
    capacity = Math.ceil(source.points_hz * SHOWN_S);
    ring = new Float32Array(capacity * channels).fill(NaN);
    canvas.parentElement.style.setProperty("--rows", channels);
    byId("trace-names").replaceChildren(...source.channels.map((name) => element("li", {}, name)));
  }

  function take(points, total) {
    const first = total - points.length / channels;
    // Points in frames that this browser missed are left blank.
    for (let at = Math.max(count, first - capacity); at < first; at++) {
      ring.fill(NaN, (at % capacity) * channels, ((at % capacity) + 1) * channels);
    }
    for (let at = first; at < total; at++) {
      ring.set(points.subarray((at - first) * channels, (at - first + 1) * channels), (at % capacity) * channels);
    }
    count = total;
  }

  function redraw() {
    colour = token("series-1");
    drawn = -Infinity;
    write("trace-scale", `${SCALES_UV[scale]} µV a row`);
    draw();
  }

  function draw() {
    pending = false;
    if (!ring || drawn === count) return;
    const { width, height } = canvas;
    const step = width / capacity, row = height / channels, gain = row / SCALES_UV[scale];
    const edge = Math.ceil(count * step);
    if (count - drawn >= capacity) {
      context.clearRect(0, 0, width, height);
    } else {
      context.globalCompositeOperation = "copy";
      context.drawImage(canvas, Math.ceil(drawn * step) - edge, 0);
      context.globalCompositeOperation = "source-over";
    }
    context.strokeStyle = colour;
    context.lineWidth = devicePixelRatio;
    context.beginPath();
    const from = Math.max(drawn - 1, count - capacity, 0);
    for (let channel = 0; channel < channels; channel++) {
      let joined = false;
      for (let at = from; at < count; at++) {
        const value = ring[(at % capacity) * channels + channel];
        const y = (channel + 0.5) * row - Math.max(-2 * row, Math.min(2 * row, value * gain));
        if (!Number.isNaN(value)) context[joined ? "lineTo" : "moveTo"](width - edge + at * step, y);
        joined = !Number.isNaN(value);
      }
    }
    context.stroke();
    drawn = count;
    canvas.framesDrawn = ++framesDrawn;
  }

  run.on("frame", ({ status, points }) => {
    if (!ring && run.details?.source) setUp(run.details.source);
    if (!ring || !points.length) return;
    take(points, status.eeg.points);
    if (!pending) requestAnimationFrame(draw);
    pending = true;
  });
  for (const button of document.querySelectorAll("[data-zoom]")) {
    button.addEventListener("click", () => {
      scale = Math.max(0, Math.min(SCALES_UV.length - 1, scale - Number(button.dataset.zoom)));
      redraw();
    });
  }
}
