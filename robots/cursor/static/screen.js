// A cursor and its targets, with no robot behind them.

import { createField } from "./field.js";

export function createView(host) {
  const draw = createField(host);
  return (_, task) => draw(task);
}
