// Maps this browser's clock onto the rig's, by the quickest of the recent round trips.

const TRIPS_KEPT = 20;
const SLOWEST_TRIP_S = 0.15;

export class RigClock {
  #trips = [];

  get known() {
    return this.#trips.length > 0;
  }

  /** Closely enough to stamp cues: the error is at most half of a round trip. */
  get matched() {
    return this.#trips.some((trip) => trip.tookS <= SLOWEST_TRIP_S);
  }

  learn(sentMs, rigS, answeredMs) {
    const trip = { tookS: (answeredMs - sentMs) / 1000, offsetS: rigS - (sentMs + answeredMs) / 2000 };
    // A trip that contradicts the earlier ones means that a clock jumped, as after a sleep.
    const agrees = (old) => Math.abs(old.offsetS - trip.offsetS) <= (old.tookS + trip.tookS) / 2 + 0.005;
    this.#trips = [...this.#trips.filter(agrees), trip].slice(-TRIPS_KEPT);
  }

  toRig(ms) {
    const quickest = this.#trips.reduce((best, trip) => (trip.tookS < best.tookS ? trip : best));
    return ms / 1000 + quickest.offsetS;
  }
}
