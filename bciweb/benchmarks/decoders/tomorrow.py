"""What re-centring gives: each model is tried on another recording, with it off and on.

With a folder of people from PhysioNet's EEG Motor Movement/Imagery set, each run is held out in
turn. Without one, simulated participants come back the next day. Each recording is tried as it is,
and after a made-up refitting of the cap.
"""

import argparse
import statistics
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError
from decoding.decoders import DEFAULT_DECODER

if TYPE_CHECKING:
    from decoding.dataset import Labelled
    from decoding.model import Model
    from decoding.plan import Plan

GAIN_SPREAD = 0.15  # of the logarithm of each channel's gain
LEAK = 0.15  # the size of what each channel picks up from all the others together
CONTROL_KEYS = ("right", "false_per_min")

Case = tuple[str, list["Labelled"], "Labelled"]  # the person, what to train on, what to try


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--decoder", default=DEFAULT_DECODER, help="default: %(default)s")
    parser.add_argument("--labels", default="T1=left,T2=right", help="default: %(default)s")
    parser.add_argument("--people", type=int, default=8, help="simulated (default: %(default)s)")
    parser.add_argument("--control", action="store_true", help="also count commands, played live")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from common.overrides import Overrides
    from decoding.plan import Plan
    from decoding.training import train

    plan, warnings = Plan.parse({"decoder": args.decoder}), list[str]()
    found: dict[tuple[str, str], dict[str, list[list[float]]]] = {}
    cases = _real(args, warnings) if args.folder else _simulated(args.people)
    for seed, (person, training, unseen) in enumerate(cases):
        model = train(plan, training)
        models = [model.with_overrides(Overrides(recentre=switch)) for switch in (False, True)]
        for name, tried in (("as_recorded", unseen), ("refitted", _refitted(unseen, seed))):
            off, on = (_scores(plan, one, tried, args.control) for one in models)
            for key in off:
                found.setdefault((name, key), {}).setdefault(person, []).append([off[key], on[key]])
    if not found:
        raise InputError("There is nobody to try. Give a folder of people, or more --people.")
    result: dict[str, Any] = {"decoder": args.decoder, "simulated": not args.folder}
    for (name, key), people in found.items():
        result.setdefault(name, {})[key] = _paired(people)
    return result | {"warnings": warnings}


def _real(args: argparse.Namespace, warnings: list[str]) -> Iterator[Case]:
    from bciweb.benchmarks.decoders._motor_people import RUNS, read_people
    from bciweb.options.pairs import parse_labels

    for kind in RUNS:
        people = read_people(args.folder, kind, parse_labels([args.labels]), warnings)
        for person, runs in people.items():
            for held in runs:
                yield person, [one for one in runs if one is not held], held


def _simulated(count: int) -> Iterator[Case]:
    from bciweb.benchmarks.decoders._simulated_days import day_of

    for seed in range(count):
        yield str(seed), [day_of(seed, session=0)], day_of(seed, session=1)


def _refitted(source: "Labelled", seed: int) -> "Labelled":
    import numpy as np

    from decoding.recording import Recording

    recording, rng = source.recording, np.random.default_rng(seed)
    count = len(recording.eeg_channels)
    mixing = np.eye(count) + LEAK * rng.standard_normal((count, count)) / count**0.5
    mixing *= np.exp(GAIN_SPREAD * rng.standard_normal((count, 1)))
    changed = Recording.from_array(
        mixing @ recording.read(),
        recording.rate_hz,
        recording.eeg_channels,
        events=recording.events,
        gaps=recording.gaps,
    )
    return replace(source, recording=changed)


def _scores(plan: "Plan", model: "Model", source: "Labelled", control: bool) -> dict[str, float]:
    from decoding.dataset import Fold, TrainingSet
    from decoding.evaluation.control import ControlAssessment
    from decoding.metrics import scores
    from decoding.prediction import likeliest
    from decoding.progress import silent
    from decoding.trials.collection import find_trials

    decoder = model.decoder
    trials, _ = find_trials(plan, source, decoder.setup.channels, silent)
    predicted = decoder.predict([trial.window for trial in trials], silent)
    named = [likeliest(one.probabilities or {}) for one in predicted]
    true = [trial.class_name for trial in trials]
    confusion = scores.confusion_matrix(true, named, decoder.setup.classes)
    found = {"balanced_accuracy": scores.balanced_accuracy(confusion)}
    if control:
        assessment = ControlAssessment(plan, [source])
        assessment.add(decoder, Fold("", TrainingSet(()), tuple(trials)), silent)
        played = assessment.result()["control"]
        point = next(one for one in played["curve"] if one["confidence"] == played["confidence"])
        found |= {key: point[key] for key in CONTROL_KEYS}
    return found


def _paired(people: dict[str, list[list[float]]]) -> dict[str, Any]:
    """People are the unit, since one person's runs are not independent."""
    from scipy.stats import t

    off, on = ([statistics.fmean(p[at] for p in own) for own in people.values()] for at in (0, 1))
    gains = [after - before for before, after in zip(off, on, strict=True)]
    gain, count, interval = statistics.fmean(gains), len(gains), None
    if count > 1:
        half = float(t.ppf(0.975, count - 1)) * statistics.stdev(gains) / count**0.5
        interval = [gain - half, gain + half]
    return {
        "off": statistics.fmean(off),
        "on": statistics.fmean(on),
        "gain": gain,
        "ci95": interval,
    }
