"""What a simulated arm and a real one share: axes, places, limits and the form of their state."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from robots.arm import confinement
from robots.arm.chain import Posture
from robots.arm.confinement import CRAWL_M_S, NOBODY_IN_REACH, REACH_CLEAR, ArmSettings, Limit
from robots.arm.motion import AXES, FASTEST_DEG_S, FASTEST_M_S, GRIP, TO_START, towards, twist_of
from robots.arm.poses import Array, Pose
from robots.base import START, Check, Motion, Place, Robot, State, numbered_places

MOUTH = "mouth"
OBJECTS = {"left": "cup", "forward": "glass", "right": "bottle", "up": "ball"}
OPEN, CLOSED = 0.04, 0.9  # of the fingers' travel
LEAST_SHARE = 0.02
LIMIT_SHOWN_S = 1.0


@dataclass(frozen=True)
class Sensed:
    posture: Posture
    hand: Pose
    grip: float  # from 0, open, to 1
    holding: bool


class Arm(Robot):
    kind = "arm"
    axes = AXES
    places = (
        Place(START, "Start", "Where each reach begins, with the hand level."),
        *(
            Place(way, f"{way.capitalize()}: {thing}", f"With the open fingers round the {thing}.")
            for way, thing in OBJECTS.items()
        ),
        Place(MOUTH, "Mouth", "Where the lips will be. Taught anew in each run.", kept=False),
        *numbered_places("With a clear, straight way from the start.", first=len(OBJECTS) + 1),
    )
    Settings: ClassVar[type[ArmSettings]] = ArmSettings
    settings: ArmSettings
    home: ClassVar[Pose]  # the start, until one is taught

    _limit = ("", -math.inf)  # why the last motion was cut down, and when

    @abstractmethod
    def sense(self) -> Sensed: ...

    def here(self) -> list[float]:
        return self.sense().hand.listed()

    def confine(self, motion: Motion) -> Motion:
        fingers = {GRIP: motion[GRIP]} if motion.get(GRIP) else {}
        wanted = {name: speed for name, speed in motion.items() if speed and name != GRIP}
        if not wanted:
            return fingers
        sensed = self.sense()
        if (share := wanted.pop(TO_START, 0.0)) > 0:
            # Real fingers may have closed on something without our seeing them stall.
            if sensed.holding or (self.real and OPEN < sensed.grip < CLOSED):
                why = "It holds something" if sensed.holding else "It may hold something"
                self._limit = (f"{why}, so it is not sent to the start", self.clock())
                return fingers
            start = Pose.of(self.taught[START]) if START in self.taught else self.home
            wanted = dict(towards(sensed.hand, start, share * FASTEST_M_S, share * FASTEST_DEG_S))
        share, reason = min(self._limits(sensed, twist_of(wanted, sensed.hand)))
        if share < 0.9:
            self._limit = (reason, self.clock())
        if share < LEAST_SHARE:
            return fingers
        return {name: speed * float(share) for name, speed in wanted.items()} | fingers

    def checks(self) -> Sequence[Check]:
        if not self.real:
            return ()
        # A task that brings something to the mouth has somebody in reach.
        offered = "" if MOUTH in self.expected else NOBODY_IN_REACH
        label = "The mouth is taught" + ", or nobody is in reach" * bool(offered)
        cure = (
            f"Until then the arm moves at {100 * CRAWL_M_S:g} cm/s at most. With the participant "
            "leaning away, drive the hand to where their lips will be, and teach “Mouth”."
        )
        return [Check(REACH_CLEAR, label, not self._crawls, cure, required=False, confirm=offered)]

    def describe(self) -> State:
        sensed = self.sense()
        reason, limited_s = self._limit
        return {
            "hand": sensed.hand.listed(),
            "joints_deg": [round(math.degrees(one), 2) for one in sensed.posture.angles_rad],
            "links_m": sensed.posture.origins_m.round(4).tolist(),
            "grip": round(sensed.grip, 3),
            "holding": sensed.holding,
            "limit": reason if self.clock() - limited_s < LIMIT_SHOWN_S else "",
            "taught": self.taught,
            "table_m": self.settings.table_m,
            "workspace_m": self.settings.workspace_m(),
            "stand_off_m": self.settings.stand_off_m,
            "near_mouth_m": confinement.NEAR_MOUTH_M,
        }

    @property
    def _crawls(self) -> bool:
        """While a head may be anywhere."""
        may_be_near = MOUTH in self.expected or (self.real and REACH_CLEAR not in self.confirmed)
        return may_be_near and MOUTH not in self.taught

    def _limits(self, sensed: Sensed, twist: Array) -> Iterator[Limit]:
        yield from confinement.workspace_limits(sensed.hand, twist, self.settings)
        posture, stand_off_m = sensed.posture, self.settings.stand_off_m
        step_rad = posture.joint_speeds(twist) * confinement.MOMENT_S
        soon = posture.chain.at(posture.angles_rad + step_rad)
        yield from confinement.joint_limits(posture, soon)
        if MOUTH in self.taught:
            mouth = Pose.of(self.taught[MOUTH])
            yield from confinement.mouth_limits(sensed.hand, twist, mouth, stand_off_m)
            yield from confinement.link_limits(posture, soon, mouth, stand_off_m)
        elif self._crawls:
            links, _ = min(confinement.link_limits(posture, soon, None, stand_off_m))
            yield min(confinement.crawl(twist), links), "Slow, until the mouth is taught"
