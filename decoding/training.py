"""Fit a decoder on labelled recordings."""

import platform
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import numpy as np

from common.errors import InputError
from decoding.card import Card, Simulation, TrainingRecording
from decoding.dataset import Labelled, TrainingSet, count_classes
from decoding.decoders.base import Decoder
from decoding.model import Model
from decoding.plan import Plan
from decoding.progress import Progress, Report, portion, silent
from decoding.trials.collection import collect, unfitted
from decoding.trials.defaults import with_defaults
from decoding.trials.donors import gather_donors
from decoding.trials.duplicates import signal_fingerprint
from decoding.trials.profile_sources import with_profiles
from decoding.trials.sketches import packed, sketches_of

LIBRARIES = ("bciweb", "numpy", "scipy", "scikit-learn", "pyriemann", "torch", "mne")


def fit(plan: Plan, channels: tuple[str, ...], training: TrainingSet, report: Report) -> Decoder:
    """Both a model and each fold of its score are fitted here."""
    decoder = unfitted(plan, channels, training)
    decoder.fit(training, report)
    if not all(np.isfinite(tensor).all() for tensor in decoder.tensors.values()):
        raise InputError(
            f"{plan.decoder} could not be fitted: its weights are not numbers. Check the "
            "recordings' unit, and their traces for huge artefacts."
        )
    # Laid out as a model file gives them back, so that both round alike.
    decoder.tensors = {name: np.asarray(one, order="C") for name, one in decoder.tensors.items()}
    decoder.prepare()
    return decoder


def train(
    plan: Plan, data: Sequence[Labelled], report: Report = silent, donors: Sequence[Labelled] = ()
) -> Model:
    """Fit a decoder on all the trials. `decoding.evaluation.evaluate` gives its score.

    Parameters
    ----------
    plan : Plan
        The decoder, its settings and the trials' window.
    data : sequence of Labelled
        The recordings. Only the EEG channels that they all have are used.
    report : Report
        Called with each step's `Progress`. It may raise to cancel the work.
    donors : sequence of Labelled
        Source subjects for transfer learning, or the person's earlier days. They are never scored.

    Returns
    -------
    Model
        The fitted decoder and its card. `save` writes it, and `stream` runs it live.

    Raises
    ------
    InputError
        If the recordings do not suit the plan, or have too few trials.
    """
    plan, data = with_profiles(with_defaults(plan, data), data)
    found = collect(plan, data, portion(report, 0, 0.05))
    transfer = gather_donors(plan, donors, data, found, portion(report, 0.05, 0.1))
    training = TrainingSet(found.trials, donors=tuple(transfer.people))
    decoder = fit(plan, found.channels, training, portion(report, 0.1, 0.9))
    decoder = decoder.with_rest(training, portion(report, 0.9, 1))
    warnings = [*found.warnings, *transfer.warnings, *decoder.warnings]
    card: Card = {
        "decoder": plan.decoder,
        "classes": list(training.classes),
        "targets": list(plan.targets),
        "channels": list(found.channels),
        "rate_hz": decoder.rate_hz,
        "window_s": list(plan.trial_window_s),
        "labels": _agreed_labels(training.sources, warnings),
        "actions": _actions(training.sources),
        "recordings": [_describe(source) for source in training.sources],
        "n_subjects": _count_subjects(training.sources),
        "donors": transfer.described,
        "trial_counts": count_classes(found.trials, training.classes),
        "left_out": found.left_out,
        "naming": 2,
        "levels_uv": found.levels_uv.tolist(),
        "settings": decoder.settings.model_dump(mode="json"),
        "seed": plan.seed,
        "details": decoder.details,
        "versions": library_versions(),
        "simulated": found.simulated or transfer.simulated,
        "warnings": warnings,
    }
    if not plan.targets:
        windows = [trial.window for one in (training, *training.donors) for trial in one.trials]
        card["trial_sketches"] = packed(sketches_of(windows, found.channels, card["window_s"]))
    report(Progress(1, "done"))
    return Model(decoder, card)


def _describe(source: Labelled) -> TrainingRecording:
    recording = source.recording
    simulation: Simulation | None = None
    if made := recording.simulation:
        simulation = {
            "seed": int(made["seed"]),
            "skill": made["skill"],
            "session": int(made["session"]),
            "montage": list(recording.eeg_channels),
        }
        if "variant" in made:
            simulation["variant"] = made["variant"]
    return {
        "name": recording.name,
        "checksum": recording.checksum,
        "fingerprint": signal_fingerprint(recording),
        "rate_hz": recording.rate_hz,
        "labels": dict(source.labels),
        "kind": source.kind,
        "simulation": simulation,
    }


def _actions(sources: Sequence[Labelled]) -> dict[str, str]:
    """Where a class pools several actions, the first stands for it."""
    actions: dict[str, str] = {}
    for source in sources:
        for text, class_name in source.labels.items():
            if text in source.recording.actions:
                actions.setdefault(class_name, source.recording.actions[text])
    return actions


def _count_subjects(sources: Sequence[Labelled]) -> int | None:
    """None unless each is named. On the command line, a folder's path may stand in for a name."""
    people = {source.person for source in sources}
    return None if any(not one or Path(one).is_absolute() for one in people) else len(people)


def _agreed_labels(sources: Sequence[Labelled], warnings: list[str]) -> dict[str, str]:
    """The event texts that mean the same in every recording that maps them."""
    meanings: dict[str, set[str]] = {}
    for source in sources:
        for text, class_name in source.labels.items():
            meanings.setdefault(text, set()).add(class_name)
    if mixed := [text for text, names in meanings.items() if len(names) > 1]:
        warnings.append(
            f"The meaning of {', '.join(mixed)} differs between the recordings, so predicting "
            "such trials needs labels of its own."
        )
    return {text: names.pop() for text, names in meanings.items() if len(names) == 1}


def library_versions() -> dict[str, str]:
    versions = {"python": platform.python_version()}
    for library in LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue
    return versions
