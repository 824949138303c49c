"""Finding the goal by cued trials: what to ask, and what each answer is worth."""

import random
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from robots.assistance.posterior import Posterior

CERTAINTY = 0.99
HOPELESS = 0.005
STEADY = 1.7  # standard errors, which three equal leads just reach
LEAST_PROBABILITY = 1e-6
MEMORY = 100  # answers, from which today's bias and spread are taken
UNBIASED = 2  # answers' worth of belief that there is no bias


class Questions(ABC):
    """Asks until one goal is certain. It hears a decoder's probabilities, and nothing else.

    On another day those may be overconfident, or favour a class. So an answer counts by how far its
    log probabilities lie from their usual values in this run, in units of their usual spread.
    """

    reliabilities: ClassVar[Mapping[float, float]]

    def __init__(self, classes: Sequence[str]) -> None:
        self.posterior = Posterior(self.reliabilities)
        self.classes: dict[str, str] = {}  # by goal: how to answer the open question
        self._names = list(classes)
        self._heard: deque[NDArray[np.float64]] = deque(maxlen=MEMORY)
        # Past outputs among which no class was wanted more than another, so their mean is the bias.
        self._balanced: deque[NDArray[np.float64]] = deque(maxlen=MEMORY)

    def begin(self, goals: Sequence[str]) -> None:
        self.posterior.begin(goals)
        self.classes = {}

    @abstractmethod
    def pose(self) -> None:
        """Set `classes` for the next question."""

    def hear(self, probabilities: Mapping[str, float]) -> None:
        """The answer to the open question."""
        logs = np.log([max(probabilities[name], LEAST_PROBABILITY) for name in self._names])
        self._heard.append(np.arcsinh(2 * (logs - logs.mean())))  # so that no outlier rules
        answers = [name for name in self._names if name in self.classes.values()]
        off = (np.array(self._heard) - self._bias)[:, [self._names.index(name) for name in answers]]
        spread = np.sqrt(off.var(axis=1).mean())
        meant = [answers.index(self.classes[goal]) for goal in self.posterior.goals]
        if spread > 1e-9:
            self.posterior.hear(off[-1] / spread, meant)

    @property
    def certain(self) -> str | None:
        return self.posterior.sure(CERTAINTY)

    @property
    def _bias(self) -> NDArray[np.float64]:
        return sum(self._balanced, np.zeros(len(self._names))) / (len(self._balanced) + UNBIASED)

    @property
    def hopeless(self) -> bool:
        return sum(self.posterior.shares.values()) < HOPELESS


class AskingAgain(Questions):
    """Each goal has a class of its own name, so every question is the same.

    `usual_goals` are those of the choices in which each is wanted equally often.
    """

    reliabilities = {0.0: 0.1, 0.6: 0.2, 1.2: 0.4, 2.5: 0.3}

    def __init__(self, classes: Sequence[str], usual_goals: Sequence[str]) -> None:
        super().__init__(classes)
        self._usual_goals = tuple(usual_goals)
        self._answers: list[NDArray[np.float64]] = []  # in this choice

    def begin(self, goals: Sequence[str]) -> None:
        if self._answers and self.posterior.goals == self._usual_goals:
            self._balanced.append(np.mean(self._answers, axis=0))
        self._answers = []
        super().begin(goals)

    def pose(self) -> None:
        self.classes = {goal: goal for goal in self.posterior.goals}

    def hear(self, probabilities: Mapping[str, float]) -> None:
        super().hear(probabilities)
        self._answers.append(self._heard[-1])

    @property
    def _bias(self) -> NDArray[np.float64]:
        """Soon taken in full: whatever is left of it would be confirmed by every repeat."""
        count = len(self._balanced)
        return super()._bias * (count + UNBIASED) / (count + UNBIASED / max(count, 1) ** 2)

    @property
    def certain(self) -> str | None:
        """It must also lead each other goal steadily: a good model may still mix two of them up."""
        if not (goal := super().certain):
            return None
        answers = np.array(self._answers) - self._bias
        others = [self._names.index(other) for other in self.posterior.goals if other != goal]
        leads = answers[:, [self._names.index(goal)]] - answers[:, others]
        return goal if all(leads.sum(axis=0) >= STEADY * np.linalg.norm(leads, axis=0)) else None


class Splitting(Questions):
    """Each question splits the goals in halves of equal probability, between two classes.

    A fair coin gives the halves their classes. So whatever a signal does that ignores the screen,
    the odds for the goals against "it carries nothing" are a martingale, and Ville's inequality
    bounds how often they reach certainty. That needs no calibrated probabilities.
    """

    # Those of trials that score 0.5, and about 0.65 to 0.97.
    reliabilities = {0.0: 0.2, 0.45: 0.15, 0.85: 0.35, 1.5: 0.2, 3.0: 0.1}

    def __init__(self, pair: tuple[str, str], rng: random.Random) -> None:
        super().__init__(pair)
        self.pair, self._random = pair, rng

    def pose(self) -> None:
        shares, goals = self.posterior.shares, self.posterior.goals
        sides, weights = {}, [0.0, 0.0]
        for goal in sorted(self._random.sample(goals, len(goals)), key=shares.__getitem__)[::-1]:
            side = sides[goal] = int(weights[1] < weights[0])
            weights[side] += shares[goal]
        flip = self._random.getrandbits(1)
        self.classes = {goal: self.pair[sides[goal] ^ flip] for goal in goals}

    def hear(self, probabilities: Mapping[str, float]) -> None:
        super().hear(probabilities)
        self._balanced.append(self._heard[-1])
