"""`hybrid`: the whole pipeline as one decoder."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from common.errors import InputError
from decoding.card import Card
from decoding.channels import UNICORN
from decoding.dataset import Span, TrainingSet
from decoding.decoders.base import Assessment, Decoder, Prediction
from decoding.decoders.hybrid.gestures import CLENCH, GAZE, IMAGERY, STATE_OF, Gestures
from decoding.decoders.hybrid.settings import HybridSettings
from decoding.decoders.montage import pick_channels
from decoding.progress import Report, portion, portions
from decoding.recording import REST
from decoding.step import Step

if TYPE_CHECKING:
    from decoding.decoders.hybrid.stream import HybridStream

# After those, for a large cap: the eyes, the jaw, and round the hands' areas.
USEFUL = ("Fp1", "Fp2", "F7", "F8", "T7", "T8", "CP3", "CP4", "FC3", "FC4", "P3", "P4", "F3", "F4")
MOST_CHANNELS = 16
SLOWEST_HZ = 90
DOUBT = 1e-6  # so that no class of a trial is impossible


class Hybrid(Decoder):
    title = "Hybrid chain"
    summary = "A clench, three looks and two imagined hands, self-paced: one command a gesture."
    Settings = HybridSettings
    default_window_s = (0.0, 4.0)
    shortest_window_s = 1.0
    takes_donors = True
    trains_network = True
    finds_rest = True
    gaze_classes = tuple(name for name, state in STATE_OF.items() if state == GAZE)
    settings: HybridSettings

    @classmethod
    def assessment(cls) -> Assessment:
        from decoding.decoders.hybrid.report.assessment import HybridAssessment

        return HybridAssessment()

    @classmethod
    def choose_channels(cls, settings: Any, available: Sequence[str]) -> tuple[str, ...]:
        if settings.channels != "headset":
            return pick_channels(settings.channels, available)
        preferred = UNICORN if settings.paper else (*UNICORN, *USEFUL)
        present = [name for name in preferred if name in available]
        if settings.paper and len(present) == len(UNICORN):
            return UNICORN
        others = [name for name in available if name not in present]
        # From all over the cap, where the names say nothing.
        others = others[:: max(len(others) // MOST_CHANNELS, 1)]
        chosen = [*present, *others][:MOST_CHANNELS]
        return tuple(name for name in available if name in chosen)

    @classmethod
    def abilities(cls, card: Card) -> dict[str, Any]:
        # A clench has a threshold only where the fast detector missed too many in training.
        fast = CLENCH in card["classes"] and CLENCH not in card["details"]["thresholds"]
        return super().abilities(card) | {"fast_classes": (CLENCH,) if fast else ()}

    @classmethod
    def channel_notes(cls, settings: Any, channels: Sequence[str]) -> list[str]:
        if set(channels) == set(UNICORN):
            return []
        return [f"This is not the paper's headset. The channels used: {', '.join(channels)}."]

    @property
    def rate_hz(self) -> float:
        return self.settings.rate_hz

    def check(self, training: TrainingSet) -> None:
        super().check(training)
        Gestures(self.setup.classes)  # which refuses any other name

    def fit(self, training: TrainingSet, report: Report) -> None:
        from decoding.decoders.hybrid.fitting import fit_pipeline
        from decoding.decoders.hybrid.training_data import TrainingData

        data = TrainingData.of(self.settings, self.setup, training, portion(report, 0, 0.05))
        self.tensors, self.details, self.warnings = fit_pipeline(data, portion(report, 0.05, 1))

    def prepare(self) -> None:
        from decoding.decoders.hybrid.pipeline import HybridPipeline

        self.pipeline = HybridPipeline(
            self.settings, Gestures(self.setup.classes), self.tensors, self.details
        )
        # The first calls are slow, and must not fall on a live step.
        length = self.settings.window_samples(self.setup.window_s) + round(self.rate_hz)
        self.start(self.rate_hz).push(np.zeros((len(self.setup.channels), length)), True)

    @classmethod
    def check_rate(cls, settings: Any, rate_hz: float, name: str) -> None:
        if rate_hz < SLOWEST_HZ:
            raise InputError(
                f"{name} has {rate_hz:g} samples a second, and hybrid needs {SLOWEST_HZ} to see a "
                "clench. Check its rate, or record at 128 Hz or more."
            )

    def start(self, rate_hz: float) -> "HybridStream":
        from decoding.decoders.hybrid.stream import HybridStream

        self.check_rate(self.settings, rate_hz, "The signal")
        length = self.settings.window_samples(self.setup.window_s)
        return HybridStream(self.pipeline, self.setup.channels, length, rate_hz)

    def predict(self, windows: Sequence[Span], report: Report) -> list[Prediction]:
        from decoding.decoders.hybrid.replay import replay

        recordings = list(dict.fromkeys(window.recording for window in windows))
        predictions = {}
        for recording, part in portions(report, recordings):
            self.check_rate(self.settings, recording.rate_hz, recording.name)
            spans = [window for window in windows if window.recording is recording]
            steps = replay(self.start, self.setup.channels, spans, part).steps
            samples = [step.sample for step in steps]
            for span in spans:
                inside = steps[bisect_left(samples, span.start) : bisect_left(samples, span.stop)]
                predictions[span] = self._trial(inside)
        return [predictions[window] for window in windows]

    def _trial(self, steps: Sequence[Step]) -> Prediction:
        """Its first clench or look, or else its last step, among the model's own classes."""
        gestures = [step for step in steps if STATE_OF[step.predicted] not in (REST, IMAGERY)]
        telling = gestures[:1] or steps[-1:]
        found = (telling[0].probabilities if telling else None) or {}
        shares = {name: found.get(name, 0.0) + DOUBT for name in self.setup.classes}
        return Prediction({name: share / sum(shares.values()) for name, share in shares.items()})
