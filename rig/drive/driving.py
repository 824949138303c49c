"""A live run that moves a robot."""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from common.overrides import Overrides
from decoding.model import Model
from decoding.step import Step
from rig.drive.intents import Intents
from rig.drive.loop import TURN_S, ControlLoop
from rig.drive.places import KeptPlaces
from rig.drive.task_record import TaskRecord
from rig.drive.task_runner import KeyLoop
from rig.live.acquisition import Acquisition
from rig.live.activity import Activity, as_person
from rig.messages import Command, DrivePlan, ReplaySource, StreamSource
from robots.base import Check, Robot
from robots.catalogue import ROBOTS, TASKS
from robots.safety.clearance import ModelFacts, Source, checklist, needs_held_key, unmet
from robots.safety.control import Person, Refused
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Briefing, Task

EXPECTED_S = 1800  # for the check of the disk
ROBOT_LOG_S = 0.1


class Driving(Activity):
    unattended_limit_s = 600

    def __init__(self, *arguments: Any, data: Path) -> None:
        super().__init__(*arguments)
        self._data = data
        self._robot: Robot | None = None
        self._for_task: deque[Callable[[], None]] = deque()  # the task is the loop's thread's
        assert isinstance(self.spec.plan, DrivePlan)
        self._plan = self.spec.plan
        self._supervisor: Supervisor | None = None
        self._model: Model | None = None
        self._clearance: list[Check] = []
        self._task: Task | None = None
        self._control_loop: ControlLoop | KeyLoop | None = None
        self._decision: tuple[Step, float] | None = None
        self._record: TaskRecord | None = None
        self._early_stop: tuple[str, Person | None] | None = None
        self._robot_logged: tuple[float, Any] = (0.0, None)

    def prepare(self, scratch: Path, stack: ExitStack) -> None:
        if self.spec.source:
            # First: importing PyTorch stalls every thread for longer than a driver may be silent.
            self.server.download(self.spec.id, "model", scratch / "model")
            self._model = Model.load(scratch / "model").with_overrides(
                Overrides.parse(self._plan.tuning)
            )
            self.log("tuning", **self._model.overrides.model_dump())
        robot_type = ROBOTS.get(self._plan.robot)
        robot = robot_type(robot_type.Settings.parse(self._plan.robot_settings), self.clock)
        self._places = KeptPlaces(self._data, self._plan.robot, robot)
        stack.callback(self._places.save_if_changed)
        robot.rig_folder = self._data
        if self._plan.task:
            robot.expected = TASKS.get(self._plan.task).places
        stack.callback(robot.close)
        robot.connect()
        self._robot = robot
        supervisor = self._supervisor = Supervisor(robot, self.clock, self.log)
        stack.enter_context(self.beside(lambda: supervisor.watch(self.ending)))
        if self._early_stop:
            supervisor.stop(*self._early_stop)
        if not robot.real:
            supervisor.take_control(as_person(self.spec.starter))
        if self._model:
            self._prepare_decoding(self._model, supervisor, scratch, stack)
        elif self._plan.task:
            task = self._make_task(Briefing(keys=True, real=robot.real), stack)
            wait = partial(self.ending.wait, TURN_S)
            self._control_loop = KeyLoop(task, supervisor, self.clock, wait)

    def _make_task(self, briefing: Briefing, stack: ExitStack) -> Task:
        task_type = TASKS.get(self._plan.task)
        task = task_type(task_type.Settings.parse(self._plan.task_settings), briefing)
        task.prepare()
        self._task, self._record = task, TaskRecord(task, self.log)
        stack.callback(self._close_task)
        return task

    def _prepare_decoding(
        self, model: Model, supervisor: Supervisor, scratch: Path, stack: ExitStack
    ) -> None:
        replay = isinstance(self.spec.source, ReplaySource)
        briefing = Briefing.of(
            model.card,
            seed=self.spec.seed,
            open_loop=replay,
            real=ROBOTS.get(self._plan.robot).real,
            needs_screen=isinstance(self.spec.source, StreamSource),
        )
        self._intents = Intents(briefing.classes)
        source = self.acquire(scratch, stack, EXPECTED_S, briefing.classes)
        task = self._make_task(briefing, stack)
        self._clear(
            model, "replay" if replay else "simulated" if source.info.simulated else "person"
        )
        self._control_loop = ControlLoop(source, model, task, supervisor, self.clock, self._on_step)

    def _clear(self, model: Model, source: Source) -> None:
        """Judged again here, from the stream and the model file that the rig really has."""
        assert self._supervisor is not None
        plan, override = self._plan, self._plan.override
        robot, task = ROBOTS.get(plan.robot), TASKS.get(plan.task)
        simulated = plan.model_simulated or model.card["simulated"]
        facts = ModelFacts(plan.score, simulated, **model.decoder.abilities(model.card))
        self._clearance = checklist(robot, task, source, facts, override.waived if override else ())
        self._supervisor.needs_held_key = needs_held_key(robot, task, facts)
        if override and (waived := [one.label for one in self._clearance if not one.required]):
            self.log("override", checks=waived, reason=override.reason, by=override.by)

    def turn(self) -> None:
        if self._control_loop and self._task:
            while self._for_task:
                self._for_task.popleft()()
            self._control_loop.turn()
            self._follow_task(self._task)
            if self.acquisition:
                self.acquisition.intend(self._intents.of(self._task.goal))
        else:
            self.ending.wait(TURN_S)
        self._log_robot()
        self._places.save_if_changed()

    def stop(self, reason: str, person: Person | None) -> bool:
        if self._supervisor is None:
            self._early_stop = (reason, person)
        # Asked again: the supervisor may have appeared in between.
        return self._supervisor is None or self._supervisor.stop(reason, person)

    def carry_out(self, command: Command, person: Person) -> None:
        supervisor = self._supervisor
        if supervisor is None:
            raise Refused("The rig is still reaching the robot. Wait a moment.")
        match command.action:
            case "heartbeat":
                supervisor.heartbeat(person)
            case "take_control":
                supervisor.take_control(
                    person, hardware_stop_in_reach=command.hardware_stop_in_reach
                )
            case "lend_control":
                if command.borrower is None:
                    raise Refused("Control can be lent only to a member of this study.")
                supervisor.lend_control(person, as_person(command.borrower))
            case "release_control":
                supervisor.release_control(person)
            case "arm":
                supervisor.require_control(person)
                if problem := command.decoding and self._decoding_problem(self._checklist()):
                    raise Refused(problem)
                supervisor.arm(person, decoding=command.decoding)
            case "disarm":
                supervisor.disarm(person)
            case "reset" if not self.ending.is_set():
                supervisor.reset(person, command.seen_s)
            case "drive":
                supervisor.drive(person, command.motion)
            case "teach" | "forget":
                supervisor.teach(person, command.text, forget=command.action == "forget")
            case "confirm" | "retract":
                supervisor.confirm(person, command.text, retract=command.action == "retract")
                self.send_details_soon()
            case "enable":
                supervisor.enable(person, held=bool(command.value))
            case "answer" | "hold" | "shown" | "hidden" if self._task:
                supervisor.require_operator(person)
                self._tell_task(self._task, command, person)
            case "adjust" if self._task:
                supervisor.require_operator(person)
                self._adjust(self._task, command.text, command.value, person)
            case "pause" if self._task:  # like a stop: from anyone, however late
                self._adjust(self._task, "paused", 1.0, person)
            case "press" if isinstance(self._control_loop, KeyLoop) and self._task:
                supervisor.require_control(person)
                if command.text not in self._task.keys:
                    raise Refused("This task has no such key. Reload the page.")
                if supervisor.permit().granted:
                    self.log("press", key=command.text, by=person.name)
                    self._control_loop.press(command.text)
            case "end":
                supervisor.require_control(person)
                self.end(f"Ended by {person.name}.", by=person.name)
            case _:
                raise Refused("This run does not take that command.")

    def status(self) -> dict[str, Any]:
        status = self._supervisor.snapshot() if self._supervisor else {}
        if self._decision:
            step, time_s = self._decision
            status["decision"] = {
                "predicted": step.predicted,
                "probabilities": step.probabilities,
                "velocity": step.velocity,
                "recentred_by": step.recentred_by,
                "age_s": round(self.clock() - time_s, 2),
            }
        return status | {"task": self._record and self._record.status, "cue": self._replayed_cue()}

    def details(self) -> dict[str, Any]:
        attempts = list(self._task.attempts) if self._task else []
        checks = self._checklist()
        return {
            "problem": self._decoding_problem(checks),
            "checklist": [asdict(check) for check in checks or ()],
            "confirmed": sorted(self._robot.confirmed) if self._robot else [],
            "tuning": self._model and self._model.overrides.model_dump(),
            "link": self._robot.link_report() if self._robot else {},
            "outcome": attempts[-1].outcome if attempts else None,
            "report": self._task.report(attempts) if self._task and attempts else None,
        }

    @property
    def unattended_s(self) -> float:
        return self._supervisor.unattended_s if self._supervisor else 0.0

    def _tell_task(self, task: Task, command: Command, person: Person) -> None:
        serial, prompt = command.serial, task.prompt
        if command.action in ("shown", "hidden"):
            at_s = command.at_s if command.action == "shown" else None
            self.log(command.action, serial=serial, clock_s=at_s)
            self._for_task.append(partial(task.shown, serial, at_s))
        elif prompt and (prompt.serial, prompt.held) == (serial, command.action == "hold"):
            if not prompt.held:
                if command.text not in prompt.choices:
                    raise Refused("That is not one of the answers. Reload the page.")
                self.log("answer", prompt=prompt.text, choice=command.text, by=person.name)
            self._for_task.append(partial(task.answer, serial, command.text, self.clock()))
        else:
            raise Refused("That question is no longer open.")

    def _adjust(self, task: Task, dial: str, value: float, person: Person) -> None:
        if dial not in task.dials:
            raise Refused("This task has no such setting. Reload the page.")
        low, high = task.dials[dial]
        if not low <= value <= high:
            raise Refused(f"That cannot be {value:g}. Choose a value from {low:g} to {high:g}.")
        self.log("adjust", dial=dial, value=value, by=person.name)
        self._for_task.append(partial(task.adjust, dial, value, self.clock()))

    def _decoding_problem(self, checks: list[Check] | None) -> str | None:
        """Why the decoder may not be armed now."""
        if not (self.spec.source or self._plan.task):
            return "This run has no EEG. Arm it for driving by hand."
        if checks is None:
            opening = "The model and the EEG are" if self.spec.source else "The run is"
            return f"{opening} still being opened."
        return next((check.cure for check in unmet(checks)), None)

    def _checklist(self) -> list[Check] | None:
        """None until the run is open."""
        if not (self.ready and self._robot and self._supervisor):
            return None
        checks = [*self._clearance, *self._supervisor.checks()]
        if task := self._task:
            state = self._supervisor.robot_state()
            problem = task.misfit(type(self._robot), state) or task.problem(state)
            checks.append(
                Check("task", "The robot is ready for the task", not problem, problem or "")
            )
        if self._model and self.acquisition:
            problem = _signal_problem(self._model, self.acquisition)
            checks.append(
                Check("signal", "The EEG is of a plausible size", not problem, problem or "")
            )
        return checks

    def _replayed_cue(self) -> str | None:
        if not (isinstance(self.spec.source, ReplaySource) and self.acquisition):
            return None
        event = self.acquisition.replayed_event
        return self.spec.source.labels.get(event.label, event.label) if event else None

    def _on_step(self, step: Step, time_s: float) -> None:
        if not step.valid:
            return
        self._decision = (step, time_s)
        self.log(
            "decision",
            sample=step.sample,
            predicted=step.predicted,
            probabilities=step.probabilities,
            velocity=step.velocity,
            recentred_by=step.recentred_by,
        )
        if self.outlets:
            self.outlets.decision(step, time_s)

    def _follow_task(self, task: Task) -> None:
        assert self._record is not None
        made = self._record.attempts
        self._record.follow(self.clock(), self.acquisition, self.outlets)
        if self._record.attempts != made:
            self.send_details_soon()
        if task.finished:
            self.end("The task is complete.")

    def _close_task(self) -> None:
        if self._task:
            self._task.end(self.clock())
            self._follow_task(self._task)

    def _log_robot(self) -> None:
        logged_s, logged = self._robot_logged
        if self._supervisor and self.clock() - logged_s >= ROBOT_LOG_S:
            state = self._supervisor.robot_state()
            if state != logged:
                self.log("robot", state=state)
            self._robot_logged = (self.clock(), state)


def _signal_problem(model: Model, acquisition: Acquisition) -> str | None:
    if (recent := acquisition.recent()) is None:
        return "Waiting for two seconds of EEG, to compare with the training data."
    return model.amplitude_problem(recent, acquisition.info.channels, acquisition.info.rate_hz)
