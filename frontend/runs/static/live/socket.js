// The one socket of a live page. Events: "frame", "stale" (and fresh again), "stop", "refused".
// Only a stop is ever repeated; any other command is sent now or not at all.

import { RigClock } from "./clock.js";

const RUN_ID_BYTES = 32;
const FRAMES_A_RECEIPT = 4;
const STALE_S = 0.7;
const HEARTBEAT_MS = 200;
const STOP_REPEAT_MS = 150;
const RECONNECT_MS = 400;
const SILENT_SOCKET_S = 5;
const ANSWER_MS = 3000;

export class RunSocket extends EventTarget {
  status = null; // the newest frame's
  details = null; // the newest that any frame carried
  stale = true;
  stopPending = false;
  clock = new RigClock();
  #socket;
  #received = 0;
  #heardAt = 0;
  #frameAt = -Infinity;
  #nextId = 1;
  #waiting = new Map();

  constructor({ url, me, isScreen = false }) {
    super();
    Object.assign(this, { url, me, isScreen });
    this.#connect();
    setInterval(() => this.#beat(), HEARTBEAT_MS);
    setInterval(() => this.#ping(), 1000);
    setInterval(() => this.stopPending && this.#sendStop(), STOP_REPEAT_MS);
  }

  on(name, listener) {
    this.addEventListener(name, (event) => listener(event.detail));
  }

  get inControl() {
    return this.status?.control?.holder?.id === this.me;
  }

  /** How old the newest frame is, its way here included. */
  get ageS() {
    const sinceArrival = (performance.now() - this.#frameAt) / 1000;
    if (!this.status || !this.clock.known) return sinceArrival;
    return Math.max(sinceArrival, this.clock.toRig(performance.now()) - this.status.rig_s);
  }

  /** Send, and want no answer. */
  tell(action, fields = {}) {
    if (this.#socket.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(JSON.stringify({ action, seen_s: this.status?.rig_s, ...fields }));
    return true;
  }

  /** Send, and resolve to whether the rig did it. A refusal is announced as "refused". */
  async ask(action, fields = {}) {
    const answer = await this.#request(action, fields);
    const refused = answer ? answer.refused : "The rig did not answer. Check the connection.";
    this.#emit("refused", refused ?? "");
    return !refused;
  }

  stop() {
    this.stopPending = true;
    this.#sendStop();
    this.#emit("stop");
  }

  async #sendStop() {
    const answer = await this.#request("stop");
    if (!answer || !this.stopPending) return;
    if (answer.refused) return this.#emit("refused", answer.refused);
    this.stopPending = false;
    this.#emit("stop");
  }

  #request(action, fields = {}) {
    const id = this.#nextId++;
    if (!this.tell(action, { ...fields, id })) return Promise.resolve(null);
    return new Promise((resolve) => {
      this.#waiting.set(id, resolve);
      setTimeout(() => resolve(null), ANSWER_MS);
    }).finally(() => this.#waiting.delete(id));
  }

  #connect() {
    const address = new URL(this.url, location.href);
    address.protocol = location.protocol === "https:" ? "wss:" : "ws:";
    const socket = (this.#socket = new WebSocket(address));
    socket.binaryType = "arraybuffer";
    this.#received = 0;
    this.#heardAt = performance.now();
    socket.onopen = async () => {
      for (let count = 0; count < 5; count++) await this.#ping();
    };
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onclose = () => this.#reconnect();
  }

  #reconnect() {
    this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#heardAt = performance.now();
    setTimeout(() => this.#connect(), RECONNECT_MS);
  }

  #receive(data) {
    this.#heardAt = performance.now();
    if (typeof data === "string") {
      const answer = JSON.parse(data);
      return this.#waiting.get(answer.id)?.(answer);
    }
    if (++this.#received % FRAMES_A_RECEIPT === 0) this.#socket.send("+");
    const start = RUN_ID_BYTES + 4;
    const length = new DataView(data).getUint32(RUN_ID_BYTES, true);
    this.status = JSON.parse(new TextDecoder().decode(new Uint8Array(data, start, length)));
    this.details = this.status.details ?? this.details;
    this.#frameAt = performance.now();
    this.#judgeFreshness();
    this.#emit("frame", { status: this.status, points: new Float32Array(data, start + length) });
  }

  #beat() {
    this.#judgeFreshness();
    const open = this.#socket.readyState === WebSocket.OPEN;
    if (open && performance.now() - this.#heardAt > 1000 * SILENT_SOCKET_S) this.#reconnect();
    // A hidden window shows nobody the robot and takes no Space, so it vouches for nothing.
    const needed = this.inControl || this.status?.control?.attendant?.id === this.me;
    if (needed && !document.hidden) this.tell("heartbeat", { from_screen: this.isScreen && this.clock.matched });
  }

  async #ping() {
    const sentMs = performance.now();
    // Details come once a second, and a late joiner should not have to wait for them.
    const answer = await this.#request("ping", this.details ? {} : { text: "details" });
    if (answer?.rig_s !== undefined) this.clock.learn(sentMs, answer.rig_s, performance.now());
  }

  #judgeFreshness() {
    const stale = !(this.ageS < STALE_S);
    if (stale === this.stale) return;
    this.stale = stale;
    this.#emit("stale", stale);
  }

  #emit(name, detail) {
    this.dispatchEvent(new CustomEvent(name, { detail }));
  }
}
