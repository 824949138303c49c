"""The score of a rehearsal, whose attempts share a person's recorded trials."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from common.statistics import wilson_interval
from robots.tasks.base import Attempt, Task


def rehearsed_report(task: type[Task], attempts: Sequence[Attempt]) -> dict[str, Any]:
    """The task's own report, with intervals that more attempts on the same trials cannot narrow.

    An interval counts only as many attempts as the trials would supply if none were played twice.
    """
    plays: dict[str, Counter[str]] = {}
    for attempt in attempts:
        played = attempt.measures.get("played", {}) if attempt.outcome != "void" else {}
        for class_name, names in played.items():
            plays.setdefault(class_name, Counter()).update(names)
    share = min((len(counts) / counts.total() for counts in plays.values()), default=1.0)
    report = _with_intervals({**task.report(attempts), "ci95": None}, share)
    return report | {
        "rehearsed": True,
        "independent_attempts": round(share * report["attempts"], 1),
        "ran_out": sum(bool(attempt.measures.get("ran_out")) for attempt in attempts),
    }


def _with_intervals(score: Any, share: float) -> Any:
    """Its parts too, such as each command's."""
    if isinstance(score, list):
        return [_with_intervals(one, share) for one in score]
    if not isinstance(score, dict):
        return score
    score = {key: _with_intervals(value, share) for key, value in score.items()}
    if "ci95" in score and score.get("attempts"):
        limits = wilson_interval(share * score["successes"], share * score["attempts"])
        score["ci95"] = [round(limit, 4) for limit in limits]
    return score
