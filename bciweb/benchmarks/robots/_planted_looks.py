"""Made-up looks, added to a real recording: its background, blinks and mains stay as they are."""

from dataclasses import dataclass

import numpy as np

from decoding.recording import Event, Recording, Samples

MUSE = ("TP9", "AF7", "AF8", "TP10")
# Of AF7 less AF8. The two sides are not quite each other's opposite.
PATTERNS = {"look_left": (0.25, 0.55, -0.45, -0.15), "look_right": (-0.15, -0.42, 0.58, 0.27)}
SHAPES = ("pulse", "ringing", "bump", "step")


@dataclass(frozen=True)
class Manner:
    shape: str = "pulse"
    held_s: tuple[float, float] = (0.4, 0.8)
    apart_s: tuple[float, float] = (1.5, 3.0)  # from a return to the next look
    marker_s: float = 0.3  # by which a marker may be early or late
    size_uv: tuple[float, float] = (100.0, 200.0)
    sides: tuple[str, ...] = tuple(PATTERNS)
    missed: float = 0.0  # the share of the looks that are too faint, though their returns are not
    seen: float = 0.0  # of such a look's size


def with_looks(background: Samples, rate_hz: float, manner: Manner, seed: int) -> Recording:
    """Each look has a marker of no duration, unless it is to be missed."""
    rng = np.random.default_rng(seed)
    samples, events, at_s = background.astype(np.float64), [], 5.0
    times_s = np.arange(samples.shape[1]) / rate_hz
    while at_s + manner.held_s[1] + 4 < times_s[-1]:
        name, held_s = str(rng.choice(manner.sides)), rng.uniform(*manner.held_s)
        size_uv, faint = rng.uniform(*manner.size_uv), rng.random() < manner.missed
        out, back = (
            _jump(manner.shape, times_s - start_s, rate_hz, rng.uniform(0.8, 1.25))
            for start_s in (at_s, at_s + held_s)
        )
        out *= manner.seen if faint else 1
        back *= 1 if manner.shape == "step" else rng.uniform(0.7, 1.2)
        samples += size_uv * np.outer(PATTERNS[name] + rng.normal(0, 0.04, 4), out - back)
        marker = Event(at_s + rng.uniform(-1, 1) * manner.marker_s, 0.0, name)
        events += [] if faint else [marker]
        at_s += held_s + rng.uniform(*manner.apart_s)
    return Recording.from_array(samples, rate_hz, MUSE, events=events, name=f"looks{seed}")


def _jump(shape: str, since_s: np.ndarray, rate_hz: float, slowness: float) -> np.ndarray:
    """One saccade, as an amplifier shows it, with a peak of 1."""
    from scipy.signal import butter, sosfilt

    if shape == "bump":
        return np.sin(np.pi * np.clip(since_s / 0.2 / slowness, 0, 1))
    jump = np.sin(np.pi / 2 * np.clip(since_s / 0.07 / slowness, 0, 1)) ** 2
    if shape != "step":
        order = 1 + (shape == "ringing")
        jump = sosfilt(butter(order, 1.0, "highpass", fs=rate_hz, output="sos"), jump)
    return jump / jump.max()
