"""Online decoding of one unbroken signal: a step every half second, and one for each gesture."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from decoding.decoders.base import Array, part_of
from decoding.decoders.hybrid.clench import ClenchDetector, Din, Jaw
from decoding.decoders.hybrid.gate import Evidence, Gate
from decoding.decoders.hybrid.gaze.branch import start_eyes, start_finder
from decoding.decoders.hybrid.gaze.saccades import BEFORE, Saccade
from decoding.decoders.hybrid.gestures import CLENCH, GAZE, IMAGERY
from decoding.decoders.hybrid.imagery.switch import MOTOR_BAND, Listener
from decoding.decoders.hybrid.pipeline import HybridPipeline, evidence_for
from decoding.decoders.hybrid.settings import STEP_S
from decoding.decoders.hybrid.sliding import (
    BATCH,
    HISTORY,
    HISTORY_STEPS,
    TASK_SHARE,
    cut,
    start_band,
    wide_path,
)
from decoding.recording import REST
from decoding.step import Step

AFTER_SACCADE_S = 1.5  # no imagery command comes so soon after the eyes have jumped
REMEMBERED = (HISTORY - 1) * HISTORY_STEPS  # earlier steps that the actor-critic draws on


@dataclass(frozen=True)
class Window:
    probabilities: Array
    plausible: bool
    calm: bool  # passes the imagery branch's energy rule, and the eyes have not just moved
    scores: Array  # of the imagery detector, where the model has one


class HybridStream:
    def __init__(
        self, pipeline: HybridPipeline, channels: Sequence[str], length: int, rate_hz: float
    ) -> None:
        self._pipeline, self._gestures, self._rate_hz = pipeline, pipeline.gestures, rate_hz
        self._listener = pipeline.listener(channels, length)
        self._windows = _Windows(pipeline, self._listener, length, rate_hz)
        self._window_s = length / pipeline.settings.rate_hz
        self._detector = ClenchDetector(part_of(CLENCH, pipeline.tensors), rate_hz)
        finder = pipeline.gaze.finder
        self._eyes = start_eyes(finder, pipeline.settings.longest_look_s) if finder else None
        self._gates = {
            state: Gate(threshold, TASK_SHARE * self._window_s)
            for state, threshold in pipeline.thresholds.items()
        }
        self._clenched = self._drowned = False
        self._clench_s = self._release_s = self._saccade_s = self._command_s = -math.inf
        self._look: Array | None = None  # its probabilities, while it is held
        self._trusted = False  # as the newest window was; there is none at first
        self.evidence: list[Evidence] | None = None  # give it a list to log that for imagery

    def push(self, samples_uv: Array, newest_only: bool) -> list[Step]:
        happenings: dict[int, list[Jaw | Din | Saccade | Window]] = defaultdict(list)
        for jaw in self._detector.push(samples_uv):
            happenings[jaw.sample].append(jaw)
        for sample, happening in self._windows.push(samples_uv, newest_only):
            happenings[sample].append(happening)
        steps = []
        for sample in sorted(happenings):
            made = [step for one in happenings[sample] if (step := self._meet(sample, one))]
            # One step a sample. A clench comes first among them, and any command before rest.
            steps += [step for step in made if step.predicted != REST][:1] or made[-1:]
        clenches = [step for step in steps if step.predicted == CLENCH]
        if newest_only and clenches:  # dated now, or it would be dropped as stale
            return [replace(clenches[-1], sample=steps[-1].sample)]
        return steps

    def _meet(self, sample: int, happening: Jaw | Din | Saccade | Window) -> Step | None:
        time_s = (sample + 1) / self._rate_hz
        if isinstance(happening, Jaw):
            return self._jaw(sample, time_s, happening.clenched)
        if isinstance(happening, Din):
            self._drowned = happening.drowns
            self._trusted &= not self._drowned
            return None
        if isinstance(happening, Saccade):
            return self._saccade(sample, happening)
        return self._window(sample, time_s, happening)

    def _jaw(self, sample: int, time_s: float, clenched: bool) -> Step | None:
        self._clenched = clenched
        if not clenched:
            self._release_s = time_s
            return None
        self._clench_s, self._look = time_s, None
        if CLENCH not in self._gestures.names:
            return None
        return self._step(sample, CLENCH, self._certain(CLENCH))

    def _saccade(self, sample: int, saccade: Saccade) -> Step | None:
        assert self._eyes is not None, "only a finder gives saccades"
        rate_hz = self._pipeline.settings.rate_hz
        time_s = self._saccade_s = saccade.at / rate_hz
        look = self._eyes.jump(saccade.step, time_s, saccade.clean)
        if look is not None or self._eyes.look is None:  # a glance does not end a look
            self._look = None
        began_s = time_s - self._eyes.waited_s - BEFORE / rate_hz
        spoilt = self._clenched or began_s < self._clench_s or time_s < self._release_s
        if saccade.window is None and CLENCH not in self._gestures.names:
            spoilt = False  # a hard look tenses the muscles under a headband
        if look is None or spoilt or not self._trusted:
            return None
        if (shares := self._pipeline.gaze.confirmed(saccade, look)) is None:
            return None
        looks = self._gestures.of(GAZE)
        self._look = np.zeros(len(self._gestures.names))
        self._look[self._gestures.indices((*looks, REST))] = shares
        return self._step(sample, looks[look], self._look)

    def _window(self, sample: int, time_s: float, window: Window) -> Step:
        probabilities, command = window.probabilities, REST
        sound = window.plausible and not self._drowned
        self._trusted = sound and bool(np.isfinite(probabilities).all())
        if not (self._eyes and self._eyes.away(time_s)):
            self._look = None
        for state, gate in self._gates.items():
            allowed = self._allows(state, time_s, window)
            paper = self._pipeline.settings.paper
            if state == IMAGERY and self._listener:
                votes = probabilities[self._gestures.indices(self._gestures.of(state))].tolist()
                evidence = self._listener.hear(window.scores, votes, time_s, self._trusted, allowed)
            else:
                evidence = evidence_for(
                    state, probabilities, self._gestures, paper, time_s, allowed
                )
            if state == IMAGERY and self.evidence is not None:
                self.evidence.append(evidence)
            if (name := gate.command(evidence)) != REST:
                command = name
                if state != IMAGERY:
                    self._command_s = time_s
                if state == CLENCH:
                    self._clench_s, self._look = time_s, None
        if self._trusted and self._clenched and CLENCH in self._gestures.names:
            probabilities = self._certain(CLENCH)
        elif self._trusted and self._look is not None:
            probabilities = self._look
        return replace(self._step(sample, command, probabilities), trusted=self._trusted)

    def _allows(self, state: str, time_s: float, window: Window) -> bool:
        """Whether this window may give that state's command."""
        began_s = time_s - self._window_s
        if not self._trusted or self._clenched or began_s < self._clench_s:
            return False
        if state == CLENCH:
            return began_s >= self._release_s  # or the fast detector has already named it
        if time_s - max(self._release_s, self._command_s) < TASK_SHARE * self._window_s:
            return False
        still = self._look is None and time_s - self._saccade_s >= AFTER_SACCADE_S
        return state == GAZE or (window.calm and still)

    def _certain(self, name: str) -> Array:
        return np.array([float(one == name) for one in self._gestures.names])

    def _step(self, sample: int, command: str, probabilities: Array) -> Step:
        named = dict(zip(self._gestures.names, probabilities.tolist(), strict=True))
        return Step(sample, command, named)


class _Windows:
    """From raw samples to saccades and classified windows, each with the sample that ends it."""

    def __init__(
        self, pipeline: HybridPipeline, listener: Listener | None, length: int, rate_hz: float
    ) -> None:
        self._pipeline, self._listener, self._length = pipeline, listener, length
        self._wide = wide_path(pipeline.settings.rate_hz).start(rate_hz)
        self._band = start_band(pipeline.settings.rate_hz)
        self._motor = MOTOR_BAND.start(pipeline.settings.rate_hz)
        self._finder = start_finder(pipeline.gaze.finder) if pipeline.gaze.finder else None
        self._hop = round(STEP_S * pipeline.settings.rate_hz)
        self._held: Array | None = None  # the wide signal, the band-passed one, and imagery's band
        self._count = 0
        self._recognised: dict[int, Array] = {}  # by the window's end

    def push(self, samples_uv: Array, newest_only: bool) -> list[tuple[int, Saccade | Window]]:
        wide = self._wide(samples_uv)
        if not wide.shape[1]:
            return []
        fresh = np.stack([wide, self._band(wide), *([self._motor(wide)] if self._listener else [])])
        held = fresh if self._held is None else np.concatenate([self._held, fresh], axis=2)
        self._held = held[:, :, -(self._length + (REMEMBERED + 1) * self._hop) :]
        before, self._count = self._count, self._count + wide.shape[1]
        saccades: list[Saccade] = []
        moved = np.zeros(wide.shape[1], dtype=bool)
        if self._finder:
            saccades, moved = self._finder.push(wide)
        first = self._length + max(-(-(before + 1 - self._length) // self._hop), 0) * self._hop
        ends = np.arange(first, self._count + 1, self._hop)[-1 if newest_only else 0 :]
        found: list[tuple[int, Saccade | Window]] = [(one.known_at, one) for one in saccades]
        for at in range(0, len(ends), BATCH):
            batch = ends[at : at + BATCH]
            windows = self._classify(held, batch, moved[batch - before - 1])
            found += zip(batch.tolist(), windows, strict=True)
        return [(self._wide.resampler.newest_input(end), one) for end, one in found]

    def _classify(self, held: Array, ends: np.ndarray, moved: np.ndarray) -> list[Window]:
        pipeline, shift = self._pipeline, held.shape[2] - self._count
        lags = self._hop * HISTORY_STEPS * np.arange(HISTORY)[::-1]
        needed = np.maximum(ends[:, None] - lags, self._length)
        new = np.setdiff1d(needed, list(self._recognised)).astype(np.int64)
        recognised = pipeline.recogniser.probabilities(cut(held[1], new + shift, self._length))
        known = self._recognised | dict(zip(new.tolist(), recognised, strict=True))
        self._recognised = {end: one for end, one in known.items() if end > ends[-1] - lags[0]}
        history = np.array([[known[end] for end in row] for row in needed.tolist()])
        wide, band = (cut(signal, ends + shift, self._length) for signal in held[:2])
        calm = ~moved & (pipeline.imagery.accepts(band) if pipeline.imagery else True)
        plausible = pipeline.plausible(wide).tolist()
        probabilities, scores = pipeline.probabilities(band, history), np.zeros((len(ends), 0))
        if self._listener:
            scores = self._listener.scores(held[2], ends + shift)
        return list(map(Window, probabilities, plausible, calm.tolist(), scores))
