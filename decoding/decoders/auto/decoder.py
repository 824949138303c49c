"""The decoder: each view is learnt with and without donors, and all are blended."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import cached_property

import numpy as np

from decoding.calibration import softmax
from decoding.dataset import TrainingSet
from decoding.decoders import DECODERS
from decoding.decoders.auto import members, words
from decoding.decoders.auto.assessment import Choices
from decoding.decoders.auto.blend import blend
from decoding.decoders.auto.members import Fitted, Mirror, Prior
from decoding.decoders.auto.settings import AutoSettings
from decoding.decoders.base import Array, Assessment, Tensors, part_of, prefixed
from decoding.decoders.network import WEIGHTS
from decoding.decoders.pretraining import TunedNetwork
from decoding.decoders.windowed import WindowedDecoder, WindowedSettings
from decoding.features.views import WHOLE, Views
from decoding.progress import Progress, Report, portion
from decoding.transfer import alignment

DONORS, MIRRORED, OWN = "donors and own trials", "own trials mirrored", "own trials"
NETWORK = "donors alone"
# A member's expected share goes with the product of its source's and its view's.
SOURCE_SHARES = {DONORS: 3.0, MIRRORED: 1.0, OWN: 1.0, NETWORK: 1.0}
WHOLE_SHARE = 6.0  # each other view has 1
EARLIER_DAY_WEIGHT = 3.0  # of a trial, where another person's has 1
MOST_DONOR_WEIGHT = 600.0  # in all: people differ, so more of them must not drown the person


class Auto(WindowedDecoder):
    title = "Auto"
    summary = "Blends bands, windows and what donors teach. Trains in seconds, from few trials."
    Settings = AutoSettings
    settings: AutoSettings

    @classmethod
    def assessment(cls) -> Assessment:
        return Choices()

    def learn_with_donors(self, windows: Array, training: TrainingSet, report: Report) -> None:
        self.details["donors_used_by"] = "a prior"
        self.learn(windows, training, report)

    def fit_windows(self, windows: Array, training: TrainingSet, report: Report) -> None:
        from_donors = [
            theirs for theirs, _ in self.donor_windows(training, portion(report, 0, 0.2))
        ]
        network_logits = self._fit_network(
            windows, from_donors, training, portion(report, 0.2, 0.6, "donors")
        )
        report(Progress(0.6, "fitting"))
        whiteners = self._views.whiteners(windows)
        vectors = self._views.vectors(windows, whiteners)
        classes, folds = training.class_indices, training.inner_folds()
        fitted: dict[tuple[str, str], Fitted] = {}
        for source, priors, mirror in self._sources(from_donors, training, vectors.shape[2]):
            report(Progress(0.8, "fitting"))
            for at, (view, prior) in enumerate(zip(self._views.names, priors, strict=True)):
                fitted[source, view] = members.fit_member(
                    vectors[:, at], classes, folds, prior, mirror
                )

        names, held_out = list(fitted), [one.held_out for one in fitted.values()]
        if network_logits is not None:
            names.append((NETWORK, WHOLE))
            held_out.append(network_logits)
        expected = np.array(
            [SOURCE_SHARES[s] * (WHOLE_SHARE if v == WHOLE else 1) for s, v in names]
        )
        chosen = blend(np.array(held_out), classes, folds, expected / expected.sum())

        # All the linear members of a view add up to one.
        weights = np.zeros((*vectors.shape[1:], len(training.classes)))
        bias = np.zeros(len(training.classes))
        for ((_, view), one), factor in zip(fitted.items(), chosen.factors, strict=False):
            weights[self._views.names.index(view)] += factor * one.weights
            bias += factor * one.bias
        self.tensors.update(whiteners=whiteners, weights=weights, bias=bias)
        if network_logits is not None:
            self.tensors["network_factor"] = chosen.factors[-1:]
        self.details["members"] = described = [
            {"from": source, "view": view, "share": round(float(share), 4)}
            for (source, view), share in zip(names, chosen.shares, strict=True)
        ]
        self.details["choice"] = f"By nested validation, {words.choice(described)}"

    def prepare(self) -> None:
        self._network = self._load_network() if "network_factor" in self.tensors else None
        # The first call is slow, and must not fall on a live step.
        self.classify(np.zeros((1, len(self.channels), self.window_samples)))

    def classify(self, windows: Array) -> Array:
        vectors = self._views.vectors(windows, self.tensors["whiteners"])
        logits = np.tensordot(vectors, self.tensors["weights"], 2) + self.tensors["bias"]
        if self._network:
            logits += self.tensors["network_factor"] * _logits(self._network, windows)
        return softmax(logits)

    @cached_property
    def _views(self) -> Views:
        band_hz = self.settings.low_hz, self.settings.high_hz
        return Views(self.channels, band_hz, self.rate_hz, self.window_samples)

    def _sources(
        self, from_donors: list[Array], training: TrainingSet, n_features: int
    ) -> Iterator[tuple[str, list[Prior], Mirror | None]]:
        twins = alignment.paired_channels(self.channels)
        opposites = alignment.mirrored_classes(self.setup.classes)
        mirror = None
        if self.settings.mirror and twins and opposites:
            mirror = Mirror(self._views.mirrored_features(twins), opposites)
        blank = [members.no_prior(n_features, len(self.setup.classes))] * len(self._views.names)
        if from_donors:
            yield DONORS, self._priors(from_donors, training, mirror), mirror
        if mirror:
            yield MIRRORED, blank, mirror
        yield OWN, blank, None

    def _priors(
        self, from_donors: list[Array], training: TrainingSet, mirror: Mirror | None
    ) -> list[Prior]:
        from decoding.transfer.donor_cache import cached

        views, classes = self._views, [donor.class_indices for donor in training.donors]
        earlier = np.array([donor.sources[0].earlier_day for donor in training.donors])
        weights = np.where(earlier, EARLIER_DAY_WEIGHT, 1.0)
        weights *= min(MOST_DONOR_WEIGHT / (weights @ [len(theirs) for theirs in from_donors]), 1)

        def learn() -> Tensors:
            vectors = [views.vectors(theirs, views.whiteners(theirs)) for theirs in from_donors]
            tensors: Tensors = {}
            for at, name in enumerate(views.names):
                people = list(zip((v[:, at] for v in vectors), classes, weights, strict=True))
                prior = members.learn_prior(people, len(self.setup.classes), mirror)
                # Laid out as the cache gives them back, so that both round alike.
                parts = {key: np.ascontiguousarray(one) for key, one in vars(prior).items()}
                tensors |= prefixed(name, parts)
            return tensors

        inputs: Tensors = {"weights": weights}
        for at, (theirs, named) in enumerate(zip(from_donors, classes, strict=True)):
            inputs |= prefixed(str(at), {"windows": theirs, "classes": named})
        recipe = {"decoder": "auto", "mirror": mirror and list(mirror.classes), **asdict(views)}
        tensors = cached(recipe, inputs, learn)
        return [Prior(**part_of(name, tensors)) for name in views.names]

    def _fit_network(
        self, windows: Array, from_donors: list[Array], training: TrainingSet, report: Report
    ) -> Array | None:
        """Its scores for the person's trials. It never learns from those, so all are held out."""
        if self.settings.network == "none":
            return None
        network = self._new_network()
        if not from_donors or self.window_samples < network.shortest_window_s * self.rate_hz:
            self.warnings.append(
                f"{self.settings.network} was left out of the blend: it needs donors, and a "
                f"window of at least {network.shortest_window_s:g} s."
            )
            return None
        weights = network.pretrain(from_donors, training, report)
        tensors = prefixed(WEIGHTS, weights)
        self.tensors |= prefixed("member", tensors | {"whitener": alignment.whitener(windows)})
        return _logits(self._load_network(), windows)

    def _new_network(self) -> TunedNetwork:
        kind = DECODERS.get(self.settings.network)
        assert issubclass(kind, TunedNetwork), "the setting offers no others"
        shared = self.settings.model_dump(include=set(WindowedSettings.model_fields))
        return kind(kind.Settings.parse({**shared, "output": "classes"}), self.setup)

    def _load_network(self) -> TunedNetwork:
        network = self._new_network()
        network.tensors = part_of("member", self.tensors)
        network.prepare()
        return network


def _logits(network: TunedNetwork, windows: Array) -> Array:
    logs = np.log(np.maximum(network.classify(windows), 1e-12))
    return logs - logs.mean(axis=1, keepdims=True)
