"""From labelled recordings to checked trials. What is left out is named in a warning."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from common.errors import InputError
from decoding.card import LeftOut
from decoding.dataset import Labelled, Span, TrainingSet, Trial, count_classes, sources_of
from decoding.decoders import DECODERS
from decoding.decoders.base import Decoder, Setup
from decoding.plan import Plan
from decoding.preprocessing.amplitude import Levels, size_problem, usual_levels_uv
from decoding.progress import Progress, Report, portions
from decoding.recording import Recording
from decoding.trials.channel_choice import choose_channels
from decoding.trials.duplicates import same_signal
from decoding.trials.labels import mixed_meanings
from decoding.trials.targets import cut_smaller, cut_uncued
from decoding.trials.whole_files import cut_whole, files_by_class, has_lone_file

FEWEST_TRIALS = 5  # of each class
MOST_REPEATS = 10  # of one warning, each under its recording's name

OUTSIDE = "runs outside the recording"
OVER_GAP = "spans a gap"
NOT_FINITE = "holds a sample that is not a number"
MARKED_BAD = "touches a segment marked as bad"


@dataclass(frozen=True)
class Collection:
    trials: tuple[Trial, ...]
    channels: tuple[str, ...]
    levels_uv: Levels  # the channels' usual size
    warnings: tuple[str, ...]
    left_out: LeftOut

    @property
    def simulated(self) -> bool:
        return any(source.recording.simulated for source in sources_of(self.trials))


def collect(plan: Plan, data: Sequence[Labelled], report: Report) -> Collection:
    report(Progress(0, "finding trials"))
    warnings: list[str] = []
    kept = _without_duplicates(usable_sources(plan, data, warnings), warnings, report)
    trials, channels, left_out = select_trials(plan, kept, warnings, report)
    sources = sources_of(trials)
    if len({source.recording.simulated for source in sources}) > 1:
        warnings.append("Simulated and real recordings are mixed, so the result is simulated.")
    if has_lone_file(files_by_class(trials)):
        warnings.append(
            "A class has one recording, with no other class in it, so the decoder may learn only "
            "how the recordings differ. Record each class at least three times, in mixed order."
        )
    levels = _usual_levels(sources, channels, warnings)
    return Collection(trials, channels, levels, tuple(warnings), left_out)


def usable_sources(plan: Plan, data: Sequence[Labelled], warnings: list[str]) -> list[Labelled]:
    """Those that have trials, if they may be pooled."""
    if not data:
        raise InputError("There are no recordings to learn from. Choose at least one.")
    kept = _with_events(cut_uncued(plan, data, warnings) if plan.targets else data, warnings)
    _check_kinds(plan, kept)
    if mixed := mixed_meanings(kept):
        raise InputError(
            f"{mixed[0].upper()}{mixed[1:]}, so they cannot be one class. Use the recordings of "
            "one task alone."
        )
    return kept


def select_trials(
    plan: Plan, kept: Sequence[Labelled], warnings: list[str], report: Report
) -> tuple[tuple[Trial, ...], tuple[str, ...], LeftOut]:
    """The trials, the channels, and what marks left out. Samples are read only to find NaNs."""
    channels, bad_channels = choose_channels(plan, kept, warnings)
    trials: list[Trial] = []
    n_bad = 0
    repeats = Counter(text for source in kept for text in source.recording.warnings)
    warnings += [f"{n} recordings: {text}" for text, n in repeats.items() if n > MOST_REPEATS]
    for source, part in portions(report, kept):
        own = (text for text in source.recording.warnings if repeats[text] <= MOST_REPEATS)
        warnings += [f"{source.recording.name}: {text}" for text in own]
        found, problems = find_trials(plan, source, channels, part)
        trials += found
        n_bad += problems[MARKED_BAD]
        warnings += [
            f"{source.recording.name}: left out {count} of {len(found) + problems.total()} trials "
            f"whose window {problem}."
            for problem, count in problems.items()
        ]
    if not trials:
        raise InputError(_why_no_trial_fits(plan, kept))
    if len(trials) < FEWEST_TRIALS and DECODERS.get(plan.decoder).needs_targets:
        trials = cut_smaller(trials)
        warnings.append(f"The trials are few, so they were cut into {len(trials)} pieces.")
    _check_counts(plan, kept, trials)
    training = TrainingSet(tuple(trials))
    unfitted(plan, channels, training).check(training)
    return training.trials, channels, {"channels": bad_channels, "trials": n_bad}


def unfitted(plan: Plan, channels: tuple[str, ...], training: TrainingSet) -> Decoder:
    setup = Setup(
        channels, plan.trial_window_s, training.classes, plan.targets, plan.seed, plan.profiles
    )
    return DECODERS.get(plan.decoder)(plan.decoder_settings, setup)


def window_problem(window: Span, channels: Sequence[str]) -> str | None:
    """Why a window cannot be decoded, if it cannot."""
    recording = window.recording
    if window.start < 0 or window.stop > recording.n_samples:
        return OUTSIDE
    if any(window.start < gap < window.stop for gap in recording.gaps):
        return OVER_GAP
    if recording.is_marked_bad(window.start, window.stop):
        return MARKED_BAD
    if not np.isfinite(recording.read(channels, window.start, window.stop)).all():
        return NOT_FINITE
    return None


def describe_events(recordings: Sequence[Recording]) -> str:
    counts = Counter(event.label for recording in recordings for event in recording.events)
    shown = [f"{text} ({count})" for text, count in counts.most_common(12)]
    return ", ".join(shown) + (" and others" if len(counts) > len(shown) else "")


def _check_kinds(plan: Plan, data: Sequence[Labelled]) -> None:
    if not plan.pool_kinds and {"executed", "imagined"} <= {source.kind for source in data}:
        raise InputError(
            "Some of these recordings are of executed movement and some of imagined. Executed "
            "trials would flatter an imagery score. Choose one kind, or ask to pool them "
            "(--pool-kinds on the command line)."
        )


def _with_events(data: Sequence[Labelled], warnings: list[str]) -> list[Labelled]:
    kept = []
    for source in data:
        if any(event.label in source.labels for event in source.recording.events):
            kept.append(source)
        else:
            warnings.append(f"{source.recording.name} has no labelled event and was left out.")
    if kept:
        return kept
    names = ", ".join(source.recording.name for source in data)
    found = describe_events([source.recording for source in data])
    if not found:
        raise InputError(
            f"There are no events in {names}, so there are no trials. Use a recording in which "
            "the cues were marked. If each file is of one class, give it that class: on its page, "
            "or with --class-from name, --class-from folder or --class."
        )
    raise InputError(
        f"No event in {names} is labelled with a class, so there are no trials. The events are: "
        f"{found}. Give labels that map the cues to classes, in the form T1=left,T2=right."
    )


def _without_duplicates(
    data: Sequence[Labelled], warnings: list[str], report: Report
) -> list[Labelled]:
    kept: list[Labelled] = []
    for source in data:
        report(Progress(0, "finding trials"))
        for at, earlier in enumerate(kept):
            if same_signal(earlier.recording, source.recording):
                warnings.append(
                    f"{source.recording.name} is the same recording as {earlier.recording.name}. "
                    "The duplicate was left out."
                )
                kept[at] = max(earlier, source, key=lambda copy: copy.recording.n_samples)
                break
        else:
            kept.append(source)
    return kept


def find_trials(
    plan: Plan, source: Labelled, channels: Sequence[str], report: Report
) -> tuple[list[Trial], Counter[str]]:
    """The usable ones, and how many of the others had each problem."""
    if any(not name.strip() for name in source.labels.values()):
        raise InputError(f"A class of {source.recording.name} has no name. Give it one.")
    blind = replace(source, recording=replace(source.recording, events=()))
    events = cut_whole(source.recording, plan.trial_window_s).events
    events = tuple(event for event in events if event.label in source.labels)
    decoder, cued = DECODERS.get(plan.decoder), replace(source.recording, events=events)
    trials: dict[tuple[int, str], Trial] = {}
    problems: Counter[str] = Counter()
    for at, event in enumerate(sorted(events, key=lambda event: event.onset_s)):
        report(Progress(at / len(events), "finding trials"))
        window = decoder.trial_window(cued, event, plan.trial_window_s)
        window = replace(window, recording=blind.recording)
        class_name = source.labels[event.label]
        if (window.start, class_name) in trials:
            problems["repeats that of another event"] += 1
        elif problem := window_problem(window, (*channels, *plan.targets)):
            problems[problem] += 1
        else:
            trials[window.start, class_name] = Trial(blind, event.onset_s, class_name, window)
    return list(trials.values()), problems


def _room_s(data: Sequence[Labelled]) -> list[float]:
    """For each labelled event, the time from it to the next gap or the end."""
    room = []
    for source in data:
        recording = source.recording
        ends_s = [stop / recording.rate_hz for _, stop in recording.stretches()]
        for event in recording.events:
            if event.label in source.labels:
                cue_s = event.onset_s + 0.5 / recording.rate_hz
                room.append(next((end - event.onset_s for end in ends_s if end > cue_s), 0.0))
    return room


def _window_cure(plan: Plan, data: Sequence[Labelled]) -> str:
    """Advice for when a review or the window's length cost trials; otherwise nothing."""
    if any(source.recording.bad_spans for source in data):
        return "Segments marked as bad in a review cost trials: unmark some, or shorten the window."
    room_s = np.floor(np.quantile(_room_s(data), 0.1, method="higher") * 10 + 1e-3) / 10
    if not DECODERS.get(plan.decoder).shortest_window_s <= room_s < plan.trial_window_s[1]:
        return ""
    return (
        f"Most cues have at least {room_s:g} s of unbroken signal after them: give a shorter "
        f"window, such as 0:{room_s:g}."
    )


def _why_no_trial_fits(plan: Plan, data: Sequence[Labelled]) -> str:
    start_s, stop_s = plan.trial_window_s
    cure = _window_cure(plan, data) or "Check the window, and the recordings' traces and rate."
    return (
        f"No trial is usable: each window ({start_s:g}:{stop_s:g} s from the cue) {OUTSIDE}, "
        f"{OVER_GAP} or {NOT_FINITE}. {cure}"
    )


def _check_counts(plan: Plan, data: Sequence[Labelled], trials: Sequence[Trial]) -> None:
    if plan.targets:  # then the classes only mark where the trials are
        counts = {"the target": len(trials)}
    else:
        named = dict.fromkeys(name for source in data for name in source.labels.values())
        counts = count_classes(trials, named)
    events = f"The events are: {describe_events([source.recording for source in data])}."
    if len(counts) < 2 and not plan.targets:
        raise InputError(
            f"There is only one class, {trials[0].class_name}, and a decoder needs two to tell "
            f"apart. Give labels that map other events to another class. {events}"
        )
    if few := [f"{name} has {count}" for name, count in counts.items() if count < FEWEST_TRIALS]:
        cure = _window_cure(plan, data) or "Add recordings, correct the labels or drop the class."
        raise InputError(
            f"Too few usable trials: {', '.join(few)}, and each class needs at least "
            f"{FEWEST_TRIALS}. {cure} {events}"
        )


def _usual_levels(
    sources: Sequence[Labelled], channels: Sequence[str], warnings: list[str]
) -> Levels:
    measured = [(s.recording.name, usual_levels_uv(s.recording, channels)) for s in sources]
    known = [(name, levels) for name, levels in measured if levels is not None]
    if not known:
        return np.zeros(len(channels))
    usual = np.quantile([levels for _, levels in known], 0.5, axis=0, method="higher")
    for name, levels in known:
        if problem := size_problem(levels, usual, channels):
            warnings.append(f"{name} is unlike the other recordings. {problem}")
    return usual
