"""From a clench's start until the simulated car stands, through the rig's own loop."""

from collections.abc import Sequence

import numpy as np

from decoding.model import Model
from decoding.recording import Recording
from rig.drive.loop import ControlLoop
from rig.drive.virtual import OPERATOR, VirtualClock
from rig.sources.base import Chunk, SourceInfo
from robots.car.simulator import SimulatedCar
from robots.car.tasks.course import Course
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Briefing

CHUNK_S = 0.02
SET_OFF_S, LATEST_S = 0.1, 1.0  # before and after a clench's start


class _Played:
    def __init__(self, recording: Recording, clock: VirtualClock) -> None:
        self.info = SourceInfo(recording.name, recording.rate_hz, recording.eeg_channels)
        self._samples, self._clock, self._sent = recording.read(), clock, 0

    def pull(self, timeout_s: float) -> list[Chunk]:
        first, self._sent = self._sent, self._sent + round(CHUNK_S * self.info.rate_hz)
        self._clock.now_s = self._sent / self.info.rate_hz
        eeg = self._samples[:, first : self._sent]
        times_s = (first + 1 + np.arange(eeg.shape[1])) / self.info.rate_hz
        return [Chunk(eeg, eeg[:0], times_s)] if eeg.size else []

    def close(self) -> None:
        pass


def halts_s(model: Model, recording: Recording, starts_s: Sequence[float]) -> list[float | None]:
    """The car is sent forward just before each. None: it drove on. 0: it was standing already."""
    clock = VirtualClock()
    car = SimulatedCar(SimulatedCar.Settings(), clock)
    task = Course(Course.Settings.parse({}), Briefing.of(model.card, open_loop=True))
    supervisor = Supervisor(car, clock)
    loop = ControlLoop(_Played(recording, clock), model, task, supervisor, clock)
    loop.turn()
    supervisor.take_control(OPERATOR)
    supervisor.arm(OPERATOR, decoding=True)

    def run_until(time_s: float, *, or_standing: bool = False) -> None:
        while clock() < time_s and not (or_standing and not car.state()["moving"]):
            supervisor.heartbeat(OPERATOR)
            loop.turn()

    found: list[float | None] = []
    for start_s in sorted(starts_s):
        run_until(start_s - SET_OFF_S)
        car.arrange("course")  # clear of any obstacle
        task.heard.append(("look_down", clock()))
        run_until(start_s)
        drove = car.state()["moving"]
        run_until(start_s + LATEST_S, or_standing=True)
        found.append(None if car.state()["moving"] else round(clock() - start_s, 3) * drove)
    return found
