"""A network that, given donors, learns from them first and is then tuned to the person."""

from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from decoding.dataset import TrainingSet
from decoding.decoders.base import Array, Tensors, part_of
from decoding.decoders.network import WEIGHTS, NetworkDecoder, NetworkSettings
from decoding.progress import Report, portion
from decoding.transfer.alignment import whitener
from decoding.transfer.pooling import donors_together

if TYPE_CHECKING:
    from decoding.networks.trainer import Loss

TUNING_SPEED = 0.2  # of the learning rate, so that a few trials do not undo the pre-training
# These have no part in pre-training, so changing them must not repeat it.
LATER_SETTINGS = {
    "step_s", "smoothing_s", "confidence", "artefact_ratio", "recentre", "patience",
}  # fmt: skip


class TunedSettings(NetworkSettings):
    donor_epochs: int = Field(
        default=40,
        ge=1,
        le=10_000,
        title="Epochs on donors",
        description="Of pre-training, which is done once for the same donors and settings",
    )


class TunedNetwork(NetworkDecoder):
    """A network that classifies windows. A subclass writes `build`.

    The module maps float32 windows of shape (n_windows, n_channels, window_samples), scaled to
    about size 1, to logits of shape (n_windows, n_classes) or (n_windows, n_classes, n_crops).
    Training, early stopping on an inner split, and storing the weights come with it.

    Given donors, it does transfer learning from those source subjects: it is pre-trained on
    them, then fine-tuned on the person. Everybody's windows are whitened by their own mean
    covariance (Euclidean alignment), so pre-training knows nothing of the person and is cached.

    Parameters
    ----------
    settings : TunedSettings
        The preprocessing and the training schedule.
    setup : Setup
        The channels, window and classes.
    """

    Settings = TunedSettings
    settings: TunedSettings
    _pretrained: Tensors | None = None

    def learn_with_donors(self, windows: Array, training: TrainingSet, report: Report) -> None:
        from_donors = [
            theirs for theirs, _ in self.donor_windows(training, portion(report, 0, 0.05))
        ]
        self._pretrained = self.pretrain(
            from_donors, training, portion(report, 0.05, 0.6, "donors")
        )
        self.tensors["whitener"] = whitener(windows)
        self.details["donors_used_by"] = "pre-training"
        self.learn(windows, training, portion(report, 0.6, 1))

    def pretrain(self, from_donors: list[Array], training: TrainingSet, report: Report) -> Tensors:
        """The module's weights, from the windows of each of the training set's donors."""
        from decoding.networks.trainer import seeded
        from decoding.transfer.donor_cache import cached
        from decoding.velocity.measured import measured_velocity

        donors, setup, epochs = donors_together(training), self.setup, self.settings.donor_epochs
        settings = self.settings.model_copy(update={"epochs": epochs, "min_epochs": epochs})
        aligned = np.concatenate([whitener(theirs) @ theirs for theirs in from_donors])

        def learn() -> Tensors:
            twin = type(self)(settings, setup)
            twin.tensors["whitener"] = np.eye(len(self.channels))
            twin.learn(aligned, donors, report)
            return part_of(WEIGHTS, twin.tensors)

        inputs: Tensors = {"windows": aligned, "classes": donors.class_indices}
        if setup.targets:
            spans, points = (trial.window for trial in donors.trials), self.window_samples
            inputs["targets"] = np.array(
                [measured_velocity(s, setup.targets, points) for s in spans]
            )
        if setup.profiles:
            inputs["profiles"] = setup.profiles.table(setup.classes, self.window_samples)
        with seeded(0):
            layers = {name: list(one.shape) for name, one in self.build().state_dict().items()}
        recipe = {
            "decoder": f"{type(self).__module__}.{type(self).__qualname__}",
            "layers": layers,
            "settings": settings.model_dump(mode="json", exclude=LATER_SETTINGS),
            "classes": list(setup.classes),
            "seed": setup.seed,
        }
        return cached(recipe, inputs, learn)

    def _train(
        self,
        windows: Array,
        targets: np.ndarray,
        loss: "Loss",
        training: TrainingSet,
        report: Report,
    ) -> None:
        from decoding.networks.trainer import restore, train_network

        if (weights := self._pretrained) is None:
            super()._train(windows, targets, loss, training, report)
            return
        rate = TUNING_SPEED * self.settings.learning_rate
        trained = train_network(
            lambda: restore(self.build, weights),
            (self._scaled(windows), targets),
            loss,
            self._inner_split(training),
            self.settings.model_copy(update={"learning_rate": rate}),
            self.setup.seed,
            report,
        )
        self._store(trained)
