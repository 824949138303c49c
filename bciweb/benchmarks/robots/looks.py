"""The hybrid decoder's looks and clenches on real EEG, each model tried on signal it has not seen.

DIR holds `eegmmidb`, whose people 2, 3 and 7 glance at their cues, and `muse` and `openbci`, to
whose signal made-up looks are added. The latter's real clenches are also played at a lesser size.
"""

import argparse
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.benchmarks.robots.hybrid import _commands, _matched, _on_the_headset
from common.errors import InputError

if TYPE_CHECKING:
    from decoding.model import Model
    from decoding.recording import Recording

TARGETS = {"found": 0.9, "wrong": 0.03}
LOOKS = {"look_left": "look_left", "look_right": "look_right"}
GLANCES, GLANCERS = {"T1": "look_left", "T2": "look_right"}, ("S002", "S003", "S007")
MUSE, OPENBCI = "muse/muselsl_markers.csv", "openbci/gui_v6_blinks_jaw_alpha.txt"
CLENCHES_S, CALM_S = (8.3, 9.8, 11.5, 12.9, 82.0, 83.0, 84.3), (15, 81)  # model-labelled
PACES = {"quick": (0.4, 0.8), "held": (2.0, 4.0)}
ANSWER_S = (-0.3, 1.6)  # from a marker
COPIES = 4  # of a background, each with other looks
# Commands come from the looks' own finder, so the state recogniser may be the cheapest.
SETTINGS = {"recogniser": "svm", "updates": 1}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR")


def run(args: argparse.Namespace) -> dict[str, Any]:
    from threadpoolctl import threadpool_limits

    from decoding.readers import read

    if missing := [one for one in ("eegmmidb", MUSE, OPENBCI) if not (args.folder / one).exists()]:
        raise InputError(
            f"{args.folder} lacks {', '.join(missing)}. Give the folder that has them."
        )
    muse, openbci = (read(args.folder / one) for one in (MUSE, OPENBCI))
    with threadpool_limits(1):
        planted = {
            "muse": _planted(muse, 0, muse.duration_s),
            "openbci": _planted(openbci, *CALM_S),
        }
        quick = [one["quick"] for one in planted.values()]
        return {
            "glances": {name: _glances(args.folder / "eegmmidb" / name) for name in GLANCERS},
            "planted": planted,
            "clenches": _clenches(_on_the_headset(openbci)),
            "targets": TARGETS,
            "met": {
                "found": all(one["found"] >= TARGETS["found"] for one in quick),
                "wrong": all(one["wrong"] <= TARGETS["wrong"] for one in quick),
            },
        }


def _trained(recordings: Sequence["Recording"], labels: dict[str, str]) -> "Model":
    from decoding.dataset import Labelled
    from decoding.plan import Plan
    from decoding.training import train

    plan = Plan(decoder="hybrid", settings=SETTINGS)
    return train(plan, [Labelled(one, labels) for one in recordings])


def tally(commands: list[tuple[float, str]], cues: list[tuple[float, str]]) -> Counter[str]:
    """A look is found if its command comes and no other. `others` answer no look, or repeat."""
    counts = Counter(looks=len(cues), others=len(commands))
    for cue_s, name in cues:
        given = {one for time_s, one in commands if ANSWER_S[0] <= time_s - cue_s <= ANSWER_S[1]}
        if given:
            counts["found" if given == {name} else "wrong"] += 1
        counts["others"] -= len(given)
    return counts


def _tried(model: "Model", unseen: Sequence["Recording"], labels: dict[str, str]) -> Counter[str]:
    counts = Counter[str]()
    for one in unseen:
        cues = [(e.onset_s, labels[e.label]) for e in one.events if e.label in labels]
        counts.update(tally(_commands(model, one), cues))
        counts["seconds"] += round(one.duration_s - model.card["window_s"][1])
    return counts


def _shares(counts: Counter[str]) -> dict[str, float]:
    shares = {key: round(counts[key] / counts["looks"], 3) for key in ("found", "wrong")}
    others = round(60 * counts["others"] / counts["seconds"], 2)
    return {"looks": counts["looks"], **shares, "others_per_min": others}


def _glances(person: Path) -> dict[str, Any]:
    """Nobody asked for these looks: some cues have none, and those between cues have no label."""
    from bciweb.benchmarks.decoders._motor_people import RUNS
    from decoding.readers import read

    learnt, unseen = (
        [read(path) for run in runs for path in person.glob(f"*{run}.edf")]
        for runs in RUNS.values()
    )
    model = _trained(learnt, GLANCES)
    kind = model.card["details"]["gaze"].get("looks", "windows")
    return {"kind": kind, **_shares(_tried(model, unseen, GLANCES))}


def _planted(real: "Recording", start_s: float, stop_s: float) -> dict[str, Any]:
    """Learnt on the first half of its first four channels, and tried on the second."""
    import numpy as np

    from bciweb.benchmarks.robots._planted_looks import SHAPES, Manner, with_looks

    start, stop = (round(one * real.rate_hz) for one in (start_s, stop_s))
    first, second = np.array_split(real.read(real.eeg_channels[:4], start, stop), 2, axis=1)
    figures = {}
    for pace, held_s in PACES.items():
        plain, missed, idle = Counter[str](), Counter[str](), Counter[str]()
        for number, shape in enumerate(SHAPES):
            manner, seeds = Manner(shape, held_s), range(10 * number, 10 * number + COPIES)
            learnt = with_looks(np.tile(first, COPIES), real.rate_hz, manner, number)
            joins = tuple(first.shape[1] * at for at in range(1, COPIES))
            model = _trained([replace(learnt, gaps=joins)], LOOKS)
            unseen = [with_looks(second, real.rate_hz, manner, 100 + s) for s in seeds]
            plain.update(_tried(model, unseen, LOOKS))
            lone = with_looks(second, real.rate_hz, replace(manner, missed=1, seen=0.25), 200)
            missed.update(_tried(model, [lone], LOOKS))
            missed["returns"] += len(with_looks(second, real.rate_hz, manner, 200).events)
            none = with_looks(second, real.rate_hz, replace(manner, size_uv=(0, 0)), 0)
            idle.update(_tried(model, [none], {}))
        figures[pace] = _shares(plain) | {
            "after_missed_look": round(missed["others"] / missed["returns"], 3),
            "false_per_min": round(60 * idle["others"] / idle["seconds"], 2),
        }
    return figures


def _clenches(real: "Recording") -> dict[str, Any]:
    """Its clenches' own muscle noise, scaled and added to its calm. A simulated person trained."""
    import numpy as np
    from scipy.signal import sosfiltfilt

    from decoding.preprocessing.filters import Butterworth, Notch
    from decoding.protocols import PROTOCOLS
    from decoding.simulation import simulate

    protocol, rate_hz = PROTOCOLS.get("hybrid-quick"), real.rate_hz
    model = _trained([simulate(protocol)], {name: name for name in protocol.class_names})
    stages = (Butterworth(20, 0.48 * rate_hz), Notch(60, 10), Notch(120, 20))
    muscle = sosfiltfilt(np.vstack([one.sections(rate_hz) for one in stages]), real.read())
    calm = real.read(start=round(CALM_S[0] * rate_hz), stop=round(CALM_S[1] * rate_hz))
    starts = [(6.0 + 8 * at, "clench") for at in range(len(CLENCHES_S))]
    figures: dict[str, Any] = {}
    for size in (1, 0.5, 0.3, 0.2, 0):
        samples = calm.astype(np.float64)
        for (to_s, _), from_s in zip(starts, CLENCHES_S, strict=True):
            to, first, length = (round(one * rate_hz) for one in (to_s, from_s, 0.9))
            samples[:, to : to + length] += size * muscle[:, first : first + length]
        given = _commands(model, real.from_array(samples, rate_hz, real.eeg_channels))
        found = _matched([one for one in given if one[1] == "clench"], starts if size else [])
        figures[f"{size:g}"] = {
            "delays_s": found["delays_s"]["clench"],
            "false": len(found["others"]),
        }
    return figures
