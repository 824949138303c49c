"""The simulated table. A participant sits to the arm's left, as in a wheelchair."""

import math
from dataclasses import dataclass

import numpy as np

from robots.arm.poses import DIRECTIONS, UP, Pose, rotation_by
from robots.arm.robot import MOUTH, OBJECTS
from robots.base import START

START_RAD = (4.31214, 4.09537, 0.95522, 2.1268, 1.90876, 2.52761)
_LEVEL = rotation_by([math.pi / 2, 0, 0])  # pointing forward
_START = Pose(np.array([0.2, -0.55, 0.22]), _LEVEL)
_AWAY_M = {"left": 0.22, "forward": 0.12, "right": 0.22, "up": 0.22}
_SPARE_M = ((0.2, 0.2), (-0.2, 0.2), (0.1, -0.08), (-0.1, -0.08))  # left, up

PLACES = {
    START: _START,
    **{
        way: _START.shifted(away_m * DIRECTIONS[way] + 0.1 * _START.pointing)
        for way, away_m in _AWAY_M.items()
    },
    MOUTH: Pose(np.array([0.5, -0.05, 0.42]), rotation_by(math.radians(110) * UP) @ _LEVEL),
    **{
        f"place_{number}": _START.shifted(left_m * DIRECTIONS["left"] + up_m * UP)
        for number, (left_m, up_m) in enumerate(_SPARE_M, len(OBJECTS) + 1)
    },
}
# Radius and height. Each is grasped by its middle.
_SIZES_M = {
    "cup": (0.04, 0.1),
    "glass": (0.033, 0.12),
    "bottle": (0.035, 0.22),
    "ball": (0.037, 0.074),
}


@dataclass
class Thing:
    place: str
    shape: str
    radius_m: float
    height_m: float
    pose: Pose
    fallen: bool = False

    @property
    def stand(self) -> Pose:
        return Pose(PLACES[self.place].position_m, np.eye(3))


def lay_table() -> list[Thing]:
    return [
        Thing(way, shape, *_SIZES_M[shape], Pose(PLACES[way].position_m, np.eye(3)))
        for way, shape in OBJECTS.items()
    ]
