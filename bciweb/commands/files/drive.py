"""Let a simulated participant do a task with a simulated robot, faster than real time."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.options import decoding
from bciweb.options.overrides import add_override_options, load_with_overrides
from common.errors import InputError
from decoding.progress import Progress

if TYPE_CHECKING:
    from decoding.card import Card
    from rig.drive.virtual import SimulatedSubject


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("task", metavar="TASK", help="such as reach-grasp, pour, course or targets")
    parser.add_argument("--model", type=Path, required=True, metavar="MODEL")
    parser.add_argument("--attempts", type=int, metavar="N", help="default: the task's own, or 10")
    own = "default: that of the model's `simulate` file"
    parser.add_argument("--seed", type=int, metavar="PERSON", help=f"picks the person ({own})")
    parser.add_argument("--skill", type=float, metavar="S", help=f"0 gives chance ({own})")
    parser.add_argument("--session", type=int, help="picks the day (default: one after training)")
    decoding.add_set_option(parser, "one of the task's settings; may be repeated")
    add_override_options(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from rig.drive.virtual import model_for_task, simulate
    from robots.catalogue import TASKS, simulator_for
    from robots.tasks.base import with_interval

    task_type = TASKS.get(args.task)
    if args.attempts is not None and not 1 <= args.attempts <= 100_000:
        raise InputError(f"--attempts cannot be {args.attempts}. Ask for 1 to 100,000.")
    options = {"attempts": args.attempts, "settings": decoding.parse_settings(args.settings)}
    model = model_for_task(task_type, load_with_overrides(args), args.recentre)
    subject, warnings = _subject(model.card, args)
    # A live window is too small to gain from more threads.
    with decoding.progress_bar() as report, threadpool_limits(1):

        def attempts_of(who: "SimulatedSubject", stage: str) -> list[Any]:
            told = {**options, "report": lambda fraction: report(Progress(fraction, stage))}
            return simulate(args.task, model, who, **told).attempts

        attempts = attempts_of(subject, "driving")
        score = with_interval(task_type.report(attempts))
        score["chance_from"] = "guessing among the classes" if score.get("chance_level") else None
        if "chance_level" not in score:
            blind = (
                attempts_of(replace(subject, skill=0.0), "at no skill")
                if subject.skill
                else attempts
            )
            score["chance_level"] = task_type.report(blind)["success_rate"]
            score["chance_from"] = "as many attempts at zero skill"
    return {
        "task": args.task,
        "robot": simulator_for(task_type),
        "decoder": model.card["decoder"],
        **model.overrides.model_dump(),
        "simulated": True,
        "participant": {name: getattr(subject, name) for name in ("seed", "skill", "session")},
        **score,
        "details": [asdict(attempt) for attempt in attempts],
        "warnings": warnings,
    }


def describe(result: dict[str, Any]) -> str:
    from robots.catalogue import TASKS

    low, high = result["ci95"]
    who = result["participant"]
    lines = [
        f"{result['task']} with {result['decoder']}, simulated: {result['successes']} of "
        f"{result['attempts']} attempts succeeded, {result['success_rate']:.0%} "
        f"(95% interval {low:.0%} to {high:.0%}).",
    ]
    if (chance := result["chance_level"]) is not None:
        lines.append(f"Chance is {chance:.0%}, from {result['chance_from']}.")
        if result.get("chance_ceiling", 0) > chance:
            lines[-1] += f" Favouring the cued ones could give {result['chance_ceiling']:.0%}."
    lines += TASKS.get(result["task"]).told(result)
    lines += [
        f"Run {one['run']}: {one['successes']}/{one['attempts']}" for one in result.get("runs", ())
    ]
    lines.append(
        f"Simulated participant {who['seed']} at skill {who['skill']:g}, on day {who['session']}. "
        "It says nothing of how a person would do."
    )
    return "\n".join(lines)


def _subject(card: "Card", args: argparse.Namespace) -> tuple["SimulatedSubject", list[str]]:
    from rig.drive.virtual import SimulatedSubject

    usual = SimulatedSubject.behind(card)
    asked = {name: getattr(args, name) for name in ("seed", "skill", "session")}
    subject = replace(usual, **{name: value for name, value in asked.items() if value is not None})
    learnt = [how for one in card["recordings"] if (how := one.get("simulation"))]
    days = {one["session"] for one in learnt if one["seed"] == subject.seed}
    if not card["simulated"]:
        return subject, ["The model learnt from real EEG, which no simulated participant matches."]
    if not learnt:
        unknown = "The model does not say whom it learnt from. Name the person with --seed."
        return subject, [unknown] if args.seed is None else []
    if not days:
        return subject, [f"The model did not learn from simulated participant {subject.seed}."]
    if subject.session in days:
        return subject, ["The model learnt from this same day, so the score is optimistic."]
    return subject, []
