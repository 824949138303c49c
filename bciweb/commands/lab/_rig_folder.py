"""For commands that are run at a rig's computer."""

import argparse
from pathlib import Path

from bciweb.paths import data_dir
from common.errors import InputError


def add_rig_data(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data", type=Path, metavar="DIR", help="as given to `serve` or `rig`")


def rig_folder(args: argparse.Namespace) -> Path:
    given: Path = args.data or data_dir()
    for folder in (given, given / "rig"):
        if (folder / "token").is_file():
            return folder
    raise InputError(
        f"No rig keeps its data in {given}. Start one, or name its folder with --data."
    )
