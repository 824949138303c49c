"""`--for PATTERN`: the file options that follow it hold only for the files that it matches."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from common.errors import InputError


class _Scoped(argparse.Action):
    """An option whose default is a list may be repeated."""

    def __call__(self, parser: Any, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        into = args.per_file[-1][1] if getattr(args, "per_file", None) else vars(args)
        if isinstance(self.default, list):
            value = [*into.get(self.dest, []), value]
        into[self.dest] = True if self.nargs == 0 else value


def add_for_each(parser: argparse.ArgumentParser) -> Callable[..., object]:
    """As `parser.add_argument`, for an option that may differ between files."""
    return partial(parser.add_argument, action=_Scoped)


def add_for_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--for",
        action="append",
        dest="per_file",
        type=lambda pattern: (pattern, {}),
        metavar="PATTERN",
        help="the labels and reading options after it are only for these files: a name, a folder "
        "or a pattern such as 'day2/*'; may be repeated",
    )


def options_for(path: Path, args: argparse.Namespace) -> argparse.Namespace:
    """A file's own options replace the general ones, but marks and choices add up."""
    own = dict(vars(args))
    for pattern, given in getattr(args, "per_file", None) or ():
        if _matches(pattern, path):
            if "class_from" in given:
                own["file_class"] = None
            for name, value in given.items():
                adds_up = isinstance(value, list) and name != "labels"
                own[name] = own[name] + value if adds_up else value
    return argparse.Namespace(**own)


def check_matched(args: argparse.Namespace, paths: Iterable[Path]) -> None:
    paths = list(paths)
    for pattern, given in getattr(args, "per_file", None) or ():
        if not any(_matches(pattern, path) for path in paths):
            raise InputError(f"--for {pattern} matches none of the files. Check its spelling.")
        if not given:
            raise InputError(f"No file option follows --for {pattern}. Put its options after it.")


def _matches(pattern: str, path: Path) -> bool:
    named, path = Path(pattern), path.absolute()
    if named.exists() and path.resolve().is_relative_to(named.resolve()):
        return True
    return bool(named.parts) and any(one.match(pattern) for one in (path, *path.parents))
