"""A windowed decoder that gives the velocity through its window."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, field_validator

from common.errors import InputError
from decoding.dataset import TrainingSet
from decoding.decoders.base import Array, Prediction
from decoding.decoders.windowed import WindowedDecoder, WindowedSettings
from decoding.progress import Report
from decoding.recording import REST
from decoding.velocity import profiles
from decoding.velocity.measured import AXES, measured_velocity
from decoding.velocity.profile_table import from_table

TABLE = "the profile table"


class RegressingSettings(WindowedSettings):
    profiles: Literal["bell", "executed"] = Field(
        default="bell",
        title="Velocity profiles",
        description="A direction's target: a minimum-jerk bell, or the mean vel_x, vel_y and vel_z "
        "of executed trials. Beside imagined trials, executed ones give only these means",
    )
    profile_table: str = Field(
        default="",
        max_length=1_000_000,
        title="A robot's own profiles",
        description="In place of those: a table with the columns direction, vel_x, vel_y and "
        "vel_z, each direction's rows evenly spaced through the window",
    )

    @field_validator("profile_table")
    @classmethod
    def _check_table(cls, text: str) -> str:
        if text:
            from_table(text, TABLE)
        return text


class EitherSettings(RegressingSettings):
    """For a decoder that can classify as well."""

    output: Literal["auto", "classes", "velocity"] = Field(
        default="auto",
        title="Output",
        description="auto regresses velocity profiles for reaches that go beyond left and right",
    )


class RegressingDecoder(WindowedDecoder):
    """It gives the velocity through a window. A subclass writes `fit_velocities` and `regress`.

    With target channels it regresses those. With classes it regresses their velocity profiles,
    and names the class whose profile fits best. One that classifies too has `EitherSettings`, and
    writes `fit_windows` and `classify` as well. The parameters are `Decoder`'s.

    Attributes
    ----------
    n_axes : int
        The number of target channels; else 3 for directions, or one for each other class.
    """

    Settings: ClassVar[type[WindowedSettings]] = RegressingSettings
    regresses = True
    # The velocity of a hand shows in slow potentials, which the motor band leaves out.
    target_settings: ClassVar[dict[str, Any]] = {"low_hz": 0.1, "filter_order": 2}

    @classmethod
    def classifies(cls) -> bool:
        return issubclass(cls.Settings, EitherSettings) or super().classifies()

    @classmethod
    def profile_choice(cls, settings: Any) -> profiles.ProfileChoice | None:
        if not isinstance(settings, RegressingSettings):
            return None
        return profiles.ProfileChoice(settings.profiles == "executed", settings.profile_table)

    @abstractmethod
    def fit_velocities(
        self, windows: Array, velocities: Array, training: TrainingSet, report: Report
    ) -> None:
        """Fill `tensors` from one window and its velocity for each of the training trials.

        Parameters
        ----------
        windows : ndarray, shape (n_windows, n_channels, window_samples)
            Filtered and cleaned EEG in µV, at `rate_hz`.
        velocities : ndarray, shape (n_windows, n_axes, window_samples)
            With no unit: each axis is scaled to a root mean square of 1, or is all zero.
        training : TrainingSet
            The trials, in the windows' order.
        report : Report
            Takes the progress. Call it often, since it raises when the job is cancelled.
        """

    @abstractmethod
    def regress(self, windows: Array) -> Array:
        """Give the velocity through each window, from that window alone.

        Parameters
        ----------
        windows : ndarray, shape (n_windows, n_channels, window_samples)
            Filtered and cleaned EEG in µV, at `rate_hz`.

        Returns
        -------
        ndarray, shape (n_windows, n_axes, window_samples)
            Scaled as those given to `fit_velocities` were. The base restores their unit.
        """

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        raise NotImplementedError(f"{self.title} only regresses")

    def classify(self, windows: Array) -> Array:
        raise NotImplementedError(f"{self.title} only regresses")

    @property
    def gives_velocity(self) -> bool:
        """Whether `regress` is at work, or `classify`. It is known before fitting."""
        output = getattr(self.settings, "output", "velocity")
        if self.setup.targets or not self.regresses:
            return self.regresses
        if output == "auto":  # left and right alone are more often hands than directions
            classes = set(self.setup.classes)
            return self._has_directions and bool(classes - {"left", "right", REST})
        return output == "velocity"

    @property
    def n_axes(self) -> int:
        if self.setup.targets:
            return len(self.setup.targets)
        return len(AXES if self._has_directions else self.setup.classes)

    @property
    def _has_directions(self) -> bool:
        return profiles.are_directions(self.setup.classes)

    def check(self, training: TrainingSet) -> None:
        super().check(training)
        aims = self.gives_velocity and self._has_directions and not self.setup.targets
        if aims and (given := self._given_profiles):
            given.table(self.setup.classes, 2)  # which refuses a direction that it lacks

    @property
    def _choice(self) -> profiles.ProfileChoice:
        return self.profile_choice(self.settings) or profiles.ProfileChoice()

    @property
    def _given_profiles(self) -> profiles.Profiles | None:
        table = self._choice.table
        return self.setup.profiles or (from_table(table, TABLE) if table else None)

    def learn(self, windows: Array, training: TrainingSet, report: Report) -> None:
        asked = self.setup.profiles or any(self._choice)
        if asked and (self.setup.targets or not (self.gives_velocity and self._has_directions)):
            self.warnings.append(
                "The velocity profiles were not used: they are for regressing classes that are "
                "named as directions, with no target channels."
            )
        if not self.gives_velocity:
            super().learn(windows, training, report)
            return
        if targets := self.setup.targets:
            spans = (trial.window for trial in training.trials)
            velocities = np.array(
                [measured_velocity(span, targets, self.window_samples) for span in spans]
            )
            centre = velocities.mean(axis=(0, 2))[:, None]
        else:
            self.tensors["profiles"] = self._profile_table(training)
            velocities = self.tensors["profiles"][training.class_indices]
            centre = np.zeros((self.n_axes, 1))
        # An axis that never moves has a scale of zero, and so stays still whatever is decoded.
        scale = np.sqrt(np.square(velocities - centre).mean(axis=(0, 2)))[:, None]
        if not scale.any():
            raise InputError(
                f"{', '.join(targets)} never changes in the training trials, so there is nothing "
                "to regress. Choose other target channels, or another window."
            )
        self.tensors.update(velocity_centre=centre, velocity_scale=scale)
        scaled = (velocities - centre) / np.where(scale > 0, scale, 1)
        self.fit_velocities(windows, scaled, training, report)

    def decode(self, windows: Array) -> list[Prediction]:
        if not self.gives_velocity:
            return super().decode(windows)
        with np.errstate(invalid="ignore", over="ignore"):  # no number, and so no command
            velocities = self.regress(windows) * self.tensors["velocity_scale"]
            velocities += self.tensors["velocity_centre"]
            if self.setup.targets:
                return [Prediction(velocity=velocity) for velocity in velocities]
            rows = profiles.direction_probabilities(velocities, self.tensors["profiles"]).tolist()
        return [
            Prediction(
                dict(zip(self.setup.classes, row, strict=True)),
                velocity if self._has_directions else None,
            )
            for row, velocity in zip(rows, velocities, strict=True)
        ]

    def profile_of(self, class_name: str) -> Array:
        return self.tensors["profiles"][self.setup.classes.index(class_name)]

    def default_confidence(self) -> float:
        # Equation 7 never gives one of six directions more than 0.35, and equation 9 has no bar.
        return 0 if self.gives_velocity else super().default_confidence()

    def _profile_table(self, training: TrainingSet) -> Array:
        classes, points = self.setup.classes, self.window_samples
        if not self._has_directions:  # each class moves along an axis of its own
            return (np.eye(len(classes)) - 1 / len(classes))[:, :, None] * profiles.bell(points)
        chosen = self._given_profiles
        if chosen is None and self._choice.executed:
            trials = [(trial.class_name, trial.window) for trial in training.trials]
            chosen = profiles.mean_profiles("the training trials' means", trials, points)
        chosen = chosen or profiles.bell_profiles(points)
        self.details["profiles"] = chosen.source
        return chosen.table(classes, points)
