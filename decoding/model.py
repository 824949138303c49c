"""A fitted decoder, with the card that says where it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from common.overrides import Overrides
from decoding.card import Card, check
from decoding.decoders import DECODERS
from decoding.decoders.base import Decoder, Setup, Tensors
from decoding.decoders.windowed import WindowedDecoder
from decoding.model_file import read_evaluation, read_model, write_model
from decoding.preprocessing import amplitude
from decoding.stream import Stream, channel_rows


@dataclass(frozen=True, eq=False)
class Model:
    decoder: Decoder
    card: Card

    def save(self, path: str | Path) -> None:
        write_model(path, self.card, self.decoder.tensors)

    @classmethod
    def load(cls, path: str | Path) -> "Model":
        """With the threshold that was picked for it, if its file has one.

        It is tried on a little noise, so that its first fault does not come in a run.
        """
        card, tensors = read_model(path)
        confidence, name = read_evaluation(path).confidence, Path(path).name
        try:
            model = cls._built(name, card, tensors).with_overrides(Overrides(confidence=confidence))
            model._try()
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, RuntimeError) as fault:
            raise InputError(
                f"{name} does not work with this version of its decoder. Use the version of "
                "bciweb that trained it, or train the model again."
            ) from fault
        return model

    @classmethod
    def _built(cls, name: str, card: Card, tensors: Tensors) -> "Model":
        check(Card, card)
        if card["decoder"] not in DECODERS.names():
            raise InputError(
                f"{name} needs the decoder {card['decoder']!r}, which is not installed. "
                "Install the package that provides it, or train with another decoder."
            )
        kind = DECODERS.get(card["decoder"])
        setup = Setup(
            channels=tuple(card["channels"]),
            window_s=(card["window_s"][0], card["window_s"][1]),
            classes=tuple(card["classes"]),
            targets=tuple(card["targets"]),
            seed=card["seed"],
        )
        decoder = kind(kind.Settings.parse(card["settings"]), setup)
        decoder.tensors, decoder.details = tensors, card["details"]
        decoder.prepare()
        return cls(decoder, card)

    def _try(self) -> None:
        setup, rate_hz = self.decoder.setup, self.card["recordings"][0]["rate_hz"]
        seconds = min(setup.window_s[1] - setup.window_s[0] + 1, 10)
        shape = len(setup.channels), int(seconds * rate_hz)
        noise = np.random.default_rng(0).normal(size=shape) * np.c_[self.card["levels_uv"]]
        # Any run may switch re-centring on.
        model = (
            self
            if self.overrides.recentre is None
            else self.with_overrides(Overrides(recentre=True))
        )
        model.stream(setup.channels, rate_hz).push(noise, newest_only=True)

    @property
    def overrides(self) -> Overrides:
        """As it runs. None is for a setting that means nothing to this decoder."""
        decoder = self.decoder
        if not isinstance(decoder, WindowedDecoder):
            return Overrides()
        confidence = None if decoder.setup.targets else decoder.confidence
        return Overrides(confidence=confidence, recentre=decoder.settings.recentre)

    def with_overrides(self, overrides: Overrides) -> "Model":
        """The same weights, run with these settings."""
        changes = overrides.model_dump(exclude_none=True)
        if not changes:
            return self
        if unknown := [name for name in changes if getattr(self.overrides, name) is None]:
            raise InputError(
                f"This {self.card['decoder']} model has no {' or '.join(unknown)} to change for a "
                "run. Leave that out."
            )
        settings = self.card["settings"] | changes
        return Model(self.decoder.with_settings(changes), self.card | {"settings": settings})

    def stream(self, channels: Sequence[str], rate_hz: float) -> Stream:
        """For samples whose rows are `channels`, in any order and with any others among them."""
        return Stream(self.decoder, channels, rate_hz)

    def amplitude_problem(
        self, samples_uv: NDArray[np.floating], channels: Sequence[str], rate_hz: float
    ) -> str | None:
        """A message when a second or two of raw samples are unlike the training data in size."""
        needed = self.decoder.setup.channels
        samples = samples_uv[channel_rows(needed, channels, "The signal")]
        if samples.shape[1] < amplitude.SHORTEST_S * rate_hz:
            return "Too little signal has arrived to check its size. Wait a second."
        if broken := np.array(needed)[~np.isfinite(samples).all(axis=1)].tolist():
            return (
                f"Some samples of {', '.join(broken)} are not numbers. Check the headset's "
                "connection."
            )
        levels = amplitude.levels_uv(samples, rate_hz)
        return amplitude.size_problem(levels, np.array(self.card["levels_uv"]), needed)
