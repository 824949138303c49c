"""At a rig's computer: show a code that lets one browser control the rig's real robots."""

import argparse
from typing import Any

from bciweb.commands.lab._rig_folder import add_rig_data, rig_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_rig_data(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from rig.link.pairing import LIFE_S, new_code

    return {"code": new_code(rig_folder(args)), "seconds": LIFE_S}


def describe(result: dict[str, Any]) -> str:
    return (
        f"{result['code']}\nType this into the browser beside the robot. It works once, within "
        f"{result['seconds'] // 60} minutes."
    )
