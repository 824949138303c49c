// Draws one view of a recording. `view.values` is columns × rows × (least, greatest).

import { series, token } from "/static/shared/colours.js";

export const LABEL_WIDTH = 56;
const TOP = 22;
const BOTTOM = 22;
const REACH = 3; // lanes
const SPREAD_COLUMNS = 401;
const TICKS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600, 7200];

/** The middle of a row's values, and the range that holds nearly all of them. */
function spread(view, row) {
  const columns = view.values.length / view.rows / 2;
  const some = [];
  for (let column = 0; column < columns; column += Math.ceil(columns / SPREAD_COLUMNS)) {
    const index = 2 * (column * view.rows + row);
    some.push(view.values[index], view.values[index + 1]);
  }
  const values = Float32Array.from(some).filter(Number.isFinite).sort();
  const at = (fraction) => values[Math.floor(fraction * (values.length - 1))] ?? 0;
  return { middle: (at(0.25) + at(0.75)) / 2, swing: at(0.99) - at(0.01) };
}

const spreads = (view) => (view.spreads ??= Array.from({ length: view.rows }, (_, row) => spread(view, row)));

export function typicalSwing(view, { n_eeg }) {
  const swings = spreads(view).slice(0, Math.max(0, n_eeg - view.first)).map(({ swing }) => swing).sort((a, b) => a - b);
  return swings[swings.length >> 1] ?? 0;
}

export function rowAt(canvas, view, y) {
  const row = Math.floor(((y - TOP) / (canvas.clientHeight - TOP - BOTTOM)) * view.rows);
  return row >= 0 && row < view.rows ? row : null;
}

/** Class -> colour, the same on every page. */
export function classColours(names) {
  return new Map([...new Set(names)].sort().map((name, index) => [name, series(index)]));
}

/** Size a canvas for its pixels, which clears it. */
export function penFor(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${token("font")}`;
  pen.textBaseline = "middle";
  return { pen, width, height };
}

/** Besides its `review`, a recording may have `proposed` segments and a `selection` to be shown. */
export function draw(canvas, recording, view, scaleUv) {
  const { pen, width, height } = penFor(canvas);
  const x = (sample) => LABEL_WIDTH + ((sample - view.start) / (view.stop - view.start)) * (width - LABEL_WIDTH);
  const frame = { width, height, x, lane: (height - TOP - BOTTOM) / view.rows };
  const bad = new Set(recording.review?.channels?.map(({ name }) => name));

  const [plain, danger] = [token("muted"), token("danger")];
  recording.channels.slice(view.first, view.first + view.rows).forEach((name, row) => {
    const y = TOP + (row + 0.5) * frame.lane;
    const text = name.replace(/\s*channel\s*/i, " ").trim();
    pen.fillStyle = bad.has(name) ? danger : plain;
    pen.fillText(text, 0, y, LABEL_WIDTH - 8);
    if (bad.has(name)) pen.fillRect(0, y - 1, Math.min(pen.measureText(text).width, LABEL_WIDTH - 8), 1);
  });
  drawTimes(pen, frame, recording, view);
  pen.beginPath();
  pen.rect(LABEL_WIDTH, 0, width, height - BOTTOM);
  pen.clip();
  drawEvents(pen, frame, recording);
  pen.save();
  drawSignals(pen, frame, recording, view, scaleUv, bad);
  pen.restore();
  drawMarks(pen, frame, recording);
}

function drawTimes(pen, { width, height, x }, { rate_hz, timeText = (seconds) => `${seconds} s` }, view) {
  const pixelsPerSecond = x(rate_hz) - x(0);
  const tick = TICKS_S.find((seconds) => seconds * pixelsPerSecond >= 64) ?? TICKS_S.at(-1);
  pen.textAlign = "center";
  for (let count = Math.ceil(view.start / rate_hz / tick); x(count * tick * rate_hz) < width - 16; count++) {
    const at = x(count * tick * rate_hz);
    pen.fillStyle = token("border");
    pen.fillRect(Math.round(at), TOP, 1, height - TOP - BOTTOM);
    pen.fillStyle = token("muted");
    pen.fillText(timeText(Number((count * tick).toFixed(1))), at, height - BOTTOM / 2);
  }
  pen.textAlign = "left";
}

function drawEvents(pen, { width, height, x }, { events, labels, classes, gaps, rate_hz }) {
  const classOf = new Map(Object.entries(labels));
  const colours = classColours(classes ?? classOf.values());
  const inView = events.filter((one) => x((one.onset_s + one.duration_s) * rate_hz) >= LABEL_WIDTH && x(one.onset_s * rate_hz) <= width);
  // Crowded events keep to the top, or they would hide the traces.
  const crowded = inView.length > width / 20;
  const depth = crowded ? TOP - 6 : height;
  const [plain, ink] = [token("border-strong"), token("text")];
  let textEnd = 0;
  for (const { onset_s, duration_s, label } of inView) {
    const [left, right] = [x(onset_s * rate_hz), x((onset_s + duration_s) * rate_hz)];
    const name = classOf.get(label);
    pen.fillStyle = colours.get(name) ?? plain;
    pen.fillRect(left, 2, 1.5, depth);
    pen.globalAlpha = name ? 0.13 : 0;
    pen.fillRect(left, 2, right - left, depth);
    pen.globalAlpha = 1;
    if (crowded || left < Math.max(textEnd, LABEL_WIDTH)) continue;
    const text = (name && name !== label ? `${label} · ${name}` : label).slice(0, 40);
    pen.fillStyle = ink;
    pen.fillText(text, left + 6, TOP / 2 + 1);
    textEnd = left + pen.measureText(text).width + 8;
  }
  pen.fillStyle = token("danger");
  for (const at of new Set(gaps.map((gap) => Math.round(x(gap))).filter((at) => at >= LABEL_WIDTH && at <= width))) {
    for (let y = TOP; y < height; y += 8) pen.fillRect(at - 1, y, 2, 4);
  }
}

function drawMarks(pen, { width, height, x }, { review, proposed = [], selection }) {
  const kinds = [[proposed, "warn", [4, 4]], [review?.segments ?? [], "danger", []], [selection ? [selection] : [], "accent", []]];
  for (const [segments, tone, dash] of kinds) {
    pen.fillStyle = pen.strokeStyle = token(tone);
    pen.setLineDash(dash);
    let textEnd = 0;
    for (const { start, stop, reason } of segments) {
      const [left, right] = [Math.max(x(start), LABEL_WIDTH - 2), Math.min(x(stop), width + 2)];
      if (right <= left) continue;
      const box = [left, TOP + 0.5, Math.max(right - left, 1), height - TOP - BOTTOM - 1];
      pen.globalAlpha = dash.length ? 0.1 : 0.2;
      pen.fillRect(...box);
      pen.globalAlpha = 1;
      if (right - left < 4) continue;
      pen.strokeRect(...box);
      if (!reason || left < textEnd || right - left < 30) continue;
      const text = reason.slice(0, 60);
      textEnd = left + pen.measureText(text).width + 10;
      pen.fillRect(left, TOP, textEnd - left, 18);
      pen.fillStyle = token("on-accent");
      pen.fillText(text, left + 5, TOP + 10);
      pen.fillStyle = pen.strokeStyle;
    }
  }
  pen.setLineDash([]);
}

function drawSignals(pen, frame, recording, view, scaleUv, bad) {
  const [ofEeg, ofOther, ofBad] = ["text", "accent", "danger"].map(token);
  const lines = spreads(view).map(({ middle, swing }, row) => {
    // A channel that is not EEG has a unit of its own, so it is fitted to its lane.
    const isEeg = view.first + row < recording.n_eeg;
    const isBad = bad.has(recording.channels[view.first + row]);
    const gain = frame.lane / (isEeg ? scaleUv : 1.25 * swing || 1);
    const [centre, reach] = [TOP + (row + 0.5) * frame.lane, REACH * frame.lane];
    return {
      // Kept near its lane, so that one wild channel hides no others.
      y: (value) => centre - Math.max(-reach, Math.min(reach, (value - middle) * gain)),
      colour: isBad ? ofBad : isEeg ? ofEeg : ofOther,
      opacity: isBad ? 0.4 : 0.7,
    };
  });
  pen.beginPath();
  pen.rect(0, TOP, frame.width, frame.height);
  pen.clip();
  (view.step > 1 ? paintOutlines : strokeSamples)(pen, frame, view, lines);
}

function strokeSamples(pen, { x }, { values, rows, firstSample }, lines) {
  // A line thicker than one of the screen's own pixels takes many times as long to draw.
  pen.lineWidth = 1 / devicePixelRatio;
  lines.forEach(({ y, colour, opacity }, row) => {
    Object.assign(pen, { strokeStyle: colour, globalAlpha: opacity });
    pen.beginPath();
    let joined = false;
    for (let index = 2 * row, sample = firstSample; index < values.length; index += 2 * rows, sample++) {
      const present = Number.isFinite(values[index]);
      if (present) pen[joined ? "lineTo" : "moveTo"](x(sample), y(values[index]));
      joined = present;
    }
    pen.stroke();
  });
}

/** Pixel by pixel, which is far quicker than a path that goes up and down in each of them. */
function paintOutlines(pen, frame, { values, rows, firstSample, step }, lines) {
  const { width, height } = pen.canvas;
  if (!width) return;
  const ratio = devicePixelRatio;
  const image = new ImageData(width, height);
  const pixels = new Uint32Array(image.data.buffer);
  lines.forEach(({ y, colour, opacity }, row) => {
    const bytes = [...colour.match(/\w\w/g).map((hex) => parseInt(hex, 16)), 255 * opacity];
    const [ink] = new Uint32Array(Uint8Array.from(bytes).buffer);
    let [lastTop, lastBottom] = [Infinity, -Infinity];
    for (let index = 2 * row, sample = firstSample; index < values.length; index += 2 * rows, sample += step) {
      if (!Number.isFinite(values[index] + values[index + 1])) {
        lastTop = Infinity;
        lastBottom = -Infinity;
        continue;
      }
      const top = Math.round(ratio * y(values[index + 1]));
      const bottom = Math.round(ratio * y(values[index]));
      // Stretched to meet the column before, so that a steep line is not left as dots.
      const from = Math.max(0, lastBottom < top && lastTop <= lastBottom ? lastBottom : top);
      const to = Math.min(height - 1, lastTop > bottom && lastTop <= lastBottom ? lastTop : bottom);
      const left = Math.max(0, Math.floor(ratio * frame.x(sample)));
      const right = Math.min(width, Math.max(left + 1, Math.floor(ratio * frame.x(sample + step))));
      for (let across = left; across < right; across++) {
        for (let down = from; down <= to; down++) pixels[down * width + across] = ink;
      }
      lastTop = top;
      lastBottom = bottom;
    }
  });
  const layer = new OffscreenCanvas(width, height);
  layer.getContext("2d").putImageData(image, 0, 0);
  pen.drawImage(layer, 0, 0, width / ratio, height / ratio);
}
