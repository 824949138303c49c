"""The control loop: source, decoder, task, supervisor. The clock may be real or virtual."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from decoding.model import Model
from decoding.step import Step, StepStream
from rig.drive.task_runner import TaskRunner
from rig.sources.base import TURN_S, Chunk, Source
from robots.base import EEG_AGE_LIMIT_S, Clock
from robots.safety.supervisor import Supervisor
from robots.tasks.base import Decision, Task

Timed = tuple[Step, float]  # with the time of its newest sample

logger = logging.getLogger(__name__)


class ControlLoop:
    def __init__(
        self,
        source: Source,
        model: Model,
        task: Task,
        supervisor: Supervisor,
        clock: Clock,
        on_step: Callable[[Step, float], None] = lambda step, time_s: None,
        stream: StepStream | None = None,
    ) -> None:
        """`stream` is for a source that knows where its signal is spliced."""
        self._source, self._supervisor, self._clock = source, supervisor, clock
        self._stream = stream or model.stream(source.info.channels, source.info.rate_hz)
        self._on_step = on_step
        self._decoder_rows = [
            row for row, name in enumerate(source.info.channels) if name in model.card["channels"]
        ]
        self._task, self._pushed, self._newest_s = task, 0, -math.inf
        self._runner = TaskRunner(task, supervisor, clock)

    def turn(self) -> None:
        chunks = self._source.pull(TURN_S)
        steps: list[Timed] = []
        fresh: list[Timed] = []
        for chunk in _joined(chunks):
            if chunk.after_gap:
                self._break_off("Samples are missing.", fresh)
                self._stream.reset()
            before, after = self._split_at_window_end(chunk)
            steps += self._decode(before, fresh)
            if after is not None:
                self._peek(fresh)
                steps += self._decode(after, fresh) if len(after.times_s) else []
        self._runner.turn(_decision(*one) for one in fresh)
        # Only now, so that logging never delays a command.
        for step, time_s in steps:
            self._on_step(step, time_s)

    def _split_at_window_end(self, chunk: Chunk) -> tuple[Chunk, Chunk | None]:
        """The second part is None unless the window that the task asks for ends in this chunk."""
        end_s, half_s = self._task.window_end_s, 0.5 / self._source.info.rate_hz
        if end_s is None or not self._newest_s < end_s - half_s <= chunk.times_s[-1]:
            return chunk, None
        count = int(np.searchsorted(chunk.times_s, end_s - half_s)) + 1
        before, after = (
            Chunk(chunk.eeg_uv[:, part], chunk.other[:, part], chunk.times_s[part])
            for part in (slice(count), slice(count, None))
        )
        return before, after

    def _peek(self, fresh: list[Timed]) -> None:
        try:
            step = self._stream.peek()
        except Exception as fault:
            self._fail(fault, fresh)
            return
        if step and _sound(step) and self._clock() - self._newest_s <= EEG_AGE_LIMIT_S:
            fresh.append((step, self._newest_s))

    def _decode(self, chunk: Chunk, fresh: list[Timed]) -> list[Timed]:
        first, self._pushed = self._pushed, self._pushed + len(chunk.times_s)
        self._newest_s = float(chunk.times_s[-1])
        behind = self._clock() - chunk.times_s[0] > EEG_AGE_LIMIT_S
        try:
            steps = self._stream.push(chunk.eeg_uv, newest_only=behind)
        except Exception as fault:
            self._fail(fault, fresh)
            return []
        if self._task.holds_commands:
            steps = [one if one.held is None else replace(one, predicted=one.held) for one in steps]
        last = len(chunk.times_s) - 1
        timed = [(s, float(chunk.times_s[min(max(s.sample - first, 0), last)])) for s in steps]
        if np.isfinite(chunk.eeg_uv[self._decoder_rows]).all() and all(map(_sound, steps)):
            fresh += [one for one in timed if self._clock() - one[1] <= EEG_AGE_LIMIT_S]
            self._supervisor.eeg_decoded(float(chunk.times_s[-1]))
        else:
            self._break_off("The EEG or the decoder's output holds a NaN.", fresh)
        return timed

    def _fail(self, fault: Exception, fresh: list[Timed]) -> None:
        logger.error("The decoder failed", exc_info=fault)
        fresh.clear()
        self._supervisor.stop(f"The decoder failed: {fault}")
        self._stream.reset()

    def _break_off(self, reason: str, fresh: list[Timed]) -> None:
        fresh.clear()
        self._supervisor.hold(reason)


def _decision(step: Step, time_s: float) -> Decision:
    if not step.trusted:
        return Decision(time_s=time_s)
    return Decision(step.predicted, step.probabilities, step.velocity, time_s)


def _sound(step: Step) -> bool:
    numbers = [*(step.probabilities or {}).values(), *(step.velocity or ())]
    return step.valid and all(map(math.isfinite, numbers))


def _joined(chunks: list[Chunk]) -> list[Chunk]:
    """One chunk an unbroken stretch, so that only a backlog's newest window is decoded."""
    stretches: list[list[Chunk]] = []
    for chunk in chunks:
        if chunk.after_gap or not stretches:
            stretches.append([])
        stretches[-1].append(chunk)
    return [
        Chunk(
            np.concatenate([chunk.eeg_uv for chunk in stretch], axis=1),
            np.concatenate([chunk.other for chunk in stretch], axis=1),
            np.concatenate([chunk.times_s for chunk in stretch]),
            stretch[0].after_gap,
        )
        for stretch in stretches
    ]
