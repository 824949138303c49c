"""Velocity as a weighted sum of recent slow potentials (Kilmarx et al. 2018), made causal."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, ClassVar

import numpy as np

from common.errors import InputError
from decoding.dataset import WHOLE_TRIAL_S, Span, TrainingSet
from decoding.decoders.artefacts import flat_channels
from decoding.decoders.base import Array, Assessment, Decoder, DecoderStream, Prediction
from decoding.decoders.lagged_linear.assessment import Tracking
from decoding.decoders.lagged_linear.regression import WARM_UP_S, Regression
from decoding.decoders.lagged_linear.ridge import BLOCKS, fit_ridge
from decoding.decoders.lagged_linear.settings import LaggedLinearSettings
from decoding.decoders.lagged_linear.slow_signal import SlowPath, lagged_at, points
from decoding.decoders.lagged_linear.stream import LaggedLinearStream, warmed_up
from decoding.decoders.montage import pick_channels
from decoding.progress import Progress, Report, portion
from decoding.recording import Event, Recording
from decoding.transfer.pooling import rows_like

LOW_PASSES_HZ = (1.0, 2.0, 4.0)
LAG_SPANS_S = (0.1, 0.5)
MOST_POINTS = 30_000  # to fit on; of a longer signal, evenly spread ones
SLOWEST_HZ = 20  # fewer samples a second could not give as many steps
SHORTEST_TRIAL_S = 0.5  # an event that lasts less is only a mark


class LaggedLinear(Decoder):
    title = "Lagged linear"
    summary = "A cursor's or a hand's velocity from slow potentials, 25 times a second."
    Settings = LaggedLinearSettings
    default_window_s = WHOLE_TRIAL_S
    regresses = needs_targets = takes_donors = True
    recipes: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {"low_pass_hz": 1, "filter_order": 4, "lag_s": 0.1, "lags": 13}
    }
    settings: LaggedLinearSettings

    @classmethod
    def assessment(cls) -> Assessment:
        return Tracking()

    @classmethod
    def choose_channels(cls, settings: Any, available: Sequence[str]) -> tuple[str, ...]:
        return pick_channels(settings.channels, available)

    @classmethod
    def trial_window(
        cls, recording: Recording, event: Event, window_s: tuple[float, float]
    ) -> Span:
        """It stops early at a break in the signal; the default, with its event or at the next."""
        start_s, stop_s = window_s
        if window_s == WHOLE_TRIAL_S:
            later = (other.onset_s - event.onset_s for other in recording.events)
            ends = (end for end in (event.duration_s, *later) if end >= SHORTEST_TRIAL_S)
            stop_s = min([stop_s, *ends])
        start, stop = (round((event.onset_s + at) * recording.rate_hz) for at in (start_s, stop_s))
        cue = round((event.onset_s + max(start_s, 0)) * recording.rate_hz)
        for first, last in recording.stretches():
            if first <= cue and last - cue >= cls.shortest_window_s * recording.rate_hz:
                return Span(recording, start, min(stop, last))
        return Span(recording, start, stop)

    @property
    def rate_hz(self) -> float:
        return self.details["rate_hz"]

    @property
    def _regression(self) -> Regression:
        path = self._path(self.details["low_pass_hz"], self.details["lag_s"])
        return Regression(path, self.tensors, self.settings.artefact_ratio)

    def fit(self, training: TrainingSet, report: Report) -> None:
        settings = self.settings
        spans = [trial.window for trial in training.trials]
        self.details["rate_hz"] = spans[0].recording.rate_hz
        self.tensors["usual_swings_uv"] = self._usual_swings(spans)
        if settings.learn_from == "signal":
            spans = training.spans()
        low_passes = LOW_PASSES_HZ if settings.low_pass_hz is None else [settings.low_pass_hz]
        lag_spans = LAG_SPANS_S if settings.lag_s is None else [settings.lag_s]
        paths = [self._path(*choice) for choice in product(low_passes, lag_spans)]
        candidates, measured = self._rows(spans, paths, portion(report, 0, 0.3))
        donors = self._donor_rows(training, paths, portion(report, 0.3, 0.5, "donors"))
        lowest = math.inf
        for at, (path, lagged) in enumerate(zip(paths, candidates, strict=True)):
            report(Progress((1 + at / len(paths)) / 2, "choosing the filter and the penalty"))
            known = np.isfinite(lagged).all(axis=(1, 2)) & np.isfinite(measured).all(axis=1)
            lagged, wanted = lagged[known], measured[known]
            self._check_targets(wanted)
            peaks = np.quantile(np.abs(lagged[:, 0]), 0.99, axis=0)
            limits = settings.artefact_ratio * np.maximum(peaks, np.median(peaks))
            usual = (np.abs(lagged) <= limits).all(axis=(1, 2))
            lagged, wanted = lagged[usual], wanted[usual]
            from_donors = rows_like(lagged, wanted, [(rows[at], moved) for rows, moved in donors])
            ridge = fit_ridge(lagged.reshape(len(lagged), -1), wanted, from_donors)
            if ridge.error < lowest:
                lowest = ridge.error
                weights = ridge.weights.reshape(*lagged.shape[1:], -1)
                self.tensors.update(weights=weights, bias=ridge.bias, limits_uv=limits)
                self.tensors["patterns_uv"] = _patterns(lagged, weights)
                self.details.update(
                    low_pass_hz=path.low_pass_hz, lag_s=path.lags_s[-1], penalty=ridge.penalty
                )
                if donors:
                    self.details.update(donors_used_by="pooling", donor_share=ridge.donor_share)

    def predict(self, windows: Sequence[Span], report: Report) -> list[Prediction]:
        report(Progress(0, "decoding"))
        found: dict[Span, Array] = {}
        regression = self._regression
        for recording, own in _by_recording(windows).items():
            wanted = [points(span) for span in own]
            (lagged,) = lagged_at(
                recording, self.setup.channels, [regression.path], np.hstack(wanted)
            )
            edges = np.cumsum([len(some) for some in wanted])[:-1]
            decoded = (
                regression.velocities(lagged)[0] * warmed_up(recording, np.hstack(wanted))[:, None]
            )
            for span, ends, velocity in zip(own, wanted, np.split(decoded, edges), strict=True):
                start = max(span.start - round(WARM_UP_S * recording.rate_hz), 0)
                raw = recording.read(self.setup.channels, start, span.stop).astype(np.float64)
                found[span] = (
                    velocity * regression.plausible(raw, ends - start, recording.rate_hz)[:, None]
                )
        return [Prediction(velocity=found[span].T) for span in windows]

    @classmethod
    def check_rate(cls, settings: Any, rate_hz: float, name: str) -> None:
        if rate_hz < SLOWEST_HZ:
            raise InputError(
                f"{name} has {rate_hz:g} samples a second, and a velocity needs at least "
                f"{SLOWEST_HZ}. Check its rate."
            )

    def start(self, rate_hz: float) -> DecoderStream:
        self.check_rate(self.settings, rate_hz, "The signal")
        return LaggedLinearStream(
            self._regression, len(self.setup.channels), self.settings.step_s, rate_hz
        )

    def _path(self, low_pass_hz: float, lag_s: float) -> SlowPath:
        settings = self.settings
        lags_s = np.unique(np.linspace(0, lag_s, settings.lags + 1))
        return SlowPath(
            low_pass_hz, settings.filter_order, settings.drift_s, tuple(lags_s.tolist())
        )

    def _donor_rows(
        self, training: TrainingSet, paths: Sequence[SlowPath], report: Report
    ) -> list[tuple[list[Array], Array]]:
        count, found = len(training.donors), []
        for at, donor in enumerate(training.donors):
            part = portion(report, at / count, (at + 1) / count)
            spans = [trial.window for trial in donor.trials]
            found.append(self._rows(spans, paths, part, max(MOST_POINTS // count, 2000)))
        return found

    def _rows(
        self,
        spans: Sequence[Span],
        paths: Sequence[SlowPath],
        report: Report,
        most_points: int = MOST_POINTS,
    ) -> tuple[list[Array], Array]:
        """For each path, points × lags × channels; and points × targets."""
        stride = math.ceil(sum(len(points(span)) for span in spans) / most_points)
        groups, lagged, measured = _by_recording(spans), [], []
        for at, (recording, own) in enumerate(groups.items()):
            report(Progress(at / len(groups), "filtering"))
            wanted = np.concatenate([points(span) for span in own])[::stride]
            lagged.append(lagged_at(recording, self.setup.channels, paths, wanted))
            measured.append(recording.read(self.setup.targets)[:, wanted].T)
        joined = [np.concatenate(parts) for parts in zip(*lagged, strict=True)]
        return joined, np.concatenate(measured, dtype=np.float64)

    def _usual_swings(self, spans: Sequence[Span]) -> Array:
        """Each raw channel's range within a moment, by which a run knows a dead lead."""
        swings = []
        for span in spans:
            length = round(WARM_UP_S * span.recording.rate_hz)
            for start in np.linspace(span.start, max(span.stop - length, span.start), 3).astype(
                int
            ):
                stop = min(start + length, span.stop)
                swings.append(np.ptp(span.recording.read(self.setup.channels, start, stop), axis=1))
        usual = np.median(swings, axis=0).astype(np.float64)
        flat = flat_channels(usual, 0, self.setup.channels, self.warnings)
        return np.where(flat, 0, usual)

    def _check_targets(self, measured: Array) -> None:
        if len(measured) < 4 * BLOCKS:
            raise InputError(
                "The training trials hold under a second of signal. Add trials, or lengthen "
                "the window."
            )
        if not np.ptp(measured, axis=0).any():
            raise InputError(
                f"{', '.join(self.setup.targets)} never changes in the training trials, so there "
                "is nothing to regress. Choose other target channels, or another window."
            )


def _by_recording(spans: Sequence[Span]) -> dict[Recording, list[Span]]:
    groups: dict[Recording, list[Span]] = {}
    for span in spans:
        LaggedLinear.check_rate(None, span.recording.rate_hz, span.recording.name)
        groups.setdefault(span.recording, []).append(span)
    return groups


def _patterns(lagged: Array, weights: Array) -> Array:
    """Targets × channels: the potential that goes with one standard deviation of the output.

    A large weight may only be cancelling noise, so weights cannot be read as a map.
    """
    decoded = np.tensordot(lagged, weights, 2)
    decoded -= decoded.mean(axis=0)
    return decoded.T @ lagged[:, 0] / len(lagged) / np.maximum(decoded.std(axis=0), 1e-30)[:, None]
