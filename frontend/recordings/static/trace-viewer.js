// A recording's traces: which stretch is wanted, and fetching it. trace-drawing.js draws it.

import { request } from "/static/shared/http.js";
import { draw, LABEL_WIDTH, rowAt, typicalSwing } from "./trace-drawing.js";

const CHANNELS_SHOWN = 16;
const MOST_CHANNELS_SHOWN = 64;
const SCALES_UV = [10, 20, 50, 100, 200, 500, 1000, 5000];
const WHEEL_A_ZOOM = 40;
const CLICK_PIXELS = 4;

/**
 * The canvas fires `drawn` after each view. A page may set the returned object's `onClick(place)`,
 * and `onDrag(from, to, done)` to take a drag for itself whenever `takesDrag(event)`.
 */
export function createViewer(panel, recording) {
  const canvas = panel.querySelector("canvas");
  const problem = panel.querySelector("[role=alert]");
  const [channels, span, scale, position, filtered] = ["channels", "span", "scale", "position", "filtered"].map((name) =>
    panel.querySelector(`[name=${name}]`),
  );
  let view = null;
  let loading = false;
  let scaleChosen = false;

  offerChannels(channels, recording.channels);
  if (canvas.clientWidth < 600) span.value = "5";
  for (const option of [...span.options].slice(0, -1)) {
    if (option.value * recording.rate_hz < recording.n_samples) continue;
    if (option.selected) span.value = "Infinity";
    option.remove();
  }

  const spanSamples = () => Math.max(1, Math.min(Math.round(span.value * recording.rate_hz), recording.n_samples));
  const shareAt = (event) => (event.clientX - canvas.getBoundingClientRect().left - LABEL_WIDTH) / (canvas.clientWidth - LABEL_WIDTH);

  function wanted() {
    position.max = recording.n_samples - spanSamples();
    const start = position.valueAsNumber;
    const count = Number(channels.selectedOptions[0].dataset.count);
    return { start, stop: start + spanSamples(), first: parseInt(channels.value), count, filtered: filtered.checked };
  }

  function offerScales() {
    const swing = typicalSwing(view, recording);
    if (!swing && scale.length) return;
    const fitting = SCALES_UV.find((uv) => uv >= swing && uv < 10 * swing) ?? (Number(swing.toPrecision(1)) || 100);
    const offered = new Set([...SCALES_UV, fitting].sort((a, b) => a - b));
    scale.replaceChildren(...[...offered].map((uv) => new Option(`${uv} µV`, uv, false, uv === fitting)));
    scaleChosen = swing > 0;
  }

  function redraw() {
    if (!view) return;
    canvas.style.setProperty("--rows", view.rows);
    draw(canvas, recording, view, Number(scale.value));
    position.ariaValueText = `${(view.start / recording.rate_hz).toFixed(1)} seconds`;
    Object.assign(canvas.dataset, { start: view.start, view: `${view.start}:${view.stop}:${view.first}` });
    canvas.dispatchEvent(new Event("drawn", { bubbles: true }));
  }

  /** One request at a time; when it returns, the newest wish is served next. */
  async function load() {
    const asked = wanted();
    if (loading) return;
    loading = true;
    try {
      const response = await request(`${panel.dataset.traces}?${new URLSearchParams(asked)}`);
      const [firstSample, step, rows, isFiltered] = ["X-Start", "X-Step", "X-Channels", "X-Filtered"].map((name) =>
        Number(response.headers.get(name)),
      );
      const values = new Float32Array(await response.arrayBuffer());
      if (view && view.filtered !== asked.filtered) scaleChosen = false;
      view = { ...asked, firstSample, step, rows, values };
      if (!scaleChosen) offerScales();
      panel.querySelector("[data-unfiltered]").hidden = !asked.filtered || Boolean(isFiltered);
      problem.hidden = true;
      redraw();
    } catch (error) {
      problem.textContent = `The traces could not be loaded. ${error.message}`;
      problem.hidden = false;
    }
    loading = false;
    if (JSON.stringify(wanted()) !== JSON.stringify(asked)) load();
  }

  function startAt(sample) {
    position.max = recording.n_samples - spanSamples();
    position.valueAsNumber = Math.round(sample);
    load();
  }

  const move = (screens) => startAt(position.valueAsNumber + screens * spanSamples());

  /** The sample that lies `share` of the way across stays there. */
  function zoom(steps, share = 0.5) {
    const held = position.valueAsNumber + share * spanSamples();
    span.selectedIndex = Math.max(0, Math.min(span.length - 1, span.selectedIndex + steps));
    startAt(held - share * spanSamples());
  }

  function placeOf(event) {
    const share = shareAt(event);
    const row = rowAt(canvas, view, event.offsetY);
    return {
      sample: Math.round(view.start + Math.max(0, Math.min(1, share)) * (view.stop - view.start)),
      channel: row === null ? null : view.first + row,
      onName: share < 0,
    };
  }

  const viewer = {
    canvas,
    redraw,
    startAt,
    wanted,
    shown: () => view,
    /** Bring these samples to the middle, zooming out if they do not fit. */
    reveal(start, stop = start) {
      while (spanSamples() < stop - start && span.value !== "Infinity") span.selectedIndex++;
      startAt((start + stop - spanSamples()) / 2);
    },
    revealChannel(index) {
      const { first, count } = wanted();
      if (index < first || index >= first + count) channels.value = index - (index % CHANNELS_SHOWN);
      load();
    },
  };

  for (const control of [channels, span, position, filtered]) control.addEventListener("input", load);
  scale.addEventListener("input", redraw);
  for (const button of panel.querySelectorAll("[data-move]")) {
    button.addEventListener("click", () => move(Number(button.dataset.move)));
  }
  for (const control of [position, canvas]) {
    control.addEventListener("keydown", (event) => {
      const screens = { ArrowLeft: -0.25, ArrowRight: 0.25, PageUp: -1, PageDown: 1 }[event.key];
      const steps = { "+": -1, "=": -1, "-": 1 }[event.key];
      if (!(screens || steps) || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      if (screens) move(screens);
      else zoom(steps);
    });
  }

  // A plain wheel is left to scroll the page. A pinch on a touchpad arrives as Ctrl + wheel.
  let turned = 0;
  canvas.addEventListener("wheel", (event) => {
    const sideways = event.shiftKey ? event.deltaX || event.deltaY : Math.abs(event.deltaX) > Math.abs(event.deltaY) && event.deltaX;
    if (!(event.ctrlKey || sideways)) return;
    event.preventDefault();
    if (!event.ctrlKey) return move(sideways / canvas.clientWidth);
    turned += event.deltaMode ? Math.sign(event.deltaY) * WHEEL_A_ZOOM : event.deltaY;
    if (Math.abs(turned) < WHEEL_A_ZOOM) return;
    zoom(Math.sign(turned), Math.max(0, shareAt(event)));
    turned = 0;
  }, { passive: false });

  let drag = null;
  canvas.addEventListener("pointerdown", (event) => {
    if (!view || event.button || !event.isPrimary) return;
    canvas.setPointerCapture(event.pointerId);
    drag = { x: event.clientX, from: placeOf(event), start: position.valueAsNumber, taken: viewer.takesDrag?.(event) };
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!drag || !event.isPrimary || !(drag.moved ||= Math.abs(event.clientX - drag.x) > CLICK_PIXELS)) return;
    if (drag.taken) viewer.onDrag(drag.from, placeOf(event), false);
    else startAt(drag.start + ((drag.x - event.clientX) / (canvas.clientWidth - LABEL_WIDTH)) * spanSamples());
  });
  canvas.addEventListener("pointerup", (event) => {
    if (drag && !drag.moved) viewer.onClick?.(drag.from);
    else if (drag?.taken) viewer.onDrag(drag.from, placeOf(event), true);
    drag = null;
  });
  canvas.addEventListener("pointercancel", () => {
    if (drag?.taken) viewer.onDrag(drag.from, drag.from, true);
    drag = null;
  });
  new ResizeObserver(redraw).observe(canvas);
  document.addEventListener("themechange", redraw);
  load();
  return viewer;
}

function offerChannels(select, names) {
  for (const count of names.length > CHANNELS_SHOWN ? [CHANNELS_SHOWN, MOST_CHANNELS_SHOWN] : [CHANNELS_SHOWN]) {
    for (let first = 0; first < names.length; first += count) {
      const some = names.slice(first, first + count);
      const many = count > CHANNELS_SHOWN;
      if (many && some.length <= CHANNELS_SHOWN) continue;
      const text = some.length === names.length ? "All channels" : `${some[0]} to ${some.at(-1)}${many ? ` (${some.length})` : ""}`;
      const option = new Option(text, many ? `${first}+` : first);
      option.dataset.count = count;
      select.add(option);
    }
  }
  select.hidden = select.length === 1;
}
