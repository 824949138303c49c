"""Train `hybrid` on one session of each simulated person, and try it on other days.

Each person gives a cued session, quick gestures at their own pace, and minutes of idle rest.
With --real, each model also hears a real recording whose clenches are known.
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

from common.errors import InputError

if TYPE_CHECKING:
    from decoding.decoders.hybrid.report.assessment import HybridAssessment
    from decoding.model import Model
    from decoding.recording import Recording

QUICK = ("clench", "look_left", "look_right", "look_down")
IMAGINED = ("imagine_left", "imagine_right")
TARGETS = {"gesture_hits": 0.95, "false_in_5_min": 1.0, "imagery_hits": 0.6, "clench_s": 0.3}
# Seconds of a gesture, and of the rest after it.
PACES = {"clench": ((0.5, 0.6), (2.0, 1.0)), "look": ((0.8, 1.3), (2.0, 1.3), (6.0, 1.3))}
PACED_GESTURES, LEAD_IN_S, LATEST_S = 60, 10, 1.5
EARLIEST_S = -0.1  # the starts of real clenches are only read off a plot


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(10)))
    parser.add_argument("--protocol", choices=("hybrid", "hybrid-quick"), default="hybrid")
    parser.add_argument("--variant", default="usual", help="or ac, quick or ac-quick")
    parser.add_argument("--idle-min", type=float, default=10, help="default: %(default)s")
    parser.add_argument("--models", type=Path, metavar="DIR", help="keep each seed's model here")
    parser.add_argument("--real", type=Path, metavar="FILE", help="eight channels, in any order")
    parser.add_argument(
        "--clenches", type=float, nargs="+", default=[], metavar="S", help="their starts in --real"
    )
    parser.add_argument(
        "--trials", type=int, help="of each class, for a quick look (default: the protocol's own)"
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    from decoding.decoders.hybrid.report.assessment import HybridAssessment
    from decoding.readers import read

    if not 0.1 <= args.idle_min <= 240:
        raise InputError(f"--idle-min cannot be {args.idle_min:g}. Give 0.1 to 240 minutes.")
    real = _on_the_headset(read(args.real)) if args.real else None
    assessment = HybridAssessment()
    people = [_person(seed, args, assessment, real) for seed in args.seeds]
    return _figures(people, assessment, args.idle_min * len(people))


def _figures(
    people: list[dict[str, Any]], assessment: "HybridAssessment", idle_min: float
) -> dict[str, Any]:
    cued, outcome = assessment.result()["hybrid"], assessment.outcome
    idle = sum((Counter(person["idle"]) for person in people), Counter[str]())
    figures = {
        "gesture_hits": outcome.hit_rate(QUICK),
        "false_in_5_min": 5 * sum(idle[name] for name in QUICK) / idle_min,
        "imagery_hits": outcome.hit_rate(IMAGINED),
        "false_imagery_per_min": sum(idle[name] for name in IMAGINED) / idle_min,
    }
    if n_imagined := sum(name in IMAGINED for name in outcome.cued):
        late = sum(name in IMAGINED for name in outcome.late)
        figures["imagery_late"] = late / n_imagined
    paced = [person["paced"] for person in people]
    delays_s = {name: [s for one in paced for s in one["delays_s"][name]] for name in QUICK}
    halts_s = [halt_s for one in paced for halt_s in one["halts_s"]]
    figures["clench_s"] = max(filter(None, halts_s), default=None)
    met = {
        key: figure >= goal if key.endswith("hits") else figure <= goal
        for key, goal in TARGETS.items()
        if (figure := figures[key]) is not None
    }
    missed = halts_s.count(None)
    met["clench_s"] = met.get("clench_s", False) and not missed
    return {
        "simulated": True,
        **figures,
        "clenches_missed": missed,
        "clenches_met_standing": halts_s.count(0),
        "targets": TARGETS,
        "met": met,
        "paced": {
            "hits": sum(map(len, delays_s.values())) / (PACED_GESTURES * len(people)),
            "others": sum((Counter(name for _, name in one["others"]) for one in paced), Counter()),
            "median_delay_s": {name: median(s) for name, s in delays_s.items() if s},
        },
        "cued": {key: value for key, value in cued.items() if key != "timeline"},
        "people": [{key: one[key] for key in one if key != "paced"} for one in people],
    }


def _person(
    seed: int, args: argparse.Namespace, assessment: "HybridAssessment", real: "Recording | None"
) -> dict[str, Any]:
    from bciweb.benchmarks.robots._halting import halts_s
    from decoding.dataset import Fold, Labelled, TrainingSet
    from decoding.metrics.commands import Outcome
    from decoding.plan import Plan
    from decoding.progress import silent
    from decoding.protocols import PROTOCOLS
    from decoding.recording import Recording
    from decoding.simulation import Participant, simulate
    from decoding.training import train
    from decoding.trials.collection import collect

    protocol = PROTOCOLS.get(args.protocol)
    if args.trials is not None:
        protocol = protocol.with_trials(args.trials)
    labels = {name: name for name in protocol.class_names}
    # A simulated cue falls on a step, which a real one seldom does.
    first, second = (
        [
            Labelled(
                _from(
                    simulate(protocol, seed=seed, session=day, variant=args.variant),
                    0.05 * (seed % 10),
                ),
                labels,
            )
        ]
        for day in (0, 1)
    )
    plan = Plan(decoder="hybrid")
    model = train(plan, first)
    if args.models:
        args.models.mkdir(parents=True, exist_ok=True)
        model.save(args.models / f"{args.protocol}-seed{seed}.model")
    learnt, test = (collect(plan, data, silent).trials for data in (first, second))
    cued, hits = len(assessment.outcome.cued), len(assessment.outcome.hits)
    assessment.add(model.decoder, Fold("session 1", TrainingSet(learnt), test), silent)
    own = Outcome(assessment.outcome.cued[cued:], assessment.outcome.hits[hits:])
    sizes = protocol.montage, protocol.rate_hz
    window_s = model.card["window_s"][1]
    idle = Participant(*sizes, seed=seed, session=2, variant=args.variant)
    samples = idle.generate(round((60 * args.idle_min + window_s) * protocol.rate_hz))
    idled = _commands(model, Recording.from_array(samples, protocol.rate_hz, protocol.montage))
    person: dict[str, Any] = {
        "seed": seed,
        "gesture_hits": own.hit_rate(QUICK),
        "imagery_hits": own.hit_rate(IMAGINED),
        "idle": Counter(name for _, name in idled),
        "paced": _paced(model, seed, args.variant),
    }
    if real:
        starts = [(start_s, "clench") for start_s in args.clenches]
        found = _matched(_commands(model, real), starts)
        person["real"] = {"delays_s": found["delays_s"]["clench"], "others": found["others"]}
        person["real"]["halts_s"] = halts_s(model, real, args.clenches)
    return person


def _from(recording: "Recording", start_s: float) -> "Recording":
    """In memory, and without its first moments."""
    start = round(start_s * recording.rate_hz)
    events = [replace(e, onset_s=e.onset_s - start / recording.rate_hz) for e in recording.events]
    held = recording.from_array(
        recording.read(start=start), recording.rate_hz, recording.eeg_channels, events=events
    )
    return replace(held, name=recording.name, simulated=True, simulation=recording.simulation)


def _on_the_headset(recording: "Recording") -> "Recording":
    from decoding.protocols import PROTOCOLS

    montage = PROTOCOLS.get("hybrid").montage
    if len(recording.eeg_channels) != len(montage):
        raise InputError(f"{recording.name} is not of {len(montage)} channels. Give one that is.")
    return replace(recording, eeg_channels=montage)


def _paced(model: "Model", seed: int, variant: str) -> dict[str, Any]:
    """Clenches and looks as a driver makes them: brief or long, and close together."""
    import numpy as np

    from bciweb.benchmarks.robots._halting import halts_s
    from decoding.protocols import PROTOCOLS
    from decoding.recording import Recording
    from decoding.simulation import Intent, Participant

    protocol, rng = PROTOCOLS.get("hybrid"), np.random.default_rng(seed)
    participant = Participant(
        protocol.montage, protocol.rate_hz, seed=seed, session=3, variant=variant
    )
    parts, starts = [participant.generate(round(LEAD_IN_S * protocol.rate_hz))], []
    for name in rng.permutation(np.resize(QUICK, PACED_GESTURES)).tolist():
        paces = PACES[name.split("_")[0]]
        for action, seconds in zip((name, "rest"), paces[rng.integers(len(paces))], strict=True):
            participant.intend(Intent(action))
            if action == name:
                starts.append((participant.acting_from_s, name))
            parts.append(participant.generate(round(seconds * protocol.rate_hz)))
    recording = Recording.from_array(np.hstack(parts), protocol.rate_hz, protocol.montage)
    clenches_s = [start_s for start_s, name in starts if name == "clench"]
    halts = {"halts_s": halts_s(model, recording, clenches_s)}
    return _matched(_commands(model, recording), starts) | halts


def _commands(model: "Model", recording: "Recording") -> list[tuple[float, str]]:
    from decoding.prediction import replay

    steps = (step for step in replay(model, recording) if step.predicted != "rest")
    return [(step.sample / recording.rate_hz, step.predicted) for step in steps]


def _matched(commands: list[tuple[float, str]], starts: list[tuple[float, str]]) -> dict[str, Any]:
    """Each gesture's delay from its own start, and the commands that no gesture accounts for."""
    others, delays_s = list(commands), {name: list[float]() for name in QUICK}
    for start_s, name in starts:
        answers = (c for c in others if c[1] == name and EARLIEST_S <= c[0] - start_s <= LATEST_S)
        if answer := next(answers, None):
            others.remove(answer)
            delays_s[name].append(round(answer[0] - start_s, 3))
    return {"delays_s": delays_s, "others": others}
