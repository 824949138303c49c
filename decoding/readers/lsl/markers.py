"""From marker streams' samples to events."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.event_text import number_text, plain
from common.text import decode
from decoding.readers import limits
from decoding.readers.lsl.description import StatedStream
from decoding.readers.triggers import TriggerLine

_CLOSE = 3  # periods of the stated rate, within which a sample follows on from the last
_SLOW_HZ, _SLOW_JITTER = 20, 0.25  # cues too may come that close, but not a period apart
_FEWEST = 8  # samples, to show that a stream keeps to its rate


def marker_text(values: Iterable[Any]) -> str:
    """One sample's label. 769, 769.0 and "769.000" are all "769"."""
    texts = (decode(value) if isinstance(value, bytes) else value for value in values)
    parts = (plain(text.strip()) if isinstance(text, str) else number_text(text) for text in texts)
    return "/".join(filter(None, parts))


class Markers:
    """Finds a stream's markers as its samples come, or all at once.

    A stream of numbers that states a rate may be a sampled trigger line, or may send only when
    something happens. Its stamps tell which.
    """

    def __init__(self, stream: StatedStream) -> None:
        self._rate_hz = 0.0 if stream.is_text else stream.rate_hz
        self._lines = [TriggerLine(self._rate_hz) for _ in stream.channels]
        self._count = self._n_resting = self._newest_marker = 0
        self._first_s = self._last_s = -np.inf
        self._last = np.full(len(stream.channels), np.nan)

    def find(self, values: Any, stamps_s: NDArray[np.float64]) -> list[tuple[int, str]]:
        """(row, label) for each marker in these samples × channels.

        A code that began to settle before these samples has a row below 0.
        """
        if self._rate_hz <= 0 or not len(stamps_s):
            labels = enumerate(map(marker_text, values))
            return [(row, label) for row, label in labels if label]
        if len(values) > limits.MAX_EVENTS:  # a signal, were it to change all the time
            limits.check_events(int(np.count_nonzero((values[1:] != values[:-1]).any(axis=1)) // 2))
        first, self._count = self._count, self._count + len(stamps_s)
        self._first_s = self._first_s if first else stamps_s[0]
        periods = (stamps_s[-1] - self._first_s) * self._rate_hz
        self._n_resting += int(np.count_nonzero(~np.any(values, axis=1)))
        step = np.array(periods / max(1, self._count - 1))
        rests = 3 * self._n_resting > self._count and periods <= _CLOSE * self._count
        is_sampled = self._count >= _FEWEST and (rests or not self._is_apart(step))
        sampled = self._on_lines(values, first)
        found = sampled if is_sampled else self._sent_alone(values, stamps_s)
        self._last, self._last_s = values[-1], stamps_s[-1]
        found = [(row, label) for row, label in found if first + row >= self._newest_marker]
        self._newest_marker = first + found[-1][0] + 1 if found else self._newest_marker
        return found

    def _is_apart(self, periods: NDArray[np.float64]) -> NDArray[np.bool_]:
        if self._rate_hz < _SLOW_HZ:
            return np.asarray(np.abs(periods - 1) > _SLOW_JITTER)
        return periods > _CLOSE

    def _on_lines(self, values: Any, first: int) -> list[tuple[int, str]]:
        codes: dict[int, list[float]] = {}
        for column, line in enumerate(self._lines):
            line.push(values[:, column])
            for sample, code in line.take():
                if code:
                    codes.setdefault(sample - first, [0] * len(self._lines))[column] = code
        return [(row, marker_text(codes[row])) for row in sorted(codes)]

    def _sent_alone(self, values: Any, stamps_s: NDArray[np.float64]) -> list[tuple[int, str]]:
        steps = np.diff(stamps_s, prepend=self._last_s, append=np.inf) * self._rate_hz
        is_new = (values != np.vstack((self._last, values[:-1]))).any(axis=1)
        is_apart = self._is_apart(steps[:-1])
        # A line's first few samples look like this too, and its rest is no marker.
        is_alone = is_apart & self._is_apart(steps[1:])
        is_marker = is_alone | ((is_new | is_apart) & (values > 0).any(axis=1))
        return [(row, marker_text(values[row])) for row in np.flatnonzero(is_marker).tolist()]


def prefixes(names: Sequence[str], sent_by: Iterable[Iterable[str]]) -> list[str]:
    """What starts each stream's labels: its name, if another stream sends one of them too."""
    labels = [set(sent) for sent in sent_by]
    senders = Counter(label for sent in labels for label in sent)
    return [
        f"{name}/" if any(senders[label] > 1 for label in sent) else ""
        for name, sent in zip(stream_names(names), labels, strict=True)
    ]


def stream_names(stated: Iterable[str]) -> list[str]:
    """Two streams may share a name, and one may have none."""
    names: list[str] = []
    for text in stated:
        name = own = text[:150] or "unnamed"
        number = 1
        while name in names:
            number += 1
            name = f"{own}#{number}"
        names.append(name)
    return names
