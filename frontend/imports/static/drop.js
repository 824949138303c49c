// Sends dropped folders, zips and files as one batch, then opens its page.

import { Refusal, request } from "/static/shared/http.js";
import { entriesOf, filesUnder, MOST_LISTED, onChoice, onDrop, persistently, Row, sendFile, sum } from "/static/uploads/sending.js";

const AT_ONCE = 3;

const panel = document.querySelector("[data-batches]");
let unfinished = 0;

async function send(files, row) {
  if (files.size > MOST_LISTED) throw new Refusal("That is too many files. Import some of the subjects at a time.");
  const described = [...files].map(([name, { size, lastModified }]) => ({ name, size, modified: lastModified }));
  const plan = await persistently(row, () => request(panel.dataset.batches, { json: { files: described } }));
  const total = sum(plan.files.map(({ name }) => files.get(name)), "size");
  const waiting = [...plan.files];
  let sent = sum(plan.files, "received");
  async function sendSome() {
    for (let remote; (remote = waiting.shift()); ) {
      await sendFile(files.get(remote.name), remote, plan.piece_bytes, row, (more) => row.show((sent += more), total));
    }
  }
  const senders = Array.from({ length: AT_ONCE }, sendSome);
  try {
    await Promise.all(senders);
  } finally {
    waiting.length = 0;
    await Promise.allSettled(senders);
  }
  row.say("Storing…");
  return (await persistently(row, () => request(plan.finish_url, { method: "POST" }))).url;
}

/** `list` resolves to a Map of files by their paths. */
async function add(names, list) {
  if (!names.length) return;
  const row = new Row(panel, names[0] + (names.length > 1 ? ` and ${names.length - 1} more` : ""));
  let url;
  unfinished += 1;
  try {
    url = await send(await list(), row);
  } catch (error) {
    return row.fail(error, () => add(names, list));
  } finally {
    unfinished -= 1;
  }
  row.say(Object.assign(document.createElement("a"), { href: url, textContent: "Sent. Check what it makes" }));
  if (!unfinished) location.assign(url);
}

function addChosen(chosen) {
  const files = new Map(chosen.map((file) => [file.webkitRelativePath || file.name, file]));
  for (const path of files.keys()) if (/(^|\/)\./.test(path)) files.delete(path);
  add([...new Set([...files.keys()].map((path) => path.split("/")[0]))], async () => files);
}

onChoice(panel, addChosen);

onDrop(panel, (transfer) => {
  const entries = entriesOf(transfer);
  if (!entries.length) return addChosen([...transfer.files]);
  add(entries.map(({ name }) => name), () => filesUnder(entries));
});

addEventListener("beforeunload", (event) => {
  if (unfinished) event.preventDefault();
});
