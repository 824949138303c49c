"""Make a person's channels alike in power and uncorrelated, and swap their two sides."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from decoding.features.covariance import inverse_root, shrunk_covariances
from decoding.recording import REST

OTHER_HAND = {"left": "right", "right": "left", REST: REST}


def whitener(windows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Euclidean alignment: the matrix that takes these windows' mean covariance to the identity.

    Each output stays as like its own channel as it can. Every window counts the same, so that a
    few large artefacts cannot set it.
    """
    covariances = shrunk_covariances(windows)
    powers = np.trace(covariances, axis1=1, axis2=2)
    return inverse_root((covariances / powers[:, None, None]).mean(axis=0) * np.median(powers))


def mirrored_channels(channels: Sequence[str]) -> list[int] | None:
    """Each channel's twin across the midline, or None if one has none or no two differ."""
    twins = [_twin(name) for name in channels]
    if set(twins) != set(channels) or twins == list(channels):
        return None
    return [channels.index(name) for name in twins]


def paired_channels(channels: Sequence[str]) -> list[int] | None:
    """As `mirrored_channels`, but one whose twin is missing stays in its place."""
    twins = [_twin(name) if _twin(name) in channels else name for name in channels]
    return None if twins == list(channels) else [channels.index(name) for name in twins]


def mirrored_classes(classes: Sequence[str]) -> list[int] | None:
    """Each class's mirror image, or None unless they are left, right and perhaps rest."""
    if set(classes) - {REST} != {"left", "right"}:
        return None
    return [classes.index(OTHER_HAND[name]) for name in classes]


def _twin(name: str) -> str:
    """In the 10-10 system, odd numbers are on the left and each has the next even one opposite."""
    place = re.fullmatch(r"(Fp|AF|F|FC|FT|C|T|CP|TP|P|PO|O)(z|10|[1-9])", name)
    if not place:
        return ""
    row, column = place.groups()
    return name if column == "z" else f"{row}{int(column) + (1 if int(column) % 2 else -1)}"
