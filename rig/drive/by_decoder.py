"""A task that a decoder drives: its model, its EEG, and whether they may move a real robot."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from common.overrides import Overrides
from common.run_spec import DriveSpec, ReplaySource, StreamSource
from decoding.model import Model
from decoding.step import Step, StepStream
from rig.drive.intents import Intents
from rig.drive.loop import ControlLoop
from rig.drive.robot import SupervisedRobot
from rig.drive.task_mode import TaskMode
from rig.live.activity import Activity
from rig.live.feeds import Feed
from robots.base import Check
from robots.safety.clearance import ModelFacts, Source, checklist, needs_held_key
from robots.tasks.base import Briefing

EXPECTED_S = 1800  # for the check of the disk


def load_model(run: Activity, drive: DriveSpec, scratch: Path) -> Model:
    run.server.download(run.spec.id, "model", scratch / "model")
    model = Model.load(scratch / "model").with_overrides(Overrides.parse(drive.tuning))
    run.log("tuning", **model.overrides.model_dump())
    return model


class ByDecoder(TaskMode):
    def __init__(
        self,
        run: Activity,
        drive: DriveSpec,
        robot: SupervisedRobot,
        stack: ExitStack,
        model: Model,
        scratch: Path,
        feed: Feed | None = None,
        stream: StepStream | None = None,
    ) -> None:
        """`feed` and `stream` are a rehearsal's."""
        replay = isinstance(run.spec.source, ReplaySource)
        briefing = Briefing.of(
            model.card,
            seed=run.spec.seed,
            open_loop=replay,
            real=robot.driver.real,
            needs_screen=isinstance(run.spec.source, StreamSource),
        )
        self._model, self._intents = model, Intents(model.card)
        self._decision: tuple[Step, float] | None = None
        eeg = self._eeg = run.acquire(scratch, stack, EXPECTED_S, briefing.classes, feed)
        super().__init__(run, drive, robot, stack, briefing)
        source: Source = "replay" if replay else "simulated" if eeg.info.simulated else "person"
        self._clearance = self._clear(drive, "rehearsal" if feed else source)
        self._loop = ControlLoop(
            eeg, model, self.task, self.supervisor, run.clock, self._on_step, stream
        )

    def advance(self) -> None:
        self._loop.turn()
        self._eeg.intend(self._intents.of(self.task.goal))

    def checks(self) -> list[Check]:
        checks, problem = super().checks(), self._signal_problem()
        signal = Check("signal", "The EEG is of a plausible size", not problem, problem or "")
        return [*self._clearance, *checks, signal]

    def status(self) -> dict[str, Any]:
        status = super().status()
        if self._decision:
            step, time_s = self._decision
            status["decision"] = _output(step) | {"age_s": round(self.run.clock() - time_s, 2)}
        return status

    def details(self) -> dict[str, Any]:
        return super().details() | {"tuning": self._model.overrides.model_dump()}

    def _clear(self, drive: DriveSpec, source: Source) -> list[Check]:
        """Judged again here, from the stream and the model file that the rig really has."""
        model, override = self._model, drive.override
        robot, task = self.robot_type, type(self.task)
        simulated = drive.model_simulated or model.card["simulated"]
        facts = ModelFacts(drive.score, simulated, **model.decoder.abilities(model.card))
        checks = checklist(robot, task, source, facts, override.waived if override else ())
        self.supervisor.needs_held_key = needs_held_key(robot, task, facts)
        if override and (waived := [one.label for one in checks if not one.required]):
            self.run.log("override", checks=waived, reason=override.reason, by=override.by)
        return checks

    def _signal_problem(self) -> str | None:
        if (recent := self._eeg.recent()) is None:
            return "Waiting for two seconds of EEG, to compare with the training data."
        info = self._eeg.info
        return self._model.amplitude_problem(recent, info.channels, info.rate_hz)

    def _on_step(self, step: Step, time_s: float) -> None:
        if not step.valid:
            return
        self._decision = (step, time_s)
        self.run.log("decision", sample=step.sample, **_output(step))
        if self.run.outlets:
            self.run.outlets.decision(step, time_s)


def _output(step: Step) -> dict[str, Any]:
    return {
        "predicted": step.predicted,
        "probabilities": step.probabilities,
        "velocity": step.velocity,
        "recentred_by": step.recentred_by,
    }
