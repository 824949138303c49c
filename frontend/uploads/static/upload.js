// Sends dropped files, one recording after another.

import { request } from "/static/shared/http.js";
import { refresh } from "/static/shared/refresh.js";
import { entriesOf, filesUnder, onChoice, onDrop, persistently, Row, sendFile, sum } from "./sending.js";

const panel = document.querySelector("[data-uploads]");
let line = Promise.resolve();
let unfinished = 0;

const rowFor = (files) => new Row(panel, files[0].name + (files.length > 1 ? ` and ${files.length - 1} more` : ""));

async function send(upload, files, row, pieceBytes) {
  const show = () => row.show(sum(upload.files, "received"), sum(files, "size"));
  for (const [number, file] of files.entries()) await sendFile(file, upload.files[number], pieceBytes, row, show);
  row.say("Storing…");
  const stored = await persistently(row, () => request(upload.finish_url, { method: "POST" }));
  await refresh();
  if (!stored.already_stored) return row.item.remove();
  const link = Object.assign(document.createElement("a"), { href: stored.url, textContent: stored.place });
  row.bar.remove();
  if (stored.mended) return row.say("Mended: this replaced the damaged file of ", link);
  const cure = stored.lacks?.length ? `. That copy lacks ${stored.lacks.join(", ")}: delete it, then add all the files together.` : "";
  row.say("Not added: this study already has it, as ", link, cure);
}

async function add(files) {
  if (!files.length) return;
  const whole = rowFor(files);
  const described = files.map(({ name, size, lastModified }) => ({ name, size, modified: lastModified }));
  let plan;
  try {
    plan = await persistently(whole, () => request(panel.dataset.uploads, { json: { files: described } }));
  } catch (error) {
    return whole.fail(error, () => add(files));
  }
  whole.item.remove();
  for (const upload of plan.uploads) {
    const own = upload.files.map(({ name }) => files.find((file) => file.name === name));
    const row = rowFor(own);
    unfinished += 1;
    line = line
      .then(() => send(upload, own, row, plan.piece_bytes))
      .catch((error) => row.fail(error, () => add(own)))
      .finally(() => (unfinished -= 1));
  }
}

onChoice(panel, add);
// Some recordings are folders, such as EGI's .mff. Their files go by their paths.
async function addFolders(entries) {
  try {
    const files = [...(await filesUnder(entries))];
    await add(files.map(([path, file]) => new File([file], path, { lastModified: file.lastModified })));
  } catch (error) {
    rowFor(entries).fail(error, () => addFolders(entries));
  }
}

onDrop(panel, (transfer) => {
  const entries = entriesOf(transfer);
  if (entries.some((entry) => entry.isDirectory)) addFolders(entries);
  else add([...transfer.files]);
});

addEventListener("beforeunload", (event) => {
  if (unfinished) event.preventDefault();
});
