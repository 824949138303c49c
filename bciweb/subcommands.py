"""Turn the modules of a package into subcommands."""

import argparse
import importlib
import pkgutil
from collections.abc import Iterator
from types import ModuleType


def add_subcommands(parser: argparse.ArgumentParser, package: ModuleType, dest: str) -> None:
    """Add each public module of `package` and of its folders, but for `harness`.

    The chosen one lands in `args.<dest>`. A module's docstring is its help. It defines
    `add_arguments(parser)` and `run(args) -> dict`, and imports anything heavy inside `run`.
    """
    choices = parser.add_subparsers(required=True, metavar=dest.upper())
    for name, module in sorted(_public_modules(package)):
        summary = (module.__doc__ or "").strip()
        sub = choices.add_parser(
            name.replace("_", "-"), help=summary.splitlines()[0], description=summary
        )
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        module.add_arguments(sub)
        sub.set_defaults(**{dest: module})


def _public_modules(package: ModuleType) -> Iterator[tuple[str, ModuleType]]:
    for found in pkgutil.iter_modules(package.__path__):
        if not found.name.startswith("_") and found.name != "harness":
            module = importlib.import_module(f"{package.__name__}.{found.name}")
            yield from _public_modules(module) if found.ispkg else [(found.name, module)]
