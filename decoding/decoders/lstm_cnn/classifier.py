"""Classifiers of windows: the LSTM-CNN of An et al., and the CNN and SVM that it is set against.

`fit_recogniser` gives the tensors to store, and `Recogniser` decodes with them.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from decoding.calibration import sharpness, softmax
from decoding.decoders.base import Array, Tensors, part_of, prefixed
from decoding.decoders.lstm_cnn.power_stem import fit_stem, stem_frames
from decoding.features.regularised_csp import TINY, Folds, Indices, usable_folds
from decoding.networks.settings import TrainerSettings
from decoding.progress import Progress, Report, silent

if TYPE_CHECKING:
    from torch import nn

Kind = Literal["svm", "cnn", "lstm-cnn"]
UPDATES, PAPER_EPOCHS = 150, 30
MARGIN_PENALTY = 5.0
SVM_SPANS = 2  # the frames are averaged over this many parts of the window
UNCALIBRATED = 2.0  # the SVM's sharpness, when there are no folds to measure it on


@dataclass(frozen=True)
class Design:
    kind: Kind
    band_hz: tuple[float, float]  # that the windows were filtered to
    rate_hz: float
    n_classes: int
    paper: bool = False  # the published network, on the samples themselves
    epochs: int | None = None
    device: Literal["auto", "cpu"] = "cpu"

    @property
    def has_stem(self) -> bool:
        return self.kind == "svm" or not self.paper


def fit_recogniser(
    design: Design,
    windows: Array,
    classes: Indices,
    seed: int,
    *,
    finer: Indices | None = None,
    balanced: bool = True,
    folds: Folds = (),
    report: Report = silent,
) -> Tensors:
    """`finer` classes choose the spatial filters. `folds` calibrate an SVM."""
    report(Progress(0, "choosing spatial filters"))
    if design.has_stem:
        groups = classes if finer is None else finer
        tensors = prefixed("stem", fit_stem(windows, groups, design.band_hz, design.rate_hz))
    else:
        tensors = {"scale_uv": np.median(windows.std(axis=(1, 2)), keepdims=True) + TINY}
    inputs = _inputs(design, tensors, windows)
    if design.kind == "svm":
        return tensors | _fit_svm(design, _spans(inputs), classes, balanced, folds)
    weights = _train(design, inputs, classes, balanced, seed, report)
    return tensors | prefixed("network", weights) | {"shape": np.array(inputs.shape[1:])}


class Recogniser:
    def __init__(self, design: Design, tensors: Tensors) -> None:
        self._design, self._tensors = design, tensors
        if design.kind != "svm":
            from decoding.networks.trainer import restore

            build = partial(_build, design, *tensors["shape"].tolist())
            self._module = restore(build, part_of("network", tensors))

    def probabilities(self, windows: Array) -> Array:
        """Windows × classes, each row depending on its own window alone."""
        inputs = _inputs(self._design, self._tensors, windows)
        if self._design.kind == "svm":
            return softmax(self._tensors["sharpness"] * _margins(self._tensors, _spans(inputs)))
        from decoding.networks.classification import probabilities

        return probabilities(self._module, inputs)


def _inputs(design: Design, tensors: Tensors, windows: Array) -> np.ndarray:
    with np.errstate(over="ignore"):  # the result is then no number, and so no command
        if design.has_stem:
            return stem_frames(part_of("stem", tensors), windows, design.rate_hz).astype(np.float32)
        return (windows / tensors["scale_uv"]).astype(np.float32)


def _build(design: Design, height: int, length: int) -> "nn.Module":
    from decoding.decoders.lstm_cnn.fast import FORMS
    from decoding.decoders.lstm_cnn.network import PaperNetwork, SmallNetwork
    from decoding.networks.fast import accelerated

    network = PaperNetwork if design.paper else SmallNetwork
    return accelerated(network(height, length, design.n_classes, design.kind == "lstm-cnn"), FORMS)


def _train(
    design: Design, inputs: np.ndarray, classes: Indices, balanced: bool, seed: int, report: Report
) -> Tensors:
    from torch.nn.functional import cross_entropy

    from decoding.decoders.lstm_cnn.network import add_noise
    from decoding.networks.classification import balanced_loss
    from decoding.networks.trainer import cosine, train_network

    batch = 16 if design.paper or len(classes) < 256 else 64
    usual = PAPER_EPOCHS if design.paper else math.ceil(UPDATES / math.ceil(len(classes) / batch))
    settings = TrainerSettings(
        epochs=design.epochs or usual,
        batch_size=batch,
        learning_rate=1e-3 if design.paper else 1e-2,
        weight_decay=0.01 if design.paper else 0.3,
        device=design.device,
    )
    return train_network(
        partial(_build, design, *inputs.shape[1:]),
        (inputs, classes),
        balanced_loss(classes) if balanced else cross_entropy,
        None,
        settings,
        seed,
        report,
        schedule=None if design.paper else cosine,
        augment=None if design.paper else add_noise,
    ).weights


def _spans(frames: np.ndarray) -> Array:
    parts = frames.astype(np.float64).reshape(*frames.shape[:2], SVM_SPANS, -1)
    return parts.mean(axis=3).reshape(len(frames), -1)


def _fit_svm(
    design: Design, features: Array, classes: Indices, balanced: bool, folds: Folds
) -> Tensors:
    machines = partial(_machines, n_classes=design.n_classes, balanced=balanced)
    held_out = np.zeros((len(classes), design.n_classes))
    usable = usable_folds(folds, range(len(classes)), classes)
    for fitted, valid in usable:
        held_out[valid] = _margins(machines(features[fitted], classes[fitted]), features[valid])
    scale = sharpness(held_out, classes) if usable else UNCALIBRATED
    return machines(features, classes) | {"sharpness": np.array([scale])}


def _machines(features: Array, classes: Indices, n_classes: int, balanced: bool) -> Tensors:
    """One with a Gaussian kernel for each class against the others."""
    from sklearn.svm import SVC

    gamma = 0.5 / max(features.var(axis=0).sum(), 1e-6)
    weights, bias = np.zeros((n_classes, len(features))), np.full(n_classes, -1.0)
    for index in range(n_classes):
        if 0 < np.sum(classes == index) < len(classes):
            machine = SVC(
                C=MARGIN_PENALTY, gamma=gamma, class_weight="balanced" if balanced else None
            )
            machine.fit(features, classes == index)
            weights[index, machine.support_] = machine.dual_coef_[0]
            bias[index] = machine.intercept_[0]
    used = weights.any(axis=0)
    return {
        "vectors": features[used],
        "weights": weights[:, used],
        "bias": bias,
        "gamma": np.array([gamma]),
    }


def _margins(machines: Tensors, features: Array) -> Array:
    from scipy.spatial.distance import cdist

    kernel = np.exp(-machines["gamma"] * cdist(features, machines["vectors"], "sqeuclidean"))
    return kernel @ machines["weights"].T + machines["bias"]
