"""Do a task with a simulated robot, faster than real time.

The participant is simulated, or with --participant is rehearsed from a person's own recordings.
"""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.options import decoding
from bciweb.options.labelled import read_labelled
from bciweb.options.overrides import add_override_options, load_with_overrides
from bciweb.options.pairs import parse_settings
from common.errors import InputError
from decoding.progress import Progress

if TYPE_CHECKING:
    from decoding.card import Card
    from decoding.model import Model
    from rig.drive.virtual import SimulatedSubject


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("task", metavar="TASK", help="such as choose, reach-grasp or course")
    parser.add_argument("--model", type=Path, required=True, metavar="MODEL")
    parser.add_argument("--attempts", type=int, metavar="N", help="default: the task's own, or 10")
    parser.add_argument("--robot", metavar="NAME", help="a simulator (default: the task's usual)")
    parser.add_argument(
        "--participant",
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help="rehearse with these recordings, which the model must not have been trained on",
    )
    decoding.add_file_options(parser, "the model's own")
    own = "default: that of the model's `simulate` file"
    parser.add_argument(
        "--seed", type=int, metavar="N", help=f"picks the person ({own}), or a rehearsal's order"
    )
    parser.add_argument("--skill", type=float, metavar="S", help=f"0 gives chance ({own})")
    parser.add_argument("--session", type=int, help="picks the day (default: one after training)")
    parser.add_argument("--variant", help=f"usual, ac, quick or ac-quick ({own})")
    decoding.add_set_option(parser, "one of the task's settings; may be repeated")
    add_override_options(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from decoding.simulation.variants import noted
    from rig.drive.virtual import model_for_task, simulate
    from robots.catalogue import TASKS, simulator_named
    from robots.tasks.base import with_interval

    task_type = TASKS.get(args.task)
    if args.attempts is not None and not 1 <= args.attempts <= 100_000:
        raise InputError(f"--attempts cannot be {args.attempts}. Ask for 1 to 100,000.")
    options: dict[str, Any] = {
        "attempts": args.attempts,
        "settings": parse_settings(args.settings),
        "robot": simulator_named(task_type, args.robot),
    }
    model = model_for_task(task_type, load_with_overrides(args), args.recentre)
    if args.participant:
        with threadpool_limits(1):
            return _rehearsed(model, args, options)
    if args.labels:
        raise InputError("--labels is for a person's recordings. Give them as --participant.")
    subject, warnings = _subject(model.card, args)
    # A live window is too small to gain from more threads.
    with decoding.progress_bar() as report, threadpool_limits(1):

        def attempts_of(who: "SimulatedSubject", stage: str) -> list[Any]:
            told = {**options, "report": lambda fraction: report(Progress(fraction, stage))}
            return simulate(args.task, model, who, **told).attempts

        attempts = attempts_of(subject, "driving")
        score = with_interval(task_type.report(attempts))
        score["chance_from"] = None if score.get("chance_level") is None else "guessing"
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
        "robot": options["robot"],
        "decoder": model.card["decoder"],
        **model.overrides.model_dump(),
        "simulated": True,
        "rehearsed": False,
        "participant": {name: getattr(subject, name) for name in ("seed", "skill", "session")}
        | noted(subject.variant),
        **score,
        "details": [asdict(attempt) for attempt in attempts],
        "warnings": warnings,
    }


def describe(result: dict[str, Any]) -> str:
    from robots.catalogue import TASKS

    low, high = result["ci95"]
    who = result["participant"]
    how = " and ".join(name for name in ("rehearsed", "simulated") if result[name])
    if "assisted" in result:
        how += ", assisted" if result["assisted"] else ", unassisted"
    lines = [
        f"{result['task']} with {result['decoder']}, {how}: {result['successes']} of "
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
    if result["rehearsed"]:
        return "\n".join([*lines, *_about_rehearsal(result)])
    lines.append(
        f"Simulated participant {who['seed']} at skill {who['skill']:g}, on day {who['session']}. "
        "It says nothing of how a person would do."
    )
    return "\n".join(lines)


def _about_rehearsal(result: dict[str, Any]) -> list[str]:
    who, lines = result["participant"], []
    if result["ran_out"]:
        lines.append(
            f"{result['ran_out']} ran out of unused trials, and so failed. Live, they would have "
            "gone on: add recordings to see how."
        )
    if result["independent_attempts"] < result["attempts"]:
        lines.append(
            f"The attempts share trials, so the interval counts them as "
            f"{result['independent_attempts']:g}."
        )
    lines.append(
        f"Rehearsed on held-out trials ({decoding.describe_counts(who['trial_counts'])}), which "
        f"score {who['balanced_accuracy']:.0%} one by one."
        + " They were played at zero skill, whatever their class."
        * who["zero_skill"]
    )
    return [*lines, "A recording cannot react to feedback, so a live run may differ."]


def _rehearsed(model: "Model", args: argparse.Namespace, options: dict[str, Any]) -> dict[str, Any]:
    from decoding.prediction import check_same_task
    from decoding.rehearsal.stock import held_out
    from decoding.trials.labels import first_labels
    from rig.drive.rehearsal import Asked, rehearse

    if args.variant:
        raise InputError(
            "A rehearsal has the headset and the looks of its recordings. Leave out --variant."
        )
    if args.session is not None or args.skill:
        raise InputError(
            "A rehearsal has the day and the skill of its recordings. Leave out --session, and "
            "give --skill only as 0, for chance."
        )
    files, own = argparse.Namespace(**vars(args), files=args.participant), model.card["labels"]
    data = read_labelled(files, labels=own)
    for at, source in enumerate(data):
        if not any(event.label in source.labels for event in source.recording.events):
            data[at] = replace(source, labels=first_labels(source.recording))
        elif not args.labels:
            check_same_task(model, source.recording)
    asked = Asked(args.task, seed=args.seed or 0, blind=args.skill == 0, **options)
    with decoding.progress_bar() as report:
        return rehearse(asked, held_out(model, data), report)


def _subject(card: "Card", args: argparse.Namespace) -> tuple["SimulatedSubject", list[str]]:
    from rig.drive.virtual import SimulatedSubject

    usual = SimulatedSubject.behind(card)
    asked = {name: getattr(args, name) for name in ("seed", "skill", "session", "variant")}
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
