// Chooses one of BrainFlow's boards, and says where it is.

import { request } from "/static/shared/http.js";
import { Picker } from "./headset.js";

const PLAYBACK = "playback";

function fill(select, prompt, options, value) {
  select.replaceChildren(new Option(prompt, ""), ...options.map(([key, text]) => new Option(text, key)));
  select.value = options.some(([key]) => key === value) ? value : "";
}

export class BoardPicker extends Picker {
  #found = null;
  #sides = [];

  constructor(...given) {
    super(...given);
    this.fields = [...this.host.querySelectorAll("[data-address]")];
    for (const select of [this.part("board"), this.#field("master")]) select.addEventListener("change", () => this.#choose());
    for (const field of this.fields) field.addEventListener("input", () => this.#keepAddress());
    this.part("find-sides").addEventListener("click", () => this.#findSides());
  }

  get kind() {
    return this.#isPlayback ? "replay" : super.kind;
  }

  get #isPlayback() {
    return this.part("board").value === PLAYBACK;
  }

  /** The one whose channels will come: for a file, the one that recorded it. */
  get #board() {
    const name = this.#isPlayback ? this.#field("master").value : this.part("board").value;
    return this.#found?.boards.find((board) => board.name === name);
  }

  async search() {
    this.part("status").textContent = "Asking the rig for its boards and ports…";
    try {
      this.#found = await (await request(this.atRig(this.host.dataset.url))).json();
    } catch (error) {
      this.part("status").textContent = error.message;
      return;
    }
    const boards = this.#found.boards.map(({ name, title, simulated }) => [name, simulated ? `${title} (simulated)` : title]);
    boards.sort(([, a], [, b]) => a.localeCompare(b));
    const replays = "replays" in this.host.dataset ? [[PLAYBACK, "Playback of a file (a replay)"]] : [];
    const { name = this.part("board").value, master } = this.choice?.board ?? {};
    fill(this.part("board"), "Choose", [...boards, ...replays], name);
    fill(this.#field("master"), "Choose", boards, master);
    this.#choose();
  }

  show() {
    const board = this.#board;
    if (!board) return this.edit(null);
    const isPlaced = board.channel_map.channels.every(({ name, role }) => name || role === "ignore");
    const title = board.saved ? "Channel map (as last time)"
      : isPlaced ? "Where the electrodes sit: these are the board's usual places, so check them"
      : "Name the electrodes: this board does not say where they are";
    const measure = board.gives_impedance ? () => this.#measure(board) : null;
    this.edit(this.choice, { title, open: !board.saved, sides: this.#sides, measure, live: !this.#isPlayback });
  }

  #field(part) {
    return this.fields.find((field) => field.dataset.address === part);
  }

  #choose() {
    const [board, name] = [this.#board, this.part("board").value];
    const isSame = this.choice?.board.name === name && (!this.#isPlayback || this.choice.board.master === board?.name);
    const takes = this.#isPlayback ? { file: true, master: true } : (board?.takes ?? {});
    const { ports, playback } = this.#found;
    const file = this.#field("file").value;
    const address = { file, ...(isSame ? this.choice.board : this.#isPlayback ? {} : board?.address), master: board?.name };
    const portTitles = ports.map((port) => [port.name, port.title ? `${port.name} (${port.title})` : port.name]);
    fill(this.#field("serial_port"), ports.length ? "Choose" : "None: plug the dongle in, and look again", portTitles, address.serial_port);
    fill(this.#field("file"), "Choose", (playback ?? []).map((one) => [one, one]), address.file);
    for (const field of this.fields) {
      const part = field.dataset.address;
      field.disabled = field.closest(".field").hidden = !(part in takes);
      field.required = Boolean(takes[part]);
      if (field.matches("input")) field.value = address[part] || "";
    }
    this.part("status").textContent = this.#facts(board, playback);
    this.part("find-sides").hidden = !board || this.#isPlayback;
    if (!board) {
      this.choice = null;
    } else if (!isSame) {
      const { title, signature, simulated, rate_hz, channel_map } = board;
      this.choice = { name: title, signature, simulated, rate_hz, channel_map: structuredClone(channel_map) };
    }
    this.#keepAddress();
    this.show();
  }

  #facts(board, files) {
    if (this.#isPlayback && !files) return "Only a browser that is paired at the rig may play its files. Pair this one, or upload the file and replay that.";
    if (this.#isPlayback) return "It plays the files in the folder “playback” of the rig's own folder. A replay is not scored, and cannot drive a real robot.";
    if (!board) return "";
    return `${board.n_electrodes} electrodes at ${board.rate_hz} Hz.${board.simulated ? " Its EEG is simulated: sine waves that follow no cue, so a model of it scores at chance." : ""}`;
  }

  #keepAddress() {
    if (!this.choice) return;
    const given = this.fields.filter((field) => !field.disabled && field.value.trim());
    this.choice.board = { name: this.part("board").value, ...Object.fromEntries(given.map((field) => [field.dataset.address, field.value.trim()])) };
  }

  async #measure(board) {
    const { channels } = this.choice.channel_map;
    const json = { rig: Number(this.form.elements.rig.value), board: this.choice.board };
    const { kohm } = await (await request(this.host.dataset.impedanceUrl, { json })).json();
    return channels.slice(0, board.n_electrodes).map((channel, index) => [channel, kohm[index]]);
  }

  async #findSides() {
    try {
      const { streams } = await (await request(this.atRig(this.host.dataset.streamsUrl))).json();
      this.#sides = streams.filter((stream) => stream.role !== "eeg");
      if (!this.#sides.length) this.part("status").textContent = "No LSL stream of markers or motion is in reach.";
      this.show();
    } catch (error) {
      this.part("status").textContent = error.message;
    }
  }
}
