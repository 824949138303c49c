"""How much of a motion an arm may make. It is slowed as a whole, so it never veers."""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from common.settings import Settings
from robots.arm.chain import SINGULAR_M, Posture
from robots.arm.poses import Array, Pose, length

# Covers a command's life and the age of a real arm's last pose.
HORIZON_S = 0.7
CLEARANCE_M = 0.05  # between the middle of the hand and the table
COLUMN_M = 0.18  # round the base
JOINT_MARGIN_RAD = math.radians(2)
LEAST_DEXTERITY_M = 1.25 * SINGULAR_M
NEAR_MOUTH_M = 0.25
CRAWL_M_S = 0.05  # near a head, and wherever one may be
HAND_LENGTH_M = 0.25  # turning the hand swings the wrist, this far behind it
MOMENT_S = 1e-3
LINK_SHARES = np.linspace(0, 1, 9)[:, None, None]  # points along a link, at most 5 cm apart

# The check by which an operator lets a real arm, of any kind, move at full speed.
REACH_CLEAR, NOBODY_IN_REACH = "reach", "Nobody is in reach"


class ArmSettings(Settings):
    table_m: float = Field(
        0.0, ge=-0.4, le=0.5, title="Table height (m)", description="Above the arm's foot."
    )
    left_m: float = Field(0.7, ge=0.1, le=0.9, title="Room to the left (m)")
    right_m: float = Field(0.5, ge=0.1, le=0.9, title="Room to the right (m)")
    ahead_m: float = Field(0.85, ge=0.3, le=0.9, title="Room ahead (m)")
    behind_m: float = Field(0.05, ge=0, le=0.9, title="Room behind (m)")
    top_m: float = Field(0.8, ge=0.6, le=1.1, title="Greatest height (m)")
    stand_off_m: float = Field(
        0.1,
        ge=0.06,
        le=0.2,
        title="Stand-off from the mouth (m)",
        description="The middle of the hand, and of each link, comes no closer.",
    )

    def workspace_m(self) -> tuple[list[float], list[float]]:
        """The lowest and the highest corner."""
        low = [-self.right_m, -self.ahead_m, self.table_m + CLEARANCE_M]
        return low, [self.left_m, self.behind_m, self.top_m]


Limit = tuple[float, str]  # the share that is allowed, and why no more


def workspace_limits(hand: Pose, twist: Array, settings: ArmSettings) -> Iterator[Limit]:
    low, high = settings.workspace_m()
    for axis, (at_m, speed) in enumerate(zip(hand.position_m, twist[:3], strict=True)):
        edge = "At the table" if axis == 2 else "At the edge of the workspace"
        yield _share(at_m - low[axis], -speed), edge
        yield _share(high[axis] - at_m, speed), "At the edge of the workspace"
    radius_m = max(length(hand.position_m[:2]), 1e-9)
    inwards = -float(twist[:2] @ hand.position_m[:2]) / radius_m
    yield _share(radius_m - COLUMN_M, inwards), "At the arm's own base"


def joint_limits(posture: Posture, soon: Posture) -> Iterator[Limit]:
    """`soon` is the posture after `MOMENT_S` of the motion."""
    speeds = (soon.angles_rad - posture.angles_rad) / MOMENT_S
    yield 1 / max(1.0, *np.abs(speeds) / posture.chain.speeds_rad_s), "A joint is at its top speed"
    yield posture.share_within_limits(speeds * HORIZON_S, JOINT_MARGIN_RAD), "At a joint's limit"
    falling = (posture.dexterity_m - soon.dexterity_m) / MOMENT_S
    reason = "At full stretch, or with joints in line"
    yield _share(posture.dexterity_m - LEAST_DEXTERITY_M, falling), reason


def mouth_limits(hand: Pose, twist: Array, mouth: Pose, stand_off_m: float) -> Iterator[Limit]:
    distance_m = max(hand.distance_m(mouth), 1e-9)
    closing = float(twist[:3] @ (mouth.position_m - hand.position_m)) / distance_m
    yield _share(distance_m - stand_off_m, closing), "At the stand-off from the mouth"
    if distance_m - max(closing, 0) * HORIZON_S <= NEAR_MOUTH_M:
        yield crawl(twist), f"Near the mouth: {100 * CRAWL_M_S:g} cm/s at most"


def link_limits(
    posture: Posture, soon: Posture, mouth: Pose | None, stand_off_m: float
) -> Iterator[Limit]:
    """The same for the arm behind the hand. With no `mouth`, a head may be anywhere."""
    points_m = _link_points_m(posture)
    velocities = (_link_points_m(soon) - points_m) / MOMENT_S
    speeds = np.linalg.norm(velocities, axis=1)
    if mouth:
        ways_m = mouth.position_m - points_m
        distances_m = np.maximum(np.linalg.norm(ways_m, axis=1), 1e-9)
        closing = (velocities * ways_m).sum(axis=1) / distances_m
        near = distances_m - np.maximum(closing, 0) * HORIZON_S <= NEAR_MOUTH_M
        for room_m, speed in zip(distances_m[near] - stand_off_m, closing[near], strict=True):
            yield _share(room_m, speed), "The arm is at the stand-off from the mouth"
        speeds = speeds[near]
    reason = f"Near the mouth: {100 * CRAWL_M_S:g} cm/s at most"
    yield CRAWL_M_S / speeds.max(initial=CRAWL_M_S), reason


def _link_points_m(posture: Posture) -> Array:
    """From the shoulder to the wrist."""
    starts_m, ends_m = posture.origins_m[1:-2], posture.origins_m[2:-1]
    return (starts_m + LINK_SHARES * (ends_m - starts_m)).reshape(-1, 3)


def crawl(twist: Array) -> float:
    fastest_m_s = length(twist[:3]) + HAND_LENGTH_M * length(twist[3:])
    return CRAWL_M_S / max(fastest_m_s, CRAWL_M_S)


def _share(room: float, closing: float) -> float:
    """A hand that is already past a limit may always come back."""
    return 1.0 if closing <= 1e-9 else min(1.0, max(room, 0) / (closing * HORIZON_S))
