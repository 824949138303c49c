// Saving a figure as SVG or PNG, with its warnings written inside it.

const PNG_SCALE = 4; // 384 pixels an inch
const MARKS = { Rehearsed: "Rehearsed on recordings", Simulated: "Simulated EEG", "Optimistic split": "Optimistic split", "Optimistic stop": "Optimistic stop", "Optimistic pick": "Optimistic pick", "Out of date": "Out of date" };

const headings = (element) => [element.closest(".card")?.querySelector("h2"), document.querySelector("h1")].filter(Boolean);
const ownText = (heading) => [...heading.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE).map((node) => node.data).join("").trim();

/** The figure's own caveat, and those of the badges beside its headings and the page's score. */
export function caveatOf(element, own = "") {
  const places = [...headings(element), document.querySelector("#score > .actions")].filter(Boolean);
  const badges = places.flatMap((place) => [...place.querySelectorAll(".badge")].map((badge) => badge.textContent.trim()));
  const marked = Object.keys(MARKS).filter((name) => badges.includes(name)).map((name) => MARKS[name]);
  return [...new Set([...(own || "").split(" · "), ...marked])].filter(Boolean).join(" · ");
}

/** What `make()` gives in the light theme. Nothing is painted meanwhile. */
export function forPaper(make) {
  const { dataset } = document.documentElement;
  const theme = dataset.theme;
  dataset.theme = "light";
  try {
    return make();
  } finally {
    dataset.theme = theme;
  }
}

async function asPng(svg) {
  const image = new Image();
  image.src = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

async function save(element, svg, format, saveAs) {
  const [card, page] = [headings(element).at(0), headings(element).at(-1)].map((heading) => (heading ? ownText(heading) : "figure"));
  const name = [...new Set([page.slice(0, 60), saveAs ?? card])].join(" - ");
  const mark = svg.includes(MARKS.Simulated) ? " (simulated)" : "";
  const href = URL.createObjectURL(format === "png" ? await asPng(svg) : new Blob([svg], { type: "image/svg+xml" }));
  Object.assign(document.createElement("a"), { href, download: `${name}${mark}.${format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Put two buttons under the figure in `element`. `makeSvg()` gives its text, with `caveatOf` in it. */
export function offerSaving(element, makeSvg, saveAs) {
  let tools = element.querySelector(":scope > .figure-tools");
  if (!tools) {
    tools = Object.assign(document.createElement("div"), { className: "figure-tools" });
    tools.append(...["SVG", "PNG"].map((textContent) => Object.assign(document.createElement("button"), { type: "button", textContent })));
    element.append(tools);
    // A screen reader skips what is inside an image.
    element.role = "figure";
    element.removeAttribute("aria-hidden");
    element.querySelector(".plot-container")?.setAttribute("aria-hidden", "true");
  }
  for (const button of tools.children) {
    button.title = button.ariaLabel = `Save the figure as ${button.textContent}`;
    button.onclick = async () => save(element, await makeSvg(), button.textContent.toLowerCase(), saveAs);
  }
}
