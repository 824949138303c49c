"""Fit on each fold, predict what it holds out, and score it all together."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from common.errors import InputError
from decoding.card import FoldScore, Score, Split
from decoding.dataset import (
    Fold,
    Labelled,
    Trial,
    classes_of,
    count_classes,
    sources_of,
    windows_overlap,
)
from decoding.decoders import DECODERS
from decoding.decoders.base import Array, Assessment, Decoder, Prediction
from decoding.evaluation.by_file import count_files
from decoding.evaluation.control import ControlAssessment
from decoding.evaluation.eog_baseline import frontal_channels, predict_from_eyes, regress_from_eyes
from decoding.evaluation.optional_stopping import ended_on_its_score
from decoding.evaluation.parallel import FoldFitter
from decoding.evaluation.splits import check_folds, make_folds
from decoding.evaluation.summary import GAZE, summarise
from decoding.evaluation.velocity import ALPHA, score_velocities
from decoding.metrics import scores
from decoding.model_file import fingerprint
from decoding.plan import Plan
from decoding.prediction import likeliest
from decoding.progress import Progress, Report, portion, silent
from decoding.training import library_versions
from decoding.trials.collection import collect
from decoding.trials.defaults import with_defaults
from decoding.trials.donors import gather_donors
from decoding.trials.profile_sources import with_profiles
from decoding.trials.whole_files import is_whole
from decoding.velocity.measured import AXES, measured_velocity

NEGLIGIBLE_CC = 0.1  # under it, the eyes account for less than 1% of a velocity's variance


def evaluate(
    plan: Plan,
    data: Sequence[Labelled],
    report: Report = silent,
    donors: Sequence[Labelled] = (),
    *,
    control: bool = False,
    on_fold: Callable[[Fold, Decoder], None] = lambda fold, decoder: None,
) -> Score:
    """Score a decoder by cross-validation, on the folds that `plan.split` names.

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
    control : bool
        Also play what each fold holds out as a live run, and score its commands.
    on_fold : callable
        Given each fold, with the decoder that was fitted on it.

    Returns
    -------
    Score
        Plain JSON, as `bciweb evaluate --json` prints it. `balanced_accuracy`, its interval `ci95`,
        the chance level `chance_threshold` and the EOG baseline `eye_control` are from 0 to 1, or
        None where they do not apply. `confusion` counts trials by true class, then by predicted
        class. `summary` says what the score means, and `warnings` why it might mislead.

    Raises
    ------
    InputError
        If the recordings do not suit the plan, or have too few trials to hold some out.
    """
    plan, data = with_profiles(with_defaults(plan, data), data)
    found = collect(plan, data, portion(report, 0, 0.03))
    transfer = gather_donors(plan, donors, data, found, portion(report, 0.03, 0.05))
    classes = classes_of(found.trials)
    folds = make_folds(plan, found.trials)
    check_folds(plan, folds, classes)
    warnings = [*found.warnings, *transfer.warnings]
    predictions: dict[Trial, Prediction] = {}
    velocities: dict[Trial, tuple[Array, Array]] = {}  # decoded, and what it should have been
    entries: list[FoldScore] = []
    # A file of one class has no cue to answer, so its commands' delays would mean nothing.
    cued = not any(is_whole(event) for source in data for event in source.recording.events)
    assessments = _assessments(plan, data, control and cued)
    edges = np.linspace(0.05, 0.95, len(folds) + 1).tolist()
    trainings = [replace(fold.training, donors=tuple(transfer.people)) for fold in folds]
    with FoldFitter(plan, found.channels, trainings) as fitter:
        for at, fold in enumerate(folds):
            part = portion(report, edges[at], edges[at + 1], f"fold {at + 1} of {len(folds)}")
            decoder = fitter.fit(at, portion(part, 0, 0.9))
            on_fold(fold, decoder)
            for assessment in assessments:
                assessment.add(decoder, fold, portion(part, 0.9, 0.95))
            predicted = _predict(decoder, fold, portion(part, 0.95, 1))
            predictions.update(zip(fold.test, predicted, strict=True))
            for trial, prediction in zip(fold.test, predicted, strict=True):
                if (decoded := prediction.velocity) is not None:
                    velocities[trial] = decoded, _target(decoder, trial, decoded.shape[1])
            warnings += decoder.warnings
            entries.append(
                {
                    "name": fold.name,
                    "n_trials": len(fold.test),
                    "n_training_trials": len(fold.training.trials),
                    "weights_sha256": fingerprint(decoder.tensors),
                    "details": decoder.details,
                }
            )
    if unused := sum(not prediction.trusted for prediction in predictions.values()):
        warnings.append(
            f"A run would get no decision from {unused} of {len(predictions)} held-out trials, so "
            "they count as guesses. Check the traces for a dead lead or huge artefacts."
        )
    result: Score = {
        "balanced_accuracy": None,
        "ci95": None,
        "chance_threshold": None,
        "confusion": None,
        "eye_control": None,
        "n_trials": len(found.trials),
        "trial_counts": count_classes(found.trials, classes),
        "classes": list(classes),
        "channels": list(found.channels),
        "rates_hz": sorted({source.recording.rate_hz for source in sources_of(found.trials)}),
        "decoder": plan.decoder,
        "window_s": list(plan.trial_window_s),
        "settings": plan.decoder_settings.model_dump(mode="json"),
        "seed": plan.seed,
        "versions": library_versions(),
        "split": cast(Split, plan.split),
        "folds": entries,
        "optimistic": plan.split == "random",
        "stopped_early": any(ended_on_its_score(source.recording) for source in data),
        "control": None,
        "simulated": found.simulated or transfer.simulated,
        "donors": transfer.described,
        "left_out": found.left_out,
        "summary": "",
        "warnings": [],
    }
    named = {t: likeliest(p.probabilities) for t, p in predictions.items() if p.probabilities}
    if named:
        _add_class_scores(result, named)
        for entry, fold in zip(entries, folds, strict=True):
            entry["balanced_accuracy"] = scores.balanced_accuracy(_tally(named, classes, fold.test))
        result["label_faults"] = _label_faults(named, classes, folds)
        eye_report = portion(report, 0.95, 1, "EOG baseline")
        _add_eog_accuracy(result, found.trials, folds, eye_report)
        count_files(result, found.trials)
        result["gaze_is_command"] = any(name in decoder.gaze_classes for name in classes)
    if velocities:
        result |= score_velocities(velocities, plan.targets or AXES, plan.seed)
        result["velocity_target"] = "channels" if plan.targets else "profiles"
    if plan.targets:
        _add_eog_correlations(
            result, plan, found.trials, folds, portion(report, 0.95, 1, "EOG baseline")
        )
    for assessment in assessments:
        own = assessment.result()
        warnings += own.get("warnings", ())
        result = cast(Score, {**result, **own})
    result["summary"] = summarise(result)
    result["warnings"] = list(dict.fromkeys(warnings + _cautions(result, found.trials)))
    report(Progress(1, "done"))
    return result


def _assessments(plan: Plan, data: Sequence[Labelled], control: bool) -> list[Assessment]:
    found = [own] if (own := DECODERS.get(plan.decoder).assessment()) else []
    if control and ControlAssessment.suits(plan):
        found.append(ControlAssessment(plan, data))
    return found


def _predict(decoder: Decoder, fold: Fold, report: Report) -> list[Prediction]:
    predicted = decoder.predict([trial.window for trial in fold.test], report)
    if not all(prediction.finite for prediction in predicted):
        raise InputError(
            f"The decoder's output for {fold.name} is not a number. Check that recording's "
            "unit, and its traces for huge artefacts."
        )
    return [prediction.as_run() for prediction in predicted]


def _tally(
    named: dict[Trial, str], classes: Sequence[str], trials: Sequence[Trial]
) -> scores.Confusion:
    true = [trial.class_name for trial in trials]
    return scores.confusion_matrix(true, [named[trial] for trial in trials], classes)


def _add_class_scores(result: Score, named: dict[Trial, str]) -> None:
    classes = result["classes"]
    confusion = _tally(named, classes, list(named))
    score = result["balanced_accuracy"] = scores.balanced_accuracy(confusion)
    threshold = result["chance_threshold"] = scores.chance_threshold(confusion.sum(axis=1).tolist())
    result["ci95"] = list(scores.interval_95(confusion))
    result["above_chance"] = scores.above_chance(score, threshold)
    result["confusion"] = {
        true: dict(zip(classes, row, strict=True))
        for true, row in zip(classes, confusion.tolist(), strict=True)
    }


def _label_faults(
    named: dict[Trial, str], classes: Sequence[str], folds: Sequence[Fold]
) -> list[str]:
    """The folds and recordings that score far below chance, or else the whole if it does."""
    parts: list[tuple[str, Sequence[Trial]]] = [(fold.name, fold.test) for fold in folds]
    for source in sources_of(named):
        parts.append((source.recording.name, [t for t in named if t.source is source]))
    faults = [name for name, part in parts if scores.far_below_chance(_tally(named, classes, part))]
    if not faults and scores.far_below_chance(_tally(named, classes, list(named))):
        return ["the whole set"]
    return list(dict.fromkeys(faults))


def _add_eog_accuracy(
    result: Score, trials: Sequence[Trial], folds: Sequence[Fold], report: Report
) -> None:
    channels = frontal_channels(trials)
    result.update({"eye_channels": channels, "eye_above_chance": False})
    if not channels or (threshold := result["chance_threshold"]) is None:
        return
    true = [trial.class_name for fold in folds for trial in fold.test]
    predicted = predict_from_eyes(trials, folds, channels, report)
    score = scores.balanced_accuracy(scores.confusion_matrix(true, predicted, result["classes"]))
    result.update({"eye_control": score, "eye_above_chance": scores.above_chance(score, threshold)})


def _add_eog_correlations(
    result: Score, plan: Plan, trials: Sequence[Trial], folds: Sequence[Fold], report: Report
) -> None:
    channels = frontal_channels(trials)
    result.update({"eye_correlation": None, "eye_channels": channels, "eye_above_chance": False})
    if not channels:
        return
    pairs = regress_from_eyes(trials, folds, channels, plan.targets, report)
    # Any one axis would raise the warning, so they share its rate of false alarms.
    scored = score_velocities(pairs, plan.targets, plan.seed, ALPHA / len(plan.targets))
    # Minutes of signal put even a trace above chance, and a trace explains only another trace.
    result["eye_above_chance"] = any(
        r is not None and r >= min(NEGLIGIBLE_CC, (result["correlation"][axis] or 1) / 2)
        for axis, r in scored["correlation"].items()
        if scored["correlation_above_chance"][axis]
    )
    result["eye_correlation"] = scored["correlation"]
    result["eye_correlation_chance"] = scored["correlation_chance"]


def _target(decoder: Decoder, trial: Trial, points: int) -> Array:
    if decoder.setup.targets:
        return measured_velocity(trial.window, decoder.setup.targets, points)
    return decoder.profile_of(trial.class_name)


def _cautions(result: Score, trials: Sequence[Trial]) -> list[str]:
    cautions = [
        f"The score of {name} is far below chance, which is likely a label fault. Check whether "
        "the labels are swapped there, or in the other recordings."
        for name in result.get("label_faults", ())
    ]
    if result.get("eye_above_chance") and result["eye_control"] is None:
        cautions.append(
            f"Slow frontal activity alone follows the velocity, so {GAZE}. Have the participant "
            "keep their eyes still."
        )
    elif result.get("eye_above_chance") and not result["gaze_is_command"]:
        cautions.append(
            f"The EOG baseline scores {result['eye_control']:.0%}, above chance, so {GAZE}. Keep "
            "the band above 6 Hz, and show cues where the eyes need not move."
        )
    if result["optimistic"]:
        cautions.append(
            "A random split is optimistic: it trains on the neighbours of each held-out trial."
        )
    if windows_overlap(trials):
        cautions.append(
            "Some trials' windows overlap, so the trials are not independent: the interval and "
            "the chance threshold are too tight. A shorter window avoids that."
        )
    return cautions
