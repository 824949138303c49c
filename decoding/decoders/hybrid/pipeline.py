"""The fitted parts, and how their probabilities join into one for each class."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from decoding.decoders.base import Array, Tensors, part_of
from decoding.decoders.hybrid.gate import Evidence
from decoding.decoders.hybrid.gaze.branch import GazeBranch
from decoding.decoders.hybrid.gestures import CLENCH, GAZE, IMAGERY, Gestures
from decoding.decoders.hybrid.imagery.branch import ImageryBranch
from decoding.decoders.hybrid.imagery.switch import BAND_HZ, Listener
from decoding.decoders.hybrid.settings import HybridSettings
from decoding.decoders.hybrid.sliding import Mask
from decoding.decoders.hybrid.states.recognition import Decider, design_of
from decoding.decoders.lstm_cnn.classifier import Recogniser
from decoding.decoders.switch import Switch

FLAT_RATIO, WILD_RATIO = 0.02, 20.0  # of the sizes seen in training
LATELY_S = 0.25  # a lead that dies hides a clench at once, however lively the rest of its window


class HybridPipeline:
    def __init__(
        self,
        settings: HybridSettings,
        gestures: Gestures,
        tensors: Tensors,
        details: dict[str, Any],
    ) -> None:
        self.settings, self.gestures, self.tensors = settings, gestures, tensors
        design = design_of(settings.recogniser, settings, gestures)
        self.recogniser = Recogniser(design, part_of("recogniser", tensors))
        self.decider = Decider(part_of("decider", tensors))
        self._decides = details["actor_critic"]["used"]
        # The states that a whole window decides, and the score that each one's command needs.
        self.thresholds: dict[str, float] = details["thresholds"]
        self.gaze = GazeBranch(settings, part_of(GAZE, tensors))
        imagines = IMAGERY in gestures.states
        self.imagery = ImageryBranch(settings, part_of(IMAGERY, tensors)) if imagines else None

    def listener(self, channels: Sequence[str], length: int) -> Listener | None:
        """None if whole windows decide imagery, or there is none."""
        if not (tensors := part_of("switch", self.tensors)):
            return None
        hands = self.gestures.of(IMAGERY)
        return Listener(tensors, Switch(channels, hands, BAND_HZ, self.settings.rate_hz, length))

    def probabilities(self, windows: Array, history: Array) -> Array:
        """Windows × `Gestures.names`, given each one's recent outputs of the recogniser."""
        states = self.decider(history) if self._decides else history[:, -1]
        looks = self.gaze.probabilities(windows) if GAZE in self.thresholds else None
        hands = self.imagery.probabilities(windows) if self.imagery else None
        return joined(self.gestures, states, looks, hands)

    def plausible(self, wide: Array) -> Mask:
        """For each window: is no lead dead, and the signal not of a wholly wrong size?"""
        sizes, (quiet, loud) = roughness_uv(wide), self.tensors["roughness_uv"]
        lately = roughness_uv(wide[:, :, -round(LATELY_S * self.settings.rate_hz) :])
        alive = (np.minimum(sizes, lately) >= FLAT_RATIO * quiet).all(axis=1)
        return alive & (np.median(sizes, axis=1) <= WILD_RATIO * loud.max())


def roughness_uv(wide: Array) -> Array:
    """Windows × channels: the mean change between samples, which no offset or drift swells."""
    return np.abs(np.diff(wide, axis=2)).mean(axis=2)


def joined(gestures: Gestures, states: Array, looks: Array | None, hands: Array | None) -> Array:
    """Each state's probability, shared among its classes: evenly, where no classifier spoke."""
    indices = gestures.state_indices
    probabilities = states[:, indices] / np.bincount(indices)[indices]
    if looks is not None:
        probabilities[:, gestures.indices(gestures.of(GAZE))] *= looks.shape[1] * looks
    if hands is not None:
        columns = gestures.indices(gestures.of(IMAGERY))
        state = probabilities[:, columns].sum(axis=1, keepdims=True)
        if hands.shape[1] > len(columns):  # the first is rest: take the two opinions' mean
            either = state + probabilities[:, :1]
            opinions = np.sqrt(np.hstack([probabilities[:, :1], state]))
            opinions *= np.sqrt(np.column_stack([hands[:, 0], 1 - hands[:, 0]]))
            opinions *= either / np.maximum(opinions.sum(axis=1, keepdims=True), 1e-300)
            probabilities[:, 0], state, hands = opinions[:, 0], opinions[:, 1:], hands[:, 1:]
        probabilities[:, columns] = state * hands / (hands.sum(axis=1, keepdims=True) + 1e-300)
    return probabilities


def evidence_for(
    state: str, probabilities: Array, gestures: Gestures, paper: bool, time_s: float, allowed: bool
) -> Evidence:
    """The paper goes by the state alone. Our imagery must be sure of the hand as well."""
    names = gestures.of(state)
    shares = probabilities[gestures.indices(names)]
    score = shares.sum() if paper or state in (CLENCH, GAZE) else shares.max()
    return Evidence(time_s, names[int(shares.argmax())], float(score), allowed)
