// Lists the streams in the rig's reach, and edits the chosen one's channel map.

import { request } from "/static/shared/http.js";
import { element } from "/static/shared/dom.js";

const ROLES = { eeg: "Electrode", other: "Other signal", trigger: "Trigger", ignore: "Leave out" };
const UNITS = { uV: "µV", mV: "mV", V: "V" };

function select(options, value, label, onChange) {
  const node = element("select", { ariaLabel: label }, ...Object.entries(options).map(([key, text]) => new Option(text, key)));
  node.value = value;
  node.addEventListener("change", () => onChange(node.value));
  return node;
}

export class StreamPicker {
  #opened = false;
  #choice;

  constructor(host, form) {
    this.host = host;
    this.form = form;
    this.#choice = JSON.parse(form.elements.stream.value || "null");
    this.part("search").addEventListener("click", () => this.search());
    form.addEventListener("submit", () => (form.elements.stream.value = JSON.stringify(this.#choice)));
  }

  get simulated() {
    return Boolean(this.#choice?.simulated);
  }

  part(name) {
    return this.host.querySelector(`[data-part=${name}]`);
  }

  open() {
    if (!this.#opened) this.search();
    this.#opened = true;
  }

  async search() {
    this.part("status").textContent = "Looking for streams…";
    let streams;
    try {
      const rig = this.form.elements.rig.value;
      ({ streams } = await (await request(`${this.host.dataset.url}?rig=${encodeURIComponent(rig)}`)).json());
    } catch (error) {
      this.part("status").textContent = error.message;
      return;
    }
    const headsets = streams.filter((stream) => stream.role === "eeg");
    this.sides = streams.filter((stream) => stream.role !== "eeg");
    this.part("status").textContent = headsets.length ? "" : "No EEG stream is in reach. Start the headset's LSL program, then search again.";
    // Of several, none is picked for the user: two headsets can share a name.
    const chosen = headsets.find(({ uid }) => uid === this.#choice?.uid) ?? (headsets.length === 1 ? headsets[0] : null);
    this.part("list").replaceChildren(...headsets.map((stream) => this.#card(stream, stream === chosen)));
    this.#choose(chosen);
    this.host.dispatchEvent(new Event("change", { bubbles: true }));
  }

  #card(stream, checked) {
    const input = element("input", { type: "radio", name: "stream_uid", value: stream.uid, checked });
    input.addEventListener("change", () => this.#choose(stream));
    const facts = [stream.preset, `${stream.n_channels} channels`, `${stream.rate_hz} Hz`].filter(Boolean).join(" · ");
    return element("label", { className: "choice" }, input,
      element("span", {}, element("strong", {}, stream.name),
        stream.simulated ? element("span", { className: "badge simulated" }, "Simulated") : "",
        element("span", { className: "help" }, facts),
        element("span", { className: "help" }, `On ${stream.host}, id ${stream.source_id || stream.uid}`)));
  }

  #choose(stream) {
    this.part("map").hidden = !stream;
    this.part("sides").hidden = !stream || !this.sides.length;
    if (!stream) return void (this.#choice = null);
    if (this.#choice?.uid !== stream.uid) {
      const { uid, name, signature, simulated, rate_hz } = stream;
      const blank = { unit: "uV", channels: stream.labels.map(() => ({ name: "", role: "eeg" })) };
      this.#choice = { uid, name, signature, simulated, rate_hz, side_uids: [], channel_map: structuredClone(stream.channel_map ?? blank) };
    }
    this.#choice.side_uids = this.#choice.side_uids.filter((uid) => this.sides.some((side) => side.uid === uid));
    this.#showMap(stream);
    this.part("side-list").replaceChildren(...this.sides.map((side) => this.#sideBox(side)));
  }

  #showMap(stream) {
    const map = this.#choice.channel_map;
    this.part("map").open = !stream.channel_map;
    this.part("map-title").textContent = stream.channel_map
      ? `Channel map (${stream.saved ? "as last time" : stream.preset ? "from the preset" : "from the stream"})`
      : "Name the electrodes: this stream does not say where they are";
    this.part("unit").replaceChildren(select(UNITS, map.unit, "Unit of the electrodes", (unit) => (map.unit = unit)));
    const inputs = [];
    this.part("rows").replaceChildren(...map.channels.map((channel, index) => {
      const name = element("input", { type: "text", value: channel.name, maxLength: 100, required: channel.role !== "ignore", placeholder: stream.labels[index] || "such as C3", ariaLabel: `Name of channel ${index + 1}` });
      inputs.push(name);
      name.addEventListener("input", () => (channel.name = name.value));
      // A pasted list fills this row and the ones below.
      name.addEventListener("paste", (event) => {
        const names = event.clipboardData.getData("text").split(/[\s,;]+/).filter(Boolean);
        if (names.length < 2) return;
        event.preventDefault();
        inputs.slice(index, index + names.length).forEach((input, offset) => (input.value = map.channels[index + offset].name = names[offset]));
      });
      const role = select(ROLES, channel.role, `Role of channel ${index + 1}`, (value) => {
        channel.role = value;
        name.required = value !== "ignore";
      });
      return element("li", {}, element("span", { className: "number muted" }, String(index + 1)), name, role);
    }));
  }

  #sideBox(side) {
    const chosen = this.#choice;
    const box = element("input", { type: "checkbox", checked: chosen.side_uids.includes(side.uid) });
    box.addEventListener("change", () => {
      chosen.side_uids = [...chosen.side_uids.filter((uid) => uid !== side.uid), ...(box.checked ? [side.uid] : [])];
    });
    return element("label", { className: "check" }, box, `${side.name} (${side.role}, on ${side.host})`);
  }
}
