"""A recording, whatever file it came from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError

Samples = NDArray[np.float32]  # channels × samples; EEG in µV

REST = "rest"  # the class that means "no command"
WHOLE_FILE = "whole file: "  # starts the text of the events that give a whole file its class


@dataclass(frozen=True)
class Event:
    onset_s: float  # from the first sample, counted in samples: gaps take no time
    duration_s: float
    label: str


@dataclass(frozen=True)
class Choice:
    """Something that a file leaves open, which `read`'s `variables` can settle."""

    options: Mapping[str, str]  # each value, and what it is
    chosen: str
    in_doubt: bool = False  # the browser asks before it uses the file


@dataclass(frozen=True)
class Source:
    """What a recording was read from, and what else could have been chosen there."""

    files: tuple[Path, ...] = ()  # those with the samples, then side files
    unit: str = ""  # as the EEG was taken; empty if its channels differ
    unit_in_doubt: bool = False  # that is a guess, which only `read(guess=True)` makes
    columns: tuple[str, ...] = ()  # any of which could give the events
    event_columns: tuple[str, ...] = ()  # those that did
    streams: tuple[str, ...] = ()  # of an XDF file, the one that was read first
    marker_streams: tuple[str, ...] = ()  # of an XDF file
    stream_in_doubt: bool = False  # another is as likely to be the one that is wanted
    # For each other channel, the µV in one of its units, were it taken for EEG.
    microvolts_in: Mapping[str, float] = field(default_factory=dict)
    marked_bad: tuple[str, ...] = ()  # channels; only a review takes them out
    labels: Mapping[str, str] = field(default_factory=dict)  # event text -> class
    variables: Mapping[str, str] = field(default_factory=dict)  # of arrays: name -> what it is
    choices: Mapping[str, Choice] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Recording:
    """Samples stay on disk until `read` asks for them."""

    name: str
    rate_hz: float
    n_samples: int
    eeg_channels: tuple[str, ...]  # standard names where there is one
    other_channels: tuple[str, ...]  # EOG, motion, targets: each in its file's own unit
    # (rows, start, stop) -> samples, where rows index eeg_channels + other_channels.
    load: Callable[[Sequence[int], int, int], Samples]
    events: tuple[Event, ...] = ()
    gaps: tuple[int, ...] = ()  # sorted; each is the first sample after a break in the signal
    format: str = "memory"
    checksum: str = ""  # SHA-256 of the file that holds the samples
    simulated: bool = False
    simulation: Mapping[str, Any] | None = None  # `seed`, `skill`, `session` and any `variant`
    # Event text -> what the protocol that cued it asks for: one of `decoding.protocols.ACTIONS`.
    actions: Mapping[str, str] = field(default_factory=dict)
    original_names: tuple[str, ...] = ()  # of eeg_channels + other_channels, as the file has them
    warnings: tuple[str, ...] = ()
    source: Source = field(default_factory=Source)
    # From a review. The samples are unchanged, but no decoder is given them.
    bad_channels: tuple[str, ...] = ()
    bad_spans: tuple[tuple[int, int], ...] = ()  # (start, stop), sorted and apart
    is_reviewed: bool = False  # then these two replace the marks in its file
    lost_s: Mapping[int, float] = field(default_factory=dict)  # gap -> its length, where known
    # Where known: `kohm` by electrode, `below_kohm` for all of them, and whether it was `measured`.
    impedance: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def from_array(
        cls,
        samples: NDArray[np.floating],
        rate_hz: float,
        eeg_channels: Sequence[str],
        other_channels: Sequence[str] = (),
        *,
        events: Sequence[Event] = (),
        gaps: Sequence[int] = (),
        name: str = "recording",
        simulated: bool = False,
    ) -> "Recording":
        """Wrap an array whose rows are the EEG channels in µV, then the other channels."""
        held = np.asarray(samples, dtype=np.float32)
        return cls(
            name=name,
            rate_hz=float(rate_hz),
            n_samples=held.shape[1],
            eeg_channels=tuple(eeg_channels),
            other_channels=tuple(other_channels),
            load=lambda rows, start, stop: held[list(rows), start:stop],
            events=tuple(events),
            gaps=tuple(gaps),
            simulated=simulated,
        )

    @property
    def duration_s(self) -> float:
        return self.n_samples / self.rate_hz

    def read(
        self, channels: Sequence[str] | None = None, start: int = 0, stop: int | None = None
    ) -> Samples:
        """Load samples.

        Parameters
        ----------
        channels : sequence of str, optional
            By name. The default is `eeg_channels`.
        start, stop : int, optional
            Samples `start` up to `stop`. The default is all of them.

        Returns
        -------
        ndarray of float32, shape (n_channels, n_samples)
            EEG in µV, and any other channel in its file's own unit.
        """
        names = self.eeg_channels + self.other_channels
        wanted = self.eeg_channels if channels is None else channels
        if missing := [name for name in wanted if name not in names]:
            raise InputError(
                f"{self.name} has no channel {', '.join(missing)}. "
                f"Use a recording that has it, or one of: {', '.join(names)}."
            )
        stop = self.n_samples if stop is None else min(stop, self.n_samples)
        return self.load([names.index(name) for name in wanted], start, stop)

    def all_of_class(self, name: str) -> "Recording":
        """Give the whole recording one class.

        Parameters
        ----------
        name : str
            The class, such as "left".

        Returns
        -------
        Recording
            In place of its cues it has the event `whole file: NAME` over each unbroken stretch.
            Training and scoring cut those into trials.
        """
        text, edges = WHOLE_FILE + name, (0, *self.gaps, self.n_samples)
        events = [
            Event(start / self.rate_hz, (stop - start) / self.rate_hz, text)
            for start, stop in pairwise(edges)
        ]
        events += [event for event in self.events if event.label.lower().startswith("bad")]
        events.sort(key=lambda event: event.onset_s)
        return replace(self, events=tuple(events), source=replace(self.source, labels={text: name}))

    def is_marked_bad(self, start: int, stop: int) -> bool:
        """Whether any of the samples `start` up to `stop` lies in a segment marked as bad."""
        return any(first < stop and start < last for first, last in self.bad_spans)

    def stretches(self) -> list[tuple[int, int]]:
        """(start, stop) of each unbroken run of good samples. No window may span two."""
        breaks = sorted([*((gap, gap) for gap in self.gaps), *self.bad_spans])
        found, start = [], 0
        for stop, resume in (*breaks, (self.n_samples, self.n_samples)):
            if stop > start:
                found.append((start, stop))
            start = max(start, resume)
        return found
