"""Intents in, and their delayed effects out, for any stretch of time."""

import math
from bisect import bisect_left, bisect_right

import numpy as np

from decoding.protocols.actions import CURSORS
from decoding.recording import REST
from decoding.simulation import parameters as p
from decoding.simulation.chance import Floats, generator
from decoding.simulation.intent import Intent
from decoding.simulation.person import Person
from decoding.simulation.responses import STEER, Drives, Look, Response, respond
from decoding.simulation.shapes import fall
from decoding.simulation.variants import QUICK_LOOK_S


class Behaviour:
    def __init__(self, person: Person, quick_looks: bool = False) -> None:
        self._person, self._quick_looks = person, quick_looks
        self._action = REST
        self._changes = 0
        self._responses = [Response(start_s=-math.inf)]  # in order; each ends as the next starts
        self._hand = _Hand()

    def intend(self, intent: Intent, now_s: float) -> None:
        """`now_s` never goes back. The action that is already under way just goes on."""
        steers = intent.action in CURSORS or (intent.action == REST and intent.velocity is not None)
        action = STEER if steers else intent.action
        if action != self._action:
            self._action = action
            self._changes += 1
            rng = generator("response", *self._person.key, self._changes)
            last, response = self._responses[-1], respond(action, now_s, self._person, rng)
            if self._quick_looks and isinstance(response, Look):
                response.longest_s = rng.uniform(*QUICK_LOOK_S)
            last.end_s = response.start_s = max(response.start_s, last.start_s)
            self._responses.append(response)
        delay_s = p.TRACKING_DELAY_S * self._person.slowness
        self._hand.aim(intent.velocity or (0.0, 0.0), now_s + delay_s)

    @property
    def acting_from_s(self) -> float:
        return max(self._responses[-1].start_s, 0.0)

    def forget(self, before_s: float) -> None:
        """Keeps memory flat when nothing earlier will be asked for again."""
        del self._responses[: self._first_showing(before_s)]
        self._hand.forget(before_s)

    def _first_showing(self, time_s: float) -> int:
        return bisect_left(self._responses, time_s - Look.trace_s, key=lambda one: one.end_s)

    def drives(self, times_s: Floats) -> Drives:
        drives = Drives(self._person, len(times_s))
        for response in self._responses[self._first_showing(times_s[0]) :]:
            if response.start_s >= times_s[-1]:
                break
            gone_s = response.end_s + response.trace_s
            if gone_s > times_s[0]:
                # Cut at the same sample whatever the chunk, by making later times long ago.
                response.add_to(drives, np.where(times_s < gone_s, times_s, gone_s + 1e4))
        velocity = self._hand.velocity(times_s)
        if velocity is not None:
            drives.velocity[[0, 2]] += velocity
            drives.depth += p.ARM_TUNING * self._person.preferred[:, [0, 2]] @ velocity
        return drives


class _Hand:
    """The imagined hand's velocity, (right, up), which eases towards each new aim."""

    def __init__(self) -> None:
        self._times_s = [-math.inf]
        self._aims = [(0j, 0j)]  # each aim, and how far off it the hand was at that time

    def aim(self, velocity: tuple[float, ...], time_s: float) -> None:
        eased = math.hypot(1, *(part / p.FASTEST for part in velocity))
        aim = complex(velocity[0] / eased, velocity[1] / eased)
        last, off = self._aims[-1]
        if aim != last:
            now = last + off * math.exp((self._times_s[-1] - time_s) / p.TRACKING_SMOOTHING_S)
            self._times_s.append(time_s)
            self._aims.append((aim, now - aim))

    def forget(self, before_s: float) -> None:
        first = bisect_right(self._times_s, before_s) - 1
        del self._times_s[:first], self._aims[:first]

    def velocity(self, times_s: Floats) -> Floats | None:
        """None while the hand has never moved."""
        first = bisect_right(self._times_s, times_s[0]) - 1
        last = bisect_right(self._times_s, times_s[-1])
        if self._aims[first:last] == [(0j, 0j)]:
            return None
        starts_s = np.array(self._times_s[first:last])
        which = np.searchsorted(starts_s, times_s, side="right") - 1
        aim, off = np.array(self._aims[first:last])[which].T
        velocity = aim + off * fall(times_s - starts_s[which], p.TRACKING_SMOOTHING_S)
        return np.array([velocity.real, velocity.imag])
