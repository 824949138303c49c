"""The robots and tasks that a run can choose from."""

from common.errors import InputError
from common.registry import Registry
from robots.base import Robot
from robots.tasks.base import Task

ROBOTS: Registry[type[Robot]] = Registry(
    "robot",
    {
        "car": "robots.car.simulator:SimulatedCar",
        "car-pi": "robots.car.driver:PiCar",
        "jaco": "robots.jaco.simulator:SimulatedJaco",
        "jaco-ros": "robots.jaco.driver:RosJaco",
        "screen": "robots.cursor.robot:Screen",
        "servo": "robots.servo.simulator:SimulatedServoArm",
        "servo-arm-pi": "robots.servo.driver:PiServoArm",
    },
    required=("title", "kind", "axes", "state_keys"),
)

TASKS: Registry[type[Task]] = Registry(
    "task",
    {
        # A model is offered the first task that it fits, so the least particular comes last.
        "reach-grasp": "robots.jaco.tasks.reach_grasp:ReachGrasp",
        "drink": "robots.jaco.tasks.drink:Drink",
        "pour": "robots.jaco.tasks.pour:Pour",
        "course": "robots.car.tasks.course:Course",
        "commands": "robots.car.tasks.commands:Commands",
        "steer": "robots.car.tasks.steer:Steer",
        "targets": "robots.cursor.tasks.targets:Targets",
        "sequence": "robots.servo.tasks.sequence:MoveBlock",
        "profiles": "robots.jaco.tasks.profiles:RecordProfiles",
        "choose": "robots.choosing.task:Choose",
    },
    required=("title", "summary", "robot_kind", "misfit"),
)

DEFAULT_DRIVE = {"robot": "car", "task": "steer"}  # what a new study plan proposes


def tasks_by_robot(*, keys_only_too: bool = False) -> dict[str, list[str]]:
    """The pairs that can work, which are the only ones that are offered."""
    tasks = [task for task in TASKS.names() if keys_only_too or not TASKS.get(task).keys_only]
    return {
        robot: [task for task in tasks if not TASKS.get(task).misfit(ROBOTS.get(robot))]
        for robot in ROBOTS.names()
    }


def simulator_for(task: type[Task]) -> str:
    """The first that fits, and for a task that runs on several kinds, the first of its own."""
    for name in sorted(ROBOTS.names(), key=lambda one: ROBOTS.get(one).kind != task.robot_kind):
        if not (ROBOTS.get(name).real or task.misfit(ROBOTS.get(name))):
            return name
    raise InputError(f"No simulator is installed for “{task.title}”. Run it on its robot.")


def simulator_named(task_type: type[Task], name: str | None) -> str:
    """The one that is asked for, if it will do, or else the task's usual one."""
    if name is None:
        return simulator_for(task_type)
    if ROBOTS.get(name).real:
        raise InputError(
            f"“{ROBOTS.get(name).title}” is a real robot, which only live EEG may move. Choose a "
            f"simulator, such as {simulator_for(task_type)}."
        )
    if misfit := task_type.misfit(ROBOTS.get(name)):
        raise InputError(misfit)
    return name
