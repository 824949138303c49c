"""Faults for a car and a bad network for an arm, judged by what the chip puts out.

Run as a program, this is a rig that drives a car forward whenever it can.
"""

import contextlib
import itertools
import math
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import psutil

from bciweb.benchmarks.robots._relays import StreamRelay
from robots.base import COMMAND_LIFE_S, DriverError
from robots.car.driver import PiCar
from robots.car.robot import FORWARD
from robots.cursor.field import SIDES
from robots.pi_link.robot import PiRobot
from robots.pi_link.stand_in import StandInPi
from robots.servo.driver import PiServoArm
from robots.servo.moves import Situation
from robots.servo.robot import JOINTS, SPEED
from robots.servo.tasks.sequence import MoveBlock
from robots.tasks.base import Briefing

R = TypeVar("R", bound=PiRobot)

FAULTS = [
    f"{what}_{how}"
    for what in ("rig", "connection", "program", "watchdog")
    for how in ("dies", "hangs")
]
TURN_S = 0.02
PATIENCE_S = 30.0
WATCHED_S = 0.35  # after the wheels are off, to see that they stay so
MOVEMENT_S, MOVEMENT_DEG_S = 0.3, 40.0


def driver(kind: type[R], rig_folder: Path, **settings: Any) -> R:
    robot = kind(kind.Settings.parse(settings), time.monotonic)
    robot.rig_folder = rig_folder
    return robot


def until(condition: Callable[[], Any], each: Callable[[], Any] = lambda: None) -> None:
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline_s:
            raise TimeoutError("The stand-in Pi did not do as expected.")
        each()
        time.sleep(TURN_S)


class CarTrials:
    def __init__(self, pi: StandInPi, relay: StreamRelay) -> None:
        self._pi, self._relay = pi, relay
        self._rig = self._start_rig()

    def close(self) -> None:
        with self._rig:
            self._rig.kill()

    def wheels_off_s(self, fault: str, after_s: float = 0.0) -> float:
        """From the fault to the last time that any wheel had power."""
        until(lambda: all(self._pi.wheels().values()))
        time.sleep(after_s)
        until(lambda: all(self._pi.wheels().values()))
        began_s = time.monotonic()
        with self._suffering(*fault.split("_")):
            until(self._stays_off)
            return self._off_since_s() - began_s

    def _stays_off(self) -> bool:
        return time.monotonic() - self._off_since_s() > WATCHED_S

    def _off_since_s(self) -> float:
        """Braked or coasting."""
        since_s = math.inf
        for changed_s, duties in reversed(self._pi.chip.history()):
            if any(self._pi.wheels(duties).values()):
                break
            since_s = changed_s
        return since_s

    @contextlib.contextmanager
    def _suffering(self, what: str, how: str) -> Iterator[None]:
        if what == "connection":
            self._relay.cut, self._relay.stalled = how == "dies", how == "hangs"
            yield
            self._relay.cut = self._relay.stalled = False
            return
        running = self._pi.processes | {"rig": self._rig}
        victim = running["run" if what == "program" else what]
        if how == "hangs":
            psutil.Process(victim.pid).suspend()
            yield
            psutil.Process(victim.pid).resume()
            return
        victim.kill()
        yield
        if what == "rig":
            self.close()
            self._rig = self._start_rig()
        else:
            (self._pi.start_program if what == "program" else self._pi.start_watchdog)()

    def _start_rig(self) -> subprocess.Popen[str]:
        where = str(self._pi.rig_folder), str(self._relay.port)
        return subprocess.Popen([sys.executable, "-P", "-m", __name__, *where], text=True)


def wake(robot: PiRobot, axis: str = SPEED["roll"]) -> None:
    until(lambda: not robot.link.status().limp, lambda: robot.send({axis: 0.001}))
    stand(robot)
    time.sleep(COMMAND_LIFE_S)


def stand(robot: PiRobot) -> None:
    robot.halt()
    until(robot.await_halt)


def pose_error_deg(arm: PiServoArm, pi: StandInPi, situation: Situation) -> float:
    """Of the worst servo's pulse, once the task `sequence` has taken the arm there."""
    briefing = Briefing.of({"classes": SIDES, "window_s": (0, 1)})
    task = MoveBlock(MoveBlock.Settings.parse({}), briefing)
    task.robot, task.turn_s = arm.state(), TURN_S
    for motion in task.move_to(situation):
        arm.send(arm.confine(motion))
        time.sleep(TURN_S)
        task.robot = arm.state()
    stand(arm)
    pose = task.poses.angles(situation)
    return max(abs(angle - pose[joint]) for joint, angle in pi.positions().items())


def movements(arm: PiServoArm, pi: StandInPi, count: int) -> dict[str, Any]:
    """Each joint in turn, one way and later back, with no pause between."""
    sent = []
    before, began_s = pi.chip.duties, time.monotonic()
    ways = itertools.cycle(itertools.product((-1, 1), JOINTS))
    for way, joint in itertools.islice(ways, count):
        first_s = time.monotonic()
        while time.monotonic() - first_s < MOVEMENT_S:
            arm.send({SPEED[joint]: way * MOVEMENT_DEG_S})
            last_s = time.monotonic()
            time.sleep(TURN_S)
        sent.append((joint, way, first_s, last_s))
    stand(arm)
    time.sleep(3 * COMMAND_LIFE_S)  # for what is still on its way
    played: list[int] = []  # which movement each change of the outputs belongs to
    unasked, overrun_s = 0, 0.0
    for at_s, duties in pi.chip.history(began_s):
        old, new = pi.pulses_us(before), pi.pulses_us(duties)
        change = next(
            (one, 1 if new[one] > old[one] else -1) for one in new if new[one] != old[one]
        )
        before = duties
        if begun := [n for n, one in enumerate(sent) if one[:2] == change and one[2] <= at_s]:
            played.append(begun[-1])
            overrun_s = max(overrun_s, at_s - sent[begun[-1]][3])
        else:
            unasked += 1
    order = [number for number, _ in itertools.groupby(played)]
    return {
        "movements": count,
        "made": len(set(order)),
        "twice": len(order) - len(set(order)),
        "out_of_order": unasked + sum(one > other for one, other in itertools.pairwise(order)),
        "longest_after_its_last_command_s": round(overrun_s, 3),
    }


def _drive_on(rig_folder: Path, port: int) -> None:
    car, parent = driver(PiCar, rig_folder, port=port), psutil.Process().parent()
    car.connect()
    while parent and parent.is_running():
        try:
            car.send({FORWARD: 0.3})
        except DriverError:
            car.halt()
        time.sleep(TURN_S)


if __name__ == "__main__":
    _drive_on(Path(sys.argv[1]), int(sys.argv[2]))
