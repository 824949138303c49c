// A robot's picture, by its plug-in's script. If there is none, or it fails, the state is listed.

import { element } from "/static/shared/dom.js";

function listState(host) {
  const list = host.appendChild(element("dl", { className: "facts" }));
  return (robot) =>
    list.replaceChildren(
      ...Object.entries(robot).flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, JSON.stringify(value))]),
    );
}

/** Resolves to `draw(robot, taskView)`. A picture that has stopped must never look current. */
export async function openRobotView(host) {
  const giveUp = (error) => {
    console.error(error);
    host.replaceChildren(element("p", { className: "notice warn" }, "This robot’s picture failed, so its state is listed. The browser’s console says why."));
    return listState(host);
  };
  const { view } = host.dataset;
  let drawOwn = view ? await import(view).then(({ createView }) => createView(host)).catch(giveUp) : listState(host);
  const draw = (robot, task) => {
    try {
      drawOwn(robot, task);
    } catch (error) {
      (drawOwn = giveUp(error))(robot);
    }
  };
  draw.forget = () => drawOwn?.forget?.();
  return draw;
}
