"""What a live run would do in some parts of a recording, without classifying the other parts."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from decoding.dataset import Span
from decoding.decoders.base import DecoderStream
from decoding.decoders.hybrid.gate import Evidence
from decoding.decoders.hybrid.stream import HybridStream
from decoding.preprocessing.stretches import blocks, finite_pieces
from decoding.progress import Progress, Report
from decoding.recording import Recording
from decoding.step import Step

WARM_UP_S = 8.0  # of windows before a span, so that the gates stand as they would live


@dataclass(frozen=True)
class Replayed:
    """Samples and times count from the recording's start."""

    steps: list[Step]
    evidence: list[Evidence]


def replay(
    start: Callable[[float], DecoderStream],
    channels: Sequence[str],
    spans: Sequence[Span],
    report: Report,
) -> Replayed:
    """The spans are of one recording. A stream starts where its signal does, as it would live."""
    recording, rate_hz = spans[0].recording, spans[0].recording.rate_hz
    wanted = np.zeros(recording.n_samples, dtype=bool)
    for span in spans:
        wanted[max(span.start - round(WARM_UP_S * rate_hz), 0) : span.stop] = True
    last, replayed = max(span.stop for span in spans), Replayed([], [])
    for first, samples, fresh in _finite_blocks(recording, channels):
        if first >= last:
            break
        report(Progress(first / last, "decoding"))
        if fresh:
            stream, origin = start(rate_hz), first
        assert isinstance(stream, HybridStream), "only its stream keeps the evidence"
        marks = np.where(wanted[None, first : first + samples.shape[1]], 0, np.nan)
        for begin, end, needed in finite_pieces(marks):
            stream.evidence = []
            steps = stream.push(samples[:, begin:end], newest_only=not needed)
            if needed:
                replayed.steps.extend(replace(s, sample=s.sample + origin) for s in steps)
                shift_s = origin / rate_hz
                replayed.evidence.extend(
                    replace(e, time_s=e.time_s + shift_s) for e in stream.evidence
                )
    return replayed


def _finite_blocks(
    recording: Recording, channels: Sequence[str]
) -> Iterator[tuple[int, np.ndarray, bool]]:
    """(first sample, samples, whether a stream starts there)."""
    reached = -1
    for first, samples, after_gap in blocks(recording, channels):
        for start, stop, finite in finite_pieces(samples):
            if finite:
                fresh = after_gap or first + start != reached
                yield first + start, samples[:, start:stop].astype(np.float64), fresh
                reached = first + stop
