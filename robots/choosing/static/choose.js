// The open question: which goals go with which class, and how likely each has become.

import { element, loadStyles, svg } from "/static/shared/dom.js";

await loadStyles(new URL("choose.css", import.meta.url));

export function showTask(run, host) {
  const board = element("div", { className: "goal-board" });
  host.append(board);
  let drawn = "";
  run.on("frame", ({ status }) => {
    const { goals = [], pair = [], asked, cued, chosen } = status.task?.view ?? {};
    const wanted = JSON.stringify([goals, asked, cued, chosen]);
    if (wanted === drawn) return;
    drawn = wanted;
    // Each goal keeps its row, so that the eyes need only see which side it is on.
    const row = ({ name, place, share, class: answer }) => {
      const side = ["first", "second"][pair.indexOf(answer)] ?? "";
      const bar = svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none", role: "img", "aria-label": `${Math.round(100 * share)}% likely` }, svg("rect", { width: share, height: 1 }));
      const marks = [side, place === cued && "wanted", place === chosen && "chosen"].filter(Boolean);
      return element("li", { className: marks.join(" ") }, element("span", {}, name), bar);
    };
    const heads = pair.map((name, at) => element("strong", { className: at ? "second" : "first" }, name.replaceAll("_", " ")));
    board.replaceChildren(element("div", { className: "sides" }, ...heads), element("ul", {}, ...goals.map(row)));
    if (asked && !run.isScreen) board.append(element("p", { className: "help" }, `${asked} question${asked > 1 ? "s" : ""} answered`));
  });
}
