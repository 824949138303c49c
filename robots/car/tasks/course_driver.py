"""A simulated person at the course: what they want next, and how they ask for it.

The same `Driver` uses the keys and the EEG, so the two times differ by the interface alone.
With assistance it leaves to the car what it has seen the car do.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace

from robots.car.guide import GuidedPilot
from robots.car.pilot import Action, Handling, Pilot, off_by_deg
from robots.car.robot import FORWARD, Stance
from robots.car.world import COURSE, SIDE_DEG, Point, touches
from robots.tasks.base import NO_COMMAND

PATIENCE_S = 90.0  # at one target
LOOK_AHEAD_M = 0.2
CLOSE_M = 0.04
SPARE_S = 5.0  # of driving, in which the arm can be switched on the way

# Seconds that a gesture is kept up at least and at most, and of rest after it.
EFFORT_S = {"clench": (0.5, 1.5, 0.6), "look": (0.8, 2.0, 1.3), "imagine": (1.0, 5.0, 2.0)}
# From wanting to the car's answer, which a practised driver allows for.
GESTURE_LAG_S = {"stop": 0.5, "turn": 0.9}


class Driver:
    """Follows the road, and stops beside each target to push it over."""

    def __init__(
        self, handling: Handling, actions: Collection[Action], lag_s: Mapping[str, float]
    ) -> None:
        self._handling, self._lag_s = handling, lag_s
        self._actions = set(actions)
        self._leg = 0
        self._passed: set[int] = set()  # targets that were given up
        self._arrived_s: float | None = None  # at this leg's target

    def wish(self, car: Stance, pilot: Pilot, standing: list[bool], now_s: float) -> Action | None:
        if pilot.wheels not in (None, "forward"):
            return None
        aims = isinstance(pilot, GuidedPilot) or "switch arm" in self._actions
        has_arm = aims and "push" in self._actions
        driving, leg = pilot.wheels == "forward", self._leg
        corner_m = _ahead_and_left(car, COURSE.road[leg])[0]
        if has_arm and standing[leg] and leg not in self._passed:
            return self._for_target(car, pilot, standing, now_s)
        self._arrived_s = None
        near = math.dist((car.x_m, car.y_m), COURSE.road[leg]) < 0.45
        if near and corner_m <= self._margin_m("turn", driving) and leg + 1 < len(COURSE.road):
            self._leg += 1
            return self.wish(car, pilot, standing, now_s)
        if turn := self._turn(car, pilot, standing):
            return turn
        if not driving:
            return None if pilot.arm == "push" and car.reach > 0.5 else "forward"
        if has_arm and leg + 1 < len(COURSE.road) and standing[leg + 1]:
            return self._switch_on_the_way(car, pilot, _side_of(leg + 1), corner_m)
        return None

    def _for_target(
        self, car: Stance, pilot: Pilot, standing: list[bool], now_s: float
    ) -> Action | None:
        driving, target, side = pilot.wheels == "forward", COURSE.targets[self._leg], 0
        guide = pilot if isinstance(pilot, GuidedPilot) else None
        ahead_m, left_m = _ahead_and_left(guide.straightened(car) if guide else car, target)
        stop_m = ahead_m - abs(left_m) / math.tan(math.radians(SIDE_DEG))
        if not driving:
            side = next((one for one in (1, -1) if _reaches(car, one, target)), 0)
        aimed = not driving and guide and guide.in_reach(car) == target
        if side or aimed:
            self._arrived_s = now_s if self._arrived_s is None else self._arrived_s
            if now_s - self._arrived_s > PATIENCE_S:
                self._passed.add(self._leg)
            if pilot.arm:
                return None
            return "push" if guide or car.swing_deg * side > SIDE_DEG / 2 else "switch arm"
        if turn := self._turn(car, pilot, standing):
            return turn
        if driving and guide and guide.approached(car) == target:
            return None if guide.push_waits else "push"
        if stop_m > self._margin_m("stop", driving):
            if not driving:
                return "forward"
            return self._switch_on_the_way(car, pilot, _side_of(self._leg), stop_m)
        if driving:
            return "stop"
        return self._after_overshooting(car, target)

    def _after_overshooting(self, car: Stance, target: Point) -> Action | None:
        for turns in (1, -1, 2, -2, 3, -3):
            turned = replace(car, heading_deg=car.heading_deg + turns * self._handling.turn_deg)
            if any(_reaches(turned, side, target) for side in (1, -1)):
                return "turn left" if turns > 0 else "turn right"
        self._passed.add(self._leg)
        return None

    def _switch_on_the_way(
        self, car: Stance, pilot: Pilot, side: int, free_m: float
    ) -> Action | None:
        if isinstance(pilot, GuidedPilot):
            return None
        wrong_side = not pilot.arm and car.swing_deg * side < SIDE_DEG / 2
        return "switch arm" if wrong_side and free_m > SPARE_S * self._handling.speed_m_s else None

    def _turn(self, car: Stance, pilot: Pilot, standing: list[bool]) -> Action | None:
        """Towards the free heading that is nearest to the next corner's."""
        (x_m, y_m), driving = COURSE.road[self._leg], pilot.wheels == "forward"
        bearing_deg = math.degrees(math.atan2(y_m - car.y_m, x_m - car.x_m))
        step_deg = self._handling.turn_deg

        def free(turns: int) -> bool:
            turned = replace(car, heading_deg=car.heading_deg + turns * step_deg, reach=0.0)
            return COURSE.has_room(turned.after({FORWARD: LOOK_AHEAD_M}, 1), standing)

        def off_deg(turns: int) -> float:
            return abs(off_by_deg(bearing_deg, car.heading_deg + turns * step_deg))

        if free(0) and isinstance(pilot, GuidedPilot) and pilot.held_corner(car) == (x_m, y_m):
            return None
        close = math.hypot(x_m - car.x_m, y_m - car.y_m) < 0.4
        if free(0) and off_deg(0) <= (90 if close else step_deg * (1.0 if driving else 0.6)):
            return None
        most = math.ceil(180 / step_deg)
        best = min(filter(free, range(-most, most + 1)), key=off_deg, default=1)
        return None if not best else "turn left" if best > 0 else "turn right"

    def _margin_m(self, kind: str, driving: bool) -> float:
        return self._lag_s.get(kind, 0.0) * self._handling.speed_m_s if driving else CLOSE_M


class Gesturer:
    """Makes a gesture until the car answers or it is time to give up, and then rests."""

    def __init__(self, gesture_for: Mapping[Action, str]) -> None:
        self._gesture_for = gesture_for
        self._gesture, self._began_s, self._rested_s = NO_COMMAND, 0.0, -math.inf
        self._answered = False

    def gesture(self, wish: Action | None, answered: bool, driving: bool, now_s: float) -> str:
        wanted = self._gesture_for.get(wish, NO_COMMAND) if wish else NO_COMMAND
        # A car that is about to pass its place cannot wait for the rest to end.
        hurried = driving and wish in ("stop", "turn left", "turn right")
        if self._gesture != NO_COMMAND:
            least_s, most_s, rest_s = EFFORT_S[self._gesture.partition("_")[0]]
            self._answered |= answered
            kept_s = now_s - self._began_s
            dropped = self._answered or wanted != self._gesture
            if kept_s < most_s and not (dropped and kept_s >= least_s):
                return self._gesture
            imagined = self._gesture.startswith("imagine")
            self._gesture = NO_COMMAND
            self._rested_s = now_s + (0 if hurried and imagined else rest_s)
        elif wanted != NO_COMMAND and (now_s >= self._rested_s or wish == "stop"):
            self._gesture, self._began_s, self._answered = wanted, now_s, False
        return self._gesture


def _ahead_and_left(car: Stance, point: Point) -> tuple[float, float]:
    east_m, north_m, heading = point[0] - car.x_m, point[1] - car.y_m, math.radians(car.heading_deg)
    cos, sin = math.cos(heading), math.sin(heading)
    return east_m * cos + north_m * sin, north_m * cos - east_m * sin


def _side_of(leg: int) -> int:
    x_m, y_m = COURSE.road[leg - 1] if leg else (COURSE.start.x_m, COURSE.start.y_m)
    heading_deg = math.degrees(math.atan2(COURSE.road[leg][1] - y_m, COURSE.road[leg][0] - x_m))
    return 1 if _ahead_and_left(Stance(x_m, y_m, heading_deg), COURSE.targets[leg])[1] > 0 else -1


def _reaches(car: Stance, side: int, target: Point) -> bool:
    stretched = (replace(car, swing_deg=side * SIDE_DEG, reach=part / 4) for part in range(5))
    return any(touches(one.hand_m, target) for one in stretched)
