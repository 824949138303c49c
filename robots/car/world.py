"""The simulated car's floor: walls, obstacles, and targets to push over."""

import math
from dataclasses import dataclass

from robots.base import START, State
from robots.car.robot import RADIUS_M, Stance

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # x from, y from, x to, y to

ARENA_M = (6.0, 4.0)  # centred on the origin
TARGET_RADIUS_M = 0.05
HAND_RADIUS_M = 0.05
DESTINATION_RADIUS_M = 0.25
SIDE_DEG = 60.0  # where the arm points after a switch
TARGET_DISTANCE_M = 0.36  # from the place on the road where the car would stop for it


@dataclass(frozen=True)
class Layout:
    start: Stance
    obstacles: tuple[Box, ...] = ()
    targets: tuple[Point, ...] = ()
    road: tuple[Point, ...] = ()  # the corners of a good way; the last is the destination

    def blocks(self, point: Point, radius_m: float) -> bool:
        """Whether a disc there touches a wall or an obstacle."""
        x_m, y_m = point
        if abs(x_m) > ARENA_M[0] / 2 - radius_m or abs(y_m) > ARENA_M[1] / 2 - radius_m:
            return True
        return any(
            math.hypot(max(left - x_m, 0, x_m - right), max(low - y_m, 0, y_m - high)) < radius_m
            for left, low, right, high in self.obstacles
        )

    def has_room(self, stance: Stance, standing: list[bool]) -> bool:
        """For the car and its hand. Only the hand pushes a target over; the car runs into it."""
        middle = (stance.x_m, stance.y_m)
        if self.blocks(middle, RADIUS_M) or self.blocks(stance.hand_m, 0.01):
            return False
        return not any(
            stands and math.dist(middle, target) < RADIUS_M + TARGET_RADIUS_M
            for target, stands in zip(self.targets, standing, strict=True)
        )

    def described(self) -> State:
        return {
            "arena_m": ARENA_M,
            "obstacles_m": self.obstacles,
            "targets_m": self.targets,
            "destination_m": (*self.road[-1], DESTINATION_RADIUS_M) if self.road else None,
        }


def touches(hand: Point, target: Point) -> bool:
    return math.dist(hand, target) < HAND_RADIUS_M + TARGET_RADIUS_M


def _beyond(point: Point, heading_deg: float, distance_m: float) -> Point:
    heading = math.radians(heading_deg)
    return (
        round(point[0] + distance_m * math.cos(heading), 3),
        round(point[1] + distance_m * math.sin(heading), 3),
    )


def _course() -> Layout:
    """About as long as the paper's reference route, 5.9 m, whose plan it does not give."""
    # Heading, length, then how far along the leg its target stands, and on which side.
    legs = ((0, 1.0, 0.5, 1), (60, 1.8, 0.9, 1), (0, 1.2, 0.6, -1), (-60, 1.4, 0.7, -1))
    corner, road, targets = (-2.4, -1.0), [], []
    for heading_deg, length_m, along_m, side in (*legs, (0, 0.9, 0.35, 1)):
        stop = _beyond(corner, heading_deg, along_m)
        targets.append(_beyond(stop, heading_deg + side * SIDE_DEG, TARGET_DISTANCE_M))
        road.append(corner := _beyond(corner, heading_deg, length_m))
    obstacles = ((-0.2, -2.0, 0.45, -0.1), (-2.3, 0.0, -1.6, 0.8), (1.6, 0.4, 2.3, 1.2))
    return Layout(Stance(-2.4, -1.0, 0.0), obstacles, tuple(targets), tuple(road))


OPEN_FLOOR = Layout(Stance(0.0, -1.0, 90.0))
PLACES = {  # on the open floor, as the simulator has them taught
    START: [0.0, -1.0, 90.0],
    **{
        f"place_{number}": [*_beyond((0.0, -1.0), heading_deg, 1.5), heading_deg]
        for number, heading_deg in enumerate((125, 55, 170, 10, 102, 78, 148, 32), 1)
    },
}
COURSE = _course()
LAYOUTS = {"": OPEN_FLOOR, "course": COURSE}
