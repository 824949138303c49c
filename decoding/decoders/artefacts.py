"""Artefact removal, and the rejection of windows that are unlike those of training."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from decoding.decoders.base import Array, Tensors

FLAT_RATIO = 0.02  # of a channel's usual peak
FLAT_UV = 1e-9  # what rounding leaves of a constant


@dataclass(frozen=True)
class ArtefactScreen:
    """What a windowed decoder learnt about the signal before its classifier."""

    tensors: Tensors
    artefact_ratio: float

    def cleaned(self, signal: Array) -> Array:
        """From rows for all the channels read to rows for those that are decoded."""
        return self.tensors["cleaner"] @ signal if "cleaner" in self.tensors else signal

    def plausible(self, inputs: Array, windows: Array) -> list[bool]:
        """For each window: is it of the size seen in training, and not a swing or a dead lead?

        `inputs` are the same before cleaning, which would hide a dead lead.
        """
        peaks = np.abs(windows).max(axis=2)
        quiet, loud = self.tensors["usual_peaks_uv"]
        inside = (peaks >= FLAT_RATIO * quiet) & (peaks <= self.artefact_ratio * loud)
        alive = np.abs(inputs).max(axis=2) >= FLAT_RATIO * self.tensors.get("least_inputs_uv", 0)
        return (inside.all(axis=1) & alive.all(axis=1)).tolist()


def usual_peaks(
    windows: Array, classes: NDArray[np.int64], channels: Sequence[str], warnings: list[str]
) -> Array:
    """Each channel's lowest and highest."""
    peaks = np.abs(windows).max(axis=2)
    # By class, since one of them may be far larger than the others, as a clench is.
    usual = np.stack([np.median(peaks[classes == at], axis=0) for at in np.unique(classes)])
    quiet, loud = usual.min(axis=0), usual.max(axis=0)
    flat = flat_channels(loud, FLAT_UV, channels, warnings)
    return np.stack([np.where(flat, 0, quiet), np.maximum(loud, np.median(loud[~flat]))])


def flat_channels(
    sizes_uv: Array, flat_uv: float, channels: Sequence[str], warnings: list[str]
) -> NDArray[np.bool_]:
    """Which channels are flat in training. It warns of some, and refuses all."""
    flat = sizes_uv <= max(flat_uv, 1e-4 * np.median(sizes_uv))
    names = ", ".join(np.array(channels)[flat])
    if flat.all():
        raise InputError(
            f"Every channel used ({names}) is flat in the training trials. Check the "
            "recording's traces and its unit, or choose other channels."
        )
    warning = f"Flat in the training trials, so of no use: {names}."
    if flat.any() and warning not in warnings:
        warnings.append(warning)
    return flat
