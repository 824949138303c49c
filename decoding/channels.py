"""Electrode names of the 10-05 system, and where they lie on the head. Standard library only."""

import math
import re
from collections.abc import Sequence
from functools import cache

UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")  # the headset's, in its own order
# The GUI's standard wiring of a Cyton, and then of its Daisy.
OPENBCI = (
    *("Fp1", "Fp2", "C3", "C4", "P7", "P8", "O1", "O2"),
    *("F7", "F8", "F3", "F4", "T7", "T8", "P3", "P4"),
)

# Rows from the nasion to the inion, 5% of that arc apart.
_ROWS = (
    *("N", "NFp", "Fp", "AFp", "AF", "AFF", "F", "FFC", "FC", "FCC", "C"),
    *("CCP", "CP", "CPP", "P", "PPO", "PO", "POO", "O", "OI", "I"),
)
_STEP = math.radians(9)  # 5% of a half circle
_RING = 8  # steps from Cz down to the ring through Fpz, T7 and Oz
_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_EARS = {"A1": (-1.0, 0.0), "A2": (1.0, 0.0), "M1": (-0.92, -0.39), "M2": (0.92, -0.39)}
_REFERENCES = {"ref", "le", "re", "av", "avg", "ar", "car", "cms", "gnd", "a12", "m12", "lm", "rm"}
_USUAL_REFERENCES = {*_EARS, "CPz", "FCz", "A1+A2", "M1+M2"}
_SPELLING = re.compile(r"(?:eeg[\s.:_-]*)?([a-z]+\d*h?)[.\s]*(?:[-:/_]\s*(\w+)(\+\w+)?[.\s]*)?")


def site_and_reference(text: str) -> tuple[str, str] | None:
    """`EEG t3-cz` is T7 against Cz. The reference is empty unless it is an electrode too."""
    if not (spelt := _SPELLING.fullmatch(" ".join(text.replace("\0", " ").lower().split()))):
        return None
    site, reference, linked = spelt.groups()
    known = _by_lower_case()
    if site not in known or not (not reference or reference in known or reference in _REFERENCES):
        return None
    return known[site], known[reference] + (linked or "").upper() if reference in known else ""


def is_sited(text: str) -> bool:
    return site_and_reference(text.partition("#")[0]) is not None


def standard_name(text: str) -> str:
    """`C3..`, `c3` and `EEG C3-CPz` are `C3`; `T3` is `T7`. `C3-P3` is not C3, and stays.

    Other names come back trimmed.
    """
    return standard_names([text])[0]


def standard_names(texts: Sequence[str]) -> list[str]:
    """For one recording's electrodes. A reference is dropped only if they share it."""
    parts = [site_and_reference(text) for text in texts]
    references = [part[1] for part in parts if part]
    stated = set(references) - {""}
    is_shared = len(stated) == 1 and (
        stated <= _USUAL_REFERENCES or (len(references) > 1 and all(references))
    )
    return [
        text.replace("\0", " ").strip()
        if part is None
        else part[0]
        if is_shared or not part[1]
        else "-".join(part)
        for text, part in zip(texts, parts, strict=True)
    ]


def position_2d(name: str) -> tuple[float, float] | None:
    """Seen from above: Cz at the origin, the nasion at (0, 1), the right ear at (1, 0)."""
    return _positions().get(standard_name(name))


@cache
def _by_lower_case() -> dict[str, str]:
    return {name.lower(): name for name in _positions()} | _OLD_NAMES


@cache
def _positions() -> dict[str, tuple[float, float]]:
    positions = dict(_EARS)
    for row, letters in enumerate(_ROWS):
        positions[f"{letters}z"] = (0.0, (10 - row) / 10)
        # The rows on and below the ring hold only sites 1h and 1 on each side.
        short = abs(10 - row) >= _RING
        for column in range(1, 3 if short else 11):
            x, y = _on_short_row(row, column) if short else _on_row(row, column)
            half = "h" if column % 2 else ""
            left = column - 1 + column % 2
            prefix = letters.replace("C", "T") if left >= 7 else letters
            positions[f"{prefix}{left}{half}"] = (-x, y)
            positions[f"{prefix}{left + 1}{half}"] = (x, y)
    return positions


def _on_short_row(row: int, column: int) -> tuple[float, float]:
    radius = (10 - row) / 10
    return abs(radius) * math.sin(column * _STEP), radius * math.cos(column * _STEP)


def _on_row(row: int, column: int) -> tuple[float, float]:
    """A row is the arc from its midline site to its site on the ring, in eight equal steps."""
    azimuth = row * _STEP
    if column >= _RING:
        return column / 10 * math.sin(azimuth), column / 10 * math.cos(azimuth)
    middle_y, middle_z = math.sin((10 - row) * _STEP), math.cos((10 - row) * _STEP)
    ring_radius, ring_z = math.sin(_RING * _STEP), math.cos(_RING * _STEP)
    ring_x, ring_y = ring_radius * math.sin(azimuth), ring_radius * math.cos(azimuth)
    height = math.hypot(ring_y - middle_y, ring_z - middle_z)
    radius = (ring_x**2 + height**2) / (2 * height)
    angle = 2 * math.atan2(height, ring_x) * column / _RING
    drop = radius * (1 - math.cos(angle)) / height
    x, y = radius * math.sin(angle), middle_y + drop * (ring_y - middle_y)
    from_cz = math.acos(middle_z + drop * (ring_z - middle_z)) / (math.pi / 2)
    return from_cz * x / math.hypot(x, y), from_cz * y / math.hypot(x, y)
