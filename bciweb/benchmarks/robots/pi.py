"""How soon a Pi car's wheels are off after each fault, and a Pi arm on a bad network.

The real drivers, program and watchdog run on this computer, over a stand-in for the chip.
"""

import argparse
import random
import statistics
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Any

from common.errors import InputError

TARGET_S = 0.3
SHARE = 0.2
ARRIVED_DEG = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--trials", type=int, default=10, help="of each fault (default: 10)")
    parser.add_argument("--movements", type=int, default=120, help="of the arm (default: 120)")
    parser.add_argument("--seed", type=int, default=0)


def run(args: argparse.Namespace) -> dict[str, Any]:
    if min(args.trials, args.movements) < 1:
        raise InputError("--trials and --movements must be at least 1.")
    with tempfile.TemporaryDirectory(prefix="bciweb-bench-") as folder:
        return {
            "car": _car(Path(folder), args.trials, random.Random(args.seed)),
            "arm": _arm(Path(folder), args.movements, args.seed),
        }


def _car(folder: Path, count: int, chance: random.Random) -> dict[str, Any]:
    from bciweb.benchmarks.robots._pi_trials import FAULTS, CarTrials
    from bciweb.benchmarks.robots._relays import StreamRelay
    from robots.pi_link.stand_in import CAR, StandInPi

    with (
        StandInPi(CAR, folder) as pi,
        StreamRelay(pi.port) as relay,
        closing(CarTrials(pi, relay)) as trials,
    ):
        times_s = {
            fault: [trials.wheels_off_s(fault, chance.uniform(0.1, 0.3)) for _ in range(count)]
            for fault in FAULTS
        }
    return {
        "wheels_off_s": {
            fault: {"median": round(statistics.median(found), 3), "worst": round(max(found), 3)}
            for fault, found in times_s.items()
        },
        "trials": count,
        "target_s": TARGET_S,
        "met": max(map(max, times_s.values())) <= TARGET_S,
    }


def _arm(folder: Path, count: int, seed: int) -> dict[str, Any]:
    from bciweb.benchmarks.robots._pi_trials import driver, movements, pose_error_deg, wake
    from bciweb.benchmarks.robots._relays import DatagramRelay
    from robots.base import DriverError
    from robots.pi_link.stand_in import ARM, StandInPi
    from robots.servo.driver import PiServoArm
    from robots.servo.moves import Situation

    with (
        StandInPi(ARM, folder) as pi,
        DatagramRelay(pi.port, SHARE, seed) as relay,
        closing(driver(PiServoArm, folder, port=relay.port)) as arm,
    ):
        try:
            arm.connect()
            wake(arm)
            figures = movements(arm, pi, count)
            way = [Situation("left", down=True, closed=True), Situation("right"), Situation()]
            error_deg = max(pose_error_deg(arm, pi, situation) for situation in way)
        except DriverError as fault:
            return {"stopped": str(fault), "met": False}
    late = figures["longest_after_its_last_command_s"] > TARGET_S
    return figures | {
        "datagrams": dict(relay.fates),
        "pose_error_deg": round(error_deg, 2),
        "met": not (figures["twice"] or figures["out_of_order"] or late)
        and error_deg < ARRIVED_DEG,
    }
