// What is said of a headset, be it a stream or a board: its channels, impedances and side streams.

import { element } from "/static/shared/dom.js";

const ROLES = { eeg: "Electrode", other: "Other signal", trigger: "Trigger", ignore: "Leave out" };
const UNITS = { uV: "µV", mV: "mV", V: "V" };

function select(options, value, label, onChange) {
  const node = element("select", { ariaLabel: label }, ...Object.entries(options).map(([key, text]) => new Option(text, key)));
  node.value = value;
  node.addEventListener("change", () => onChange(node.value));
  return node;
}

/** It edits the choice that it is shown, in place. */
export class HeadsetEditor {
  #choice = null;
  #kohm = new WeakMap(); // by channel, so that a value follows its electrode's new name

  constructor(host) {
    this.host = host;
    this.part("below").addEventListener("input", () => this.#keepImpedance());
    this.part("rows").addEventListener("change", () => this.#showImpedance());
    this.part("measure").addEventListener("click", () => this.#measure());
  }

  part(name) {
    return this.host.querySelector(`[data-part=${name}]`);
  }

  /** `measure`, where there is one, resolves to `[channel, kΩ]` pairs. */
  show(choice, { title, open, labels = [], sides = [], measure = null, live = true } = {}) {
    this.#choice = choice;
    this.measure = measure;
    this.part("map").hidden = !choice;
    this.part("impedance").hidden = !choice || !live;
    this.part("sides").hidden = !choice || !sides.length || !live;
    for (const name of ["rows", "impedances"]) this.part(name).replaceChildren();
    if (!choice) return;
    this.part("map").open = open;
    this.part("map-title").textContent = title;
    this.#showMap(labels);
    const { kohm = {}, below_kohm } = choice.impedance ?? {};
    for (const channel of this.#electrodes()) if (Object.hasOwn(kohm, channel.name)) this.#kohm.set(channel, kohm[channel.name]);
    this.part("below").value = below_kohm ?? "";
    this.part("measure").hidden = !measure;
    this.part("measured").textContent = "";
    this.#showImpedance();
    choice.side_uids = (choice.side_uids ?? []).filter((uid) => sides.some((side) => side.uid === uid));
    this.part("side-list").replaceChildren(...sides.map((side) => this.#sideBox(side)));
  }

  #electrodes() {
    return this.#choice.channel_map.channels.filter((channel) => channel.role === "eeg");
  }

  #showMap(labels) {
    const map = this.#choice.channel_map;
    this.part("unit").replaceChildren(select(UNITS, map.unit, "Unit of the electrodes", (unit) => (map.unit = unit)));
    const inputs = [];
    this.part("rows").replaceChildren(...map.channels.map((channel, index) => {
      const name = element("input", { type: "text", value: channel.name, maxLength: 100, required: channel.role !== "ignore", placeholder: labels[index] || "such as C3", ariaLabel: `Name of channel ${index + 1}` });
      inputs.push(name);
      name.addEventListener("input", () => (channel.name = name.value));
      // A pasted list fills this row and the ones below.
      name.addEventListener("paste", (event) => {
        const names = event.clipboardData.getData("text").split(/[\s,;]+/).filter(Boolean);
        if (names.length < 2) return;
        event.preventDefault();
        inputs.slice(index, index + names.length).forEach((input, offset) => (input.value = map.channels[index + offset].name = names[offset]));
        this.#showImpedance();
      });
      const role = select(ROLES, channel.role, `Role of channel ${index + 1}`, (value) => {
        channel.role = value;
        name.required = value !== "ignore";
      });
      return element("li", {}, element("span", { className: "number muted" }, String(index + 1)), name, role);
    }));
  }

  #showImpedance() {
    const { channels } = this.#choice.channel_map;
    this.part("impedances").replaceChildren(...this.#electrodes().map((channel) => {
      const name = channel.name || `Channel ${channels.indexOf(channel) + 1}`;
      const input = element("input", { type: "number", min: 0, max: 1e6, step: "any", value: this.#kohm.get(channel) ?? "", ariaLabel: `Impedance of ${name}` });
      input.addEventListener("input", () => {
        this.#kohm.set(channel, input.value === "" ? null : input.valueAsNumber);
        this.#keepImpedance(false);
      });
      return element("label", {}, name, input);
    }));
    this.#keepImpedance();
  }

  #keepImpedance(measured = Boolean(this.#choice.impedance?.measured)) {
    const pairs = this.#electrodes().map((channel) => [channel.name, this.#kohm.get(channel)]);
    const kohm = Object.fromEntries(pairs.filter(([, value]) => value != null));
    this.#choice.impedance = { kohm, below_kohm: this.part("below").valueAsNumber || null, measured };
  }

  async #measure() {
    const choice = this.#choice;
    this.part("measure").disabled = true;
    this.part("measured").textContent = "Measuring. Keep still, for up to half a minute…";
    try {
      const pairs = await this.measure();
      if (choice !== this.#choice) return;
      for (const channel of choice.channel_map.channels) this.#kohm.delete(channel);
      for (const [channel, kohm] of pairs) this.#kohm.set(channel, kohm);
      this.#keepImpedance(true);
      this.#showImpedance();
      const found = Object.values(choice.impedance.kohm);
      this.part("measured").textContent = `The ${choice.simulated ? "simulated " : ""}board gave ${found.length} of ${this.#electrodes().length}.${found.length ? ` The highest is ${Math.max(...found)} kΩ.` : ""}`;
    } catch (error) {
      this.part("measured").textContent = error.message;
    } finally {
      this.part("measure").disabled = false;
    }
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

/** One way to choose a headset. A subclass has `search()`, which asks the rig, and `show()`. */
export class Picker {
  #opened = false;

  constructor(host, form, editor, choice) {
    Object.assign(this, { host, form, editor, choice });
    this.part("search").addEventListener("click", () => this.search());
  }

  /** As the checklist knows it. */
  get kind() {
    return this.choice?.simulated ? "simulated" : "person";
  }

  part(name) {
    return this.host.querySelector(`[data-part=${name}]`);
  }

  open({ afresh }) {
    this.show();
    if (afresh || !this.#opened) this.search();
    this.#opened = true;
  }

  atRig(url) {
    return `${url}?rig=${encodeURIComponent(this.form.elements.rig.value)}`;
  }

  /** An answer may come after the other picker has taken over the editor. */
  edit(choice, options) {
    if (this.host.hidden) return;
    this.editor.show(choice, options);
    this.host.dispatchEvent(new Event("change", { bubbles: true }));
  }
}
