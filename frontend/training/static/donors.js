// The train form's donors: other people's recordings, and the person's earlier days, with the same classes.

const card = document.getElementById("donors");
const everyone = document.getElementById("all-donors");
const boxesIn = (element) => [...element.querySelectorAll("[name=donors]:enabled")];
let alike = []; // the boxes that "Everyone else" ticks

function summarise(whole, boxes) {
  whole.checked = boxes.length > 0 && boxes.every((box) => box.checked);
  whole.indeterminate = !whole.checked && boxes.some((box) => box.checked);
}

/** `ticked` are the recordings to train on; `recordings` has every one's facts, by its number. */
export function showDonors(decoder, decoders, ticked, recordings) {
  const classes = new Set(ticked.flatMap(({ counts }) => counts.map(([name]) => name)));
  const other = ({ subject }) => !ticked.some((own) => own.subject === subject);
  const earlier = ({ subject, date }) => ticked.every((own) => own.subject === subject && own.date > date);
  const fits = (one) => (other(one) || earlier(one)) && one.counts.some(([name]) => classes.has(name));
  const able = Boolean(decoders[decoder]?.donors);
  const all = [...card.querySelectorAll("[name=donors]")];
  for (const box of all) box.closest("label").hidden = box.disabled = !able || !fits(recordings[box.value]);
  for (const session of card.querySelectorAll("[data-donor-session]")) {
    session.hidden = !boxesIn(session).length;
    summarise(session.querySelector("[data-whole-donor]"), boxesIn(session));
  }
  // Executed and imagined movement, or real and simulated, are only mixed tick by tick.
  alike = boxesIn(card).filter(({ value }) => other(recordings[value]) && ticked.some(({ kind, simulated }) => kind === recordings[value].kind && simulated === recordings[value].simulated));
  summarise(everyone, alike);
  everyone.closest("label").hidden = !alike.length;
  card.hidden = !all.some((box) => fits(recordings[box.value]));
  document.getElementById("donor-list").hidden = !able;
  document.getElementById("about-donors").textContent = able
    ? "This is transfer learning from source subjects. Other people’s recordings, and this person’s earlier days, can steady a short calibration. They are never scored, and their montage may differ."
    : `${decoder} cannot learn from other people’s recordings. These can: ${Object.keys(decoders).filter((name) => decoders[name].donors).join(", ")}.`;
}

card.addEventListener("change", ({ target }) => {
  if (target.name === "donors") return;
  const boxes = target !== everyone ? boxesIn(target.closest("[data-donor-session]")) : target.checked ? alike : boxesIn(card);
  for (const box of boxes) box.checked = target.checked;
});
