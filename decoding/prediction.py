"""A model's output for a stored recording, as JSON."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from common.errors import InputError
from common.event_text import respelt
from decoding.card import recordings_behind
from decoding.dataset import Labelled
from decoding.decoders.base import Prediction
from decoding.model import Model
from decoding.own_marks import with_own_marks
from decoding.preprocessing.amplitude import size_problem, usual_levels_uv
from decoding.preprocessing.stretches import blocks
from decoding.progress import Progress, Report, silent
from decoding.readers.former import with_channels
from decoding.recording import REST, Recording
from decoding.step import Step
from decoding.stream import channel_rows
from decoding.trials.collection import describe_events, window_problem
from decoding.trials.duplicates import signal_fingerprint
from decoding.trials.labels import mixed_meanings
from decoding.trials.whole_files import cut_whole


def likeliest(probabilities: Mapping[str, float]) -> str:
    return max(probabilities, key=probabilities.__getitem__)


def predict_trials(
    model: Model,
    recording: Recording,
    labels: Mapping[str, str] | None = None,
    report: Report = silent,
) -> dict[str, Any]:
    """Decode one trial for each labelled event.

    Parameters
    ----------
    model : Model
        From `train` or `Model.load`.
    recording : Recording
        It must have the model's channels, in any order.
    labels : mapping of str to str, optional
        From an event's text to its class. The default is the model's own.
    report : Report
        Called with each step's `Progress`. It may raise to cancel the work.

    Returns
    -------
    dict
        Plain JSON. Each of its `trials` has `onset_s`, its true `label` and `valid`. It has
        `predicted` and `probabilities` by class, or a `velocity` with shape (n_points, n_axes), or
        both. One that cannot be decoded is `rest`, and has a `problem`. `training_data` says
        whether the model learnt from this recording. There are also `simulated` and `warnings`.
    """
    recording = _as_trained(model, with_own_marks(recording, labels or model.card["labels"]))
    result = _about(model, recording)
    if not labels:
        labels = model.card["labels"]
        check_same_task(model, recording)
    labels = respelt(labels, (event.label for event in recording.events))
    cut = cut_whole(recording, model.decoder.setup.window_s)
    events = sorted((e for e in cut.events if e.label in labels), key=lambda e: e.onset_s)
    if not events:
        raise InputError(
            f"{recording.name} has none of the labelled events ({', '.join(labels) or 'none'}). "
            f"Its events are: {describe_events([recording]) or 'none'}. Give labels for them, "
            "or predict continuously."
        )
    decoder, setup = model.decoder, model.decoder.setup
    windows = [decoder.trial_window(recording, event, setup.window_s) for event in events]
    problems = {window: window_problem(window, setup.channels) for window in windows}
    usable = [window for window, problem in problems.items() if problem is None]
    predictions = dict(zip(usable, decoder.predict(usable, report) if usable else (), strict=True))
    trials = []
    for event, window in zip(events, windows, strict=True):
        trial: dict[str, Any] = {"onset_s": event.onset_s, "label": labels[event.label]}
        if window in predictions and predictions[window].finite:
            trials.append(trial | _decided(predictions[window]))
        else:
            problem = problems[window] or "gives a result that is not a number"
            trials.append(trial | _undecided(model) | {"problem": f"its window {problem}"})
    for problem, count in Counter(t["problem"] for t in trials if not t["valid"]).items():
        result["warnings"].append(f"No decision for {count} of {len(trials)} trials: {problem}.")
    return {"trials": trials, **result}


def check_same_task(model: Model, recording: Recording) -> None:
    for one in model.card["recordings"]:
        learnt = Labelled(replace(recording, name=one["name"]), model.card["labels"])
        if mixed := mixed_meanings([learnt, replace(learnt, recording=recording)]):
            raise InputError(
                f"The model's labels do not fit {recording.name}: {mixed}. Give labels for it, or "
                "predict continuously."
            )


def replay(model: Model, recording: Recording, report: Report = silent) -> Iterator[Step]:
    """The steps that a live run would give for these samples."""
    channels, recording = model.decoder.setup.channels, _as_trained(model, recording)
    stream = model.stream(channels, recording.rate_hz)
    for first, samples, after_gap in blocks(recording, channels):
        report(Progress(first / recording.n_samples, "decoding"))
        if after_gap:
            stream.reset()
        yield from stream.push(samples)


def predict_continuous(
    model: Model, recording: Recording, report: Report = silent
) -> dict[str, Any]:
    recording = _as_trained(model, recording)
    result = _about(model, recording)
    steps = [
        {"time_s": step.sample / recording.rate_hz} | _stepped(model, step)
        for step in replay(model, recording, report)
    ]
    if not steps:
        result["warnings"].append(
            f"{recording.name} has no unbroken stretch as long as the model's window, so there "
            "are no steps."
        )
    if invalid := sum(not step["valid"] for step in steps):
        result["warnings"].append(f"No decision at {invalid} steps, which met a NaN or infinity.")
    return {"steps": steps, **result}


def _as_trained(model: Model, recording: Recording) -> Recording:
    return with_channels(recording, model.decoder.setup.channels, "naming" not in model.card)


def _about(model: Model, recording: Recording) -> dict[str, Any]:
    channels = model.decoder.setup.channels
    channel_rows(channels, recording.eeg_channels, recording.name)
    warnings = list(recording.warnings)
    if bad := [name for name in channels if name in recording.bad_channels]:
        warnings.append(f"The model reads {', '.join(bad)}, which {recording.name} marks as bad.")
    levels = usual_levels_uv(recording, channels)
    trained = np.array(model.card["levels_uv"])
    if levels is not None and (problem := size_problem(levels, trained, channels)):
        warnings.append(problem)
    known = {
        one[key] for one in recordings_behind(model.card) for key in ("checksum", "fingerprint")
    }
    seen = bool(known & {recording.checksum, signal_fingerprint(recording)} - {""})
    if seen:
        warnings.append(f"The model was trained on {recording.name}, so this is no test of it.")
    return {
        **model.overrides.model_dump(),
        "training_data": seen,
        "simulated": recording.simulated or model.card["simulated"],
        "warnings": warnings,
    }


def _decided(prediction: Prediction) -> dict[str, Any]:
    entry: dict[str, Any] = {"valid": True}
    if prediction.probabilities is not None:
        entry["predicted"] = likeliest(prediction.probabilities)
        entry["probabilities"] = prediction.probabilities
    if prediction.velocity is not None:
        entry["velocity"] = prediction.velocity.T.tolist()
    return entry


def _undecided(model: Model) -> dict[str, Any]:
    """No evidence for any class, and no motion."""
    setup = model.decoder.setup
    even = dict.fromkeys(setup.classes, 1 / len(setup.classes))
    still = {"velocity": [0.0] * len(setup.targets)} if setup.targets else {}
    return {"valid": False, "predicted": REST, "probabilities": even, **still}


def _stepped(model: Model, step: Step) -> dict[str, Any]:
    if not step.valid:
        return _undecided(model)
    entry: dict[str, Any] = {"valid": True, "predicted": step.predicted}
    if step.probabilities is not None:
        entry["probabilities"] = step.probabilities
    if step.held is not None:
        entry["held"] = step.held
    if step.velocity is not None:
        entry["velocity"] = list(step.velocity)
    if step.recentred_by is not None:
        entry["recentred_by"] = step.recentred_by
    return entry
