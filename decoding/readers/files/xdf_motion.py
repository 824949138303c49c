"""An XDF file's motion streams, as further channels on the EEG's samples."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from decoding.channels import position_2d
from decoding.readers import limits
from decoding.readers.contents import Contents, Load, Signal, Stored, listed
from decoding.readers.files.xdf_chunks import Stream, number_samples, recorder_times
from decoding.readers.lsl.description import StatedStream
from decoding.readers.lsl.presets import preset_of
from decoding.readers.spool import Spool
from decoding.readers.timing import Clock

FASTEST_HZ = 2000  # a faster stream is sound, or another amplifier
# Samples that are further apart than both of these have a hole between them. So one dropped frame
# is bridged. An irregular stream is allowed twice as much.
HOLE_S, HOLE_PERIODS = 0.05, 2.5
_NOT_MOTION = re.compile("eeg|exg|audio|video|impedance", re.IGNORECASE)


def is_motion(stream: StatedStream) -> bool:
    """Any slow series of numbers but EEG, which may be another person's."""
    if stream.role == "markers" or stream.rate_hz > FASTEST_HZ or _NOT_MOTION.search(stream.type):
        return False
    n_sites = sum(position_2d(label) is not None for label in stream.labels)
    return stream.role == "motion" or not (preset_of(stream) or 2 * n_sites > len(stream.labels))


@dataclass(frozen=True, eq=False)
class Motion:
    stated: StatedStream
    spool: Spool
    times_s: np.ndarray
    longest_step_s: float

    @classmethod
    def read(cls, file: BinaryIO, stream: Stream, stated: StatedStream) -> "Motion":
        spool, stamps = Spool(stream.n_channels, np.dtype(stream.dtype)), [np.empty(0)]
        for chunk_stamps, samples in number_samples(file, stream):
            spool.append(samples)
            stamps.append(chunk_stamps)
        times_s, slack = recorder_times(stream, np.concatenate(stamps)), 2
        if stream.rate_hz >= limits.MIN_RATE_HZ:  # its stamps may come in bursts too
            times_s, slack = Clock.measure(times_s, stream.rate_hz).times_s, 1
        times_s = np.maximum.accumulate(times_s)
        period_s = float(np.median(np.diff(times_s))) if len(times_s) > 1 else 0.0
        return cls(stated, spool, times_s, slack * max(HOLE_S, HOLE_PERIODS * period_s))

    def covers(self, at_s: np.ndarray) -> np.ndarray:
        edges_s = np.concatenate(([-np.inf], self.times_s, [np.inf]))
        after = np.minimum(np.searchsorted(edges_s, at_s), len(edges_s) - 1)
        is_near = edges_s[after] - edges_s[after - 1] <= self.longest_step_s
        return np.asarray(is_near | (edges_s[after] == at_s))

    def at(self, columns: Sequence[int], at_s: np.ndarray) -> Stored:
        """Linear between its samples; NaN in its holes, before it starts and after it ends."""
        start = max(int(np.searchsorted(self.times_s, at_s.min())) - 1, 0)
        stop = min(int(np.searchsorted(self.times_s, at_s.max())) + 1, len(self.times_s))
        near = Motion(self.stated, self.spool, self.times_s[start:stop], self.longest_step_s)
        resampled = np.full((len(columns), len(at_s)), np.nan)
        if (known := near.covers(at_s)).any():
            for into, values in zip(resampled, self.spool.load(columns, start, stop), strict=True):
                into[known] = np.interp(at_s[known], near.times_s, values)
        return resampled


@dataclass(frozen=True, eq=False)
class _WithMotion:
    eeg: Load
    n_own: int
    times_s: np.ndarray
    sources: list[tuple[Motion, int]]  # of each further row: its stream, and its column there

    def __call__(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        if not (added := [at for at, row in enumerate(rows) if row >= self.n_own]):
            return self.eeg(rows, start, stop)
        stored = np.empty((len(rows), stop - start))
        if own := [at for at, row in enumerate(rows) if row < self.n_own]:
            stored[own] = self.eeg([rows[at] for at in own], start, stop)
        wanted = {at: self.sources[rows[at] - self.n_own] for at in added}
        for motion in {one for one, _ in wanted.values()}:
            columns = {at: column for at, (one, column) in wanted.items() if one is motion}
            stored[list(columns)] = motion.at(list(columns.values()), self.times_s[start:stop])
        return stored


def add_motion(contents: Contents, clock: Clock, streams: Mapping[str, Motion]) -> None:
    """A channel keeps its label, unless that is taken or missing: then its stream's name leads."""
    n_own, sources = len(contents.signals), []
    for name, motion in streams.items():
        share = float(motion.covers(clock.times_s).mean())
        if not share or len(contents.signals) + motion.spool.n_signals > limits.MAX_CHANNELS:
            why = "has too many channels" if share else "has no samples from the EEG's time"
            contents.warnings.append(f"The stream {listed([name])} {why}, and was left out.")
            continue
        taken = {signal.name.casefold() for signal in contents.signals}
        labels = [label or f"{name} {n}" for n, label in enumerate(motion.stated.labels, 1)]
        if taken & {label.casefold() for label in labels}:
            labels = [f"{name} {label}" for label in labels]
        for column, (label, channel) in enumerate(zip(labels, motion.stated.channels, strict=True)):
            contents.signals.append(Signal(label, channel.unit, channel.scale or 1, role="other"))
            sources.append((motion, column))
        if (missing_s := (1 - share) * contents.n_samples / contents.rate_hz) > 1:
            contents.warnings.append(
                f"The stream {listed([name])} has no samples for {missing_s:.3g} s of the EEG. "
                "Its channels have missing values there."
            )
    if sources:
        contents.load = _WithMotion(contents.load, n_own, clock.times_s, sources)
