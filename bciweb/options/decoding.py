"""What `evaluate`, `train` and `predict` share."""

import argparse
import re
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.options.reading import add_reading_options, read_file
from common.errors import InputError
from decoding.decoders import DEFAULT_DECODER
from decoding.progress import Progress, Report

if TYPE_CHECKING:
    from decoding.dataset import Labelled
    from decoding.plan import Plan
    from decoding.recording import Recording
    from decoding.velocity.profiles import Profiles


def add_file_options(parser: argparse.ArgumentParser, default_labels: str) -> None:
    parser.add_argument(
        "--labels",
        action="append",
        default=[],
        metavar="T1=left,T2=right",
        help=f"which event means which class (default: {default_labels})",
    )
    add_reading_options(parser)


def add_set_option(parser: argparse.ArgumentParser, meaning: str) -> None:
    """`parse_settings(args.settings)` reads what it collects."""
    parser.add_argument(
        "--set", action="append", default=[], dest="settings", metavar="NAME=VALUE", help=meaning
    )


def add_training_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    parser.add_argument(
        "--decoder", default=DEFAULT_DECODER, metavar="NAME", help="default: %(default)s"
    )
    add_file_options(parser, "events already named as a protocol's classes")
    parser.add_argument(
        "--window",
        metavar="0.5:3.5",
        help="seconds from the cue (default: the decoder's own, up to the events' end); before "
        "it: --window=-1:2",
    )
    parser.add_argument(
        "--pool-kinds", action="store_true", help="learn from executed and imagined trials together"
    )
    parser.add_argument("--target", default="", metavar="vel_x,vel_y", help="channels to regress")
    parser.add_argument(
        "--profiles",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help="the directions' velocities: a robot's table, or an executed session's recording "
        "(which may be repeated)",
    )
    parser.add_argument(
        "--donors",
        type=Path,
        metavar="DIR",
        help="other people's recordings, a folder each, read with the same labels and window",
    )
    parser.add_argument(
        "--earlier",
        type=Path,
        metavar="DIR",
        help="this person's own earlier days, a folder each, to learn from as from donors",
    )
    add_set_option(parser, "one of the decoder's settings; may be repeated")
    parser.add_argument("--seed", type=int, default=0)


def make_plan(args: argparse.Namespace, **more: Any) -> "Plan":
    from decoding.plan import Plan

    plan = Plan.parse(
        {
            "decoder": args.decoder,
            "settings": parse_settings(args.settings),
            "window_s": None if args.window is None else parse_window(args.window),
            "seed": args.seed,
            "pool_kinds": args.pool_kinds,
            "targets": [name.strip() for name in args.target.split(",") if name.strip()],
            **more,
        }
    )
    if not args.profiles:
        return plan
    return Plan.parse({**plan.model_dump(), "profiles": read_profiles(plan, args)})


def read_profiles(plan: "Plan", args: argparse.Namespace) -> "Profiles":
    from decoding.trials.profile_sources import from_recordings
    from decoding.velocity.profile_table import from_table, is_table

    first = args.profiles[0]
    if len(args.profiles) == 1 and first.is_file():
        with first.open(encoding="utf-8", errors="replace") as file:
            if is_table(start := file.read(64)):
                return from_table(start + file.read(), first.name)
    return from_recordings(plan, read_labelled(args, args.profiles))


def parse_window(text: str) -> tuple[float, float]:
    try:
        start_s, stop_s = map(float, text.split(":"))
    except ValueError:
        raise InputError(
            f"--window cannot be {text!r}. Give its start and end in seconds from the cue, "
            "such as 0.5:3.5."
        ) from None
    return start_s, stop_s


def parse_settings(texts: list[str]) -> dict[str, str]:
    # A comma starts a new setting only before a name, so that channels=C3,C4 stays whole.
    pairs = [pair for text in texts for pair in re.split(r",(?=\s*\w+\s*=)", text)]
    return _parse_pairs(pairs, "--set", "epochs=30")


def parse_labels(texts: list[str]) -> dict[str, str]:
    # An event's text may hold a comma; a class's name may not.
    pairs = [pair for text in texts for pair in re.findall(r"([^=]*=[^,]*|[^=]+$),?", text)]
    return _parse_pairs(pairs, "--labels", "T1=left,T2=right")


def _parse_pairs(pairs: list[str], option: str, example: str) -> dict[str, str]:
    parsed: dict[str, str] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.rpartition("="))
        if not name or not value:
            raise InputError(f"{option} cannot take {pair!r}. Write it like {example}.")
        if parsed.setdefault(name, value) != value:
            raise InputError(
                f"{option} gives {name} as both {parsed[name]} and {value}. Keep one of them."
            )
    return parsed


def read_labelled(args: argparse.Namespace, paths: Sequence[Path] = ()) -> list["Labelled"]:
    """The command's files, or else these."""
    given = parse_labels(args.labels)
    return [as_imported(path, read_file(path, args), given) for path in paths or args.files]


def as_imported(path: Path, recording: "Recording", labels: Mapping[str, str]) -> "Labelled":
    """With the labels, the marks and the kind of movement that the browser's import gives it."""
    from decoding.dataset import Labelled
    from decoding.trials.labels import first_labels
    from decoding.trials.public_sets import kind_in, recognised

    labels = dict(labels) or first_labels(recording)
    person, session = person_and_session(path)
    kind: str = kind_in(path.stem) or kind_in(path.resolve().parent.name) or ""
    if known := recognised(path.name, (event.label for event in recording.events)):
        person, kind = known.subject, known.kind
    return Labelled(recording, labels, person, session, kind)


def person_and_session(path: Path) -> tuple[str, str]:
    """As a BIDS name gives them; otherwise the file's folder stands for both."""
    folder = str(path.resolve().parent)
    person, session = (
        re.search(rf"(?:^|_)({entity}-[A-Za-z0-9]+)", path.name) for entity in ("sub", "ses")
    )
    return person[1] if person else folder, session[1] if session else folder


@contextmanager
def progress_bar() -> Iterator[Report]:
    """A bar on standard error, when that is a terminal."""
    from tqdm import tqdm

    layout = "{percentage:3.0f}% {bar:24} {elapsed} {desc}"
    with tqdm(total=1, bar_format=layout, leave=False, disable=None, file=sys.stderr) as bar:
        epoch = ("", "")  # the stage that it belongs to, and its text

        def report(progress: Progress) -> None:
            nonlocal epoch
            if progress.epoch is not None:
                epoch = (
                    progress.stage,
                    f", epoch {progress.epoch}, loss {progress.train_loss:.3f}",
                )
            text = progress.stage + (epoch[1] if epoch[0] == progress.stage else "")
            bar.set_description_str(text, refresh=False)
            bar.miniters = 0  # redraw by the clock alone, since the steps are uneven
            bar.update(progress.fraction - bar.n)

        yield report


def describe_counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{name} {count}" for name, count in counts.items())


def describe_inputs(result: dict[str, Any]) -> str:
    lines = [f"Channels: {', '.join(result['channels'])}"]
    if result["donors"]:
        lines.append(f"Donors: {', '.join(donor['person'] for donor in result['donors'])}")
    if choice := result.get("details", {}).get("choice"):
        lines.append(textwrap.fill(choice, 88))
    return "\n".join(lines)
