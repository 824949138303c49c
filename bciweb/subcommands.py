"""Turn the modules of a package into subcommands."""

import argparse
import importlib
import pkgutil
from collections.abc import Iterator
from types import ModuleType


def add_subcommands(
    parser: argparse.ArgumentParser, package: ModuleType, dest: str, word: str = ""
) -> None:
    """Add each public module of `package` and of its folders, but for `harness`.

    The chosen one lands in `args.<dest>`. A module's docstring is its help. It defines
    `add_arguments(parser)` and `run(args) -> dict`, and imports anything heavy inside `run`.
    If the user's `word` names one, the others are not imported.
    """
    choices = parser.add_subparsers(required=True, metavar=dest.upper())
    paths = dict(_public_modules(package))
    for name in [word] if word in paths else sorted(paths):
        module = importlib.import_module(paths[name])
        summary = (module.__doc__ or "").strip()
        sub = choices.add_parser(name, help=summary.splitlines()[0], description=summary)
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        module.add_arguments(sub)
        sub.set_defaults(**{dest: module})


def _public_modules(package: ModuleType) -> Iterator[tuple[str, str]]:
    for found in pkgutil.iter_modules(package.__path__):
        path = f"{package.__name__}.{found.name}"
        if found.name.startswith("_") or found.name == "harness":
            continue
        if found.ispkg:
            yield from _public_modules(importlib.import_module(path))
        else:
            yield found.name.replace("_", "-"), path
