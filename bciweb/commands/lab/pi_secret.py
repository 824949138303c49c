"""At a rig's computer: keep a Raspberry Pi's secret, so that the rig may drive its robot.

The secret comes from a pipe or a file, which keeps it out of the shell's history:
ssh PI bciweb-pi secret | bciweb pi-secret PI
"""

import argparse
import sys
from pathlib import Path
from typing import Any

from bciweb.commands.lab._rig_folder import add_rig_data, rig_folder
from common.errors import InputError

LONGEST_BYTES = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("host", help="the Pi's name or address, as runs will give it")
    parser.add_argument("--file", type=Path, help="holds the secret (default: standard input)")
    add_rig_data(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from common.text import decode
    from robots.pi_link.keys import keep_secret

    folder = rig_folder(args)
    if args.file:
        with args.file.open("rb") as file:
            given = file.read(LONGEST_BYTES)
    elif sys.stdin.isatty():
        raise InputError("Pipe in what `bciweb-pi secret` prints on the Pi, or give it in --file.")
    else:
        given = sys.stdin.buffer.read(LONGEST_BYTES)
    keep_secret(folder, args.host, decode(given))  # Windows PowerShell's `>` writes UTF-16
    return {"host": args.host}


def describe(result: dict[str, Any]) -> str:
    return f"The rig has the secret of {result['host']}."
