"""Between a task and the supervisor, whether decisions come from a decoder or from keys."""

from collections import deque
from collections.abc import Callable, Iterable

from robots.base import Clock
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Decision, Scene, Task


class Conductor:
    def __init__(self, task: Task, supervisor: Supervisor, clock: Clock) -> None:
        self._task, self._supervisor, self._clock = task, supervisor, clock
        self._permit = supervisor.permit()
        self._scene = Scene()

    def conduct(self, decisions: Iterable[Decision]) -> None:
        """One turn. Decisions that come while the task may not move the robot are dropped."""
        task, supervisor, now_s = self._task, self._supervisor, self._clock()
        if task.scene != self._scene:
            self._scene = task.scene
            supervisor.arrange(task.scene.name)
        permit = supervisor.permit()
        if permit.cuts != self._permit.cuts:
            task.cut(now_s)
        elif permit.holds != self._permit.holds:
            task.hold(now_s)
        self._permit = permit
        if permit.granted:
            for decision in decisions:
                task.decide(decision, now_s)
            supervisor.decoded(task.advance(supervisor.robot_state(), now_s), permit)


class KeyLoop:
    """A reference run: a key stands in for each decision, under the same rules."""

    def __init__(
        self, task: Task, supervisor: Supervisor, clock: Clock, wait: Callable[[], object]
    ) -> None:
        self._conductor = Conductor(task, supervisor, clock)
        self._supervisor, self._clock, self._wait = supervisor, clock, wait
        self._pressed: deque[tuple[str, float]] = deque()

    def press(self, label: str) -> None:
        """Any thread."""
        self._pressed.append((label, self._clock()))

    def turn(self) -> None:
        self._wait()
        now_s = self._clock()
        # There is no EEG to be late, so the supervisor's limit on its age watches this loop.
        self._supervisor.eeg_decoded(now_s)
        pressed = [self._pressed.popleft() for _ in range(len(self._pressed))]
        decisions = [Decision(label, {}, time_s=at_s) for label, at_s in pressed]
        self._conductor.conduct([*decisions, Decision(probabilities={}, time_s=now_s)])
