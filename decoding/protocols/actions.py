"""The symbols that a protocol can show and the actions that it can ask for, and what each needs."""

from typing import Literal, NamedTuple, get_args

Symbol = Literal[
    "left", "right", "up", "down", "forward", "backward", "rest",
    "rotate_0", "rotate_90", "rotate_180",
    "clench", "look_left", "look_right", "look_down",
    "cursor_x", "cursor_y",
]  # fmt: skip
Gesture = Literal["clench", "look_left", "look_right", "look_down"]  # of the jaw or the eyes
# `left` and `right` are the hands; `reach_left` and `reach_right` are directions of the right arm.
Action = Literal[
    "rest", "left", "right", "imagine_left", "imagine_right",
    "reach_left", "reach_right", "forward", "backward", "up", "down",
    "rotate_90", "rotate_180",
    Gesture,
    "cursor_x", "cursor_y",
]  # fmt: skip
ACTIONS: tuple[str, ...] = get_args(Action)
GESTURES: tuple[str, ...] = get_args(Gesture)


class Cursor(NamedTuple):
    """A symbol that moves along a line. The action of the same name follows it."""

    target: str  # the channel in which its velocity is recorded
    direction: tuple[float, float]  # of a positive velocity: (right, up)

    def velocity(self, speed: float) -> tuple[float, float]:
        return speed * self.direction[0], speed * self.direction[1]


CURSORS = {"cursor_x": Cursor("vel_x", (1, 0)), "cursor_y": Cursor("vel_y", (0, 1))}
