"""What each action does to the brain, the eyes and the jaw, from its start to after its end."""

import math
from dataclasses import dataclass

import numpy as np

from decoding.simulation import parameters as p
from decoding.simulation.chance import Floats, factor, tilted
from decoding.simulation.person import MOTOR_BANDS, Person
from decoding.simulation.shapes import bump, fall, gaze_step, rise, swell

STEER = "steer"  # both cursor actions, and any intent with a velocity
_RIGHT, _LEFT = 0, 1  # in HAND_SITES
HANDS = {"left": _LEFT, "imagine_left": _LEFT, "right": _RIGHT, "imagine_right": _RIGHT}
REACHES = {
    "reach_left": (-1, 0, 0),
    "reach_right": (1, 0, 0),
    "forward": (0, 1, 0),
    "backward": (0, -1, 0),
    "up": (0, 0, 1),
    "down": (0, 0, -1),
}
LOOKS = {"look_left": (-1, 0), "look_right": (1, 0), "look_down": (0, -1)}


class Drives:
    """The sum of the responses, as rows × samples. The brain's are at a skill of 1."""

    def __init__(self, person: Person, n: int) -> None:
        self.depth = np.zeros((len(person.motor_bands), n))
        self.movement = np.zeros((3, n))  # itself, at the right hand's site, at the left's
        self.velocity = np.zeros((3, n))  # right, forward, up
        self.gaze_deg = np.zeros((2, n))  # right, up
        self.clench = np.zeros((2, n))  # left, right


@dataclass
class Response:
    """Of `rest`: none."""

    start_s: float
    end_s: float = math.inf
    trace_s = 0.0  # how long after its end it still shows

    def add_to(self, drives: Drives, times_s: Floats) -> None:
        """Only `times_s` from `start_s` to `trace_s` after `end_s` are given."""

    def _level(self, times_s: Floats, rise_s: float, fall_s: float) -> Floats:
        held_s = np.minimum(times_s, self.end_s) - self.start_s
        return rise(held_s, rise_s) * fall(times_s - self.end_s, fall_s)


class Movement(Response):
    trace_s = 6.0

    def __init__(
        self, start_s: float, action: str, person: Person, rng: np.random.Generator
    ) -> None:
        super().__init__(start_s)
        effort = factor(rng, p.EFFORT_SPREAD)
        size = p.IMAGINED_SHARE if action.startswith("imagine_") else 1.0
        size *= p.FOREARM_EFFORT.get(action, 1.0)
        opposite = np.eye(len(p.HAND_SITES))[HANDS.get(action, _RIGHT)]
        arm = np.full(len(p.ARM_SITES), 0.0 if action in HANDS else size * p.ARM_DEPTH)
        if action in p.FOREARM_EFFORT:
            arm += p.FOREARM_TUNING * person.forearm_pattern[action]
        mu, beta = (
            np.append(size * p.HAND_DEPTH * np.maximum(opposite, p.SAME_SIDE_SHARE[band]), arm)
            for band in MOTOR_BANDS
        )
        direction = np.array(REACHES.get(action, (0, 0, 0)))
        self._depth = effort * (np.append(mu, beta) + p.ARM_TUNING * person.preferred @ direction)
        self._rebound = effort * p.REBOUND * np.append(np.zeros_like(mu), beta)
        self._movement = effort * size * np.append(1, opposite)
        self._velocity = effort * p.REACH_SPEED * direction

    def add_to(self, drives: Drives, times_s: Floats) -> None:
        since_s = times_s - self.start_s
        level = self._level(times_s, p.WEAKEN_S, p.RECOVER_S)
        drives.depth += self._depth[:, None] * level
        if times_s[-1] > self.end_s:
            # A movement that was given up at once has little to rebound from.
            earned = -math.expm1((self.start_s - self.end_s) / p.REBOUND_PEAK_S / 2)
            rebound = earned * swell(times_s - self.end_s, p.REBOUND_PEAK_S)
            drives.depth -= self._rebound[:, None] * rebound
        held = p.MOVEMENT_HELD_SHARE
        wave = level * (held + (1 - held) * swell(since_s, p.MOVEMENT_PEAK_S))
        drives.movement += self._movement[:, None] * wave
        if self._velocity.any():
            drives.velocity += self._velocity[:, None] * (level * bump(since_s / p.REACH_S % 1))


class Look(Response):
    trace_s = 25.0
    longest_s = math.inf

    def __init__(self, start_s: float, action: str, rng: np.random.Generator) -> None:
        super().__init__(start_s)
        direction = tilted(rng, np.array(LOOKS[action], dtype=float), p.LOOK_SPREAD)
        self._degrees = p.LOOK_DEGREES * factor(rng, p.LOOK_SPREAD) * direction

    def add_to(self, drives: Drives, times_s: Floats) -> None:
        back_s = min(self.end_s, self.start_s + self.longest_s)
        away = gaze_step(times_s - self.start_s) - gaze_step(times_s - back_s)
        drives.gaze_deg += self._degrees[:, None] * away


class Clench(Response):
    trace_s = 1.0

    def __init__(self, start_s: float, person: Person, rng: np.random.Generator) -> None:
        super().__init__(start_s)
        self._sides = np.full(2, factor(rng, p.CLENCH_SPREAD))
        if rng.random() < p.ONE_SIDED_SHARE:
            self._sides[1 - person.favoured_side] *= p.ONE_SIDED_OTHER

    def add_to(self, drives: Drives, times_s: Floats) -> None:
        level = self._level(times_s, p.CLENCH_RISE_S, 2 * p.CLENCH_RISE_S)
        drives.clench += self._sides[:, None] * level


def respond(action: str, now_s: float, person: Person, rng: np.random.Generator) -> Response:
    """The response to an action that is intended at `now_s`."""
    median_s = p.GAZE_REACTION_S if action in LOOKS else p.REACTION_S
    start_s = now_s + median_s * person.slowness * factor(rng, p.REACTION_SPREAD)
    if action in LOOKS:
        return Look(start_s, action, rng)
    if action == "clench":
        return Clench(start_s, person, rng)
    if action in (*HANDS, *REACHES, *p.FOREARM_EFFORT, STEER):
        return Movement(start_s, action, person, rng)
    return Response(start_s)
