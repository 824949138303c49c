"""A cursor task that also moves the servo arm, and brings it back from wherever it was stopped."""

import math
from typing import Any

from pydantic import Field

from robots.base import State
from robots.cursor.tasks.base import CursorTask
from robots.servo.joints import move_joints, off_deg
from robots.servo.moves import HELD, LOST, PLACES, Poses, Situation
from robots.servo.robot import FASTEST_DEG_S, SPEED, Angles, clearance_m, links_m
from robots.servo.simulator import CATCH_M
from robots.tasks.base import Briefing, Goal, Scene
from robots.tasks.scripted import Blocked, Script

NEAR_DEG = 1.0  # no reason to ask an operator for a move
SHOW = "Show where"


class ServoTaskSettings(Poses):
    speed_deg_s: float = Field(
        50.0,
        ge=5,
        le=FASTEST_DEG_S,
        title="The servos' speed (°/s)",
        description="The gripper's is twice this.",
    )


class ServoTask(CursorTask):
    robot_kind = "servo"
    needs_axes = tuple(SPEED.values())
    needs_state = ("angles_deg", "ranges_deg", "lengths_m", "limit")

    def __init__(self, settings: Any, briefing: Briefing) -> None:
        super().__init__(settings, briefing)
        self.poses: ServoTaskSettings = settings
        self.scene = Scene(settings.model_dump_json(include=set(Poses.model_fields)))

    def problem(self, robot: State) -> str | None:
        if "angles_deg" not in robot:
            return "The arm has not said where it is. Wait a moment."
        for place in PLACES:
            for down in (False, True):
                angles = self.poses.angles(Situation(place, down, closed=down))
                for joint, (low, high) in robot["ranges_deg"].items():
                    if not low <= angles[joint] <= high:
                        return (
                            f"The task turns the {joint} to {angles[joint]:g}°, outside the "
                            f"robot's {low:g}° to {high:g}°. Change either's settings."
                        )
                if (clear_m := clearance_m(robot["lengths_m"], angles)) < 0:
                    return (
                        f"A pose reaches {-100 * clear_m:.1f} cm into the table. Change the task's "
                        "angles, or the robot's lengths."
                    )
        return None

    def spots_m(self, robot: State) -> dict[str, list[float]]:
        """Where the fingertips come down, at each of the base's places."""
        bent = {place: self.poses.angles(Situation(place, down=True)) for place in PLACES}
        return {place: list(links_m(robot["lengths_m"], bent[place])[-1]) for place in PLACES}

    def sensed_block(self) -> str | None:
        """As in a `Situation`. None on hardware, where nothing senses it."""
        if not (block := self.robot.get("block")):
            return None
        if block["held"] or block["fallen"]:
            return HELD if block["held"] else LOST
        spots = self.spots_m(self.robot).items()
        return next((one for one, at in spots if math.dist(at, block["at_m"]) <= CATCH_M), LOST)

    def move_to(self, then: Situation) -> Script[None]:
        """It rises before it turns, and bends down before the gripper works."""
        angles = self.poses.angles(then)
        yield from self._move(self.poses.bend(down=then.down))
        yield from self._move({joint: angles[joint] for joint in ("base", "roll")})
        yield from self._move({"gripper": angles["gripper"]})

    def get_ready(self, start: str) -> Script[None]:
        """Empty the gripper where it is, go to the start, and have the block put at the left."""
        self.clear()
        self.goal, real = Goal(text="The arm is getting ready"), self.briefing.real
        if problem := self.problem(self.robot):
            raise Blocked(problem)
        if self.sensed_block() == HELD:
            yield from self._move(self.poses.bend(down=True))
        opened = {"gripper": self.poses.open_deg}
        emptying = "Take whatever is in the gripper. Then hold to open it."
        with self.held(emptying, when=real and self._off_deg(opened) > NEAR_DEG):
            yield from self._move(opened)
        while True:
            away = self._off_deg(self.poses.angles(Situation())) > NEAR_DEG
            with self.held("Hold to bring the arm to the start.", when=real and away):
                yield from self.move_to(Situation())
            if not real:
                break
            self.goal = Goal(text="Relax")
            if (yield from self.ask("Stand the block at the left.", start, SHOW)) == start:
                return
            with self.held("Hold to reach for the block's place."):
                yield from self.move_to(Situation("left"))
                yield from self.move_to(Situation("left", down=True))
            yield from self.ask(
                "Stand the block between the fingers, and take your hand away.", "Done"
            )
        self.scene = Scene(self.scene.name, self.scene.serial + 1)
        yield {}

    def _off_deg(self, wanted: Angles) -> float:
        return off_deg(self.robot, wanted)

    def _move(self, wanted: Angles) -> Script[None]:
        try:
            yield from move_joints(self, wanted, self.poses.speed_deg_s)
        except Blocked as why:
            raise Blocked(f"{str(why)[0].upper()}{str(why)[1:]}. Drive it clear by hand.") from None
