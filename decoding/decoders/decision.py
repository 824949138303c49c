"""From each window's probabilities to the decision that a task gets."""

import math
from collections import deque
from collections.abc import Sequence
from typing import Protocol

from decoding.decoders.base import Prediction
from decoding.evidence.accumulation import Accumulator, Skill
from decoding.evidence.latch import Latch
from decoding.recording import REST
from decoding.step import Step


class Rule(Protocol):
    def step(self, sample: int, prediction: Prediction, trusted: bool) -> Step: ...


class NewestVelocity:
    """For target channels: the velocity at the window's end, and none from an untrusted window."""

    def step(self, sample: int, prediction: Prediction, trusted: bool) -> Step:
        assert prediction.velocity is not None, "a decoder with targets gives a velocity"
        newest = prediction.velocity[:, -1].tolist()
        return Step(sample, velocity=tuple(newest if trusted else [0.0] * len(newest)))


class Evidence:
    """For a model that has learnt rest: gather evidence, and stay quiet until it suffices."""

    def __init__(
        self, commands: Sequence[str], skill: Skill, threshold: float, rate_hz: float, step_s: float
    ) -> None:
        self._commands, self._rate_hz, self._step_s = commands, rate_hz, step_s
        self._accumulator, self._latch = Accumulator(commands, skill), Latch(threshold)
        self._steering, self._steering_latch = Accumulator(commands, skill, True), Latch(threshold)
        self._heard_s: float | None = None

    def break_off(self) -> None:
        """Any command ends, and evidence is gathered anew. The level of rest is kept."""
        self._heard_s = None
        for part in (self._accumulator, self._steering, self._latch, self._steering_latch):
            part.forget()

    def step(self, sample: int, prediction: Prediction, trusted: bool) -> Step:
        probabilities, scores = prediction.probabilities, prediction.evidence
        time_s, earlier_s = sample / self._rate_hz, self._heard_s
        if not (trusted and prediction.finite and probabilities and scores) or not all(
            map(math.isfinite, scores)
        ):
            self.break_off()
            return Step(sample, REST, probabilities, trusted=False, held=REST)
        self._heard_s = time_s
        step_s = self._step_s if earlier_s is None else time_s - earlier_s
        heard = scores, step_s, [probabilities[name] for name in self._commands]
        belief = self._accumulator.hear(*heard)
        return Step(
            sample,
            self._latch.decide(belief, time_s),
            probabilities,
            confidence=belief.confidence,
            belief=belief,
            held=self._steering_latch.decide(self._steering.hear(*heard), time_s),
        )


class SmoothedThreshold:
    """For a model that has not: average recent windows, and name a class well clear of chance."""

    def __init__(self, smoothing_samples: float, confidence: float) -> None:
        self._smoothing_samples = smoothing_samples
        self._confidence = confidence
        self._recent: deque[tuple[int, dict[str, float]]] = deque()
        self._trusted_since: int | None = None

    def step(self, sample: int, prediction: Prediction, trusted: bool) -> Step:
        """A window that is not `trusted` gives no command and starts the smoothing again."""
        probabilities = prediction.probabilities
        if not trusted or not prediction.finite or probabilities is None:
            self._recent.clear()
            self._trusted_since = None
            return Step(sample, REST, probabilities, trusted=False)
        if self._trusted_since is None:
            self._trusted_since = sample
        # Steps fall on whole samples, so their distances are a sample out at some rates.
        span = self._smoothing_samples - 1
        while self._recent and sample - self._recent[0][0] >= span:
            self._recent.popleft()
        self._recent.append((sample, probabilities))
        means = {
            name: sum(window[name] for _, window in self._recent) / len(self._recent)
            for name in probabilities
        }
        best = max(means, key=means.__getitem__)
        chance = 1 / len(means)
        settled = sample - self._trusted_since >= span
        confidence = (means[best] - chance) / (1 - chance)
        decision = best if settled and confidence > self._confidence else REST
        return Step(sample, decision, probabilities, confidence=confidence)
