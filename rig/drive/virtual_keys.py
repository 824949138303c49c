"""A task that runs on keys, with its simulator behind the supervisor, on a virtual clock."""

from collections.abc import Mapping
from typing import Any

from common.errors import InputError
from rig.drive.task_runner import TaskRunner
from rig.drive.virtual import OPERATOR, TURN_S, VirtualClock
from robots.catalogue import ROBOTS, TASKS, simulator_for
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Briefing, Decision, Task


def press_until_finished(task_name: str, key: str, settings: Mapping[str, Any]) -> Task:
    task_type, clock = TASKS.get(task_name), VirtualClock()
    task = task_type(task_type.Settings.parse(settings), Briefing(keys=True))
    robot_type = ROBOTS.get(simulator_for(task_type))
    supervisor = Supervisor(robot_type(robot_type.Settings(), clock), clock)
    runner = TaskRunner(task, supervisor, clock)
    supervisor.eeg_decoded(clock())
    supervisor.take_control(OPERATOR)
    supervisor.arm(OPERATOR, decoding=True)
    while not task.finished:
        clock.now_s += TURN_S
        supervisor.heartbeat(OPERATOR)
        supervisor.eeg_decoded(clock())
        runner.turn([Decision(key, {}, time_s=clock())])
        supervisor.tick()
        if supervisor.state != "armed":
            raise InputError(f"The run was stopped. {supervisor.reason}")
        if task.prompt:
            raise InputError(task.prompt.text)
    return task
