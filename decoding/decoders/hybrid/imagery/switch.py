"""Imagery's commands, from the evidence that every self-paced decoder gathers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from decoding.card import Quiet
from decoding.decoders.artefacts import ArtefactScreen
from decoding.decoders.base import Array, Tensors
from decoding.decoders.hybrid.gate import Evidence
from decoding.decoders.hybrid.gestures import IMAGERY
from decoding.decoders.hybrid.sliding import cut, wide_path
from decoding.decoders.hybrid.training_data import TrainingData
from decoding.decoders.switch import Switch
from decoding.evidence import timeline
from decoding.evidence.accumulation import Accumulator, Skill
from decoding.evidence.timeline import HOP_S, RESTING, UNCLEAR, Piece
from decoding.preprocessing.filters import Butterworth
from decoding.progress import Report
from decoding.recording import REST

BAND_HZ = (8.0, 30.0)
MOTOR_BAND = Butterworth(*BAND_HZ)
# The chain has its own rules for a window that cannot be trusted.
NO_SCREEN = ArtefactScreen({"usual_peaks_uv": np.array([0, np.inf])}, 1)


def fit_switch(data: TrainingData, report: Report) -> tuple[Tensors, Quiet] | None:
    """A clench or a look counts as rest: it must give no imagery command either."""
    setup, rate_hz, hands = data.setup, data.sliding.rate_hz, data.gestures.of(IMAGERY)
    switch = Switch(setup.channels, hands, BAND_HZ, rate_hz, data.sliding.length)
    path = replace(wide_path(rate_hz), stages=(MOTOR_BAND,))
    commands = [name for name in data.training.classes if name != REST]
    states = np.array(
        [RESTING, *(1 + hands.index(one) if one in hands else RESTING for one in commands), UNCLEAR]
    )
    pieces = timeline.pieces(data.training, setup.channels, path, switch.length, setup.window_s)
    # Like the chain's other parts, it leaves out the scraps between held-out trials.
    fewest = (data.sliding.length - switch.length) / rate_hz / HOP_S
    kept = [Piece(one.windows, states[one.states]) for one in pieces if len(one.states) > fewest]
    return switch.learn(kept, NO_SCREEN, report)


class Listener:
    """To one unbroken signal."""

    def __init__(self, tensors: Tensors, switch: Switch) -> None:
        self._switch, self._scorer = switch, switch.scorer(tensors)
        self._accumulator = Accumulator(switch.commands, Skill(*tensors["skill"].tolist()))

    def scores(self, motor: Array, ends: np.ndarray) -> Array:
        """Steps × 2 × scores: the detector has two windows to each of the chain's steps."""
        length, hop = self._switch.length, round(HOP_S * self._switch.rate_hz)
        both = np.maximum(ends[:, None] - (hop, 0), length).ravel()
        return self._scorer(cut(motor, both, length)).reshape(len(ends), 2, -1)

    def hear(
        self, scores: Array, votes: Sequence[float], time_s: float, trusted: bool, allowed: bool
    ) -> Evidence:
        if not (trusted and np.isfinite(scores).all()):
            self._accumulator.forget()
            return Evidence(time_s, self._switch.commands[0], 0.0, False)
        shares = [(one + 1e-12) / (sum(votes) + 1e-12) for one in votes]
        beliefs = [self._accumulator.hear(one, HOP_S, shares) for one in scores.tolist()]
        best = max(beliefs, key=lambda one: one.confidence)
        return Evidence(time_s, best.leader, best.confidence, allowed, any(b.over for b in beliefs))
