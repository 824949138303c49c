"""Donors' trials beside the person's own, in a form that any windowed decoder can fit."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from decoding.dataset import TrainingSet
from decoding.transfer.alignment import whitener

Array = NDArray[np.float64]
Split = tuple[list[int], list[int]]

MOST_COPIES = 4  # of each own trial, which is how it counts for more than a donor's


@dataclass(frozen=True, kw_only=True)
class PooledSet(TrainingSet):
    """The person's own trials, `copies` times over, and then the donors'."""

    own: TrainingSet
    copies: int
    validates_donors: bool

    def inner_folds(self, n_folds: int = 5) -> list[Split]:
        """A trial's copies stay on its side. What suits the donors need not suit the person, so
        theirs are only fitted, unless the decoder needs a held-out answer for every row."""
        count = len(self.own.trials)
        donor_rows = range(count * self.copies, len(self.trials))
        own_folds = self.own.inner_folds(n_folds)

        def copied(rows: list[int]) -> list[int]:
            return [row + count * copy for copy in range(self.copies) for row in rows]

        if not self.validates_donors:
            return [([*copied(fitted), *donor_rows], valid) for fitted, valid in own_folds]
        parts = np.array_split(donor_rows, len(own_folds))
        return [
            (
                copied(fitted) + np.setdiff1d(donor_rows, part).tolist(),
                copied(valid) + part.tolist(),
            )
            for (fitted, valid), part in zip(own_folds, parts, strict=True)
        ]


def pool(
    windows: Array,
    training: TrainingSet,
    donor_windows: Iterable[Array],
    validates_donors: bool = False,
) -> tuple[Array, PooledSet]:
    """Each donor's windows take on the person's mean covariance, and the person's stay as they
    are. So the fitted decoder takes live windows just as it would without donors."""
    colouring = np.linalg.inv(whitener(windows))
    aligned = [colouring @ whitener(theirs) @ theirs for theirs in donor_windows]
    donor_trials = donors_together(training).trials
    copies = min(max(len(donor_trials) // (2 * len(windows)), 1), MOST_COPIES)
    return np.concatenate([windows] * copies + aligned), PooledSet(
        training.trials * copies + donor_trials,
        training.off_limits,
        class_order=training.classes,
        own=training,
        copies=copies,
        validates_donors=validates_donors,
    )


def rows_like(lagged: Array, wanted: Array, donors: Iterable[tuple[Array, Array]]) -> Array | None:
    """For a regression on points × lags × channels: the donors' features and targets in one table,
    each donor's with the person's covariance, and moving as far and as fast as the person."""
    tables = []
    for theirs, moved in donors:
        known = np.isfinite(theirs).all(axis=(1, 2)) & np.isfinite(moved).all(axis=1)
        theirs, moved = theirs[known], moved[known]
        if len(theirs) < 2:
            continue
        own_white, their_white = (whitener(rows[:, 0].T[None]) for rows in (lagged, theirs))
        aligned = (theirs - theirs.mean(axis=0)) @ their_white @ np.linalg.inv(own_white)
        spread = np.where(moved.std(axis=0) > 0, moved.std(axis=0), np.inf)
        scaled = (moved - moved.mean(axis=0)) / spread * wanted.std(axis=0) + wanted.mean(axis=0)
        tables.append(np.hstack([(aligned + lagged.mean(axis=0)).reshape(len(moved), -1), scaled]))
    return np.vstack(tables) if tables else None


def donors_together(training: TrainingSet) -> TrainingSet:
    trials = tuple(trial for donor in training.donors for trial in donor.trials)
    return TrainingSet(trials, class_order=training.classes)
