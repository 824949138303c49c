// Small helpers for pages that change thirty times a second.

/** The element with this id, or null. */
export const byId = (id) => document.getElementById(id);

/** Set the text, and touch the page only when it differs. */
export function write(id, text) {
  const node = typeof id === "string" ? byId(id) : id;
  if (node && node.textContent !== text) node.textContent = text;
}

export function show(id, visible) {
  const node = byId(id);
  if (node && node.hidden === Boolean(visible)) node.hidden = !visible;
}

/** A line that is there only while it has something to say. */
export function tellIn(id, text) {
  write(id, text ?? "");
  show(id, text);
}

/** An HTML element with these properties. Children that are strings stay text. */
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** An SVG element with these attributes. */
export function svg(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

/** Add a style sheet. Resolves once it applies, or has failed. */
export function loadStyles(href) {
  return new Promise((done) => document.head.append(element("link", { rel: "stylesheet", href, onload: done, onerror: done })));
}

export function minutes(seconds) {
  const whole = Math.round(seconds);
  return `${Math.floor(whole / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** Keep a canvas at its displayed size in device pixels, and call `redraw` when all of it must be. */
export function fitCanvas(canvas, redraw) {
  new ResizeObserver(() => {
    canvas.width = Math.max(1, Math.round(canvas.clientWidth * devicePixelRatio));
    canvas.height = Math.max(1, Math.round(canvas.clientHeight * devicePixelRatio));
    redraw();
  }).observe(canvas);
  document.addEventListener("themechange", redraw);
  return canvas.getContext("2d");
}
