"""The paper's sliding windows and their labels, over all the signal that may be learnt from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array
from decoding.decoders.hybrid.gestures import Gestures
from decoding.decoders.hybrid.settings import BAND_HZ, STEP_S
from decoding.features.regularised_csp import Indices
from decoding.preprocessing.filters import Butterworth, Cascade, Filter, Notch, SignalPath
from decoding.preprocessing.stretches import filter_recording
from decoding.progress import Report, portion

TASK_SHARE = 0.75  # of a window in a task makes it that task's: the paper's 3 s of 4
HISTORY, HISTORY_STEPS = 4, round(1 / STEP_S)  # four probability vectors, a second apart
INNER_FOLDS = 3
FEWEST_TO_AVERAGE = 4  # channels; with fewer, the average takes too much of what there is
BATCH = 256

Mask = NDArray[np.bool_]


def wide_path(rate_hz: float) -> SignalPath:
    """Resampled and rid of mains. It keeps the slow steps of the eyes."""
    return SignalPath(rate_hz, (), (Cascade((Notch(50, 10), Notch(60, 12))),))


def start_band(rate_hz: float) -> Filter:
    """The paper's preprocessing: a band-pass, then the common average."""
    band = Butterworth(*BAND_HZ).start(rate_hz)

    def apply(wide: Array) -> Array:
        passed = band(wide)
        return passed - passed.mean(axis=0) if len(wide) >= FEWEST_TO_AVERAGE else passed

    return apply


def cut(signal: Array, ends: Sequence[int] | Indices, length: int) -> Array:
    """Windows × channels × samples."""
    every = np.lib.stride_tricks.sliding_window_view(signal, length, axis=1).swapaxes(0, 1)
    return every[np.asarray(ends, dtype=np.int64) - length]


@dataclass(frozen=True, eq=False)
class Sliding:
    """Unbroken pieces of signal, joined end to end. No window spans a join."""

    rate_hz: float
    length: int  # of a window, and of a task
    wide: Array
    band: Array
    pieces: list[tuple[int, int]]
    trial_numbers: Indices  # in the training set; the next three are in time order too
    starts: Indices  # of each trial's window
    cues: Indices
    trial_labels: Indices  # places in `Gestures.names`

    @classmethod
    def of(
        cls,
        training: TrainingSet,
        channels: Sequence[str],
        gestures: Gestures,
        rate_hz: float,
        length: int,
        report: Report,
    ) -> "Sliding":
        wide, band = [np.zeros((len(channels), 0))], [np.zeros((len(channels), 0))]
        pieces: list[tuple[int, int]] = []
        placed = []
        spans, sources = training.spans(), training.sources
        for at, recording in enumerate(source.recording for source in sources):
            part = portion(report, at / len(sources), (at + 1) / len(sources))
            trials = [(n, t) for n, t in enumerate(training.trials) if t.source is sources[at]]
            for stretch in filter_recording(recording, channels, wide_path(rate_hz), part):
                if stretch.signal.shape[1] < length:
                    continue
                passed = start_band(rate_hz)(stretch.signal)
                for span in (span for span in spans if span.recording is recording):
                    first, last = stretch.count_before(span.start), stretch.count_before(span.stop)
                    if last - first < length:
                        continue
                    shift = (pieces[-1][1] if pieces else 0) - first
                    pieces.append((first + shift, last + shift))
                    wide.append(stretch.signal[:, first:last])
                    band.append(passed[:, first:last])
                    inside = range(max(span.start, stretch.start), min(span.stop, stretch.stop))
                    for number, trial in trials:
                        if trial.window.start in inside:
                            start = stretch.count_before(trial.window.start) + shift
                            cue = stretch.count_before(round(trial.onset_s * recording.rate_hz))
                            label = gestures.names.index(trial.class_name)
                            placed.append((number, start, cue + shift, label))
        columns = np.array(placed, dtype=np.int64).reshape(-1, 4).T
        return cls(rate_hz, length, np.hstack(wide), np.hstack(band), pieces, *columns)

    @cached_property
    def hop(self) -> int:
        return round(STEP_S * self.rate_hz)

    @cached_property
    def ends(self) -> Indices:
        """Of every window, as a live run would cut them."""
        ends = [np.arange(first + self.length, last + 1, self.hop) for first, last in self.pieces]
        return np.concatenate([np.zeros(0, dtype=np.int64), *ends])

    @cached_property
    def nearest(self) -> Indices:
        """For each window, the trial that it overlaps most, or else lies closest to."""
        return np.searchsorted((self.starts[1:] + self.starts[:-1]) / 2, self.ends - self.length)

    @cached_property
    def since_s(self) -> Array:
        """From the start of that trial's task to the window's end."""
        return (self.ends - self.starts[self.nearest]) / self.rate_hz

    @cached_property
    def overlap(self) -> Array:
        """The share of each window that lies in that task."""
        return np.maximum(1 - np.abs(self.since_s * self.rate_hz / self.length - 1), 0)

    @cached_property
    def labels(self) -> Indices:
        return np.where(self.overlap >= TASK_SHARE - 1e-6, self.trial_labels[self.nearest], 0)

    @cached_property
    def resting(self) -> Mask:
        """The windows that hold next to nothing of any gesture."""
        return (self.overlap <= 0.13) | (self.trial_labels[self.nearest] == 0)

    @cached_property
    def each_second(self) -> Mask:
        """The paper's windows: those that end nearest to a whole second from the task's start."""
        return np.floor(self.since_s / STEP_S + 0.5) % HISTORY_STEPS == 0

    @cached_property
    def history(self) -> Indices:
        """Windows × `HISTORY` rows, the window's own last. A piece's first stands in for none."""
        firsts = np.searchsorted(self.ends, [first + 1 for first, _ in self.pieces])
        rows = np.arange(len(self.ends))
        first = firsts[np.searchsorted(firsts, rows, side="right") - 1]
        return np.maximum(rows[:, None] - HISTORY_STEPS * np.arange(HISTORY)[::-1], first[:, None])

    def windows(self, rows: Indices) -> Array:
        return cut(self.band, self.ends[rows], self.length)

    def mapped(self, classify: Callable[[Array], Array], rows: Indices) -> Array:
        """`classify` of these windows, a batch at a time."""
        batches = np.array_split(rows, len(rows) // BATCH + 1)
        return np.concatenate([classify(self.windows(batch)) for batch in batches])

    def inner_folds(self, training: TrainingSet) -> list[tuple[Mask, Mask]]:
        """Windows to fit on and to validate on, which share no sample."""
        folds = []
        for _, trials in training.inner_folds(INNER_FOLDS):
            valid = np.isin(self.trial_numbers[self.nearest], trials)
            ends = np.concatenate([[-np.inf], self.ends[valid], [np.inf]])
            after = np.searchsorted(ends, self.ends)
            fitted = np.minimum(ends[after] - self.ends, self.ends - ends[after - 1]) >= self.length
            if valid.any():
                folds.append((fitted, valid))
        return folds


def spread(chosen: Mask, most: int) -> Indices:
    """The rows of the mask, thinned evenly to at most so many."""
    rows = np.flatnonzero(chosen)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)]
