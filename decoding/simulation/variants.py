"""Harder cases than the usual participant: an AC-coupled headset, and looks that do not last."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from decoding.recording import Samples

USUAL = "usual"
VARIANTS = {
    USUAL: "Usual",
    "ac": "AC-coupled headset",
    "quick": "Quick looks",
    "ac-quick": "AC-coupled, with quick looks",
}
COUPLING_HZ = 1.0  # [assumed] first order: a saccade shows as a pulse of about 0.2 s
QUICK_LOOK_S = (0.4, 0.8)  # [assumed] however long the look is asked for
_MEMORY_S = 4.0  # by then the high-pass has forgotten more than single precision can show


def noted(variant: str) -> dict[str, str]:
    """What is stored of it. Whatever names none is of the usual participant."""
    return {} if variant == USUAL else {"variant": variant}


def aside(person: Mapping[str, Any]) -> str:
    """To follow a participant's description."""
    variant = person.get("variant", USUAL)
    return "" if variant == USUAL else f" ({VARIANTS.get(variant, variant)})"


class AcCoupled:
    """`render` through the amplifier's high-pass. Any stretch can still be had at any time."""

    def __init__(self, render: Callable[[int, int], Samples], rate_hz: float) -> None:
        from scipy.signal import butter

        self._render, self._memory = render, round(_MEMORY_S * rate_hz)
        self._design = butter(1, COUPLING_HZ, "highpass", fs=rate_hz)
        self._reached: tuple[int, np.ndarray | None] = (0, None)  # a sample, and the state there

    def __call__(self, start: int, stop: int) -> Samples:
        from scipy.signal import lfilter, lfilter_zi

        if stop <= start:
            return self._render(start, stop)
        first, state = self._reached
        if first != start:
            first, state = max(start - self._memory, 0), None
        eeg_uv = self._render(first, stop)
        if state is None:
            state = lfilter_zi(*self._design) * eeg_uv[:, :1]
        passed, state = lfilter(*self._design, eeg_uv, zi=state)
        self._reached = stop, state
        return passed[:, start - first :].astype(np.float32)
