"""How each class changes the power of the rhythms, by channel, frequency and time."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.dataset import Labelled, Span
from decoding.progress import Progress, Report
from decoding.recording import Recording
from decoding.trials.collection import window_problem

WINDOW_S = 0.5
STEP_S = 0.1
BEFORE_S = 1.5  # of signal before the cue
USUAL_S, SHORTEST_S, LONGEST_S = 4.0, 1.0, 8.0  # after it
REACTION_S = 0.5  # the topographies leave this out
LOWEST_HZ, HIGHEST_HZ = 4, 40
BANDS_HZ = {"Mu": (8, 13), "Beta": (14, 30)}
FEWEST_TO_AVERAGE = 8  # channels, for a common average reference
MOST_CLASSES = 12

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Desynchronisation:
    """Means over trials are of the logarithm, so that one artefact cannot outweigh the rest."""

    channels: tuple[str, ...]
    counts: dict[str, int]  # trials by class
    left_out: dict[str, int]  # trials by what was wrong with their window
    hz: Floats
    times_s: Floats  # the middles of the windows, from the cue
    task_s: tuple[float, float]
    baseline_s: tuple[float, float] | None  # None: against the mean of every class's task
    common_average: bool
    change: Floats  # classes × channels × frequencies × times, in percent
    bands: dict[str, Floats]  # classes × channels, in percent, over the task
    power: Floats  # classes × channels × frequencies in the task, in µV²/Hz


def desynchronisation(
    data: Sequence[Labelled], channels: Sequence[str], report: Report
) -> Desynchronisation:
    cues = [
        (source.recording, round(event.onset_s * source.recording.rate_hz), name, event.duration_s)
        for source in data
        for event in source.recording.events
        if (name := source.labels.get(event.label))
    ]
    classes = sorted({cue[2] for cue in cues})
    hz = np.arange(LOWEST_HZ, HIGHEST_HZ + 1.0)
    hz = hz[hz < 0.45 * min(source.recording.rate_hz for source in data)]
    _check(classes, channels, hz)
    before_s, after_s = _extent_s(cues)
    firsts_s = np.arange(-before_s, after_s - WINDOW_S + STEP_S / 2, STEP_S).round(3)
    common_average = len(channels) >= FEWEST_TO_AVERAGE

    total = np.zeros((len(classes), len(channels), len(hz), len(firsts_s)))
    counts: Counter[str] = Counter()
    left_out: Counter[str] = Counter()
    for at, (recording, cue, name, _) in enumerate(cues):
        report(Progress(at / len(cues), "Averaging the trials"))
        length = int(WINDOW_S * recording.rate_hz)
        starts = cue + np.floor(firsts_s * recording.rate_hz).astype(int)
        window = Span(recording, int(starts[0]), int(starts[-1]) + length)
        if problem := window_problem(window, channels):
            left_out[problem] += 1
            continue
        samples = recording.read(channels, window.start, window.stop).astype(float)
        pieces = np.lib.stride_tricks.sliding_window_view(samples, length, 1)[:, starts - starts[0]]
        if (np.ptp(pieces, axis=2) == 0).all(axis=0).any():
            left_out["holds a flat stretch"] += 1
            continue
        if common_average:
            pieces -= pieces.mean(axis=0)
        total[classes.index(name)] += _log_power(pieces, recording.rate_hz, hz)
        counts[name] += 1
    if not counts:
        raise InputError(
            f"No trial can be drawn: the window of each {' or '.join(left_out)}. Check the "
            "events, and the marks in the review."
        )

    kept = {name: counts[name] for name in classes if counts[name]}
    mean = np.stack([total[classes.index(name)] / count for name, count in kept.items()])
    task = firsts_s >= (REACTION_S if after_s >= 2 else 0)
    if before_s:
        reference = mean[..., firsts_s + WINDOW_S <= 0].mean(axis=3, keepdims=True)
    else:
        reference = mean.mean(axis=(0, 3), keepdims=True)
    change = mean - reference
    bands = {name: (low <= hz) & (hz <= high) for name, (low, high) in BANDS_HZ.items()}
    return Desynchronisation(
        channels=tuple(channels),
        counts=kept,
        left_out=dict(left_out),
        hz=hz,
        times_s=firsts_s + WINDOW_S / 2,
        task_s=(float(firsts_s[task][0]), after_s),
        baseline_s=(-before_s, 0.0) if before_s else None,
        common_average=common_average,
        change=100 * np.expm1(change),
        bands={
            name: 100 * np.expm1(change[:, :, inside][..., task].mean(axis=(2, 3)))
            for name, inside in bands.items()
            if inside.any()
        },
        # The mean logarithm of a periodogram falls short of the true one by Euler's constant.
        power=np.exp(mean[..., task].mean(axis=3) + np.euler_gamma),
    )


def _check(classes: Sequence[str], channels: Sequence[str], hz: Floats) -> None:
    if not classes:
        raise InputError("No event has a class. Give the cues classes on the recording's page.")
    if len(classes) > MOST_CLASSES:
        raise InputError(f"{MOST_CLASSES} classes can be drawn, not {len(classes)}. Label fewer.")
    if not channels:
        raise InputError("Every EEG channel is marked as bad. Unmark some.")
    if len(hz) < 2:
        raise InputError("The rate is too low to show any rhythm. Check it.")


def _extent_s(cues: Sequence[tuple[Recording, int, str, float]]) -> tuple[float, float]:
    """How much to take before and after each cue, so that most trials have room for it."""
    rooms_s = []
    for recording, cue, _, _ in cues:
        edges = np.array([0, *recording.gaps, recording.n_samples])
        at = min(max(int(np.searchsorted(edges, cue, "right")), 1), len(edges) - 1)
        rooms_s.append(np.array([cue - edges[at - 1], edges[at] - cue]) / recording.rate_hz)
    before_s, after_s = np.quantile(rooms_s, 0.25, axis=0, method="higher")
    lasts_s = float(np.median([cue[3] for cue in cues]))
    after_s = min(after_s, LONGEST_S, lasts_s if lasts_s >= 2 else USUAL_S)
    before_s, after_s = (int(s * 10 + 1e-6) / 10 for s in (min(before_s, BEFORE_S), after_s))
    return (before_s if before_s >= WINDOW_S else 0.0), max(after_s, SHORTEST_S)


def _log_power(pieces: Floats, rate_hz: float, hz: Floats) -> Floats:
    """From channels × times × samples to channels × frequencies × times."""
    from scipy.signal import detrend

    length = pieces.shape[2]
    taper = np.hanning(length + 2)[1:-1]
    phases = 2 * np.pi * np.outer(hz, np.arange(length)) / rate_hz
    # Detrending the waves does the same as detrending every piece.
    real, imaginary = (pieces @ detrend(taper * wave(phases)).T for wave in (np.cos, np.sin))
    power = (real**2 + imaginary**2) * 2 / (rate_hz * taper @ taper)
    return np.log(np.maximum(power, 1e-12)).swapaxes(1, 2)
