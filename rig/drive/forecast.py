"""How a person would do at each task that their model suits, from a short rehearsal of it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from common.errors import InputError
from decoding.card import Card
from decoding.decoders import DECODERS
from decoding.progress import Report, portions, silent
from decoding.rehearsal.stock import Stock, pooled
from rig.drive.rehearsal import Asked, scored
from rig.drive.virtual import model_for_task
from robots.catalogue import TASKS
from robots.tasks.base import Briefing, Task
from robots.tasks.cued import Cued

CUED_ATTEMPTS, LONG_ATTEMPTS = 24, 6
TOO_SHORT = "Most attempts at this need more trials than were held out. Record more."
KEPT = (
    *("attempts", "successes", "success_rate", "ci95", "independent_attempts", "ran_out"),
    *("wrong_rate", "undecided_rate", "median_time_s", "assisted", "chance_level", "chance_from"),
)


def forecast(stocks: Sequence[Stock], report: Report = silent) -> dict[str, Any]:
    """With the tasks' default settings. It names no recording."""
    whole, tasks = pooled(stocks), []
    for name, part in portions(report, suited(whole.model.card)):
        task = TASKS.get(name)
        row: dict[str, Any] = {"task": name, "title": task.title}
        as_run = [stock.run_as(partial(model_for_task, task)) for stock in stocks]
        try:
            score = scored(Asked(name, _attempts(task)), as_run, part, partial(_check, task))[0]
        except InputError as refusal:
            row["problem"] = str(refusal)
        else:
            row |= {key: score[key] for key in KEPT if key in score}
            if "median_time_to_hit_s" in score:
                row["median_time_s"] = score["median_time_to_hit_s"]
        tasks.append(row)
    return {
        "rehearsed": True,
        "simulated": whole.simulated,
        "trial_counts": whole.counts,
        "balanced_accuracy": whole.balanced_accuracy(),
        "tasks": tasks,
        "summary": next((_sentence(row) for row in tasks if "problem" not in row), ""),
    }


def suited(card: Card) -> list[str]:
    """In the catalogue's order, but with the cued tasks first."""
    names, can_rest = [], DECODERS.get(card["decoder"]).abilities(card)["can_rest"]
    for name in TASKS.names():
        task = TASKS.get(name)
        with suppress(InputError):
            task(task.Settings(), Briefing.of(card))
            names += [name] if can_rest or not task.self_paced else []
    return sorted(names, key=lambda name: not issubclass(TASKS.get(name), Cued))


def _check(task: type[Task], score: dict[str, Any]) -> None:
    """A cued attempt runs out only when it is in doubt, and any other simply by its length."""
    if not issubclass(task, Cued) and 2 * score["ran_out"] >= score["attempts"]:
        raise InputError(TOO_SHORT)


def _attempts(task: type[Task]) -> int:
    """Fewer where each is long, and every step of it is decoded."""
    return LONG_ATTEMPTS if task.self_paced or task.holds_commands else CUED_ATTEMPTS


def _sentence(row: dict[str, Any]) -> str:
    """Of the first task, and not of the best."""
    tenths, chance = round(10 * row["success_rate"]), row["chance_level"]
    often = {0: "hardly ever", 10: "nearly always"}.get(tenths) or (
        "about once in 10" if tenths == 1 else f"about {tenths} times in 10"
    )
    start = f"At “{row['title']}”, this EEG succeeds {often}"
    if row["ran_out"]:
        start += f" ({row['ran_out']} of {row['attempts']} attempts ran out of trials)"
    if row["ci95"][0] > chance:
        return f"{start}, where chance gives {chance:.0%}."
    return f"{start}, which is not clearly above chance ({chance:.0%})."
