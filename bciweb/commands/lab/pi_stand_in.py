"""At a rig's computer: run the Pi's program over a stand-in for its chip, to try a real driver."""

import argparse
import contextlib
import time
from typing import Any

from bciweb.commands.lab._hosting import add_port
from bciweb.commands.lab._rig_folder import add_rig_data, rig_folder
from common.errors import InputError

LOOK_S = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from robots.pi.wire import PORT
    from robots.pi.wiring import kits

    parser.add_argument("kit", choices=kits())
    add_port(parser)
    parser.set_defaults(port=PORT)
    add_rig_data(parser)


def run(args: argparse.Namespace) -> dict[str, Any]:
    from robots.pi_link.stand_in import HOST, StandInPi

    with (
        contextlib.suppress(KeyboardInterrupt),
        StandInPi(args.kit, rig_folder(args), args.port) as pi,
    ):
        print(f"A stand-in {pi.wiring.kind} is at {HOST}, port {pi.port}. Ctrl-C ends it.")
        shown = ""
        while all(process.poll() is None for process in pi.processes.values()):
            outputs = [f"{name} {power:.0%}" for name, power in pi.wheels().items()]
            outputs += [
                f"{name} " + "/".join(f"{us:.0f} µs" if us else "limp" for us in pulses_us)
                for name, pulses_us in pi.pulses_us().items()
            ]
            if (line := ", ".join(outputs)) != shown:
                print(shown := line, flush=True)
            time.sleep(LOOK_S)
        raise InputError(f"One of the stand-in's processes ended. Start it again.\n{pi.log()}")
    return {}
