// A run's log, fetched a part at a time.

import { request } from "/static/shared/http.js";

const PARTS_KEPT = 12;
const RETRY_MS = 2000;

/** `at(time_s)` gives the entry of each kind that then stood, or null until `onChange` is called. */
export function openLog(url, { seconds, part_s }, onChange) {
  const parts = new Map();
  let fetching = false;

  async function fetchPart(number) {
    if (fetching || parts.has(number) || number * part_s > seconds) return;
    fetching = true;
    try {
      parts.set(number, await (await request(`${url}${number}/`)).json());
      if (parts.size > PARTS_KEPT) parts.delete(parts.keys().next().value);
      fetching = false;
      onChange();
    } catch (error) {
      setTimeout(() => (fetching = false), RETRY_MS);
      onChange(error);
    }
  }

  return (time_s) => {
    const number = Math.floor(time_s / part_s);
    fetchPart(parts.has(number) ? number + 1 : number);
    if (!parts.has(number)) return null;
    return Object.fromEntries(parts.get(number).filter((entry) => entry.time_s <= time_s).map((entry) => [entry.kind, entry]));
  };
}
