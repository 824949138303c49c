"""All that training and scoring refuse before they look at the signal. Light to import.

A form calls it on outlines: recordings with their channels, events and marks, and no samples.
"""

from collections.abc import Sequence

from decoding.dataset import Labelled, classes_of
from decoding.evaluation.splits import check_folds, make_folds
from decoding.plan import Plan
from decoding.progress import silent
from decoding.trials.collection import select_trials, usable_sources
from decoding.trials.defaults import with_defaults
from decoding.trials.profile_sources import executed_only_gives_profiles


def check_scorable(plans: Sequence[Plan], data: Sequence[Labelled]) -> tuple[str, ...]:
    """Raise what `evaluate` would for any of these plans, or else give the trials' classes."""
    split: set[object] = set()
    for given in plans:
        plan = with_defaults(given, data)
        profiles_only = executed_only_gives_profiles(plan, data)
        learnt = [source for source in data if not (profiles_only and source.kind == "executed")]
        trials, *_ = select_trials(plan, usable_sources(plan, learnt, []), [], silent)
        # Decoders with the same trials have the same folds, which take the longest to make.
        if (key := (plan.split, *((t.window.start, t.window.stop) for t in trials))) not in split:
            check_folds(plan, make_folds(plan, trials), classes_of(trials))
            split.add(key)
    return classes_of(trials)
