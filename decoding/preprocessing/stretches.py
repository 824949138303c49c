"""Take a stored recording through a signal path, just as a live run would."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import Span
from decoding.preprocessing.filters import Resampler, Signal, SignalPath
from decoding.preprocessing.signal_cache import SignalCache
from decoding.progress import Progress, Report, portions
from decoding.recording import Recording, Samples

BLOCK_SAMPLES = 1 << 15
SPARE_BYTES = 512 << 20


def blocks(recording: Recording, channels: Sequence[str]) -> Iterator[tuple[int, Samples, bool]]:
    """(first sample, samples, whether a gap comes just before) through the whole recording."""
    for first, last in recording.stretches():
        for start in range(first, last, BLOCK_SAMPLES):
            stop = min(start + BLOCK_SAMPLES, last)
            yield start, recording.read(channels, start, stop), start == first > 0


def finite_pieces(samples: NDArray[np.floating]) -> list[tuple[int, int, bool]]:
    """Cut into (start, stop, whether every channel is finite)."""
    finite = np.isfinite(samples).all(axis=0)
    starts = [0, *(np.flatnonzero(finite[1:] != finite[:-1]) + 1).tolist()]
    stops = [*starts[1:], len(finite)]
    return [(a, b, bool(finite[a])) for a, b in zip(starts, stops, strict=True) if b > a]


@dataclass(frozen=True)
class Stretch:
    """The output for an unbroken, finite part of a recording."""

    start: int
    stop: int
    signal: Signal
    resampler: Resampler

    def __post_init__(self) -> None:
        self.signal.flags.writeable = False

    def count_before(self, sample: int) -> int:
        """How much of `signal` a live run would hold just before this sample of the recording."""
        return self.resampler.outputs_after(min(max(sample, self.start), self.stop) - self.start)


_kept: SignalCache[list[Stretch]] = SignalCache(
    lambda stretches: sum(stretch.signal.nbytes for stretch in stretches), SPARE_BYTES
)


def filter_recording(
    recording: Recording, channels: Sequence[str], path: SignalPath, report: Report
) -> list[Stretch]:
    """The filters start afresh after each gap and each NaN. The signals are shared: read only.

    Nothing here is fitted, so folds and decoders share it, and bands share their resampling.
    """

    def compute() -> list[Stretch]:
        if not path.stages:
            return _resampled(recording, channels, path, report)
        wide = filter_recording(recording, channels, replace(path, stages=()), report)
        return [_through_stages(stretch, path) for stretch in wide]

    return _kept.get(recording, (tuple(channels), path), compute)


def _through_stages(stretch: Stretch, path: SignalPath) -> Stretch:
    signal = stretch.signal
    for stage in path.stages if signal.shape[1] else ():
        signal = stage.start(path.rate_hz)(signal)
    return replace(stretch, signal=signal)


def _resampled(
    recording: Recording, channels: Sequence[str], path: SignalPath, report: Report
) -> list[Stretch]:
    runs: list[tuple[list[int], list[Signal], Resampler]] = []  # edges, outputs, resampler
    reached = -1
    for first, samples, after_gap in blocks(recording, channels):
        report(Progress(first / recording.n_samples, "filtering"))
        for start, stop, finite in finite_pieces(samples):
            if not finite:
                continue
            if first + start != reached or after_gap:
                pipeline = path.start(recording.rate_hz)
                runs.append(([first + start, 0], [], pipeline.resampler))
            edges, outputs, _ = runs[-1]
            outputs.append(pipeline(samples[:, start:stop].astype(np.float64)))
            reached = edges[1] = first + stop
    return [Stretch(a, b, np.hstack(parts), resampler) for (a, b), parts, resampler in runs]


def stretches_holding(
    windows: Sequence[Span], channels: Sequence[str], path: SignalPath, report: Report
) -> list[Stretch | None]:
    """For each window, the filtered stretch that holds the whole of it, if one does."""
    recordings = list(dict.fromkeys(window.recording for window in windows))
    filtered = {
        recording: filter_recording(recording, channels, path, part)
        for recording, part in portions(report, recordings)
    }
    found: list[Stretch | None] = []
    for window in windows:
        stretches = filtered[window.recording]
        at = bisect_right(stretches, window.start, key=lambda stretch: stretch.start) - 1
        found.append(stretches[at] if at >= 0 and window.stop <= stretches[at].stop else None)
    return found
