"""Between a task and the supervisor, whether decisions come from a decoder or from keys."""

from collections.abc import Iterable

from robots.base import Clock
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Decision, Scene, Task
from robots.tasks.scripted import Scripted


class TaskRunner:
    def __init__(self, task: Task, supervisor: Supervisor, clock: Clock) -> None:
        self._task, self._supervisor, self._clock = task, supervisor, clock
        self._permit = supervisor.permit()
        self._scene = Scene()

    def turn(self, decisions: Iterable[Decision]) -> None:
        """Decisions that come while the task may not move the robot are dropped."""
        task, supervisor, now_s = self._task, self._supervisor, self._clock()
        if task.scene != self._scene:
            self._scene = task.scene
            supervisor.arrange(task.scene.name)
        permit = supervisor.permit()
        if permit.cuts != self._permit.cuts:
            task.cut(now_s)
        elif permit.holds != self._permit.holds:
            task.hold(now_s)
        elif permit.waits != self._permit.waits:
            (task.late if isinstance(task, Scripted) else task.hold)(now_s)
        self._permit = permit
        if permit.granted:
            for decision in decisions:
                task.decide(decision, now_s)
            supervisor.decoded(task.advance(supervisor.robot_state(), now_s), permit)
