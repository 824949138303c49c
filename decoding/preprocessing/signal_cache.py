"""What has been computed from a recording's samples alone, for the next fold or decoder."""

import itertools
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Generic, TypeVar
from weakref import WeakKeyDictionary

from decoding.recording import Recording

Value = TypeVar("Value")


@dataclass
class _Entry(Generic[Value]):
    value: Value
    n_bytes: int
    used: int = 0


class SignalCache(Generic[Value]):
    """Copies of a recording that differ only in their name or events share their entries.

    Entries go when the last such copy does. Each recording keeps the one that it used last, and
    the others of all recordings share `spare_bytes`.
    """

    def __init__(self, size_of: Callable[[Value], int], spare_bytes: int) -> None:
        self._size_of, self._spare_bytes = size_of, spare_bytes
        self._kept: WeakKeyDictionary[object, dict[Hashable, _Entry[Value]]] = WeakKeyDictionary()
        self._clock = itertools.count()
        self._lock = threading.Lock()

    def get(self, recording: Recording, recipe: Hashable, compute: Callable[[], Value]) -> Value:
        names = recording.eeg_channels + recording.other_channels
        key = recipe, names, recording.rate_hz, tuple(recording.stretches())
        with self._lock:
            entries = self._kept.setdefault(recording.load, {})
            if entry := entries.get(key):
                entry.used = next(self._clock)
                return entry.value
        value = compute()
        with self._lock:
            entries[key] = _Entry(value, self._size_of(value), next(self._clock))
            self._trim()
        return value

    def _trim(self) -> None:
        spare = [
            (entry, key, entries)
            for entries in self._kept.values()
            for key, entry in sorted(entries.items(), key=lambda item: item[1].used)[:-1]
        ]
        room = self._spare_bytes
        for entry, key, entries in sorted(spare, key=lambda item: -item[0].used):
            room -= entry.n_bytes
            if room < 0:
                del entries[key]
