"""How each decoder is given the planted signal, so that one suite can try them all."""

from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from decoding.dataset import Labelled
from decoding.decoders import DECODERS
from decoding.decoders.hybrid.sliding import TASK_SHARE
from decoding.plan import Plan
from decoding.recording import Recording
from decoding.velocity.measured import AXES
from tests.decoding.planted import CLASSES, planted

ANY_NAMES = ("zig", "rest", "Über uns")


@dataclass(frozen=True)
class Case:
    settings: dict = field(default_factory=dict)  # with which it learns that signal quickly
    signal: dict = field(default_factory=dict)  # `planted`'s options
    three: tuple = ANY_NAMES  # classes that it takes; any others are refused
    memory_s: float = 3.0  # the signal that it needs before its first step
    settled_s: float = 4.2  # when a start-up swing is down to 100 µV in all that a command reads
    holds: bool = True  # whether it repeats a command at every step, or gives it once
    marks: tuple = ()
    decoder: str = ""

    @property
    def regresses(self):
        return DECODERS.get(self.decoder).needs_targets

    @property
    def classes(self):
        return self.signal.get("classes", CLASSES)

    def plan(self, window_s=(0.5, 3.5)):
        return Plan(decoder=self.decoder, settings=self.settings, window_s=window_s)

    def planted(self, seed, **options):
        return planted(seed, **self.signal | options)

    def runs(self, count=2, **options):
        classes = options.get("classes")
        return [self.labelled(self.planted(seed, **options), classes) for seed in range(count)]

    def labelled(self, recording, classes=None):
        """For a decoder that only regresses, each class moves along an axis of its own."""
        classes = classes or self.classes
        if self.regresses:
            velocity = np.zeros((len(classes), recording.n_samples))
            times_s = np.arange(recording.n_samples) / recording.rate_hz
            for event in recording.events:
                task = (times_s >= event.onset_s) & (times_s < event.onset_s + event.duration_s)
                way = np.eye(len(classes))[classes.index(event.label)] - 1 / len(classes)
                swell = -np.cos(np.pi / 2 * (times_s[task] - event.onset_s))
                velocity[:, task] = np.outer(way, swell)
            moving = Recording.from_array(
                np.vstack([recording.read(), velocity]),
                recording.rate_hz,
                recording.eeg_channels,
                AXES[: len(classes)],
            )
            recording = replace(moving, events=recording.events, name=recording.name)
        return Labelled(recording, {name: name for name in classes})


BRISK = {"step_s": 0.1, "smoothing_s": 0.5}
SLOW = {**BRISK, "low_hz": 0.1, "high_hz": 15, "filter_order": 1}
SWELLS = {"slow": True}
CASES = {
    "auto": Case(),
    "tangent": Case(),
    "shallow": Case({"epochs": 12, "filters": 8, "learning_rate": 0.01, "batch_size": 8}),
    "mdcbn": Case(
        {**BRISK, "ica": False, "pretrain_epochs": 4, "epochs": 6, "filters": 2},
        three=("up", "rest", "backward"),
    ),
    "hf-cnn": Case({"epochs": 6, "stage_epochs": 4, "learning_rate": 0.01}),
    "csp": Case(),
    "fbcsp": Case(),
    "eegnet": Case(
        {"epochs": 12, "filters": 8, "learning_rate": 0.02, "batch_size": 11, "dropout": 0.25}
    ),
    "deep": Case(
        {"epochs": 12, "filters": 6, "learning_rate": 0.01, "batch_size": 11, "dropout": 0.25}
    ),
    "mlr": Case(SLOW, SWELLS),
    "krr": Case({**SLOW, "centres": 40}, SWELLS),
    "lstm": Case(
        {**SLOW, "epochs": 25, "min_epochs": 25, "units": 8, "learning_rate": 0.02}, SWELLS
    ),
    "rcsp-cnn": Case({"updates": 15}),
    "lagged-linear": Case({"step_s": 0.05}, SWELLS, memory_s=0.2, settled_s=1.39),
    "hybrid": Case(
        {"epochs": 5, "updates": 40},
        {"classes": ("imagine_right", "imagine_left"), "period_s": 8.0},
        three=("imagine_right", "rest", "imagine_left"),
        settled_s=1.2 + 3 * TASK_SHARE,
        holds=False,
        marks=(pytest.mark.long,),
    ),
    "lstm-cnn": Case({"epochs": 10}),
    "cnn": Case({"epochs": 10}),
    "svm": Case(),
}


def case_of(decoder):
    """An installed package's decoder is tried with its defaults."""
    return replace(CASES.get(decoder, Case()), decoder=decoder)
