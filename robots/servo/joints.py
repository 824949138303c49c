"""Turning the servos to given angles, as a part of a task's script."""

from robots.base import State
from robots.servo.robot import SPEED, Angles
from robots.tasks.scripted import Blocked, Script, Scripted, Stall

SETTLING_S = 0.3  # slow enough not to overshoot on angles that arrive ten times a second
THERE_DEG = 0.2


def off_deg(robot: State, wanted: Angles) -> float:
    return float(max(abs(to - robot["angles_deg"][one]) for one, to in wanted.items()))


def move_joints(task: Scripted, wanted: Angles, speed_deg_s: float) -> Script[None]:
    """The joints arrive together. The gripper has twice the speed."""
    speed, stall = speed_deg_s * (2 if "gripper" in wanted else 1), Stall(THERE_DEG / 2)
    while (left_deg := off_deg(task.robot, wanted)) > THERE_DEG:
        if stall.after(left_deg, task.turn_s):
            why = task.robot["limit"] or "It does not follow its commands"
            raise Blocked(why[0].lower() + why[1:])
        seconds, now = max(left_deg / speed, SETTLING_S), task.robot["angles_deg"]
        yield {SPEED[one]: round((to - now[one]) / seconds, 2) for one, to in wanted.items()}
