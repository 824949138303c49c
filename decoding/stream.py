"""A model at work on samples as they arrive. The rules here hold for every decoder."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.decoders.base import Decoder
from decoding.decoders.windowed_stream import WindowedStream
from decoding.preprocessing.stretches import finite_pieces
from decoding.step import Step

INVALID_STEP_S = 0.1  # how often a stream that met a NaN says so, until it has recovered
FASTEST_HZ = 100_000


def channel_rows(needed: Sequence[str], present: Sequence[str], name: str) -> list[int]:
    """Where each of a model's channels is among those `present`."""
    present = list(present)
    if missing := [channel for channel in needed if channel not in present]:
        raise InputError(
            f"{name} lacks {', '.join(missing)}, which the model needs. Correct the channel "
            f"names, or train a model on the channels that it has: {', '.join(present)}."
        )
    if doubled := [channel for channel in needed if present.count(channel) > 1]:
        raise InputError(
            f"{name} has more than one channel named {', '.join(doubled)}. Give each its own name."
        )
    return [present.index(channel) for channel in needed]


class Stream:
    def __init__(self, decoder: Decoder, channels: Sequence[str], rate_hz: float) -> None:
        if not 0 < rate_hz <= FASTEST_HZ:
            raise InputError(
                f"A signal cannot be decoded at {rate_hz:g} samples a second. Check its rate."
            )
        self._decoder = decoder
        self._rate_hz = rate_hz
        self._rows = channel_rows(decoder.setup.channels, channels, "The signal")
        self._n_channels = len(channels)
        self._count = 0
        self._run = decoder.start(rate_hz)
        self._broken = False
        self._run_start = 0
        self._next_invalid: int | None = None  # set from a NaN until the decoder speaks again

    def reset(self) -> None:
        """After a gap: forget the filters and the windows. The count and the centre go on."""
        self._broken = True
        self._next_invalid = None

    def restart(self, lead_in_uv: NDArray[np.floating], step_after: int) -> None:
        """As `reset`, for a recorded trial: only the filters get what came before it, finite.

        A classifier of windows then has its first step `step_after` samples into the trial.
        """
        self._run = self._decoder.resume(self._run, self._rate_hz)
        self._run_start = self._count - lead_in_uv.shape[1]
        self._broken, self._next_invalid = False, None
        lead_in = lead_in_uv[self._rows].astype(np.float64)
        if lead_in.size and isinstance(self._run, WindowedStream):
            self._run.prime(lead_in, step_after)
        elif lead_in.size:
            self._run.push(lead_in, True)

    def push(self, samples_uv: NDArray[np.floating], newest_only: bool = False) -> list[Step]:
        """The steps that these samples (channels × n) complete; any chunking gives the same.

        With `newest_only` the filters see every sample, but only the newest due step is decoded.
        """
        if samples_uv.ndim != 2 or len(samples_uv) != self._n_channels:
            raise ValueError(f"Expected {self._n_channels} channels × n, got {samples_uv.shape}")
        samples = samples_uv[self._rows].astype(np.float64)
        steps: list[Step] = []
        for start, stop, finite in finite_pieces(samples):
            decided = self._decode(samples[:, start:stop], newest_only) if finite else []
            if not finite:
                self._broken = True
                if self._next_invalid is None:
                    self._next_invalid = self._count
            self._count += stop - start
            steps += self._invalid_steps(decided[0].sample if decided else self._count) + decided
            if decided:
                self._next_invalid = None
        return steps[-1:] if newest_only else steps

    def peek(self) -> Step | None:
        """The window that ends with the newest sample, even between two steps, if there is one.

        It gives no command, and changes no later step.
        """
        peek = getattr(self._run, "peek", None)  # only a stream of windows has one
        step: Step | None = peek() if peek and not self._broken else None
        return step and _checked(replace(step, sample=self._run_start + step.sample))

    def _decode(self, samples: NDArray[np.float64], newest_only: bool) -> list[Step]:
        if self._broken:
            self._run = self._decoder.resume(self._run, self._rate_hz)
            self._run_start, self._broken = self._count, False
        return [
            _checked(replace(step, sample=self._run_start + step.sample))
            for step in self._run.push(samples, newest_only)
        ]

    def _invalid_steps(self, before: int) -> list[Step]:
        if self._next_invalid is None:
            return []
        due = range(self._next_invalid, before, math.ceil(INVALID_STEP_S * self._rate_hz))
        self._next_invalid += len(due) * due.step
        return [Step(sample, valid=False) for sample in due]


def _checked(step: Step) -> Step:
    numbers = (*(step.probabilities or {}).values(), *(step.velocity or ()))
    return step if all(map(math.isfinite, numbers)) else Step(step.sample, valid=False)
