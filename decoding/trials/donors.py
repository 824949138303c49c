"""Other people's recordings, and the person's earlier days, made ready for any decoder."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

import numpy as np

from decoding.card import Donor
from decoding.channels import position_2d
from decoding.dataset import Labelled, TrainingSet, Trial, classes_of, count_classes
from decoding.decoders import DECODERS
from decoding.plan import Plan
from decoding.progress import Progress, Report, silent
from decoding.recording import Recording, Samples
from decoding.trials.collection import Collection, find_trials
from decoding.trials.duplicates import same_signal, signal_fingerprint
from decoding.trials.labels import mixed_meanings

FEWEST_TRIALS = 2  # of each class
REACH = 0.45  # in `position_2d`'s unit: a little more than from one 10-20 site to the next


@dataclass
class Donors:
    people: list[TrainingSet] = field(default_factory=list)
    described: list[Donor] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def simulated(self) -> bool:
        return any(person["simulated"] for person in self.described)


class _UnusableError(Exception):
    """Why a donor is left out."""


def gather_donors(
    plan: Plan,
    offered: Sequence[Labelled],
    data: Sequence[Labelled],
    own: Collection,
    report: Report,
) -> Donors:
    """Those of the `offered` people who are not in `data`, and have the classes that it has.

    Each earlier day of the person's own counts as one more donor.
    """
    donors = Donors()
    if offered and not DECODERS.get(plan.decoder).takes_donors:
        donors.warnings.append(donors_unused(plan.decoder))
        return donors
    by_person: dict[str, list[Labelled]] = {}
    for source in offered:
        name = f"{source.person}, {source.session}" if source.earlier_day else source.person
        by_person.setdefault(name, []).append(source)
    for at, (person, sources) in enumerate(by_person.items()):
        report(Progress(at / len(by_person), "finding the donors' trials"))
        try:
            if sources[0].earlier_day and plan.split == "subject":
                raise _UnusableError("a score for someone new cannot use their own earlier days")
            _check_other_person(sources, data)
            sources = _of_same_task(person, sources, data, donors.warnings)
            training, made_up = _trials_of(plan, sources, own)
        except _UnusableError as reason:
            donors.warnings.append(f"{person} was left out of the donors: {reason}.")
            continue
        donors.people.append(training)
        donors.described.append(_describe(person, training, sources, made_up))
    if offered and not donors.people:
        donors.warnings.append("No donor could be used, so this is without donors.")
    if donors.simulated and not own.simulated:
        donors.warnings.append("Some donors are simulated, so the result is simulated.")
    return donors


def donors_unused(decoder: str) -> str:
    able = [name for name in DECODERS.names() if DECODERS.get(name).takes_donors]
    return (
        f"{decoder} cannot learn from donors, so they were not used. These can: {', '.join(able)}."
    )


def _check_other_person(sources: Sequence[Labelled], data: Sequence[Labelled]) -> None:
    """One recording in common rules out all of a donor's: the rest are that person's too."""
    for theirs in sources:
        for ours in data:
            if same_signal(theirs.recording, ours.recording):
                raise _UnusableError(
                    f"their {theirs.recording.name} is the same recording as "
                    f"{ours.recording.name}, and nobody is their own donor"
                )
            if theirs.earlier_day:
                if theirs.session == ours.session:
                    raise _UnusableError(f"{ours.recording.name} is of the same session")
            elif _identities(theirs) & _identities(ours):
                raise _UnusableError(
                    f"{ours.recording.name} is of the same person, and nobody is their own donor"
                )


def _of_same_task(
    person: str, sources: Sequence[Labelled], data: Sequence[Labelled], warnings: list[str]
) -> list[Labelled]:
    mixed = [mixed_meanings([source, *data]) for source in sources]
    warnings += [f"A file of the donor {person} was left out: {why}." for why in mixed if why]
    return [source for source, why in zip(sources, mixed, strict=True) if not why]


def _identities(source: Labelled) -> set[str | float | None]:
    # On the command line, a person is the path of their folder.
    seed = (source.recording.simulation or {}).get("seed")
    return {PurePath(source.person).name, seed} - {"", None}


def _trials_of(
    plan: Plan, sources: Sequence[Labelled], own: Collection
) -> tuple[TrainingSet, list[str]]:
    """And the channels that had to be interpolated."""
    classes = classes_of(own.trials)
    trials: list[Trial] = []
    made_up: set[str] = set()
    for source in sources:
        labels = {text: name for text, name in source.labels.items() if name in classes}
        if not any(event.label in labels for event in source.recording.events):
            continue
        if lacking := set(plan.targets) - set(source.recording.other_channels):
            raise _UnusableError(f"{source.recording.name} lacks {', '.join(sorted(lacking))}")
        recording, missing = on_montage(source.recording, own.channels)
        relabelled = replace(source, recording=recording, labels=labels)
        trials += find_trials(plan, relabelled, own.channels, silent)[0]
        made_up.update(missing)
    counts = count_classes(trials, classes)
    if few := [f"{name} has {count}" for name, count in counts.items() if count < FEWEST_TRIALS]:
        raise _UnusableError(f"too few usable trials ({', '.join(few)})")
    return TrainingSet(tuple(trials), class_order=classes), sorted(made_up, key=own.channels.index)


def on_montage(recording: Recording, channels: Sequence[str]) -> tuple[Recording, list[str]]:
    """With these as its EEG; and which of them, lacking or bad, come from their neighbours."""
    good = [name for name in recording.eeg_channels if name not in recording.bad_channels]
    missing = [name for name in channels if name not in good]
    if not missing:
        return recording, []
    placed = {at: name for name in good if (at := position_2d(name))}
    far = [name for name in missing if not _within_reach(position_2d(name), list(placed))]
    if far:
        raise _UnusableError(f"{recording.name} has no electrode at or near {', '.join(far)}")
    from scipy.interpolate import RBFInterpolator

    spline = RBFInterpolator(list(placed), np.eye(len(placed)), kernel="linear")
    weights = spline([position_2d(name) for name in missing]).astype(np.float32)
    names = (*channels, *recording.other_channels)

    def load(rows: Sequence[int], start: int, stop: int) -> Samples:
        wanted = [names[row] for row in rows]
        read = list(dict.fromkeys([*placed.values(), *(n for n in wanted if n not in missing)]))
        samples = recording.read(read, start, stop)
        found = np.vstack([samples, weights @ samples[: len(placed)]])
        return found[[[*read, *missing].index(name) for name in wanted]]

    return replace(recording, eeg_channels=tuple(channels), bad_channels=(), load=load), missing


def _within_reach(place: tuple[float, float] | None, others: list[tuple[float, float]]) -> bool:
    return place is not None and any(math.dist(place, other) <= REACH for other in others)


def _describe(
    person: str, training: TrainingSet, sources: Sequence[Labelled], made_up: list[str]
) -> Donor:
    with_trials = {(one.recording.name, one.recording.checksum) for one in training.sources}
    used = [s.recording for s in sources if (s.recording.name, s.recording.checksum) in with_trials]
    return {
        "person": person,
        "earlier_day": sources[0].earlier_day,
        "recordings": [
            {"name": one.name, "checksum": one.checksum, "fingerprint": signal_fingerprint(one)}
            for one in used
        ],
        "trial_counts": count_classes(training.trials, training.classes),
        "interpolated": made_up,
        "simulated": any(one.simulated for one in used),
    }
