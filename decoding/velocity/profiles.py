"""The velocity that stands for each direction, and the direction that a velocity stands for.

Equations are those of Jeong et al. 2020 (MDCBN).
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from common.errors import InputError
from common.settings import Settings
from decoding.calibration import softmax
from decoding.dataset import Span
from decoding.recording import REST
from decoding.velocity.measured import AXES, Array, at_points, measured_velocity

VERSION = 1
DIRECTIONS = {
    "left": (-1, 0, 0),
    "right": (1, 0, 0),
    "forward": (0, 1, 0),
    "backward": (0, -1, 0),
    "up": (0, 0, 1),
    "down": (0, 0, -1),
}
PEAK_CM_S = 5.0
SIGMOID_ORDER, SIGMOID_MIDDLE = 8, 0.5


class ProfileChoice(NamedTuple):
    """Where a decoder takes its profiles from. With neither, they are bells."""

    executed: bool = False  # the mean velocities of executed trials
    table: str = ""  # as `from_table` reads it


class Profiles(Settings):
    """One set, which executed and imagined sessions can share."""

    version: int = Field(default=VERSION, le=VERSION)
    source: str  # where they come from, for the reader of a score
    # Class -> axes × points, evenly spaced through the trial's window up to its last sample.
    velocities: dict[str, tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, axes in self.velocities.items():
            if len({len(axis) for axis in axes}) > 1 or len(axes[0]) < 2:
                raise ValueError(
                    f"The profile of {name} needs 2 or more points, alike on each axis"
                )
            if name != REST and not np.any(axes):
                raise ValueError(
                    f"The profile of {name} in {self.source} never moves. Take the profiles from "
                    "executed movements"
                )
        return self

    @classmethod
    def of(cls, source: str, velocities: Mapping[str, Array]) -> Self:
        listed = {name: velocity.tolist() for name, velocity in velocities.items()}
        return cls.parse({"source": source, "velocities": listed})

    def table(self, classes: Sequence[str], points: int) -> Array:
        """Classes × axes × points. Rest is no motion."""
        if missing := [name for name in classes if name not in (*self.velocities, REST)]:
            raise InputError(
                f"There is no velocity profile for {', '.join(missing)} in {self.source}, only for "
                f"{', '.join(self.velocities)}. Add it, or leave the class out."
            )
        still = np.zeros((len(AXES), points))
        return np.array(
            [
                still if name == REST else at_points(np.array(self.velocities[name]), points)
                for name in classes
            ]
        )


def are_directions(classes: Sequence[str]) -> bool:
    return set(classes) <= {*DIRECTIONS, REST}


def bell(points: int) -> Array:
    """The speed of a minimum-jerk reach, peaking at 1."""
    done = np.arange(1, points + 1) / points
    return 16 * done**2 * (1 - done) ** 2


def bell_profiles(points: int) -> Profiles:
    speed = PEAK_CM_S * bell(points)
    velocities = {name: np.outer(way, speed) for name, way in DIRECTIONS.items()}
    return Profiles.of("minimum-jerk bells", velocities)


def mean_profiles(source: str, trials: Sequence[tuple[str, Span]], points: int) -> Profiles:
    """Each class's mean measured velocity, over those of its windows that are all numbers."""
    found: dict[str, list[Array]] = {}
    for name, window in trials:
        velocity = measured_velocity(window, AXES, points)
        if np.isfinite(velocity).all():
            found.setdefault(name, []).append(velocity)
    return Profiles.of(source, {name: np.mean(some, axis=0) for name, some in found.items()})


def direction_probabilities(decoded: Array, table: Array) -> Array:
    """Equations 6 and 7: windows × classes, from how each window correlates with each profile."""
    ours, theirs = _centred(decoded), _centred(table)
    sizes, profile_sizes = np.linalg.norm(ours, axis=1), np.linalg.norm(theirs, axis=1)
    likeness = ours @ theirs.T / np.maximum(np.outer(sizes, profile_sizes), 1e-30)
    if (still := profile_sizes == 0).any():
        # Nothing correlates with rest, which the paper lacks: it wins under half the usual speed.
        moving = np.minimum(sizes / profile_sizes[~still].mean(), 1)[:, None]
        likeness = np.where(still, 1 - moving, likeness * moving)
    return softmax(1 / (1 + np.exp(-SIGMOID_ORDER * (likeness - SIGMOID_MIDDLE))))


def _centred(velocities: Array) -> Array:
    joined = velocities.reshape(len(velocities), -1)
    return joined - joined.mean(axis=1, keepdims=True)
