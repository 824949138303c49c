// Which trials some segments fall in.

const USUAL_S = 4; // of a cue that has no duration

/** Class -> {touched, total}. */
export function trialsTouched({ events, labels, rate_hz }, segments) {
  const classOf = new Map(Object.entries(labels));
  const counts = new Map([...new Set(classOf.values())].sort().map((name) => [name, { touched: 0, total: 0 }]));
  for (const { onset_s, duration_s, label } of events) {
    const count = counts.get(classOf.get(label));
    if (!count) continue;
    const [start, stop] = [onset_s * rate_hz, (onset_s + (duration_s >= 1 ? duration_s : USUAL_S)) * rate_hz];
    count.total++;
    count.touched += segments.some((one) => one.start < stop && start < one.stop);
  }
  return counts;
}

/** Such as "3 of 45 trials (left 1, right 2)"; empty if there are no trials. */
export function inWords(counts) {
  const sum = (key) => [...counts.values()].reduce((total, count) => total + count[key], 0);
  const parts = [...counts].filter(([, { touched }]) => touched).map(([name, { touched }]) => `${name} ${touched}`);
  return sum("total") ? `${sum("touched")} of ${sum("total")} trials${parts.length ? ` (${parts.join(", ")})` : ""}` : "";
}
