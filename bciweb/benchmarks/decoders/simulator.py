"""The simulated participant's scores over ten people, and its likeness to real EEG."""

import argparse
import statistics
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from common.errors import InputError

if TYPE_CHECKING:
    from decoding.recording import Recording

# Protocol: (the classes to tell apart, or none for all; the range of the mean at default skill).
GOALS: dict[str, tuple[tuple[str, ...], tuple[float, float]]] = {
    "left-right": (("left", "right"), (0.75, 0.85)),
    "hybrid": (("imagine_left", "imagine_right"), (0.75, 0.85)),
    "forearm": ((), (0.60, 0.70)),
    "reach": ((), (0.55, 0.65)),
    "cursor": ((), (0.45, 0.60)),
}
FEWEST_TRIALS = 2  # a class: one to hold out and one to learn from
REAL_SUFFIXES = (".edf", ".bdf", ".gdf", ".vhdr", ".fif", ".csv", ".txt")
SHORTEST_REAL_S = 30
LIKENESS_RATE_HZ = 160


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=int, default=10, help="how many people (default: 10)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument(
        "--protocols", nargs="*", choices=list(GOALS), default=list(GOALS), help="those to score"
    )
    parser.add_argument("--trials", type=int, help="trials a class (default: the protocol's)")
    parser.add_argument(
        "--real",
        type=Path,
        metavar="FOLDER",
        help="real recordings to compare spectra and amplitudes with, a subfolder for each person",
    )
    parser.add_argument(
        "--real-labels",
        nargs=3,
        default=("T1", "T2", "T0"),
        metavar=("LEFT", "RIGHT", "REST"),
        help="their events for the left hand, the right hand and rest (default: EEGMMIDB's)",
    )


def run(args: argparse.Namespace) -> dict[str, Any]:
    if args.seeds < 1:
        raise InputError(f"--seeds cannot be {args.seeds}. Ask for at least one.")
    if args.trials is not None and args.trials < FEWEST_TRIALS:
        raise InputError(f"--trials cannot be {args.trials}. Ask for at least {FEWEST_TRIALS}.")
    seeds = range(args.first_seed, args.first_seed + args.seeds)
    figures: dict[str, Any] = {"simulated": True, "seeds": list(seeds)}
    if args.real:
        labels = dict(zip(args.real_labels, ("left", "right", "rest"), strict=True))
        figures |= _likeness(args.real, labels, seeds)
    figures["scores"] = {name: _scores(name, seeds, args.trials) for name in args.protocols}
    return figures


def _scores(name: str, seeds: range, trials: int | None) -> dict[str, Any]:
    from decoding.protocols import PROTOCOLS
    from decoding.simulation import DEFAULT_SKILL, simulate

    protocol = PROTOCOLS.get(name)
    protocol = protocol if trials is None else protocol.with_trials(trials)
    classes, (low, high) = GOALS[name]
    classes = () if protocol.targets else classes or protocol.class_names
    (scores, eyes), (unskilled, _) = (
        zip(*(_score(simulate(protocol, skill=skill, seed=s), classes) for s in seeds), strict=True)
        for skill in (DEFAULT_SKILL, 0.0)
    )
    mean = statistics.fmean(scores)
    return {
        "measure": "tangent's balanced accuracy" if classes else "causal ridge's correlation",
        "mean": round(mean, 3),
        "goal": [low, high],
        "met": low <= mean <= high,
        "by_seed": [round(score, 3) for score in scores],
        "zero_skill": round(statistics.fmean(unskilled), 3),
        "eye_control": None if None in eyes else round(statistics.fmean(eyes), 3),
        "chance": round(1 / len(classes), 3) if classes else 0.0,
    }


def _score(simulated: "Recording", classes: tuple[str, ...]) -> tuple[float, float | None]:
    """The score and the EOG baseline, by way of a file, as `simulate` and `evaluate` would go."""
    from bciweb.benchmarks.decoders._cursor_ridge import causal_correlations
    from decoding.dataset import Labelled
    from decoding.evaluation import evaluate
    from decoding.fif import write_fif
    from decoding.plan import Plan
    from decoding.readers import read

    with tempfile.TemporaryDirectory(prefix="bciweb-bench-", ignore_cleanup_errors=True) as folder:
        path = Path(folder) / "simulated.fif"
        write_fif(simulated, path)
        recording = read(path)
        if not classes:
            by_axis = causal_correlations(recording, simulated.other_channels)
            return statistics.fmean(by_axis.values()), None
        labelled = Labelled(recording, {name: name for name in classes})
        result = evaluate(Plan(decoder="tangent"), [labelled])
    assert result["balanced_accuracy"] is not None, "tangent gives classes"
    return result["balanced_accuracy"], result["eye_control"]


def _likeness(folder: Path, labels: dict[str, str], seeds: range) -> dict[str, Any]:
    """Each measure's range over the real people, beside the simulated people's."""
    from bciweb.benchmarks.decoders._eeg_measures import SITES, measure
    from decoding.protocols import PROTOCOLS
    from decoding.simulation import simulate

    warnings: list[str] = []
    by_person: dict[Path, list[dict[str, float]]] = {}
    for path, recording in _real_recordings(folder, warnings):
        by_person.setdefault(path.parent, []).append(measure(recording, labels))
    real = _gather(
        {name: statistics.median(values) for name, values in _gather(measures).items()}
        for measures in by_person.values()
    )
    if not real:
        raise InputError(
            f"{folder} holds no recording of {SHORTEST_REAL_S} s or more with named electrodes "
            "such as C3. Give a folder of real recordings, with a subfolder for each person."
        )
    protocol = PROTOCOLS.get("left-right").edited(montage=SITES, rate_hz=LIKENESS_RATE_HZ)
    own_labels = {name: name for name in protocol.class_names}
    simulated = _gather(measure(simulate(protocol, seed=seed), own_labels) for seed in seeds)
    likeness = {
        name: {
            "real": _least_middle_most(real[name]),
            "simulated": _least_middle_most(values),
            "within": min(real[name]) <= statistics.median(values) <= max(real[name]),
        }
        for name, values in simulated.items()
        if name in real
    }
    return {
        "real_people": len(by_person),
        "likeness": likeness,
        "outside_real_range": [name for name, row in likeness.items() if not row["within"]],
        "warnings": warnings,
    }


def _real_recordings(folder: Path, warnings: list[str]) -> Iterator[tuple[Path, "Recording"]]:
    from bciweb.benchmarks.decoders._eeg_measures import BANDS_HZ
    from decoding.readers import read

    for path in sorted(folder.rglob("*")):
        if path.suffix.lower() not in REAL_SUFFIXES:
            continue
        try:
            recording = read(path)
        except InputError as refusal:
            warnings.append(f"Left out {path.name}: {refusal}")
            continue
        too_little = recording.duration_s < SHORTEST_REAL_S
        if recording.simulated or too_little or recording.rate_hz <= 2 * BANDS_HZ[-1][1]:
            warnings.append(f"Left out {path.name}: it is simulated, short or slowly sampled.")
        else:
            yield path, recording


def _gather(measures: Iterable[dict[str, float]]) -> dict[str, list[float]]:
    gathered: dict[str, list[float]] = {}
    for one in measures:
        for name, value in one.items():
            gathered.setdefault(name, []).append(value)
    return gathered


def _least_middle_most(values: list[float]) -> list[float]:
    return [round(value, 2) for value in (min(values), statistics.median(values), max(values))]
