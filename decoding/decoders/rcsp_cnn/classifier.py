"""A classifier of windows: regularised CSP over a filter bank, then a residual CNN.

`fit_rcsp` gives the tensors to store, and `RcspClassifier` decodes with them.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from decoding.calibration import softmax
from decoding.decoders.base import Array, Tensors, part_of, prefixed
from decoding.decoders.network import WEIGHTS
from decoding.decoders.rcsp_cnn.blend import blend
from decoding.features.regularised_csp import (
    TINY,
    ClassMeans,
    Folds,
    Indices,
    Patterns,
    Search,
    bank_moments,
    project,
    usable_folds,
    waveform_filters,
)
from decoding.features.spatial_patterns import log_powers
from decoding.networks.settings import TrainerSettings
from decoding.progress import Progress, Report, portion, silent
from decoding.transfer.alignment import whitener

if TYPE_CHECKING:
    from decoding.decoders.rcsp_cnn.network import ResidualCnn

BATCH = 16
SHIFTS = 4  # samples: the width of the first pool

Mirror = tuple[list[int], list[int]]  # each channel's twin, and each class's opposite


@dataclass(frozen=True)
class Recipe:
    kind: Literal["rhythm", "waveform"]  # what differs by class: power, or shape and sign
    bands_hz: tuple[tuple[float, float], ...]  # a band from 0 Hz keeps the window's level
    pairs: int  # of filters, for each class against the others
    paper: bool = False  # the published sizes; no alignment, crops or discriminants
    epochs: int | None = None  # None: `updates` batches; for the paper's, chosen on a fold
    updates: int = 120
    device: Literal["auto", "cpu"] = "cpu"

    @property
    def blends(self) -> bool:
        """Whether discriminants of the signals' log powers have a share in the answer."""
        return self.kind == "rhythm" and not self.paper


IMAGERY = Recipe("rhythm", ((8, 30), (8, 14), (14, 30)), pairs=3)
GAZE = Recipe("waveform", ((0, 4), (4, 12)), pairs=1)
PAPER_IMAGERY = Recipe("rhythm", tuple((hz, hz + 4) for hz in range(4, 40, 4)), 2, paper=True)
PAPER_GAZE = replace(GAZE, paper=True)


def fit_rcsp(
    recipe: Recipe,
    windows: Array,
    classes: Indices,
    rate_hz: float,
    folds: Folds,
    *,
    donors: Iterable[tuple[Array, Indices]] = (),
    mirror: Mirror | None = None,
    seed: int = 0,
    report: Report = silent,
) -> tuple[Tensors, dict[str, Any]]:
    """Tensors, and the choices made as JSON, from windows × channels × samples.

    `classes` count from 0, and none is missing. `folds` are (fitted, validated) rows that share no
    signal. Each donor is one person's windows and classes, with the same channels and rate.
    """
    moments_of = partial(bank_moments, bands_hz=recipe.bands_hz, rate_hz=rate_hz)
    from_donors = [ClassMeans.of(moments_of(theirs), labels) for theirs, labels in donors]
    report(Progress(0, "choosing spatial filters"))
    by_variance = recipe.kind == "waveform"
    n_own = len(classes)
    if mirror:
        windows, classes, folds = _with_mirror_images(windows, classes, folds, mirror)
    search = Search(
        moments_of(windows), classes, from_donors, not recipe.paper, by_variance, recipe.pairs
    )
    everything = list(range(len(classes)))

    def chosen_from(rows: list[int]) -> list[tuple[list[int], Patterns]]:
        found = [(rows, search.patterns(rows, () if recipe.paper else folds))]
        if recipe.blends:  # in case the donors, the mirror or the choice of bands mislead
            own = [at for at in rows if at < n_own]
            found.append((own, search.plain_patterns(own)))
        return found

    chosen = chosen_from(everything)
    patterns = chosen[0][1]
    filters = np.vstack([one.filters for _, one in chosen])
    bands = np.concatenate([one.bands for _, one in chosen])
    if by_variance:
        more = waveform_filters(windows, classes, recipe.bands_hz[0], rate_hz, patterns.gamma)
        filters, bands = np.vstack([more, filters]), np.pad(bands, (len(more), 0))
    bands_hz = np.array(recipe.bands_hz, dtype=float)[bands]
    signals = project(windows, filters, bands_hz, rate_hz)
    sizes = np.sqrt(np.median(np.square(signals).mean(axis=2), axis=0))[:, None]
    # A common average leaves one direction empty, whose log power would be rounding error alone.
    sizes[sizes < 1e-6 * sizes.max() + TINY] = np.inf
    signals /= sizes

    seen = len(patterns.filters) if recipe.blends else len(filters)  # by the network
    shape = np.array([seen, signals.shape[2], classes.max() + 1])
    tensors: Tensors = {"filters": filters / sizes, "bands_hz": bands_hz, "shape": shape}
    split = next(iter(usable_folds(folds, everything, classes)), None)
    weights, epochs = _train(
        recipe, signals[:, :seen], classes, shape, split, seed, portion(report, 0.1, 1)
    )
    tensors |= prefixed(WEIGHTS, weights)
    if recipe.blends:

        def views(rows: list[int]) -> list[tuple[list[int], Array]]:
            found = chosen_from(rows)
            return [(own, log_powers(search.moments, p.filters, p.bands)) for own, p in found]

        powers = np.split(_log_powers(signals), [seen], axis=1)
        final = [(rows, part) for (rows, _), part in zip(chosen, powers, strict=True)]
        logits = RcspClassifier(recipe, rate_hz, tensors).network_logits(signals)
        tensors |= blend(views, final, classes, folds, logits)
    details = {"beta": patterns.beta, "gamma": patterns.gamma, "epochs": epochs}
    return tensors, details | {"bands_hz": np.unique(bands_hz[:seen], axis=0).tolist()}


class RcspClassifier:
    def __init__(self, recipe: Recipe, rate_hz: float, tensors: Tensors) -> None:
        from decoding.decoders.rcsp_cnn.fast import LiveResidualCnn
        from decoding.networks.trainer import restore

        self._recipe, self._rate_hz, self._tensors = recipe, rate_hz, tensors
        self._module = restore(partial(_build, recipe, tensors["shape"]), part_of(WEIGHTS, tensors))
        # The published network is wide enough for PyTorch to be the quicker.
        self._forward = self._in_pytorch if recipe.paper else LiveResidualCnn(self._module)
        # The first call is slow, and must not fall on a live step.
        silence = np.zeros((1, tensors["filters"].shape[1], tensors["shape"][1]))
        self.network_logits(self.signals(silence))

    def probabilities(self, windows: Array) -> Array:
        """Windows × classes, each row depending on its own window alone."""
        signals, tensors = self.signals(windows), self._tensors
        logits = self.network_logits(signals)
        if self._recipe.blends:
            linear = _log_powers(signals) @ tensors["weights"].T + tensors["bias"]
            logits = linear + tensors["network_weight"] * logits
        return softmax(logits)

    def network_logits(self, signals: Array) -> Array:
        inputs = _inputs(self._recipe, signals[:, : self._tensors["shape"][0]])
        # A rhythm's phase against the network's pools means nothing, so it is averaged out.
        shifts = SHIFTS if self._recipe.blends else 1
        crops = np.concatenate(
            [inputs[..., at : at + inputs.shape[2] - shifts + 1] for at in range(shifts)]
        )
        batches = (crops[at : at + 2 * BATCH] for at in range(0, len(crops), 2 * BATCH))
        logits = np.concatenate(list(map(self._forward, batches)), dtype=np.float64)
        return logits.reshape(shifts, len(signals), -1).mean(axis=0)

    def _in_pytorch(self, crops: np.ndarray) -> np.ndarray:
        import torch

        with torch.inference_mode():
            return np.asarray(self._module(torch.from_numpy(crops)))

    def signals(self, windows: Array) -> Array:
        """Windows × filters × samples, of about size 1."""
        return project(windows, self._tensors["filters"], self._tensors["bands_hz"], self._rate_hz)


def _build(recipe: Recipe, shape: Indices) -> "ResidualCnn":
    from decoding.decoders.rcsp_cnn.network import ResidualCnn

    n_signals, n_samples, n_classes = shape.tolist()
    return ResidualCnn(n_signals, n_samples, n_classes, 1 if recipe.paper else 8, recipe.blends)


def _inputs(recipe: Recipe, signals: Array) -> np.ndarray:
    # Compressed, so that one artefact cannot outweigh the rest of its window.
    with np.errstate(over="ignore"):  # the result is then no number, and so no command
        return (signals if recipe.paper else np.arcsinh(signals)).astype(np.float32)


def _log_powers(signals: Array) -> Array:
    return np.log(np.maximum(np.square(signals).mean(axis=2), TINY))


def _train(
    recipe: Recipe,
    signals: Array,
    classes: Indices,
    shape: Indices,
    split: tuple[list[int], list[int]] | None,
    seed: int,
    report: Report,
) -> tuple[Tensors, int]:
    from decoding.decoders.rcsp_cnn import network
    from decoding.networks import trainer
    from decoding.networks.classification import balanced_loss

    usual = 100 if recipe.paper else math.ceil(recipe.updates / math.ceil(len(classes) / BATCH))
    settings = TrainerSettings(
        epochs=recipe.epochs or usual,
        batch_size=BATCH,
        learning_rate=1e-4 if recipe.paper else 5e-3,
        device=recipe.device,
    )
    trained = trainer.train_network(
        partial(_build, recipe, shape),
        (_inputs(recipe, signals), classes),
        balanced_loss(classes),
        split if recipe.paper and settings.min_epochs < settings.epochs else None,
        settings,
        seed,
        report,
        schedule=None if recipe.paper else trainer.cosine,
        augment=network.crop_and_flip if recipe.blends else None,
    )
    return trained.weights, trained.epochs


def _with_mirror_images(
    windows: Array, classes: Indices, folds: Folds, mirror: Mirror
) -> tuple[Array, Indices, Folds]:
    """The sides are swapped after alignment, since no cap sits evenly. No image is validated on."""
    twins, opposites = mirror
    aligning, count = whitener(windows), len(classes)
    images = np.linalg.solve(aligning, aligning[twins]) @ windows
    return (
        np.concatenate([windows, images]),
        np.concatenate([classes, np.array(opposites)[classes]]),
        [([*fitted, *(at + count for at in fitted)], valid) for fitted, valid in folds],
    )
