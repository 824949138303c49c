"""A rehearsal that can be watched: a decoder's run, on a person's own held-out recordings."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from common.run_spec import DriveSpec, RehearsalSource
from decoding.dataset import Labelled
from decoding.model import Model
from decoding.rehearsal.stock import held_out
from decoding.review.marks import reviewed
from decoding.step import Step
from rig.drive.by_decoder import ByDecoder
from rig.drive.rehearsal import Rehearsal, participant_for
from rig.drive.robot import SupervisedRobot
from rig.live.activity import Activity
from rig.live.feeds import Feed, fetch_recording
from rig.sources.rehearsed import RehearsedHeadset
from robots.catalogue import TASKS
from robots.tasks.rehearsed import rehearsed_report


class ByRehearsal(ByDecoder):
    def __init__(
        self,
        run: Activity,
        drive: DriveSpec,
        robot: SupervisedRobot,
        stack: ExitStack,
        model: Model,
        scratch: Path,
    ) -> None:
        assert isinstance(run.spec.source, RehearsalSource)
        data = []
        for one in run.spec.source.recordings:
            folder = scratch / f"recording-{one.id}"
            opened = fetch_recording(one, run.spec.id, run.server, folder, f"{one.id}.")
            data.append(Labelled(reviewed(replace(opened, name=one.name), one.review), one.labels))
        stock = held_out(model, data)
        run.log("rehearsal", trial_counts=stock.counts, warnings=stock.warnings)
        participant = participant_for(TASKS.get(drive.task), stock, run.spec.seed, watches=True)
        feed = Feed(RehearsedHeadset(participant))
        super().__init__(run, drive, robot, stack, model, scratch, feed, participant.stream())
        self._rehearsal = Rehearsal(self.task, participant)
        stack.callback(lambda: self._rehearsal.end(run.clock()))

    def advance(self) -> None:
        self._loop.turn()
        if self.supervisor.snapshot()["safety"]["decoding"]:
            self._rehearsal.follow(self.run.clock())
        else:
            self._rehearsal.pause()

    def details(self) -> dict[str, Any]:
        details, attempts = super().details(), list(self.task.attempts)
        return details | (
            {"report": rehearsed_report(type(self.task), attempts)} if attempts else {}
        )

    def _signal_problem(self) -> str | None:
        """Between its trials there may be no signal. The recordings' size has been checked."""
        return None

    def _on_step(self, step: Step, time_s: float) -> None:
        if step.probabilities:
            super()._on_step(step, time_s)
