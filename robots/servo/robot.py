"""What a simulated six-servo arm and a real one share: axes, limits and the form of their state.

Every servo runs from 0° to 180°. With all at 90° the arm stands upright. The base turns left above
90°, the shoulder, elbow and wrist bend forward below it, and the gripper is open at 180°.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from pydantic import Field, ValidationInfo, field_validator

from common.settings import Settings
from robots.arm.confinement import CRAWL_M_S, NOBODY_IN_REACH, REACH_CLEAR
from robots.base import (
    COMMAND_LIFE_S,
    START,
    Axis,
    Button,
    Check,
    Motion,
    Place,
    Robot,
    State,
    numbered_places,
)

Angles = Mapping[str, float]  # degrees, by joint
Point = tuple[float, float, float]  # left, back and up from the arm's foot, in metres

JOINTS = ("base", "shoulder", "elbow", "wrist", "roll", "gripper")
BENDING = JOINTS[1:4]
SPEED = {joint: f"{joint}_deg_s" for joint in JOINTS}  # each joint's axis
UPRIGHT: Angles = dict.fromkeys(JOINTS, 90.0) | {"gripper": 180.0}
TRAVEL_DEG = 180.0
FASTEST_DEG_S = 60.0
FASTEST_GRIPPER_DEG_S = 120.0
LIMIT_SHOWN_S = 1.0
_SHARES = (1.0, 0.5, 0.25, 0.1)  # of a motion, tried in turn above the table


def _six(text: str) -> list[float]:
    try:
        angles = [float(part) for part in text.replace(",", " ").split()]
    except ValueError:
        angles = []
    if len(angles) != len(JOINTS) or not all(0 <= one <= TRAVEL_DEG for one in angles):
        raise ValueError(f"Give six angles from 0 to 180, for the {', '.join(JOINTS)}")
    return angles


class ServoArmSettings(Settings):
    lowest_deg: str = Field(
        "0, 0, 0, 0, 0, 0",
        title="Lowest angles (°)",
        description="Base, shoulder, elbow, wrist, roll, gripper.",
    )
    highest_deg: str = Field(
        "180, 180, 180, 180, 180, 180", title="Highest angles (°)", validate_default=True
    )
    shoulder_m: float = Field(
        0.065,
        ge=0.01,
        le=0.5,
        title="Table to shoulder (m)",
        description="The four lengths keep the gripper above the table.",
    )
    upper_arm_m: float = Field(0.105, ge=0.01, le=0.5, title="Shoulder to elbow (m)")
    forearm_m: float = Field(0.09, ge=0.01, le=0.5, title="Elbow to wrist (m)")
    hand_m: float = Field(0.17, ge=0.01, le=0.5, title="Wrist to fingertips (m)")

    @field_validator("lowest_deg")
    @classmethod
    def _six_angles(cls, text: str) -> str:
        _six(text)
        return text

    @field_validator("highest_deg")
    @classmethod
    def _above_the_lowest(cls, text: str, info: ValidationInfo) -> str:
        lowest = _six(info.data.get("lowest_deg", "0 " * len(JOINTS)))
        if any(low > high for low, high in zip(lowest, _six(text), strict=True)):
            raise ValueError("Give no joint a highest angle below its lowest")
        return text

    def ranges_deg(self) -> dict[str, tuple[float, float]]:
        ends = zip(_six(self.lowest_deg), _six(self.highest_deg), strict=True)
        return dict(zip(JOINTS, ends, strict=True))

    def lengths_m(self) -> list[float]:
        return [self.shoulder_m, self.upper_arm_m, self.forearm_m, self.hand_m]


def links_m(lengths_m: Sequence[float], angles: Angles) -> list[Point]:
    """The shoulder, the elbow, the wrist and the fingertips."""
    bearing = math.radians(angles["base"] - 90)
    out_m, up_m, lean = 0.0, lengths_m[0], 0.0
    points = [(0.0, 0.0, up_m)]
    for joint, length_m in zip(BENDING, lengths_m[1:], strict=True):
        lean += math.radians(90 - angles[joint])
        out_m, up_m = out_m + length_m * math.sin(lean), up_m + length_m * math.cos(lean)
        points.append((out_m * math.sin(bearing), -out_m * math.cos(bearing), up_m))
    return points


def clearance_m(lengths_m: Sequence[float], angles: Angles) -> float:
    """Above the table, of the lowest part that moves."""
    return min(up_m for _, _, up_m in links_m(lengths_m, angles)[1:])


def after(angles: Angles, motion: Motion, seconds: float) -> dict[str, float]:
    """With nothing in the way."""
    return {joint: angles[joint] + motion.get(SPEED[joint], 0.0) * seconds for joint in JOINTS}


def _axis(joint: str, more: Button, less: Button) -> Axis:
    limit = FASTEST_GRIPPER_DEG_S if joint == "gripper" else FASTEST_DEG_S
    return Axis(SPEED[joint], limit, more, less)


class ServoArm(Robot):
    """Its state is `describe()`, with `moving`.

    A servo reports nothing, so a real arm's angles are those that its servos were last given.
    """

    kind = "servo"
    axes = (
        _axis("base", Button("Left", "ArrowLeft"), Button("Right", "ArrowRight")),
        _axis("shoulder", Button("Shoulder up", "ArrowUp"), Button("Shoulder down", "ArrowDown")),
        _axis("elbow", Button("Elbow up", "KeyW"), Button("Elbow down", "KeyS")),
        _axis("wrist", Button("Wrist up", "KeyR"), Button("Wrist down", "KeyF")),
        _axis("roll", Button("Roll left", "KeyQ"), Button("Roll right", "KeyE")),
        _axis("gripper", Button("Open", "KeyO"), Button("Close", "KeyC")),
    )
    places = (
        Place(START, "Start", "Raised, so that the base can turn freely.", spare=True),
        *numbered_places("It turns there while raised, and then bends."),
    )
    Settings: ClassVar[type[ServoArmSettings]] = ServoArmSettings
    settings: ServoArmSettings

    oldest_angles_s: ClassVar[float] = 0.0  # the arm may have gone on for this long since

    _limit = ("", -math.inf)  # why the last motion was cut down, and when

    @abstractmethod
    def angles(self) -> Angles:
        """Now. Raises `DriverError` when they are no longer known."""

    def here(self) -> list[float]:
        angles = self.angles()
        return [round(angles[joint], 2) for joint in JOINTS]

    @property
    def _ahead_s(self) -> float:
        """From the known angles to the end of a command that is sent now."""
        return self.oldest_angles_s + COMMAND_LIFE_S

    def confine(self, motion: Motion) -> Motion:
        if not any(motion.values()):
            return {}
        angles, allowed = self.angles(), {}
        for joint, (low, high) in self.settings.ranges_deg().items():
            if speed := motion.get(SPEED[joint], 0.0):
                room_deg = max(high - angles[joint] if speed > 0 else angles[joint] - low, 0)
                most = room_deg / self._ahead_s
                if most < abs(speed) / 2:
                    self._limit = (f"The {joint} is at its limit", self.clock())
                allowed[SPEED[joint]] = math.copysign(min(abs(speed), most), speed)
        if self._crawls:
            allowed = self._crawl(allowed)
        share = self._share_above_table(angles, allowed)
        if share < 1:
            self._limit = ("At the table", self.clock())
        return allowed | {
            SPEED[one]: share * allowed[SPEED[one]] for one in BENDING if SPEED[one] in allowed
        }

    def checks(self) -> Sequence[Check]:
        if not self.real:
            return ()
        cure = (
            f"Until then the arm moves at {100 * CRAWL_M_S:g} cm/s at most. Seat the participant "
            f"more than {100 * sum(self.settings.lengths_m()[1:]):.0f} cm from its base."
        )
        label, clear = "Nobody is within the arm's reach", not self._crawls
        return [Check(REACH_CLEAR, label, clear, cure, required=False, confirm=NOBODY_IN_REACH)]

    def describe(self) -> State:
        angles, lengths_m = self.angles(), self.settings.lengths_m()
        reason, limited_s = self._limit
        return {
            "angles_deg": {joint: round(angles[joint], 2) for joint in JOINTS},
            "links_m": [[round(m, 4) for m in point] for point in links_m(lengths_m, angles)],
            "lengths_m": lengths_m,
            "ranges_deg": self.settings.ranges_deg(),
            "limit": reason if self.clock() - limited_s < LIMIT_SHOWN_S else "",
            "estimated": self.real,
            "taught": self.taught,
        }

    @property
    def _crawls(self) -> bool:
        """It senses nothing, so it cannot be taught where a head is."""
        return self.real and REACH_CLEAR not in self.confirmed

    def _crawl(self, motion: Motion) -> dict[str, float]:
        """Reckoned at full stretch, which holds in every pose. The gripper keeps its speed."""
        _, *links = self.settings.lengths_m()
        levers_m = {"base": sum(links)} | {one: sum(links[at:]) for at, one in enumerate(BENDING)}
        fastest_m_s = sum(
            math.radians(abs(motion.get(SPEED[one], 0.0))) * m for one, m in levers_m.items()
        )
        share = CRAWL_M_S / max(fastest_m_s, CRAWL_M_S)
        if share < 1:
            self._limit = ("Slow, since someone may be in reach", self.clock())
        return {
            axis: speed * (1 if axis == SPEED["gripper"] else share)
            for axis, speed in motion.items()
        }

    def _share_above_table(self, angles: Angles, motion: Motion) -> float:
        """An arm that is already too low may always rise."""

        def lowest_m(seconds: float) -> float:
            return clearance_m(self.settings.lengths_m(), after(angles, motion, seconds))

        floor_m = min(0.0, lowest_m(0))
        return next((one for one in _SHARES if lowest_m(one * self._ahead_s) >= floor_m), 0.0)
