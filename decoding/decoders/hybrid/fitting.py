"""Fit each part of the pipeline in turn."""

from typing import Any

import numpy as np

from common.errors import InputError
from decoding.decoders.artefacts import flat_channels
from decoding.decoders.base import Array, Tensors, prefixed
from decoding.decoders.hybrid.clench import fit_clench
from decoding.decoders.hybrid.gaze.branch import fit_gaze
from decoding.decoders.hybrid.gestures import CLENCH, GAZE, IMAGERY
from decoding.decoders.hybrid.imagery.branch import fit_imagery
from decoding.decoders.hybrid.imagery.switch import fit_switch
from decoding.decoders.hybrid.pipeline import evidence_for, joined, roughness_uv
from decoding.decoders.hybrid.scoring import THRESHOLDS, gated
from decoding.decoders.hybrid.settings import STEP_S
from decoding.decoders.hybrid.sliding import TASK_SHARE, cut, spread
from decoding.decoders.hybrid.states.recognition import fit_states
from decoding.decoders.hybrid.training_data import TrainingData, donors_of
from decoding.evidence.ceiling import MOST_FALSE_PER_MIN
from decoding.evidence.latch import USUAL_THRESHOLD
from decoding.metrics.commands import Cue, Outcome
from decoding.progress import Progress, Report, portion
from decoding.recording import REST

LIKELIER_THAN_NOT = 0.5
LEAST_CLENCHES_FOUND = FEW_LOOKS_FOUND = 0.8
LEAST_HITS = 0.25  # guessing gets about 0.15 at five false positives per minute
FLAT_UV = 1e-6


def fit_pipeline(data: TrainingData, report: Report) -> tuple[Tensors, dict[str, Any], list[str]]:
    """Tensors, details and warnings."""
    states, warnings = data.gestures.states, list[str]()
    # Clenches and looks that are found at their start need no whole window of rest.
    _check_windows(data, needs_rest=IMAGERY in states or data.settings.paper)
    tensors = {"roughness_uv": _usual_roughness(data, warnings)}
    details: dict[str, Any] = {"states": list(states), "thresholds": {}}
    donors = donors_of(data)

    report(Progress(0, "measuring the clenches"))
    tensors |= _fit_clench(data, details, warnings)
    if GAZE in states:
        part, details[GAZE] = fit_gaze(data, donors, portion(report, 0.05, 0.15, GAZE))
        tensors |= prefixed(GAZE, part)
        if "finder.looks" not in part:
            details["thresholds"][GAZE] = LIKELIER_THAN_NOT
            if not data.settings.paper:
                warnings.append(
                    f"Only {details[GAZE]['looks_found']:.0%} of the looks show as one quick "
                    "jump, so a look takes a whole window to decide. Look further and faster, "
                    "and check the electrodes nearest the eyes."
                )
        elif details[GAZE]["looks_found"] < FEW_LOOKS_FOUND:
            warnings.append(
                f"Only {details[GAZE]['looks_found']:.0%} of the cued looks were found, so expect "
                "missed and wrong turns. Look further and faster, and check the electrodes "
                "nearest the eyes."
            )
    _check_windows(data, needs_rest=bool(details["thresholds"]))
    share = 0.45 if IMAGERY in states else 1
    part, details["actor_critic"], decided = fit_states(data, portion(report, 0.15, share))
    tensors |= part
    if IMAGERY in states:
        part, found, hands = fit_imagery(data, donors, portion(report, share, 0.95))
        tensors |= prefixed(IMAGERY, part)
        details |= found
        if switch := _fit_switch(data, portion(report, 0.95, 1), warnings):
            tensors |= switch
            details["thresholds"][IMAGERY] = USUAL_THRESHOLD
        else:
            probabilities = joined(data.gestures, decided, None, hands)
            details["thresholds"][IMAGERY] = _imagery_threshold(data, probabilities, warnings)
    for name, title in (("denoiser", "denoiser"), ("actor_critic", "actor-critic")):
        if name in details and details[name]["setting"] == "auto" and not details[name]["used"]:
            warnings.append(f"The {title} did harm on the inner folds, so it was switched off.")
    return tensors, details, warnings


def _check_windows(data: TrainingData, needs_rest: bool) -> None:
    if missing := [name for name in data.lacking() if needs_rest or name != REST]:
        raise InputError(
            f"Too little unbroken signal lies around the trials to learn {', '.join(missing)}. "
            "hybrid slides its window over the tasks and the rest between them: use a continuous "
            "recording with 3 s or more between tasks, or a shorter window."
        )


def _usual_roughness(data: TrainingData, warnings: list[str]) -> Array:
    """Each channel's in its quietest class, and in its loudest."""
    sliding = data.sliding
    each = [sliding.ends[spread(sliding.labels == at, 50)] for at in np.unique(sliding.labels)]
    usual = [np.median(roughness_uv(cut(sliding.wide, e, sliding.length)), axis=0) for e in each]
    quiet, loud = np.min(usual, axis=0), np.max(usual, axis=0)
    flat = flat_channels(loud, FLAT_UV, data.setup.channels, warnings)
    return np.stack([np.where(flat, 0, quiet), loud])


def _fit_clench(data: TrainingData, details: dict[str, Any], warnings: list[str]) -> Tensors:
    trials = data.training.trials
    clenches = [trial for trial in trials if trial.class_name == CLENCH]
    others = [trial for trial in trials if trial.class_name != CLENCH]
    tensors, found = fit_clench(clenches, others, data.setup.channels)
    if not clenches:
        warnings.append("The model has no clench class, so no gesture will stop the car.")
    else:
        details["clenches_found"] = found
    if found < LEAST_CLENCHES_FOUND:
        details["thresholds"][CLENCH] = LIKELIER_THAN_NOT
        warnings.append(
            f"The fast stop found only {found:.0%} of the clenches, so a clench may take a whole "
            "window, and the model cannot drive a real car. Clench harder, and record without a "
            "low-pass under 60 Hz."
        )
    return prefixed(CLENCH, tensors)


def _fit_switch(data: TrainingData, report: Report, warnings: list[str]) -> Tensors:
    """Empty if whole windows are asked for, or if there is too little rest to learn from."""
    if data.settings.paper or data.settings.false_imagery_per_min is not None:
        return {}
    if not (learnt := fit_switch(data, report)):
        return {}
    tensors, quiet = learnt
    if quiet["found"] < LEAST_HITS:
        warnings.append(
            f"Imagery was found in only {quiet['found']:.0%} of its held-out cues, so it will "
            "seldom give a command. Record more sessions, or steer by clenches and looks."
        )
    return prefixed("switch", tensors)


def _imagery_threshold(data: TrainingData, probabilities: Array, warnings: list[str]) -> float:
    """The strictest that gives the wanted hits out of fold, within the allowed false commands."""
    sliding, gestures, settings = data.sliding, data.gestures, data.settings
    if settings.paper:
        return LIKELIER_THAN_NOT
    most_false = settings.false_imagery_per_min
    if most_false is None:
        most_false = MOST_FALSE_PER_MIN
    elif most_false > MOST_FALSE_PER_MIN:
        warnings.append(
            f"Imagery may give {most_false:g} false commands a minute, where other models keep "
            f"under {MOST_FALSE_PER_MIN:g}. Give it only actions that are harmless when unasked."
        )
    names, rate_hz = gestures.of(IMAGERY), sliding.rate_hz
    window_s = sliding.length / rate_hz
    nearest = np.array(gestures.names)[sliding.trial_labels[sliding.nearest]]
    allowed = np.isin(nearest, names) | sliding.resting
    evidence = [
        evidence_for(IMAGERY, row, gestures, False, end / rate_hz, ok)
        for row, end, ok in zip(probabilities, sliding.ends.tolist(), allowed.tolist(), strict=True)
    ]
    cues = [
        Cue(gestures.names[label], start / rate_hz, start / rate_hz + window_s)
        for start, label in zip(sliding.starts.tolist(), sliding.trial_labels.tolist(), strict=True)
    ]
    times_s, resting = sliding.ends / rate_hz, sliding.resting
    best, most_hits = THRESHOLDS[-1], 0.0
    for threshold in THRESHOLDS[::-1]:
        commands = gated(evidence, threshold, TASK_SHARE * window_s)
        false = resting[np.searchsorted(times_s, [time_s for time_s, _ in commands])].sum()
        if 60 * false / (STEP_S * resting.sum()) > most_false:
            break
        outcome = Outcome()
        outcome.add(cues, commands, (0, times_s[-1]))
        if (hits := outcome.hit_rate(names) or 0) > most_hits:
            best, most_hits = threshold, hits
        if hits >= settings.imagery_hits:
            return best
    if most_hits < LEAST_HITS:
        warnings.append(
            f"Imagery gave only {most_hits:.0%} hits on the inner folds, so it will hardly ever "
            "give a command. Record more sessions, with more rest between the cues."
        )
        return THRESHOLDS[-1]
    return best
