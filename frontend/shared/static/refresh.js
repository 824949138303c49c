// Keeps a page current while something on it is busy.
//
// While any element has `data-busy`, the page is fetched again and each `data-live` element
// (matched by id) is brought up to date in place, so that focus and clicks survive. What is
// inside `data-keep` belongs to a script. A change of <main>'s `data-state` reloads the page.

import { pause, Refusal, request } from "./http.js";

const INTERVAL_MS = 700;
let latest = 0;
let watching = false;

function morph(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.hasAttribute("data-keep")) return;
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const [before, after] = [[...old.childNodes], [...fresh.childNodes]];
  after.forEach((child, index) => (before[index] ? morph(before[index], child) : old.append(child)));
  before.slice(after.length).forEach((child) => child.remove());
}

function showOffline(message) {
  document.body.classList.toggle("offline", Boolean(message));
  let notice = document.getElementById("offline");
  if (!message) return notice?.remove();
  if (!notice) {
    notice = Object.assign(document.createElement("p"), { id: "offline", role: "alert" });
    notice.className = "notice warn";
    document.querySelector("main").prepend(notice);
  }
  notice.textContent = message;
}

const LEAVING_MS = 10_000;
let leftAt = -LEAVING_MS;
addEventListener("beforeunload", () => (leftAt = performance.now()));

/** Fetch the page once. Resolves to whether it is worth asking again. */
async function update() {
  const turn = ++latest;
  let html;
  try {
    html = await (await request(location.href, { signal: AbortSignal.timeout(15000) })).text();
  } catch (error) {
    const refused = error instanceof Refusal;
    showOffline(refused ? error.message : "The server is not answering. This page may be out of date.");
    return !refused;
  }
  if (turn !== latest) return true;
  showOffline("");
  const page = new DOMParser().parseFromString(html, "text/html");
  if (page.querySelector("main").dataset.state !== document.querySelector("main").dataset.state) {
    // A reload would cancel a link that was just clicked. After a download the page is still here.
    setTimeout(() => location.reload(), leftAt + LEAVING_MS - performance.now());
    return false;
  }
  for (const region of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(region.id);
    if (fresh) morph(region, fresh);
  }
  document.dispatchEvent(new Event("refreshed"));
  return true;
}

export async function watch() {
  if (watching) return;
  watching = true;
  while (document.querySelector("[data-busy], #offline")) {
    await pause(document.hidden ? 5 * INTERVAL_MS : INTERVAL_MS);
    if (!(await update())) break;
  }
  watching = false;
}

/** For a script that has just changed something on the server. */
export async function refresh() {
  if (await update()) watch();
}
