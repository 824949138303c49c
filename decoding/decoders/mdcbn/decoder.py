"""MDCBN (Jeong et al. 2020): from EEG to the velocity of a reach, and from that to a direction."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.dataset import TrainingSet
from decoding.decoders.base import Array
from decoding.decoders.mdcbn.settings import MdcbnSettings
from decoding.decoders.network import WEIGHTS, NetworkDecoder
from decoding.decoders.reach_settings import PAPER_PREPROCESSING
from decoding.decoders.regressing import RegressingDecoder
from decoding.progress import Report
from decoding.velocity.profiles import DIRECTIONS, are_directions

if TYPE_CHECKING:
    from decoding.decoders.mdcbn.axis_stems import Sizes
    from decoding.decoders.mdcbn.network import Published
    from decoding.decoders.mdcbn.small_network import Small

PAPER_DROPOUT = 0.5
STILL_SHARE = 1 / 3  # of an axis's usual full movement


class Mdcbn(NetworkDecoder, RegressingDecoder):
    title = "MDCBN"
    summary = "A CNN for each axis and a BiLSTM across them: the velocity and direction of a reach."
    Settings = MdcbnSettings
    default_window_s = (0.0, 4.0)
    shortest_window_s = 0.5
    validates_donors = True  # its later layers learn from held-out answers
    recipes: ClassVar[dict[str, dict[str, Any]]] = {
        "paper": {
            **PAPER_PREPROCESSING,
            "pretrain_epochs": 100,
            "epochs": 500,
            "patience": 500,
            "batch_size": 32,
            "learning_rate": 1e-3,
        }
    }
    settings: MdcbnSettings

    def check(self, training: TrainingSet) -> None:
        if not self.setup.targets and not are_directions(self.setup.classes):
            others = [name for name in self.setup.classes if not are_directions([name])]
            raise InputError(
                f"mdcbn decodes the direction of a reach, and there is none named "
                f"{', '.join(others)}. Label the events as {', '.join(DIRECTIONS)} or rest, give "
                "target channels to regress, or use another decoder."
            )
        super().check(training)

    def build(self) -> "Published | Small":
        return self._published() if self.settings.recipe == "paper" else self._small()

    def fit_velocities(
        self, windows: Array, velocities: Array, training: TrainingSet, report: Report
    ) -> None:
        from decoding.decoders.mdcbn.training import Examples, SmallTraining, train_published

        self._fit_scale()
        # What all measured movements share tells none from another.
        distinct = velocities - velocities.mean(axis=0) if self.setup.targets else velocities
        examples = Examples(self._scaled(windows), signs(distinct), velocities.astype(np.float32))
        settings, seed = self.settings, self.setup.seed
        if settings.recipe == "paper":
            split = self._inner_split(training)
            self._store(train_published(self._published, examples, split, settings, seed, report))
        else:
            stages = SmallTraining(examples, training.inner_folds(), settings, seed)
            self._store(stages.train(self._small, report))
            self.details["evidence"] = kept = self._evidence_kept()
            if any(name.startswith("waveform") for name in kept):
                self.warnings.append(
                    "The model uses a waveform that is timed to the cue. Only a cued task decodes "
                    "a window that is timed to it, so any other may do far worse than the score."
                )

    def regress(self, windows: Array) -> Array:
        from decoding.networks.velocity_output import velocities

        return velocities(self._module, self._scaled(windows))

    def _published(self) -> "Published":
        from decoding.decoders.mdcbn.network import AxisCnns, Published
        from decoding.networks.fast import accelerated

        sizes = len(self.channels), self.window_samples, self.n_axes, self.rate_hz
        return accelerated(
            Published(AxisCnns(*sizes, PAPER_DROPOUT), self.window_samples, PAPER_DROPOUT)
        )

    def _small(self) -> "Small":
        from decoding.decoders.mdcbn.small_network import Small

        return Small(self._sizes(), self.settings.filters, with_flow=bool(self.setup.targets))

    def _sizes(self) -> "Sizes":
        from decoding.decoders.mdcbn.axis_stems import Sizes

        band_hz = self.settings.low_hz, self.settings.high_hz
        return Sizes(len(self.channels), self.window_samples, self.n_axes, self.rate_hz, band_hz)

    def _evidence_kept(self) -> list[str]:
        from decoding.decoders.mdcbn.small_network import SOURCES

        bin_hz = self.rate_hz / self.window_samples
        names = [
            f"{source} at {bins.start * bin_hz:.0f}-{(bins.stop - 1) * bin_hz:.0f} Hz"
            for source in SOURCES
            for bins in self._sizes().bands
        ]
        kept = self.tensors[f"{WEIGHTS}.weighing.scale"].any(axis=(1, 2))
        return [names[at] for at in np.flatnonzero(kept)]


def signs(velocities: Array) -> NDArray[np.int64]:
    """Trials × axes: 0 for negative, 1 for still and 2 for positive.

    Each trial is measured along its axis's main shape, since a reach there and back has no mean.
    """
    found = []
    for axis in velocities.swapaxes(0, 1):
        shape = np.linalg.svd(axis, full_matrices=False).Vh[0]
        amounts = axis @ shape * (1 if shape.sum() >= 0 else -1)
        moves = np.abs(amounts) > STILL_SHARE * np.quantile(np.abs(amounts), 0.9)
        found.append(1 + np.sign(amounts) * moves)
    return np.array(found, dtype=np.int64).T
