"""Senders whose samples' true times are known, with the stamps that real programs give them."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from decoding.readers.files.xdf_chunks import index, number_samples, recorder_times

START_S = 1000.0
STAMPINGS = ["true", "counted back", "one stamp", "as sent"]


@dataclass(frozen=True)
class Sent:
    rate_hz: float  # as stated
    taken_s: np.ndarray
    stamps_s: np.ndarray
    arrivals_s: np.ndarray
    lost_s: dict[int, float]  # by the first sample after each loss

    def pushes(self):
        """The slice of samples in each push."""
        edges = [0, *(np.flatnonzero(np.diff(self.arrivals_s)) + 1), len(self.arrivals_s)]
        return map(slice, edges, edges[1:])


def _taken_s(seconds, true_hz, holes, size):
    """`holes` are (time, length). Each falls between two bursts, as a lost packet does."""
    taken_s, lost_s = START_S + np.arange(int(seconds * true_hz) // size * size) / true_hz, {}
    for at_s, length_s in holes:
        first, count = int(at_s * true_hz) // size * size, round(length_s * true_hz)
        taken_s[first:] += count / true_hz
        lost_s[first] = count / true_hz
    return taken_s, lost_s


def bursty(seconds, size, stamping, *, rate_hz=250, drift=0.0, stalls=(), holes=(), seed=0):
    """`stalls` are (time, length): nothing is sent for that long, and then all of it at once."""
    taken_s, lost_s = _taken_s(seconds, rate_hz * (1 + drift), holes, size)
    sent_s = taken_s[size - 1 :: size] + np.random.default_rng(seed).exponential(
        0.002, len(taken_s) // size
    )
    for at_s, length_s in stalls:
        sent_s[int(at_s * rate_hz) // size] += length_s
    ticks_s = np.arange(len(sent_s)) * 1e-4
    arrivals_s = np.repeat(np.maximum.accumulate(sent_s - ticks_s) + ticks_s, size)
    place = np.arange(len(taken_s)) % size
    stamps_s = {
        "true": taken_s,
        "counted back": arrivals_s - (size - 1 - place) / rate_hz,
        "one stamp": arrivals_s,
        "as sent": arrivals_s + (place - size + 1) * 5e-7,
    }[stamping]
    return Sent(rate_hz, taken_s, stamps_s, arrivals_s, lost_s)


def openbci(seconds, *, slow=(), holes=(), drift=6e-4, seed=0, rate_hz=125):
    """As its GUI sends a Cyton's samples: they reach it twice a second, and it pushes five of them
    with each frame that it draws. `slow` are (time, length) in which it draws too few."""
    rng = np.random.default_rng(seed)
    taken_s, lost_s = _taken_s(seconds, rate_hz * (1 + drift), holes, 5)
    ready_s = taken_s[4::5]
    reads_s = START_S + np.cumsum(rng.uniform(0.42, 0.54, int(4 * (ready_s[-1] - START_S)) + 9))
    sent_s, free_s = [], 0.0
    for read_s in reads_s[np.searchsorted(reads_s, ready_s)]:
        is_slow = any(0 <= free_s - START_S - at_s < length_s for at_s, length_s in slow)
        free_s = max(free_s + (6 if is_slow else 2.6) / rate_hz * rng.uniform(0.9, 1.1), read_s)
        sent_s.append(free_s)
    arrivals_s = np.repeat(sent_s, 5)
    stamps_s = arrivals_s - (4 - np.arange(len(taken_s)) % 5) / rate_hz
    delay_s = np.quantile(stamps_s - taken_s, 0.01)  # that all samples have, so no stamp shows it
    return Sent(rate_hz, taken_s + delay_s, stamps_s, arrivals_s, lost_s)


def recorded(path):
    """The stamps of a real OpenBCI run. They arrive five at a time, and stand in for the truth."""
    with path.open("rb") as file:
        (stream,) = (one for one in index(file, path)[0] if one.rate_hz == 125)
        stamps_s = np.concatenate([stamps for stamps, _ in number_samples(file, stream)])
    stamps_s = recorder_times(stream, stamps_s)
    arrivals_s = np.repeat(np.maximum.accumulate(stamps_s[4::5]), 5)
    return Sent(125, stamps_s, stamps_s[: len(arrivals_s)], arrivals_s, {})


@st.composite
def troubled(draw, seconds=30):
    """A bursty, drifting sender with stalls and true losses, which lie some seconds apart."""
    times_s = draw(st.permutations(range(4, seconds - 4, 5)))
    lengths_s = st.lists(st.floats(0.1, 1.8), max_size=2)
    stalls, holes = draw(lengths_s), draw(lengths_s)
    return bursty(
        seconds,
        draw(st.sampled_from([1, 4, 9, 32, 120])),
        draw(st.sampled_from(STAMPINGS)),
        drift=draw(st.floats(-0.002, 0.002)),
        stalls=list(zip(times_s[:2], stalls, strict=False)),
        holes=list(zip(times_s[2:], holes, strict=False)),
        seed=draw(st.integers(0, 99)),
    )
