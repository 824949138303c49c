"""One run over the course, as it is measured, and the simulated driver's run on the keys."""

import json
import math
import random
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from robots.base import Clock, State
from robots.car.guide import pilot_for
from robots.car.pilot import Action, Handling, Pilot
from robots.car.robot import Stance
from robots.car.simulator import SimulatedCar
from robots.car.tasks.course_driver import Driver
from robots.car.world import COURSE, DESTINATION_RADIUS_M, touches

ROUTE_STEP_M = 0.05
REFERENCE_TURN_S = 0.05
GUESS_TURN_S, GUESSED_LAPS = 0.15, 20


class Lap:
    """A real car knows only how far it thinks it has come, so it is put on the course's start."""

    def __init__(self, robot: State, now_s: float) -> None:
        self.began_s = now_s
        self.estimated = "standing" not in robot
        self.standing = [True] * len(COURSE.targets)
        self.commands: list[list[Any]] = []
        self.paused_s = self._distance_m = 0.0
        self._collisions = 0
        self._origin = Stance.of(robot)
        self.car = self._placed(self._origin)
        self.route = [[round(self.car.x_m, 2), round(self.car.y_m, 2)]]

    def follow(self, robot: State) -> None:
        before, self.car = self.car, self._placed(Stance.of(robot))
        here = (self.car.x_m, self.car.y_m)
        self._distance_m += math.dist((before.x_m, before.y_m), here)
        if math.dist(self.route[-1], here) >= ROUTE_STEP_M:
            self.route.append([round(part, 2) for part in here])
        self._collisions = robot.get("collisions", 0)
        # On hardware this only guides a simulated participant. The operator does the counting.
        self.standing = robot.get("standing") or [
            stands and not touches(self.car.hand_m, target)
            for target, stands in zip(COURSE.targets, self.standing, strict=True)
        ]

    @property
    def arrived(self) -> bool:
        return _at_the_end(self.car) and not self.estimated

    def measures(self) -> dict[str, Any]:
        return {
            "distance_m": round(self._distance_m, 3),
            "route_m": [*self.route, [round(self.car.x_m, 2), round(self.car.y_m, 2)]],
            "estimated": self.estimated,
            "targets": None if self.estimated else self.standing.count(False),
            "standing": None if self.estimated else self.standing,
            "collisions": None if self.estimated else self._collisions,
            "layout": None if self.estimated else json.loads(json.dumps(COURSE.described())),
            "commands": self.commands,
            "paused_s": round(self.paused_s, 1),
        }

    def _placed(self, car: Stance) -> Stance:
        if not self.estimated:
            return car
        start, origin = COURSE.start, self._origin
        turn_deg = start.heading_deg - origin.heading_deg
        moved = complex(car.x_m - origin.x_m, car.y_m - origin.y_m) * 1j ** (turn_deg / 90)
        heading_deg = (car.heading_deg + turn_deg) % 360
        return replace(
            car, x_m=start.x_m + moved.real, y_m=start.y_m + moved.imag, heading_deg=heading_deg
        )


@dataclass(frozen=True)
class Terms:
    """What a lap without EEG shares with the run that it is compared with."""

    handling: Handling
    actions: tuple[Action, ...]
    pace_s: float
    limit_s: float
    assist: bool


def reference_lap(terms: Terms) -> dict[str, Any]:
    """The driver on keys: no delay, no mistake, and a stop at any time."""
    now_s, pressed_s = 0.0, -math.inf
    car, pilot = _at_the_start(terms, lambda: now_s)
    lap, driver = Lap(car.state(), now_s), Driver(terms.handling, terms.actions, {})
    while not lap.arrived and now_s < terms.limit_s:
        pilot.see(lap.standing)
        wish = driver.wish(lap.car, pilot, lap.standing, now_s)
        if now_s - pressed_s < terms.pace_s and wish != "stop":
            overshooting = pilot.wheels == "forward" and wish in ("turn left", "turn right")
            wish = "stop" if overshooting else None
        if wish:
            pilot.command(wish, lap.car, pressed_s := now_s)
            lap.commands.append([round(now_s, 1), wish])
        car.send(car.confine(pilot.motion(lap.car, now_s)))
        now_s += REFERENCE_TURN_S
        lap.follow(car.state())
    return {"seconds": round(now_s, 1), "arrived": lap.arrived, **lap.measures()}


@cache
def guessing(terms: Terms) -> dict[str, float]:
    """The share of laps that arrive, and their mean targets, when each command is drawn by lot."""
    draw, arrived, targets = random.Random(0), 0, 0
    every = max(round(terms.pace_s / GUESS_TURN_S), 1)
    for _ in range(GUESSED_LAPS):
        car, pilot = _at_the_start(terms, lambda: 0.0)
        for turn in range(round(terms.limit_s / GUESS_TURN_S)):
            pilot.see(car.standing)
            if turn % every == 0:
                pilot.command(draw.choice(terms.actions), car.stance, turn * GUESS_TURN_S)
            if motion := pilot.motion(car.stance, turn * GUESS_TURN_S):
                car.move(motion, GUESS_TURN_S)
                if _at_the_end(car.stance):
                    break
        arrived, targets = arrived + _at_the_end(car.stance), targets + car.standing.count(False)
    return {"arrived": arrived / GUESSED_LAPS, "targets": targets / GUESSED_LAPS}


def _at_the_start(terms: Terms, clock: Clock) -> tuple[SimulatedCar, Pilot]:
    car = SimulatedCar(SimulatedCar.Settings(), clock)
    car.arrange("course")
    return car, pilot_for(terms.handling, COURSE if terms.assist else None)


def _at_the_end(car: Stance) -> bool:
    return math.dist((car.x_m, car.y_m), COURSE.road[-1]) <= DESTINATION_RADIUS_M
