"""What the denoiser learns from: ICA's cleaning, and clean windows with artefacts added."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from decoding.decoders.base import Array, Tensors, part_of, prefixed
from decoding.features.regularised_csp import TINY
from decoding.preprocessing import ica
from decoding.progress import Report

FURTHER_BACK = ("Fz", "F3", "F4", "F7", "F8")  # all that the paper's headset has of the forehead
FRAMES = 12
LOUDEST = 4.0  # an added artefact's size, against the clean signal's


def eye_rows(channels: Sequence[str]) -> list[int]:
    names = ica.eye_channels(channels) or [name for name in FURTHER_BACK if name in channels]
    return [channels.index(name) for name in names]


def fit_denoiser(
    windows: Array, channels: Sequence[str], updates: int, seed: int, report: Report
) -> Tensors:
    """From windows of every kind, without their labels."""
    from decoding.decoders.hybrid.imagery.gan import train_denoiser

    rng = np.random.default_rng(seed)
    energy, entropy = _energy_and_entropy(windows)
    calm = (energy <= np.median(energy)) & (entropy >= np.median(entropy))
    calm[energy.argmin()] = True
    scale_uv = np.sqrt(np.median(energy[calm])) + TINY
    windows = windows / scale_uv
    cleaner = np.eye(len(channels))
    if rows := eye_rows(channels):
        cleaner, _ = ica.eye_remover(np.hstack(list(windows)), rows, seed)
    usual = windows[energy <= np.quantile(energy, 0.8)]
    clean = cleaner @ windows[rng.choice(np.flatnonzero(calm), len(usual))]
    # What ICA took from other windows or, where it found nothing, the loudest as they are.
    artefacts = windows - cleaner @ windows
    if not artefacts.any():
        artefacts = windows * (energy > LOUDEST * np.median(energy))[:, None, None]
    added = artefacts[rng.integers(len(windows), size=len(clean))]
    added /= np.maximum(added.std(axis=(1, 2), keepdims=True) / LOUDEST, 1)
    noisy, wanted = np.vstack([usual, clean + added]), np.vstack([cleaner @ usual, clean])
    weights = train_denoiser(noisy, wanted, updates, seed, report)
    return prefixed("network", weights) | {"scale_uv": np.array([scale_uv])}


class Denoiser:
    def __init__(self, tensors: Tensors, n_channels: int) -> None:
        from decoding.decoders.hybrid.imagery.gan import Generator
        from decoding.networks.trainer import restore

        self._scale_uv = tensors["scale_uv"]
        self._generator = restore(partial(Generator, n_channels), part_of("network", tensors))

    def __call__(self, windows: Array) -> Array:
        return self._generator.clean(windows / self._scale_uv) * self._scale_uv


def _energy_and_entropy(windows: Array) -> tuple[Array, Array]:
    """An artefact raises the one, and lowers the other by putting the energy in a few moments."""
    parts = np.array_split(np.square(windows).mean(axis=1), FRAMES, axis=1)
    frames = np.stack([part.mean(axis=1) for part in parts], axis=1) + TINY
    shares = frames / frames.sum(axis=1, keepdims=True)
    return frames.mean(axis=1), -(shares * np.log(shares)).sum(axis=1)
