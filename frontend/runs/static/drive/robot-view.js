// For a robot that has no picture of its own: its state as a list.

import { element } from "../../shared/dom.js";

export function createView(host) {
  const list = host.appendChild(element("dl", { className: "facts" }));
  return (robot) =>
    list.replaceChildren(
      ...Object.entries(robot).flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, JSON.stringify(value))]),
    );
}
