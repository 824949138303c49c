"""Online decoding of one unbroken signal: filter, cut windows, screen, decode and decide."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from decoding.decoders.artefacts import ArtefactScreen
from decoding.decoders.base import Array, Prediction
from decoding.decoders.decision import Rule
from decoding.preprocessing.filters import Pipeline
from decoding.preprocessing.recentring import Recentrer
from decoding.step import Step

BATCH_WINDOWS = 64


class WindowedStream:
    """Windows are `length` filtered samples long, and one ends every `hop` samples."""

    def __init__(
        self,
        pipeline: Pipeline,
        *,
        length: int,
        hop: int,
        screen: ArtefactScreen,
        recentrer: Recentrer | None,
        decode: Callable[[Array], list[Prediction]],
        rule: Rule,
    ) -> None:
        self._pipeline, self._length, self._hop = pipeline, length, hop
        self._screen, self.recentrer, self._decode, self.rule = screen, recentrer, decode, rule
        self._held: Array | None = None  # the newest filtered samples
        self._count = 0  # of filtered samples so far
        self._next_end = self._length

    def prime(self, lead_in_uv: Array, step_after: int) -> None:
        """Fill a new stream's filters, and put its first step `step_after` samples later.

        Nothing is decoded, and re-centring learns nothing.
        """
        self._held = self._pipeline(lead_in_uv)
        self._count = self._held.shape[1]
        due = self._pipeline.resampler.outputs_after(lead_in_uv.shape[1] + step_after)
        self._next_end = max(due, self._length)

    def peek(self) -> Step | None:
        """The window that ends now, between two steps. It gives no command, and changes nothing."""
        if self._held is None or self._count < self._length:
            return None
        inputs = self._held[None, :, -self._length :]
        windows = self._screen.cleaned(inputs)
        (trusted,) = self._screen.plausible(inputs, windows)
        if self.recentrer:
            windows = self.recentrer.follow(self._held[:, :0], [0])[0].matrix @ windows
        sample = self._pipeline.resampler.newest_input(self._count)
        return Step(sample, probabilities=self._decode(windows)[0].probabilities, trusted=trusted)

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
            windows = self._screen.cleaned(inputs)
            trusted = self._screen.plausible(inputs, windows)
            if centres:  # only now, so that it cannot make a signal of the wrong size look right
                windows = np.array([one.matrix for one in centres[at : at + len(batch)]]) @ windows
            steps += map(self.rule.step, samples, self._decode(windows), trusted)
        if centres:
            return [replace(s, recentred_by=c.gain) for s, c in zip(steps, centres, strict=True)]
        return steps
