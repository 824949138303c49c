"""A windowed decoder's switch: the detector that it learns rest with, and what that showed."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from decoding.card import Quiet
from decoding.decoders.artefacts import ArtefactScreen
from decoding.decoders.base import Array, Tensors
from decoding.decoders.montage import pick_channels
from decoding.evidence import ceiling, detector
from decoding.evidence.accumulation import Skill
from decoding.evidence.timeline import HOP_S, RESTING, UNCLEAR, Piece
from decoding.features.views import BATCH_WINDOWS, Views
from decoding.progress import Progress, Report
from decoding.recording import REST

MOST_CHANNELS = 32  # the features grow as their square
LEAST_REST_S = 5.0
LEAST_REST_SHARE = 0.2  # of the time in tasks; less is only the start and the end of each file
WHITENING_WINDOWS = 300


@dataclass(frozen=True)
class Switch:
    channels: Sequence[str]  # the rows of a window
    classes: Sequence[str]
    band_hz: tuple[float, float]
    rate_hz: float
    window_samples: int  # the classifier's

    @property
    def commands(self) -> list[str]:
        return [name for name in self.classes if name != REST]

    @property
    def length(self) -> int:
        return min(round(detector.WINDOW_S * self.rate_hz), self.window_samples)

    def learn(
        self, pieces: Sequence[Piece], screen: ArtefactScreen, report: Report
    ) -> tuple[Tensors, Quiet] | None:
        """None if there is too little rest to learn from."""
        states = np.concatenate([np.empty(0, np.int64), *(piece.states for piece in pieces)])
        if not _enough_rest(states):
            return None
        rows, views = self._rows(), self._views()
        batches = [
            piece.windows[at : at + BATCH_WINDOWS]
            for piece in pieces
            for at in range(0, len(piece.windows), BATCH_WINDOWS)
        ]
        stride = -(-len(states) // WHITENING_WINDOWS)
        some = np.concatenate([batch[::stride] for batch in batches])
        whiteners = views.whiteners(screen.cleaned(some)[:, rows])
        parts, trusted = [], []
        for at, inputs in enumerate(batches):
            report(Progress(0.7 * at / len(batches), "learning rest"))
            windows = screen.cleaned(inputs)
            trusted += screen.plausible(inputs, windows)
            parts.append(views.vectors(windows[:, rows], whiteners))
        states = np.where(trusted, states, UNCLEAR)
        learnt = _enough_rest(states) and detector.learn(
            views, np.concatenate(parts), states, self.commands
        )
        if not learnt:
            return None
        skill, quiet = ceiling.under_ceiling(
            Skill(*(one.separation for one in learnt)),
            self.commands,
            np.hstack([one.held_out for one in learnt]) * np.c_[trusted],
            states,
            [len(piece.states) for piece in pieces],
        )
        tensors = {
            "whiteners": whiteners,
            "weights": np.concatenate([one.weights for one in learnt], axis=2),
            "bias": np.concatenate([one.bias for one in learnt]),
            "skill": np.array(astuple(skill)),
        }
        return {name: np.ascontiguousarray(one) for name, one in tensors.items()}, quiet

    def scorer(self, tensors: Tensors) -> "Scorer":
        return Scorer(self._views(), self._rows(), tensors)

    def _rows(self) -> list[int]:
        names = self.channels
        if len(names) > MOST_CHANNELS:
            names = pick_channels("motor", names)
        return [self.channels.index(name) for name in names[:: -(-len(names) // MOST_CHANNELS)]]

    def _views(self) -> Views:
        names = [self.channels[row] for row in self._rows()]
        return Views(names, self.band_hz, self.rate_hz, self.length, tuple(detector.VIEW_SHARES))


@dataclass(frozen=True)
class Scorer:
    views: Views
    rows: list[int]
    tensors: Tensors

    def __call__(self, windows: Array) -> Array:
        """From the end of each window: a score for a gesture, 0 at rest, then each command's."""
        newest = np.nan_to_num(windows[:, self.rows, -self.views.n_samples :])
        vectors = self.views.vectors(newest, self.tensors["whiteners"])
        return np.tensordot(vectors, self.tensors["weights"], 2) + self.tensors["bias"]


def _enough_rest(states: Array) -> bool:
    resting = int((states == RESTING).sum())
    return resting >= max(LEAST_REST_S / HOP_S, LEAST_REST_SHARE * (states > RESTING).sum())
