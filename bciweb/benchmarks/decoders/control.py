"""Commands on real EEG: each held-out run is played as a live one, with the decoder's defaults.

The folder has one for each person of PhysioNet's EEG Motor Movement/Imagery set. Nothing under
6 Hz is used. A cue is right if its command, and no other, begins within 4 s. Rest begins 6 s after
a cue. Where a person has run 1, a minute of idling, every model of theirs hears that too.
"""

import argparse
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from common.errors import InputError
from decoding.decoders import DEFAULT_DECODER

if TYPE_CHECKING:
    from decoding.metrics.commands import Outcome
    from decoding.model import Model
    from decoding.recording import Recording

CUE_S = 4.0
# Share right, share wrong, false commands a minute, mean delay in seconds.
TARGETS = {"executed": (0.5, 0.1, 1, 2.3), "imagined": (0.33, 0.06, 1, 2.3)}
MOST_IDLE_SHARE = 0.03


@dataclass
class Idle:
    commanding: list[bool] = field(default_factory=list)
    steering: list[bool] = field(default_factory=list)
    commands: int = 0
    minutes: float = 0.0

    def add(self, model: "Model", recording: "Recording") -> None:
        from decoding.prediction import replay
        from decoding.recording import REST

        steps = list(replay(model, recording))
        self.commanding += [step.predicted != REST for step in steps]
        self.steering += [(step.held or step.predicted) != REST for step in steps]
        self.commands += len(_begun(steps, recording.rate_hz))
        self.minutes += (steps[-1].sample - steps[0].sample) / recording.rate_hz / 60

    def figures(self) -> dict[str, float]:
        share, per_min = fmean(self.commanding), self.commands / self.minutes
        return {
            "share_of_steps": share,
            "per_min": per_min,
            "share_of_steps_when_steering": fmean(self.steering),
            "met": share <= MOST_IDLE_SHARE,
        }


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path)
    parser.add_argument("--decoder", default=DEFAULT_DECODER, help="default: %(default)s")
    parser.add_argument("--labels", default="T0=rest,T1=left,T2=right", help="default: %(default)s")
    parser.add_argument("--confidence", type=float, help="default: the model's own")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from bciweb.benchmarks.decoders._motor_people import RUNS, read_idle, read_people
    from bciweb.options.pairs import parse_labels
    from decoding.metrics.commands import Outcome
    from decoding.plan import Plan
    from decoding.training import train

    settings = {} if args.confidence is None else {"confidence": args.confidence}
    plan = Plan.parse({"decoder": args.decoder, "settings": settings})
    result: dict[str, Any] = {"decoder": args.decoder, "warnings": []}
    idle = Idle()
    for kind in RUNS:
        people = read_people(args.folder, kind, parse_labels([args.labels]), result["warnings"])
        everyone, each = Outcome(), {person: Outcome() for person in people}
        for person, runs in people.items():
            for held in runs:
                model = train(plan, [one for one in runs if one is not held])
                _play(model, held.recording, held.labels, everyone, each[person])
                for recording in read_idle(args.folder / person):
                    idle.add(model, recording)
        if people:
            result[kind] = _figures(everyone) | {"met": _met(_figures(everyone), *TARGETS[kind])}
            result[kind]["people"] = {person: _figures(one) for person, one in each.items()}
    if not RUNS.keys() & result.keys():
        raise InputError(f"There is nobody to try in {args.folder}. Give a folder of people.")
    return result | {"idle": idle.figures() if idle.minutes else None}


def _play(
    model: "Model", recording: "Recording", labels: dict[str, str], *outcomes: "Outcome"
) -> None:
    from decoding.metrics.commands import Cue
    from decoding.prediction import replay

    steps = list(replay(model, recording))
    cues = [
        Cue(labels[event.label], event.onset_s, event.onset_s + CUE_S)
        for event in recording.events
        if event.label in labels
    ]
    span_s = steps[0].sample / recording.rate_hz, recording.duration_s
    for outcome in outcomes:
        outcome.add(cues, _begun(steps, recording.rate_hz), span_s)


def _begun(steps: list[Any], rate_hz: float) -> list[tuple[float, str]]:
    from decoding.recording import REST

    before = [REST, *(step.predicted for step in steps)]
    return [
        ((step.sample + 1) / rate_hz, step.predicted)
        for step, earlier in zip(steps, before, strict=False)
        if step.predicted not in (REST, earlier)
    ]


def _figures(outcome: "Outcome") -> dict[str, Any]:
    return {
        "right": len(outcome.hits) / len(outcome.cued),
        "wrong": len(outcome.wrong) / len(outcome.cued),
        "false_per_min": outcome.false_per_min(outcome.cued),
        "mean_delay_s": fmean(delay_s for _, delay_s in outcome.hits) if outcome.hits else None,
    }


def _met(
    found: dict[str, Any], right: float, wrong: float, false_per_min: float, delay_s: float
) -> dict[str, bool]:
    return {
        "right": found["right"] >= right,
        "wrong": found["wrong"] <= wrong,
        "false_per_min": found["false_per_min"] is not None
        and found["false_per_min"] <= false_per_min,
        "mean_delay_s": (found["mean_delay_s"] or CUE_S) <= delay_s,
    }
