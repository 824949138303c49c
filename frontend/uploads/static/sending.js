// Sending a file in pieces. The server says how much it has, so a failed piece, or the same file
// dropped again later, goes on from there.

import { pause, Refusal, request } from "/static/shared/http.js";

const RETRY_DELAYS_MS = [500, 1000, 2000, 4000, 8000];
const PIECE_TIMEOUT_MS = 120000;

/** A line in the list of a panel made from uploads/dropzone.html. */
export class Row {
  constructor(panel, name) {
    this.item = panel.querySelector("template").content.firstElementChild.cloneNode(true);
    this.status = this.item.querySelector("[role=status]");
    this.bar = this.item.querySelector("progress");
    this.item.querySelector("strong").textContent = this.bar.ariaLabel = name;
    this.say("Waiting");
    panel.querySelector("ul").append(this.item);
  }

  say(...parts) {
    this.status.replaceChildren(...parts);
  }

  show(sentBytes, totalBytes) {
    this.bar.value = sentBytes / totalBytes;
    this.say(`${(sentBytes / 1e6).toFixed(1)} of ${(totalBytes / 1e6).toFixed(1)} MB`);
  }

  fail(error, again) {
    this.item.classList.add("failed");
    this.say(error instanceof Refusal ? error.message : "The connection failed. What was sent is kept.");
    const resume = this.item.querySelector("button");
    resume.hidden = false;
    resume.addEventListener("click", () => {
      this.item.remove();
      again();
    });
  }
}

/** The server's JSON answer, asking again for a while if the connection or the server fails. */
export async function persistently(row, ask) {
  for (const delay of [...RETRY_DELAYS_MS, null]) {
    try {
      return await (await ask()).json();
    } catch (error) {
      if (error instanceof Refusal || delay === null) throw error;
      row.say("Trying again…");
      await pause(delay);
    }
  }
}

async function read(file, start, stop) {
  try {
    return await file.slice(start, stop).arrayBuffer();
  } catch {
    throw new Refusal(`${file.name} cannot be read. If it has changed, drop it again. A folder goes under “Import a whole study”.`);
  }
}

/** Send what `remote` lacks of `file`. `advanced` is told how many more bytes have arrived. */
export async function sendFile(file, remote, pieceBytes, row, advanced) {
  if (file.size === 0) await read(file, 0, 1); // a dropped folder can look like an empty file
  while (remote.received < file.size) {
    const before = remote.received;
    const body = await read(file, before, before + pieceBytes);
    const url = `${remote.url}?offset=${before}`;
    const put = () => request(url, { method: "PUT", body, signal: AbortSignal.timeout(PIECE_TIMEOUT_MS) });
    remote.received = (await persistently(row, put)).received;
    advanced(remote.received - before);
  }
}

/** `take` is given the files of each choice, in any of the panel's file inputs. */
export function onChoice(panel, take) {
  for (const input of panel.querySelectorAll("input[type=file]")) {
    const pass = () => {
      if (input.files.length) take([...input.files]);
      input.value = "";
    };
    input.addEventListener("change", pass);
    pass(); // on a slow link, files can be chosen before the script has arrived
  }
}

/** The whole page takes a drop: a near miss would otherwise make the browser open the file. */
export function onDrop(panel, take) {
  for (const type of ["dragover", "dragleave", "drop"]) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      panel.querySelector(".dropzone").classList.toggle("over", type === "dragover");
      if (type === "drop") take(event.dataTransfer);
    });
  }
}

export const sum = (items, key) => items.reduce((total, item) => total + item[key], 0);

export const MOST_LISTED = 50000; // their names must fit in one request; the server has the real limit

export const entriesOf = (transfer) => [...transfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);

/** Resolves to a Map of the dropped files by their paths. */
export async function filesUnder(entries) {
  const files = new Map();
  try {
    for (const entry of entries) await walk(entry, files);
  } catch {
    throw new Refusal("The browser could not read all of that. Use “Choose a folder” in “Import a whole study”, or zip it.");
  }
  return files;
}

/** Add each file at or below `entry` to `files`, by its path. Hidden folders can be vast. */
async function walk(entry, files) {
  if (entry.name.startsWith(".") || files.size > MOST_LISTED) return;
  if (entry.isFile) return files.set(entry.fullPath.slice(1), await new Promise(entry.file.bind(entry)));
  const reader = entry.createReader();
  // A folder gives its entries a hundred at a time.
  for (let some; (some = await new Promise(reader.readEntries.bind(reader))).length; ) {
    for (const inner of some) await walk(inner, files);
  }
}
