"""Score one cell: one decoder on one subject's recordings of one kind."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from common.errors import InputError
from decoding.card import Score
from decoding.comparison.curves import Losses
from decoding.comparison.design import Design
from decoding.comparison.results import Outcome, outcome_of
from decoding.dataset import Fold, Labelled, Trial
from decoding.decoders import DECODERS
from decoding.evaluation import evaluate
from decoding.evaluation.splits import make_folds
from decoding.plan import Plan
from decoding.progress import Progress, Report, portion, silent
from decoding.trials.collection import NOT_FINITE, collect, window_problem
from decoding.trials.profile_sources import with_profiles


def score_cell(
    design: Design, plan: Plan, data: Sequence[Labelled], report: Report = silent
) -> tuple[Score, Outcome]:
    """`evaluate`'s score on the trials that every decoder can use, and what the tables need."""
    plan, data = with_profiles(plan, design.labelled(data))
    data, warnings = _usable_by_all(design, data, report)
    folds = make_folds(plan, collect(plan, data, portion(report, 0, 0.02)).trials)
    losses, scoring = Losses(), portion(report, 0.02, 1)

    def watch(progress: Progress) -> None:
        losses.add(progress)
        scoring(progress)

    score = evaluate(plan, data, watch)
    scored = [
        (fold["name"], fold["n_trials"], fold["n_training_trials"]) for fold in score["folds"]
    ]
    if scored != [(fold.name, len(fold.test), len(fold.training.trials)) for fold in folds]:
        raise InputError("The recordings changed while they were being scored. Retry.")
    score["warnings"] += warnings
    return score, outcome_of(score, fingerprint(folds), losses.by_stage())


def fingerprint(folds: Sequence[Fold]) -> str:
    """Equal only when each fold trains and tests on the same windows, under the same classes."""

    def identity(trial: Trial) -> list[Any]:
        window, recording = trial.window, trial.window.recording
        # A few samples tell a corrected unit, and recordings that came from no file.
        first = recording.read(recording.eeg_channels[:1], window.start, window.start + 8)
        return [recording.checksum, window.start, window.stop, trial.class_name, first.tolist()]

    known = {t: identity(t) for t in {t for f in folds for t in (*f.training.trials, *f.test)}}
    listed = [[[known[t] for t in part] for part in (f.training.trials, f.test)] for f in folds]
    return hashlib.sha256(json.dumps(listed).encode()).hexdigest()


def _usable_by_all(
    design: Design, data: Sequence[Labelled], report: Report
) -> tuple[list[Labelled], list[str]]:
    """A NaN on a channel that only one decoder reads must cost every decoder that trial."""
    everywhere = [
        name
        for source in data[:1]
        for name in source.recording.eeg_channels
        if all(name in other.recording.eeg_channels for other in data)
        and not any(name in other.recording.bad_channels for other in data)
    ]
    needed: dict[str, None] = {}
    for plan in design.plans:
        try:
            chosen = DECODERS.get(plan.decoder).choose_channels(plan.decoder_settings, everywhere)
        except InputError:  # that decoder's own cell says so
            continue
        needed |= dict.fromkeys(chosen)
    if not needed:
        return list(data), []
    first, kept, warnings = design.plans[0], [], []
    for source in data:
        recording, events = source.recording, []
        for event in recording.events:
            if event.label in source.labels:
                report(Progress(0, "finding trials"))
                window = DECODERS.get(first.decoder).trial_window(
                    recording, event, first.trial_window_s
                )
                if window_problem(window, list(needed)) == NOT_FINITE:
                    continue
            events.append(event)
        if lost := len(recording.events) - len(events):
            warnings.append(
                f"{recording.name}: every decoder left out {lost} of its trials, whose window "
                f"{NOT_FINITE}."
            )
            source = replace(source, recording=replace(recording, events=tuple(events)))
        kept.append(source)
    return kept, warnings
