"""Finding the goal by cued trials: what to ask, and what each answer is worth."""

import random
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np

from robots.assistance.posterior import Posterior

LEAST_PROBABILITY = 1e-6
MEMORY = 100  # answers, from which today's bias and spread are taken
UNBIASED = 2  # answers' worth of belief that there is no bias
HOPELESS = 0.005


class Questions(ABC):
    """Asks until one goal is certain. It hears a decoder's probabilities, and nothing else."""

    reliabilities: ClassVar[Mapping[float, float]]
    certainty: ClassVar[float]
    lapse: ClassVar[float] = 0.02

    def __init__(self) -> None:
        self.posterior = Posterior(self.reliabilities)
        self.classes: dict[str, str] = {}  # by goal: how to answer the open question

    def begin(self, goals: Sequence[str]) -> None:
        self.posterior.begin(goals)
        self.classes = {}

    @abstractmethod
    def pose(self) -> None:
        """Set `classes` for the next question."""

    @abstractmethod
    def hear(self, probabilities: Mapping[str, float]) -> None:
        """The answer to the open question."""

    @property
    def certain(self) -> str | None:
        return self.posterior.sure(self.certainty)

    @property
    def hopeless(self) -> bool:
        return sum(self.posterior.shares.values()) < HOPELESS


class AskingAgain(Questions):
    """Each goal has a class of its own name, so every question is the same."""

    reliabilities = {0.5: 0.3, 1.0: 0.5, 2.0: 0.2}
    certainty = 0.97

    def pose(self) -> None:
        self.classes = {goal: goal for goal in self.posterior.goals}

    def hear(self, probabilities: Mapping[str, float]) -> None:
        scores = _logs(probabilities, self.posterior.goals)
        self.posterior.hear(scores, range(len(scores)), self.lapse)


class Splitting(Questions):
    """Each question splits the goals in halves of equal probability, between two classes.

    A fair coin gives the halves their classes. So whatever a signal does that ignores the screen,
    the odds for the goals against "it carries nothing" are a martingale, and Ville's inequality
    bounds how often they reach certainty. That needs no calibrated probabilities.
    """

    # Slopes of the log odds on the standardised output: trials that score about 0.65 to 0.97.
    reliabilities = {0.0: 0.3, 0.9: 0.15, 1.7: 0.25, 3.0: 0.2, 6.0: 0.1}
    certainty = 0.99

    def __init__(self, pair: tuple[str, str], rng: random.Random) -> None:
        super().__init__()
        self.pair, self._random = pair, rng
        self._heard: deque[float] = deque(maxlen=MEMORY)

    def pose(self) -> None:
        shares, goals = self.posterior.shares, self.posterior.goals
        sides, weights = {}, [0.0, 0.0]
        for goal in sorted(self._random.sample(goals, len(goals)), key=shares.__getitem__)[::-1]:
            side = sides[goal] = int(weights[1] < weights[0])
            weights[side] += shares[goal]
        flip = self._random.getrandbits(1)
        self.classes = {goal: self.pair[sides[goal] ^ flip] for goal in goals}

    def hear(self, probabilities: Mapping[str, float]) -> None:
        """The coin asks for each class equally often, so the mean of past outputs is their bias."""
        first, second = _logs(probabilities, self.pair)
        bias = sum(self._heard) / (len(self._heard) + UNBIASED)
        self._heard.append(second - first)
        spread = np.sqrt(np.mean((np.array(self._heard) - bias) ** 2))
        standard = (second - first - bias) / spread if spread else 0.0
        meant = [self.pair.index(self.classes[goal]) for goal in self.posterior.goals]
        self.posterior.hear([0.0, standard], meant, self.lapse)


def _logs(probabilities: Mapping[str, float], classes: Sequence[str]) -> list[float]:
    return np.log([max(probabilities[name], LEAST_PROBABILITY) for name in classes]).tolist()
