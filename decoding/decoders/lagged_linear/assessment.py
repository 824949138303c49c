"""How well `lagged-linear` tracks: the paper's goodness of fit, and what the decoder relies on."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from decoding.channels import position_2d
from decoding.dataset import Fold, Span
from decoding.decoders.base import Array, Assessment, Decoder
from decoding.decoders.lagged_linear.ridge import fit_ridge
from decoding.decoders.lagged_linear.slow_signal import POINT_S, points
from decoding.metrics.scores import correlation
from decoding.progress import Report, portion
from decoding.velocity.measured import measured_velocity

PIECE_S = 5.0
SHIFTS = 200
STILL = 1e-3  # of an axis's range: a piece that moves less has no correlation
PAPER_HZ, PAPER_ORDER, PAPER_LAGS_S = 1.0, 4, (0.0, 0.05, 0.1)
OFFSET_MARGIN_S = 10.0  # offline, a channel's offset is its mean this far round the trial
OFFLINE = "offline, not achievable live"


class Tracking(Assessment):
    def __init__(self) -> None:
        # For each held-out trial, axes × points.
        self._measured: list[Array] = []
        self._decoded: list[Array] = []
        self._offline: list[Array] = []
        self._patterns: list[Array] = []
        self._smoothed: dict[Span, Array] = {}

    def add(self, decoder: Decoder, fold: Fold, report: Report) -> None:
        self._setup = decoder.setup
        held = [trial.window for trial in fold.test]
        for prediction in decoder.predict(held, portion(report, 0, 0.5)):
            assert prediction.velocity is not None, "a decoder with targets gives a velocity"
            self._decoded.append(prediction.velocity)
        self._measured += map(self._measure, held)
        self._patterns.append(decoder.tensors["patterns_uv"])
        learnt = [trial.window for trial in fold.training.trials]
        ridge = fit_ridge(
            np.vstack([self._zero_phase(span) for span in learnt]),
            np.hstack([self._measure(span) for span in learnt]).T,
        )
        self._offline += [(self._zero_phase(span) @ ridge.weights + ridge.bias).T for span in held]

    def result(self) -> dict[str, Any]:
        lengths = [trial.shape[1] for trial in self._measured]
        joined = map(np.hstack, (self._measured, self._decoded, self._offline))
        rows = {
            axis: _axis_scores(measured, decoded, offline, lengths, self._setup.seed)
            for axis, measured, decoded, offline in zip(self._setup.targets, *joined, strict=True)
        }
        keys = next(iter(rows.values()))
        patterns = zip(self._setup.targets, np.mean(self._patterns, axis=0).tolist(), strict=True)
        return {
            **{key: {axis: row[key] for axis, row in rows.items()} for key in keys},
            "zero_phase_note": OFFLINE,
            "patterns_uv": {
                axis: dict(zip(self._setup.channels, row, strict=True)) for axis, row in patterns
            },
            "positions": {name: at for name in self._setup.channels if (at := position_2d(name))},
            "report_view": "tracking",
            "report_text": "\n".join(_describe(axis, row) for axis, row in rows.items()),
        }

    def _measure(self, span: Span) -> Array:
        return measured_velocity(span, self._setup.targets, len(points(span)))

    def _zero_phase(self, span: Span) -> Array:
        """Points × features under the paper's filter, run both ways through the finished trial."""
        from scipy.signal import butter, sosfiltfilt

        if span not in self._smoothed:
            rate_hz = span.recording.rate_hz
            samples = span.recording.read(self._setup.channels, span.start, span.stop).astype(float)
            low_pass = butter(PAPER_ORDER, PAPER_HZ, fs=rate_hz, output="sos")
            margin = round(OFFSET_MARGIN_S * rate_hz)
            around = span.recording.read(
                self._setup.channels, max(span.start - margin, 0), span.stop + margin
            )
            centred = samples - around.mean(axis=1, keepdims=True, where=np.isfinite(around))
            padding = min(round(rate_hz), samples.shape[1] - 1)
            slow = sosfiltfilt(low_pass, centred, padtype="even", padlen=padding).T
            lags = np.round(np.array(PAPER_LAGS_S) * rate_hz).astype(int)
            lagged = slow[np.maximum(points(span)[:, None] - span.start - lags, 0)]
            self._smoothed[span] = lagged.reshape(len(lagged), -1)
        return self._smoothed[span]


def goodness_of_fit(decoded: Array, measured: Array, lengths: Sequence[int]) -> float | None:
    """The mean correlation over 5 s pieces of trials of these lengths, joined end to end.

    A trial under 5 s is one piece. A piece in which the axis does not move is left out.
    """
    ends, size = np.cumsum(lengths), round(PIECE_S / POINT_S)
    starts = np.concatenate(
        [
            end - n + size * np.arange(max(n // size, 1))
            for end, n in zip(ends, lengths, strict=True)
        ]
    )
    counts = np.diff(starts, append=ends[-1])  # a trial's last piece takes what is left over
    ours, theirs = (
        side - np.repeat(np.add.reduceat(side, starts) / counts, counts)
        for side in (decoded, measured)
    )
    xy, xx, yy = (np.add.reduceat(one, starts) for one in (ours * theirs, ours**2, theirs**2))
    moving = np.sqrt(yy / counts) > STILL * np.ptp(measured)
    if not moving.any() or not np.ptp(measured):
        return None
    return float(np.mean((xy / np.maximum(np.sqrt(xx * yy), 1e-300))[moving]))


def _axis_scores(
    measured: Array, decoded: Array, offline: Array, lengths: Sequence[int], seed: int
) -> dict[str, Any]:
    shifts = np.linspace(0, len(measured), SHIFTS, endpoint=False).astype(int)
    # Cues often come in a repeating order, which a shift alone would bring back into step.
    trials, rng = np.split(decoded, np.cumsum(lengths)[:-1]), np.random.default_rng(seed)
    reordered = (np.hstack([trials[at] for at in rng.permutation(len(trials))]) for _ in shifts)
    shifted = map(np.roll, reordered, shifts)
    return {
        "goodness_of_fit": goodness_of_fit(decoded, measured, lengths),
        "goodness_of_fit_chance": _top([goodness_of_fit(s, measured, lengths) for s in shifted]),
        "zero_phase_correlation": correlation(offline, measured),
        "zero_phase_goodness_of_fit": goodness_of_fit(offline, measured, lengths),
    }


def _top(scores: Sequence[float | None]) -> float | None:
    """What chance beats one time in twenty."""
    known = [score for score in scores if score is not None]
    return float(np.quantile(known, 0.95)) if known else None


def _describe(axis: str, row: dict[str, Any]) -> str:
    shown = {key: "undefined" if value is None else f"{value:.2f}" for key, value in row.items()}
    return (
        f"{axis}: goodness of fit over {PIECE_S:g} s pieces {shown['goodness_of_fit']}; chance "
        f"level {shown['goodness_of_fit_chance']}.\n  With a zero-phase filter ({OFFLINE}): CC "
        f"{shown['zero_phase_correlation']}, goodness of fit {shown['zero_phase_goodness_of_fit']}."
    )
