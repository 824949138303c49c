// Lists the streams in the rig's reach.

import { request } from "/static/shared/http.js";
import { element } from "/static/shared/dom.js";
import { Picker } from "./headset.js";

export class StreamPicker extends Picker {
  #stream = null;
  #sides = [];

  async search() {
    this.part("status").textContent = "Looking for streams…";
    let streams;
    try {
      ({ streams } = await (await request(this.atRig(this.host.dataset.url))).json());
    } catch (error) {
      this.part("status").textContent = error.message;
      return;
    }
    const headsets = streams.filter((stream) => stream.role === "eeg");
    this.#sides = streams.filter((stream) => stream.role !== "eeg");
    this.part("status").textContent = headsets.length ? "" : "No EEG stream is in reach. Start the headset's LSL program and search again, or choose a BrainFlow board.";
    // Of several, none is picked for the user: two headsets can share a name.
    const chosen = headsets.find(({ uid }) => uid === this.choice?.uid) ?? (headsets.length === 1 ? headsets[0] : null);
    this.part("list").replaceChildren(...headsets.map((stream) => this.#card(stream, stream === chosen)));
    this.#choose(chosen);
  }

  show() {
    const stream = this.#stream;
    if (!stream) return this.edit(null);
    const title = stream.channel_map
      ? `Channel map (${stream.saved ? "as last time" : stream.preset ? "from the preset" : "from the stream"})`
      : "Name the electrodes: this stream does not say where they are";
    this.edit(this.choice, { title, open: !stream.channel_map, labels: stream.labels, sides: this.#sides });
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
    this.#stream = stream;
    if (!stream) {
      this.choice = null;
    } else if (this.choice?.uid !== stream.uid) {
      const { uid, name, signature, simulated, rate_hz } = stream;
      const blank = { unit: "uV", channels: stream.labels.map(() => ({ name: "", role: "eeg" })) };
      this.choice = { uid, name, signature, simulated, rate_hz, side_uids: [], channel_map: structuredClone(stream.channel_map ?? blank) };
    }
    this.show();
  }
}
