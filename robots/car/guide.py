"""The car's assistance. It knows the floor's plan, and nothing of what its driver wants.

It shapes or cuts short what was asked for. It starts nothing, and a halt ends everything at once.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from robots.base import Motion
from robots.car.pilot import Action, Handling, Pilot, off_by_deg, towards
from robots.car.robot import ARM_M, FORWARD, TURN, WIDEST_SWING_DEG, Stance
from robots.car.world import SIDE_DEG, Layout, Point

ON_ROAD_M = 0.35
AT_CORNER_M = 0.15
ONWARDS_DEG = 40.0  # the most that it steers on, the way of the last turn
BACK_DEG = 12.0  # and against it: too little to undo a turn
STRAIGHT_DEG = 0.5
CLEARANCE_M = 0.03
BRAKING_S = 0.25
APPROACH_M = 1.0  # from this far, a push waits until the car is beside its target


class GuidedPilot(Pilot):
    def __init__(self, handling: Handling, layout: Layout) -> None:
        super().__init__(handling)
        self._layout = layout
        self._standing = [True] * len(layout.targets)
        self._turned = 0  # the last turn: 1 for left, −1 for right
        self._passing: set[Point] = set()  # the targets that were beside it as it set off

    def halt(self) -> None:
        super().halt()
        self.push_waits = False

    def see(self, standing: list[bool]) -> None:
        self._standing = standing

    def command(self, action: Action, stance: Stance, now_s: float) -> None:
        if action == "push" and self.wheels == "forward" and self.approached(stance):
            self.push_waits = True
            return
        super().command(action, stance, now_s)
        if action == "push":
            self._aim(stance)
        elif action == "forward":
            self._passing = set(self._beside(stance))
        elif action in ("turn left", "turn right"):
            self._turned = 1 if action == "turn left" else -1

    def motion(self, stance: Stance, now_s: float) -> Motion:
        motion = dict(super().motion(stance, now_s))
        if speed_m_s := motion.get(FORWARD):
            arrived = speed_m_s > 0 and {*self._beside(stance)} - self._passing
            if arrived or not self._has_room(stance, speed_m_s):
                del motion[FORWARD]
                self.halt_wheels()
                if arrived and self.push_waits:
                    self.command("push", stance, now_s)
            elif speed_m_s > 0:
                off_deg = self.straightened(stance).heading_deg - stance.heading_deg
                if abs(off_deg) > STRAIGHT_DEG:
                    motion |= towards(TURN, off_deg, self._handling.turn_deg_s)
        self.push_waits &= self.wheels == "forward"
        return motion

    def held_corner(self, car: Stance) -> Point | None:
        """The corner of the road that it would head for, if the car is nearly facing one."""
        start = self._layout.start
        corners = ((start.x_m, start.y_m), *self._layout.road)
        here, found = (car.x_m, car.y_m), []
        for before, corner in zip(corners, self._layout.road, strict=False):
            off = _off_deg(car, corner)
            faced = abs(off) <= (ONWARDS_DEG if off * self._turned > 0 else BACK_DEG)
            near = _from_line_m(here, before, corner) <= ON_ROAD_M
            if faced and near and math.dist(here, corner) > AT_CORNER_M:
                found.append(corner)
        return found[-1] if found else None

    def straightened(self, car: Stance) -> Stance:
        """With the heading that it would hold."""
        corner = self.held_corner(car)
        return replace(car, heading_deg=car.heading_deg + _off_deg(car, corner)) if corner else car

    def approached(self, car: Stance) -> Point | None:
        """The standing target beside which it will halt if the car drives on."""
        for target in self._targets():
            short_m, aside_m = _short_and_aside_m(self.straightened(car), target)
            ahead = -CLEARANCE_M < short_m <= APPROACH_M
            if ahead and aside_m <= ARM_M[1] and target not in self._passing:
                return target
        return None

    def in_reach(self, car: Stance) -> Point | None:
        for target in self._targets():
            near = math.dist((car.x_m, car.y_m), target) <= ARM_M[1] + 2 * CLEARANCE_M
            if near and abs(_off_deg(car, target)) <= WIDEST_SWING_DEG:
                return target
        return None

    def waits_at_target(self, car: Stance) -> bool:
        return not (self.wheels or self.arm) and self.in_reach(car) is not None

    def _aim(self, car: Stance) -> None:
        if target := self.in_reach(car):
            self._swing_deg = _off_deg(car, target)

    def _targets(self) -> Iterator[Point]:
        return (one for one, up in zip(self._layout.targets, self._standing, strict=True) if up)

    def _beside(self, car: Stance) -> list[Point]:
        target = self.in_reach(car)
        return [target] if target and _short_and_aside_m(car, target)[0] <= 0 else []

    def _has_room(self, car: Stance, speed_m_s: float) -> bool:
        ahead_m = math.copysign(CLEARANCE_M + abs(speed_m_s) * BRAKING_S, speed_m_s)
        return self._layout.has_room(car.after({FORWARD: ahead_m}, 1), self._standing)


def _off_deg(car: Stance, point: Point) -> float:
    bearing_deg = math.degrees(math.atan2(point[1] - car.y_m, point[0] - car.x_m))
    return off_by_deg(bearing_deg, car.heading_deg)


def _short_and_aside_m(car: Stance, target: Point) -> tuple[float, float]:
    """How far the car must drive until the target is `SIDE_DEG` to one side, and how far aside."""
    away_m, off = math.dist((car.x_m, car.y_m), target), math.radians(_off_deg(car, target))
    aside_m = abs(away_m * math.sin(off))
    return away_m * math.cos(off) - aside_m / math.tan(math.radians(SIDE_DEG)), aside_m


def _from_line_m(point: Point, start: Point, end: Point) -> float:
    way, off = complex(*end) - complex(*start), complex(*point) - complex(*start)
    return abs(off - way * min(max((off / way).real, 0), 1))


def pilot_for(handling: Handling, layout: Layout | None) -> Pilot:
    return GuidedPilot(handling, layout) if layout else Pilot(handling)
