// The first module to run in a report: see frontend/export/bundling.py.

const packed = document.getElementById("plotly");
if (packed) {
  const bytes = Uint8Array.from(atob(packed.textContent), (letter) => letter.charCodeAt(0));
  const text = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  document.head.append(Object.assign(document.createElement("script"), { text }));
}

/** A `document` that finds only what is inside the element with this id. */
export function scoped(id) {
  const part = document.getElementById(id);
  const own = {
    getElementById: (name) => part.querySelector(`#${CSS.escape(name)}`),
    querySelector: (selector) => part.querySelector(selector),
    querySelectorAll: (selector) => part.querySelectorAll(selector),
  };
  return new Proxy(document, {
    get(whole, name) {
      const value = Object.hasOwn(own, name) ? own[name] : whole[name];
      return typeof value === "function" ? value.bind(whole) : value;
    },
  });
}
