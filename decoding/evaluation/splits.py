"""Which trials each fold holds out. Their classes play no part in it, unless files have them."""

from collections.abc import Callable, Hashable, Sequence
from pathlib import Path

import numpy as np

from common.errors import InputError
from decoding.dataset import (
    Fold,
    Labelled,
    TrainingSet,
    Trial,
    clear_of,
    count_classes,
    sources_of,
    trimmed_clear,
)
from decoding.decoders import DECODERS
from decoding.plan import Plan
from decoding.recording import Recording
from decoding.trials.whole_files import files_by_class, has_lone_file

BLOCKS = 5
MOST_RECORDING_FOLDS = 10
MOST_NAMED = 6  # recordings, in the name of a fold
FEWEST_IN_FOLD = 2  # training trials of each class


def make_folds(plan: Plan, trials: Sequence[Trial]) -> list[Fold]:
    """Every trial is held out exactly once."""
    # A decoder that takes trials of any length need not lose the whole of a long neighbour.
    clear = trimmed_clear if DECODERS.get(plan.decoder).needs_targets else clear_of
    folds = []
    for name, test in _held_out(plan, trials):
        held = set(test)
        others = [trial for trial in trials if trial not in held]
        kept = others if plan.split == "random" else clear(others, test)
        folds.append(
            Fold(name, TrainingSet(tuple(kept), tuple(t.window for t in test)), tuple(test))
        )
    return folds


def check_folds(plan: Plan, folds: Sequence[Fold], classes: Sequence[str]) -> None:
    for fold in folds:
        trials = fold.training.trials
        counts = {"the target": len(trials)} if plan.targets else count_classes(trials, classes)
        if few := [f"{name} has {n}" for name, n in counts.items() if n < FEWEST_IN_FOLD]:
            raise InputError(
                f"With {fold.name} held out, too few trials are left to train on: "
                f"{', '.join(few)}. Choose recordings so that each class is in at least two parts, "
                "or drop the class."
            )


def _held_out(plan: Plan, trials: Sequence[Trial]) -> list[tuple[str, list[Trial]]]:
    if plan.split == "random":
        order = np.random.default_rng(plan.seed).permutation(len(trials))
        return [
            (f"random part {number}", [trials[at] for at in sorted(part)])
            for number, part in enumerate(np.array_split(order, BLOCKS), 1)
        ]
    if plan.split == "subject":
        return _by_group(trials, "subject", lambda s: s.person, lambda s: s.person)
    if plan.split == "session":
        return _by_group(trials, "session", lambda s: s.session and (s.person, s.session), _day_of)
    recordings = [source.recording for source in sources_of(trials)]
    files = {} if plan.targets else files_by_class(trials)
    if len(recordings) == 1 or has_lone_file(files):
        return _in_blocks(trials, recordings)
    return [
        (_names_of(held), [trial for trial in trials if trial.source.recording in held])
        for held in _dealt(recordings, files)
    ]


def _day_of(source: Labelled) -> str:
    """On the command line, a folder's path may stand in for the person."""
    unnamed = source.person == source.session or Path(source.person).is_absolute()
    return source.session if unnamed else f"{source.person} {source.session}".strip()


def _in_blocks(
    trials: Sequence[Trial], recordings: Sequence[Recording]
) -> list[tuple[str, list[Trial]]]:
    """Each fold takes one contiguous block of every recording."""
    blocks: list[list[Trial]] = [[] for _ in range(BLOCKS)]
    for recording in recordings:
        own = [trial for trial in trials if trial.source.recording is recording]
        for block, part in zip(blocks, np.array_split(np.arange(len(own)), BLOCKS), strict=True):
            block += [own[at] for at in part]
    return [(f"block {number}", block) for number, block in enumerate(blocks, 1) if block]


def _dealt(recordings: list[Recording], files: dict[str, list[Recording]]) -> list[list[Recording]]:
    """Where each file has one class, a fold takes neighbouring files of every class."""
    if sum(map(len, files.values())) != len(recordings):
        n_folds = min(len(recordings), MOST_RECORDING_FOLDS)
        return [recordings[at::n_folds] for at in range(n_folds)]
    n_folds = min(*map(len, files.values()), MOST_RECORDING_FOLDS)
    return [
        [
            one
            for own in files.values()
            for one in own[at * len(own) // n_folds : (at + 1) * len(own) // n_folds]
        ]
        for at in range(n_folds)
    ]


def _names_of(held: Sequence[Recording]) -> str:
    names = ", ".join(recording.name for recording in held[:MOST_NAMED])
    return names + (f" and {len(held) - MOST_NAMED} more" if len(held) > MOST_NAMED else "")


def _by_group(
    trials: Sequence[Trial],
    what: str,
    key: Callable[[Labelled], Hashable],
    name: Callable[[Labelled], str],
) -> list[tuple[str, list[Trial]]]:
    sources = sources_of(trials)
    if unknown := [source.recording.name for source in sources if not key(source)]:
        raise InputError(
            f"The {what} of {', '.join(unknown)} is not known, so {what}s cannot be held out. "
            "Hold out recordings instead."
        )
    names = {key(source): name(source) for source in sources}
    if len(names) < 2:
        raise InputError(
            f"All these recordings are of one {what}, and holding out {what}s needs at least two. "
            f"Add another {what}'s recordings, or hold out recordings instead."
        )
    return [
        (title, [trial for trial in trials if key(trial.source) == group])
        for group, title in names.items()
    ]
