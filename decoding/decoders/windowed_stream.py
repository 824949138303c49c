"""A windowed decoder at work on one unbroken signal."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from decoding.decoders.base import Array
from decoding.preprocessing.recentring import Recentrer
from decoding.step import Step

if TYPE_CHECKING:
    from decoding.decoders.windowed import WindowedDecoder

BATCH_WINDOWS = 64


class WindowedRun:
    def __init__(
        self, decoder: "WindowedDecoder", rate_hz: float, recentrer: Recentrer | None
    ) -> None:
        self._decoder, self.recentrer = decoder, recentrer
        self._pipeline = decoder.signal_path().start(rate_hz)
        self._rule = decoder.decision_rule(rate_hz)
        self._length = decoder.window_samples
        self._hop = max(1, round(decoder.settings.step_s * decoder.rate_hz))
        self._held: Array | None = None  # the newest filtered samples
        self._count = 0  # of filtered samples so far
        self._next_end = self._length

    def push(self, samples_uv: Array, newest_only: bool) -> list[Step]:
        fresh = self._pipeline(samples_uv)
        if not fresh.shape[1]:
            return []
        held = fresh if self._held is None else np.concatenate([self._held, fresh], axis=1)
        self._held = held[:, -self._length :]
        self._count += fresh.shape[1]
        ends = range(self._next_end, self._count + 1, self._hop)
        self._next_end += len(ends) * self._hop
        if newest_only:
            ends = ends[-1:]
        dropped = self._count - held.shape[1]
        counts = [end - self._count + fresh.shape[1] for end in ends]
        centres = self.recentrer.follow(fresh, counts) if self.recentrer else []
        steps: list[Step] = []
        for at in range(0, len(ends), BATCH_WINDOWS):
            batch = ends[at : at + BATCH_WINDOWS]
            inputs = np.array([held[:, : end - dropped][:, -self._length :] for end in batch])
            samples = map(self._pipeline.resampler.newest_input, batch)
            windows = self._decoder.cleaned(inputs)
            trusted = self._decoder.plausible(inputs, windows)
            if centres:  # only now, so that it cannot make a signal of the wrong size look right
                windows = np.array([one.matrix for one in centres[at : at + len(batch)]]) @ windows
            steps += map(self._rule.step, samples, self._decoder.decode(windows), trusted)
        if centres:
            return [replace(s, recentred_by=c.gain) for s, c in zip(steps, centres, strict=True)]
        return steps
