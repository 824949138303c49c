"""The posterior over goals, which every task with assistance keeps."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

LAPSE = 0.02  # the share of observations that say nothing, however clear they look
CARRIED = 0.7  # of what one choice showed about the reliability, into the next one's prior


class Posterior:
    """Over the goal and, since nobody knows how good the signal is today, its reliability.

    A reliability multiplies the evidence. At 0 the signal carries nothing, and that share of the
    posterior belongs to no goal.

    Parameters
    ----------
    reliabilities : mapping of float to float
        The prior probability of each.
    """

    def __init__(self, reliabilities: Mapping[float, float]) -> None:
        self._levels = np.array(list(reliabilities), float)
        self._usual = np.array(list(reliabilities.values())) / sum(reliabilities.values())
        self.goals: tuple[str, ...] = ()
        self._joint = self._usual[:, None]  # reliability × goal

    def begin(self, goals: Sequence[str]) -> None:
        """A new choice, in which these are equally likely."""
        prior = CARRIED * self._joint.sum(axis=1) + (1 - CARRIED) * self._usual
        self.goals = tuple(goals)
        self._joint = np.outer(prior, np.full(len(goals), 1 / len(goals)))

    def hear(self, scores: ArrayLike, meant: Sequence[int], weight: float = 1.0) -> None:
        """Take in one observation.

        Parameters
        ----------
        scores : array, shape (n_answers,)
            The log-likelihood of each possible answer at reliability 1, up to a constant.
        meant : sequence of int
            For each goal, the answer that someone who wants it would give.
        weight : float
            Under 1 for an observation that overlaps its neighbours.
        """
        scores = np.asarray(scores, float)
        ratios = np.exp(np.outer(self._levels, scores - scores.max()))
        ratios /= ratios.mean(axis=1, keepdims=True)  # against a signal that carries nothing
        self._joint = self._joint * (LAPSE + (1 - LAPSE) * ratios[:, meant]) ** weight
        self._joint /= self._joint.sum()

    @property
    def shares(self) -> dict[str, float]:
        """By goal. What they lack of 1 is the probability that the signal carries nothing."""
        shares = self._joint[self._levels > 0].sum(axis=0).tolist()
        return dict(zip(self.goals, shares, strict=False))  # there are none before `begin`

    def sure(self, certainty: float) -> str | None:
        """The goal that has at least this share."""
        return next((goal for goal, share in self.shares.items() if share >= certainty), None)
