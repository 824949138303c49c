"""Propose bad channels and segments, each with its reason. Events play no part.

Blinks and looks are never proposed: they come in most trials, and motor decoders filter them out.
"""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from decoding.channels import position_2d
from decoding.own_marks import joined
from decoding.progress import Report, silent
from decoding.recording import Recording
from decoding.review.marks import MOST_SEGMENTS
from decoding.review.measures import Measures, measure, motion_channels

VERSION = 1

OFTEN = 0.2  # a channel that alone spoils this share of the time is bad itself
FLAT_RATIO, NOISY_RATIO, MAINS_RATIO = 1 / 20, 5.0, 10.0  # to the median channel
LEAST_LIKENESS, DENSE_LIKENESS, DENSE_CHANNELS = 0.4, 0.8, 16
SWING_UV, SWING_RATIO = 300.0, 6.0  # the ratio is to the channel's usual swing
EYES_UV, JAW_UV = 1000.0, 2000.0  # more than either can make
EYES_Y = 0.35  # of `position_2d`: sites from the F row forwards pick up the eyes
MUSCLE_UV, MUSCLE_RATIO, TENSE_RATIO = 20.0, 5.0, 2.5  # to the channel's quiet level
MOTION_RATIO = 6.0
QUIET = 0.2  # a quantile, low because a person may move in every trial
MARGIN_S = 0.1

GESTURE_WORDS = ("clench", "jaw", "teeth", "bite", "look", "gaze", "blink")

Flags = NDArray[np.bool_]  # channels × windows


@dataclass(frozen=True)
class Segment:
    start: int
    stop: int
    kind: str
    reason: str


def names_gestures(names: Iterable[str]) -> bool:
    """Whether classes or events with these names make the jaw or the eyes a command."""
    return any(word in name.lower() for name in names for word in GESTURE_WORDS)


def propose(
    recording: Recording, *, imagined: bool, gestures: bool, report: Report = silent
) -> dict[str, Any]:
    """Movement is a fault only if `imagined`. With `gestures`, nothing a clench explains is."""
    recording = replace(recording, events=())
    channels: dict[str, str] = {}
    segments: list[Segment] = []
    if measures := measure(recording, report):
        names = np.array(recording.eeg_channels)
        channels = _bad_channels(measures, names)
        good = ~np.isin(names, [*channels, *recording.bad_channels])
        faults = _faults(measures, names, good, gestures)
        for kind, flags in faults.items():
            alone = flags & (flags.sum(axis=0) <= max(1, len(names) // 10))
            for row in np.flatnonzero(alone.mean(axis=1) > OFTEN):
                channels[str(names[row])] = f"{kind} for {flags[row].mean():.0%} of the time"
        good &= ~np.isin(names, list(channels))
        margin = round(MARGIN_S * recording.rate_hz)
        for kind, flags in _faults(measures, names, good, gestures).items():
            segments += _segments(kind, flags, names, measures, margin)
        if imagined:
            moving = _moving(measures)
            if gestures:
                moving &= ~_clenching(measures, good)
            sensors = np.array(motion_channels(recording.other_channels))
            segments += _segments("Movement", moving, sensors, measures, margin)
    segments.sort(key=lambda one: one.start)
    return {
        "version": VERSION,
        "channels": [{"name": name, "reason": reason} for name, reason in channels.items()],
        "segments": [asdict(one) for one in segments[:MOST_SEGMENTS]],
        "n_segments": len(segments),
        "motion_channels": motion_channels(recording.other_channels),
    }


def _bad_channels(measures: Measures, names: NDArray[np.str_]) -> dict[str, str]:
    """By medians and quiet levels over time, which no command can raise."""
    level, mains = (np.median(table, axis=1) for table in (measures.level_uv, measures.mains_uv))
    quiet = np.quantile(measures.level_uv, QUIET, axis=1)
    alive = level > 0
    usual, usual_quiet, usual_mains = (
        float(np.median(one[alive])) if alive.any() else 0.0 for one in (level, quiet, mains)
    )
    dense = alive.sum() >= DENSE_CHANNELS and np.median(measures.likeness[alive]) > DENSE_LIKENESS
    found = {}
    for row, name in enumerate(names.tolist()):
        if (share := measures.missing[row].mean()) > 0.5:
            found[name] = f"Missing for {share:.0%} of the time"
        elif level[row] <= FLAT_RATIO * usual:
            found[name] = f"Flat: {level[row]:.2g} µV, where the others have {usual:.0f}"
        elif quiet[row] > NOISY_RATIO * usual_quiet > 0:
            found[name] = f"Noisy: {quiet[row] / usual_quiet:.0f} times the size of the others"
        elif mains[row] > max(MAINS_RATIO * usual_mains, 2 * level[row]):
            found[name] = (
                f"Mains hum of {mains[row]:.0f} µV, where the others have {usual_mains:.0f}"
            )
        elif dense and measures.likeness[row] < LEAST_LIKENESS:
            found[name] = f"Unlike any other channel: r is {measures.likeness[row]:.2f} at best"
    return found


def _faults(
    measures: Measures, names: NDArray[np.str_], good: NDArray[np.bool_], gestures: bool
) -> dict[str, Flags]:
    swing = np.where(good[:, None], measures.swing_uv, 0)
    large = swing > np.maximum(SWING_UV, SWING_RATIO * np.median(swing, axis=1, keepdims=True))
    # Where a channel's place is unknown, it may be beside the eyes.
    places = [position_2d(name) for name in names.tolist()]
    frontal = np.array([place is None or place[1] > EYES_Y for place in places])
    # The eyes reach the back of the head too, but more weakly.
    large &= swing > np.minimum(EYES_UV, swing[frontal].max(axis=0, initial=0))
    faults = {
        "Missing samples": measures.missing & good[:, None],
        "Flat or clipped": measures.stuck & good[:, None],
    }
    if gestures:
        spared = _clenching(measures, good)
        faults["Flat or clipped"] &= ~spared | (swing == 0)  # a clench can reach the rail
        return faults | {"Large swing": large & (~spared | (swing > JAW_UV))}
    muscle = _tense(measures, good, MUSCLE_RATIO) & (measures.muscle_uv > MUSCLE_UV)
    # A step has fast parts too, so it would be proposed twice.
    return faults | {"Large swing": large, "Muscle": muscle & ~large.any(axis=0)}


def _tense(measures: Measures, good: NDArray[np.bool_], ratio: float) -> Flags:
    """A one-sided clench may show on only two channels."""
    quiet = np.quantile(measures.muscle_uv, QUIET, axis=1, keepdims=True)
    tense = (measures.muscle_uv > ratio * quiet) & good[:, None]
    return tense & (tense.sum(axis=0) >= min(2, good.sum()))


def _clenching(measures: Measures, good: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """By window, generously: with its neighbours, in which a clench begins and ends."""
    tense = np.pad(_tense(measures, good, TENSE_RATIO).any(axis=0), 1)
    return tense[:-2] | tense[1:-1] | tense[2:]


def _moving(measures: Measures) -> Flags:
    flags = np.zeros(measures.motion.shape, bool)
    for row, spread in enumerate(measures.motion):
        if np.isfinite(spread).any():
            # A coarse sensor at rest is constant, but for its last digit.
            quiet = max(np.nanquantile(spread, QUIET), measures.motion_step[row] / 3)
            flags[row] = spread > MOTION_RATIO * quiet
    return flags


def _segments(
    kind: str, flags: Flags, names: NDArray[np.str_], measures: Measures, margin: int
) -> list[Segment]:
    starts, stops = measures.spans.T
    flagged = measures.spans[flags.any(axis=0)].tolist()
    found = []
    for start, stop in joined(flagged, within=int(stops[0] - starts[0])):
        inside = slice(*np.searchsorted(starts, [start, stop]))
        rows = flags[:, inside].any(axis=1)
        size = ""
        if kind == "Large swing":
            size = f" of {measures.swing_uv[:, inside][flags[:, inside]].max():,.0f} µV"
        reason = f"{kind}{size} at {_listed(names[rows].tolist())}"
        found.append(
            Segment(max(start - margin, 0), min(stop + margin, int(stops[-1])), kind, reason)
        )
    return found


def _listed(names: Sequence[str]) -> str:
    return ", ".join(name[:40] for name in names) if len(names) <= 3 else f"{len(names)} channels"
