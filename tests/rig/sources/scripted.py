"""A sender's pushes, brought to a real `LslSource` on a virtual clock."""

import numpy as np

from decoding.readers.lsl.description import StatedChannel
from rig.sources.description import Description
from rig.sources.lsl import LslSource
from rig.sources.receiver import Block


class Wire:
    """Stands in for the `Receiver`. `clock` gives the time; `values` are samples × channels."""

    def __init__(self, sent, values, labels, clock):
        self.description = described(labels, sent.rate_hz)
        self._clock = clock
        self._blocks = [
            Block(values[part], sent.stamps_s[part], float(sent.arrivals_s[part.start]), 0)
            for part in sent.pushes()
        ][::-1]

    @property
    def is_empty(self):
        return not self._blocks

    def take(self, timeout_s):
        blocks = []
        while self._blocks and self._blocks[-1].arrived_s <= self._clock():
            blocks.append(self._blocks.pop())
        return blocks

    def close(self):
        pass


def described(labels, rate_hz):
    channels = tuple(StatedChannel(label) for label in labels)
    return Description("uid", "amp", "EEG", "host", "id", rate_hz, channels, False, False)


def received(sent, monkeypatch, counts=None, turn_s=0.02, label="Counter"):
    """(when it was pulled, the chunk) of all that `sent` gives. Sample n has the value n."""
    now_s = sent.arrivals_s[0] - turn_s
    monkeypatch.setattr("rig.sources.lsl.now_s", lambda: now_s)
    columns = [np.arange(len(sent.stamps_s))] + ([] if counts is None else [counts])
    labels = ("C3", label)[: len(columns)]
    wire = Wire(sent, np.column_stack(columns).astype(np.float32), labels, lambda: now_s)
    source, pulled = LslSource(wire), []
    while not wire.is_empty:
        now_s += turn_s
        pulled += [(now_s, chunk) for chunk in source.pull(0.0)]
    return source, pulled + [(now_s, chunk) for chunk in source.drain()]


def losses(pulled):
    """Each gap's length by its true place, as the recorder has them."""
    found, count = {}, 0
    for _, chunk in pulled:
        found |= {count - before: lost_s for before, lost_s in chunk.earlier_gaps}
        found |= {count: chunk.lost_s} if chunk.lost_s else {}
        assert chunk.after_gap == bool(chunk.lost_s or chunk.earlier_gaps)
        count += len(chunk.times_s)
    return found
