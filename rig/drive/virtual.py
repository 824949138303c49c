"""The control loop on a virtual clock: a participant and a simulator, faster than real time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from common.errors import InputError
from common.overrides import Overrides
from decoding.card import Card
from decoding.model import Model
from decoding.rehearsal.participant import RehearsedParticipant
from decoding.simulation import DEFAULT_SKILL, Participant
from decoding.simulation.variants import USUAL
from decoding.step import StepStream
from rig.drive.intents import Intents
from rig.drive.loop import ControlLoop
from rig.sources.base import Chunk, SourceInfo
from robots.base import Robot
from robots.catalogue import ROBOTS, TASKS, simulator_named
from robots.safety.control import Person
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Briefing, Task

TURN_S = 0.05
USUAL_ATTEMPTS = 10  # of a task that does not end by itself
FIRST_REST_S = 6.0  # as before an operator arms: a decoder takes the level of rest from it
OPERATOR = Person("virtual", "the virtual operator")


class VirtualClock:
    def __init__(self) -> None:
        self.now_s = 0.0

    def __call__(self) -> float:
        return self.now_s


class ParticipantSource:
    """Each pull moves the clock on by `turn_s`, and gives the samples of that time."""

    def __init__(
        self,
        participant: Participant | RehearsedParticipant,
        info: SourceInfo,
        clock: VirtualClock,
    ) -> None:
        self.info, self.turn_s = info, TURN_S
        self._participant, self._clock = participant, clock
        self._sent = 0

    def pull(self, timeout_s: float) -> list[Chunk]:
        count = max(1, round(self.turn_s * self.info.rate_hz))
        times_s = (self._sent + 1 + np.arange(count)) / self.info.rate_hz
        self._sent += count
        self._clock.now_s = float(times_s[-1])
        return [Chunk(self._participant.generate(count), np.empty((0, count), np.float32), times_s)]


def run_task(
    source: ParticipantSource,
    model: Model,
    task: Task,
    robot: Robot,
    attempts: int,
    follow: Callable[[], None],
    stream: StepStream | None = None,
    rest_s: float = 0.0,
) -> None:
    """Arm after `rest_s`. Run until the task has made `attempts`, with `follow` after each turn."""
    supervisor = Supervisor(robot, robot.clock)
    loop = ControlLoop(source, model, task, supervisor, robot.clock, stream=stream)
    loop.turn()
    while robot.clock() < rest_s:
        loop.turn()
    supervisor.take_control(OPERATOR)
    supervisor.arm(OPERATOR, decoding=True)
    while len(task.attempts) < attempts and not task.finished:
        asked = task.prompt
        supervisor.heartbeat(OPERATOR)
        loop.turn()
        if supervisor.state != "armed":
            raise InputError(f"The run was stopped. {supervisor.reason}")
        if task.prompt and task.prompt == asked:
            raise InputError(f"The task needs an operator. {task.prompt.text}")
        follow()


def drive(
    source: ParticipantSource,
    participant: Participant,
    model: Model,
    task: Task,
    robot: Robot,
    attempts: int,
    on_attempt: Callable[[int], None] = lambda count: None,
) -> None:
    """With a simulated participant. The attempts are in `task.attempts`."""
    intents = Intents(model.card)
    intent, made = None, 0

    def follow() -> None:
        nonlocal intent, made
        if (wanted := intents.of(task.goal)) != intent:
            participant.intend(intent := wanted)
        if len(task.attempts) > made:
            on_attempt(made := len(task.attempts))

    steered = task.self_paced and task.holds_commands
    run_task(source, model, task, robot, attempts, follow, rest_s=FIRST_REST_S * steered)


@dataclass(frozen=True)
class SimulatedSubject:
    """A simulated person on one day, with the headset that they wear."""

    montage: tuple[str, ...]
    rate_hz: float
    seed: int = 0
    skill: float = DEFAULT_SKILL
    session: int = 1
    variant: str = USUAL

    @classmethod
    def behind(cls, card: Card) -> "SimulatedSubject":
        """The first person that a model learnt from, on a day that it has not seen."""
        recordings = card["recordings"]
        made = [(how, one["rate_hz"]) for one in recordings if (how := one.get("simulation"))]
        if not made:
            return cls(tuple(card["channels"]), recordings[0]["rate_hz"])
        first, rate_hz = made[0]
        day = 1 + max(how["session"] for how, _ in made)
        return cls(
            tuple(first["montage"]),
            rate_hz,
            first["seed"],
            first["skill"],
            day,
            first.get("variant", USUAL),
        )


def model_for_task(task_type: type[Task], model: Model, recentre: bool | None = None) -> Model:
    if model.overrides.recentre is None:
        return model
    return model.with_overrides(Overrides(recentre=task_type.recentring(recentre)))


def simulate(
    task_name: str,
    model: Model,
    subject: SimulatedSubject,
    *,
    attempts: int | None = None,
    settings: Mapping[str, Any] | None = None,
    robot: str | None = None,
    report: Callable[[float], None] = lambda fraction: None,
) -> Task:
    """The task, after `subject` has done it on its simulator."""
    task_type = TASKS.get(task_name)
    seed = 1_000_003 * subject.seed + subject.session
    briefing = Briefing.of(model.card, seed=seed, attempts=attempts)
    task = task_type(task_type.Settings.parse(settings or {}), briefing)
    task.prepare()
    clock = VirtualClock()
    robot_type = ROBOTS.get(simulator_named(task_type, robot))
    driver = robot_type(robot_type.Settings(), clock)
    participant = Participant(
        subject.montage,
        subject.rate_hz,
        skill=subject.skill,
        seed=subject.seed,
        session=subject.session,
        variant=subject.variant,
    )
    info = SourceInfo("Simulated participant", subject.rate_hz, subject.montage, simulated=True)
    count = attempts or task.planned or USUAL_ATTEMPTS
    source = ParticipantSource(participant, info, clock)
    drive(source, participant, model, task, driver, count, lambda made: report(made / count))
    return task
