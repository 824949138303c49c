"""A comparison's tables, and which of their cells may be paired. Light to import."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean, stdev
from typing import Any

from decoding.card import Score
from decoding.comparison.curves import Curve, mean_curve

Outcome = dict[str, Any]  # JSON: see `outcome_of`
Row = Mapping[str, Outcome | None]  # by decoder; None while a cell has no score

ACCURACY, CC, NRMSE = "balanced_accuracy", "cc", "nrmse"
OTHER_FOLDS = "its decoders were scored on different trials or folds"


def outcome_of(score: Score, folds: str, curves: dict[str, Curve]) -> Outcome:
    values, chance = {}, {}
    if "correlation" in score:
        values = {CC: score["pooled_correlation"], NRMSE: score["pooled_nrmse"]}
        chance = {CC: score["pooled_correlation_chance"]}
        for axis, r in score["correlation"].items():
            values[f"{CC}:{axis}"], chance[f"{CC}:{axis}"] = r, score["correlation_chance"][axis]
    if score["balanced_accuracy"] is not None:
        values[ACCURACY], chance[ACCURACY] = score["balanced_accuracy"], score["chance_threshold"]
    return {
        "values": values,
        "chance": chance,
        "folds": folds,
        "curves": curves,
        "gaze": bool(score.get("eye_above_chance") and not score.get("gaze_is_command")),
        "stopped_early": bool(score.get("stopped_early")),
        "label_faults": bool(score.get("label_faults")),
        **{key: score.get(key) for key in ("classes", "confusion", "n_trials", "simulated")},
    }


def metrics_of(outcomes: Iterable[Outcome | None]) -> list[str]:
    """Those that every scored cell has, the one that fits best first."""
    known = [outcome["values"] for outcome in outcomes if outcome]
    shared = [key for first in known[:1] for key in first if all(key in one for one in known)]
    return sorted(shared, key=lambda key: (key == ACCURACY, key != CC, key == NRMSE))


def title_of(metric: str) -> str:
    titles = {ACCURACY: "Balanced accuracy", CC: "CC, all axes", NRMSE: "NRMSE, all axes"}
    return titles.get(metric) or f"CC, {metric.partition(':')[2]}"


def within_chance(outcome: Outcome, metric: str) -> bool:
    value, chance = outcome["values"].get(metric), outcome["chance"].get(metric)
    return value is not None and chance is not None and value <= chance + 1e-9


def commonest_classes(of_subjects: Iterable[Iterable[str]]) -> list[str]:
    """Sorted. Of sets that are as common, the first."""
    counts = Counter(own for names in of_subjects if (own := tuple(sorted(names))))
    return list(max(counts, key=counts.__getitem__, default=()))


@dataclass(frozen=True)
class Table:
    """Subjects × decoders, for one kind of session."""

    planned: Sequence[str]
    rows: Mapping[str, Row]  # by subject
    _left_out: dict[str, dict[str, str]] = field(default_factory=dict, init=False, compare=False)

    def __post_init__(self) -> None:
        kinds = {one["simulated"] for row in self.rows.values() for one in row.values() if one}
        assert len(kinds) < 2, "simulated and real scores are never pooled"

    @property
    def decoders(self) -> list[str]:
        """One that failed for everyone must not cost the others their means."""
        return [name for name in self.planned if any(row.get(name) for row in self.rows.values())]

    def left_out(self, metric: str) -> dict[str, str]:
        """The subjects that cannot be paired, each with the reason."""
        if metric not in self._left_out:
            self._left_out[metric] = self._reasons(metric)
        return self._left_out[metric]

    def _reasons(self, metric: str) -> dict[str, str]:
        reasons, decoders = {}, self.decoders
        paired: dict[str, str] = {}  # a fingerprint's first subject
        classes = {
            subject: {name for outcome in row.values() if outcome for name in outcome["classes"]}
            for subject, row in self.rows.items()
        }
        usual = commonest_classes(classes.values())
        for subject, row in self.rows.items():
            scored = {name: outcome for name in decoders if (outcome := row.get(name))}
            folds = {outcome["folds"] for outcome in scored.values()}
            if len(folds) > 1:
                reasons[subject] = OTHER_FOLDS
            elif missing := [name for name in decoders or self.planned if name not in scored]:
                reasons[subject] = f"it has no score for {', '.join(missing)}"
            elif flat := [n for n, one in scored.items() if one["values"].get(metric) is None]:
                reasons[subject] = f"the figure is undefined for {', '.join(flat)}"
            elif twin := paired.get(min(folds)):
                reasons[subject] = f"its recordings are the same as {twin}’s"
            elif sorted(classes[subject]) != usual:
                reasons[subject] = f"its classes are not {', '.join(usual)}"
            else:
                paired[min(folds)] = subject
        return reasons

    def paired(self, metric: str) -> dict[str, dict[str, Outcome]]:
        """By decoder, then by subject. Every decoder has the same subjects."""
        left_out = self.left_out(metric)
        rows = {subject: row for subject, row in self.rows.items() if subject not in left_out}
        return {
            name: {subject: outcome for subject, row in rows.items() if (outcome := row[name])}
            for name in self.decoders
        }

    def values(self, metric: str) -> dict[str, list[float]]:
        return {
            name: [outcome["values"][metric] for outcome in outcomes.values()]
            for name, outcomes in self.paired(metric).items()
        }

    def means(self, metric: str) -> dict[str, dict[str, float | None]]:
        return {
            name: {"mean": fmean(values), "sd": stdev(values) if len(values) > 1 else None}
            for name, values in self.values(metric).items()
            if values
        }

    def confusions(self) -> dict[str, dict[str, dict[str, int]]]:
        """By decoder: the paired subjects' held-out trials, added up."""
        pooled = {}
        for name, outcomes in self.paired(ACCURACY).items():
            if matrices := [outcome["confusion"] for outcome in outcomes.values()]:
                classes = next(iter(outcomes.values()))["classes"]
                pooled[name] = {
                    true: {said: sum(one[true][said] for one in matrices) for said in classes}
                    for true in classes
                }
        return pooled

    def curves(self) -> list[dict[str, Any]]:
        """For each stage of each network: every scored subject's losses, and their mean."""
        stages: dict[tuple[str, str], dict[str, Curve]] = {}
        for name in self.decoders:
            for subject, row in self.rows.items():
                for stage, curve in (row.get(name) or {}).get("curves", {}).items():
                    stages.setdefault((name, stage), {})[subject] = curve
        return [
            {"decoder": name, "stage": stage, "subjects": own, "mean": mean_curve([*own.values()])}
            for (name, stage), own in stages.items()
        ]
