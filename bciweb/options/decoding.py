"""What `evaluate`, `train` and `predict` share."""

import argparse
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bciweb.options.labelled import read_labelled
from bciweb.options.pairs import parse_settings
from bciweb.options.per_file import add_for_each, add_for_option
from bciweb.options.reading import add_reading_options
from common.errors import InputError
from decoding.decoders import DEFAULT_DECODER
from decoding.progress import Progress, Report

if TYPE_CHECKING:
    from decoding.plan import Plan
    from decoding.velocity.profiles import Profiles


def add_file_options(parser: argparse.ArgumentParser, default_labels: str) -> None:
    add_for_each(parser)(
        "--labels",
        default=[],
        metavar="T1=left,T2=right",
        help=f"which event means which class (default: {default_labels})",
    )
    add_reading_options(parser)
    add_for_option(parser)


def add_place_options(parser: argparse.ArgumentParser) -> None:
    add = add_for_each(parser)
    add("--subject", metavar="CODE", help="whose the files are (default: by BIDS name or folder)")
    add("--session", metavar="NAME", help="their day (default: by BIDS name or folder)")
    add("--kind", choices=("imagined", "executed"), help="their movement (default: by name)")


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
    add_place_options(parser)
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
        help="the directions' velocities: a robot's table (see `bciweb profiles`), or an executed "
        "session's recording (which may be repeated)",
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
            if is_table(start := file.read(512)):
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
