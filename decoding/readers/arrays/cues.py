"""The forms in which arrays hold labels, and the events that they make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from common.event_text import number_text
from decoding.readers import limits
from decoding.readers.arrays.stored import Array, squeezed, whole
from decoding.readers.arrays.variables import Variable
from decoding.recording import Event

MOST_COLUMNS = 64  # of a table of labels
_USUAL_CLASSES = {
    "left_hand": "left",
    "right_hand": "right",
    "both_feet": "feet",
    "foot": "feet",
}


@dataclass(frozen=True)
class Cues:
    codes: np.ndarray  # numbers, in which NaN is none; or texts
    onsets: np.ndarray | None = None  # in samples or seconds, as the file has them
    durations_s: np.ndarray | None = None


def cues_in(variable: Variable, first: int, part: Array | None = None) -> Cues | None:
    """Of one run's `part`, or else of the whole. The file's language counts from `first`."""
    parts = variable.filled if part is None else [part]
    is_table = len(parts) == 1 and parts[0].shape == (1, 3) and variable.word == "stims"
    if not is_table and all(len(squeezed(one)) < 2 for one in parts):
        return Cues(variable.vector if part is None else whole(part).ravel())
    if len(parts) > 1 or len(parts[0].shape) != 2 or min(parts[0].shape) > MOST_COLUMNS:
        return None
    table = whole(parts[0]).astype(float)
    for rows in sorted((table, table.T), key=len, reverse=True):
        if (
            np.isin(rows, (0, 1)).all()
            and rows.sum(axis=1).max() == 1
            and "stim" not in variable.word
        ):
            return Cues(np.where(rows.any(axis=1), rows.argmax(axis=1) + first, np.nan))
    if variable.word == "trialinfo":  # FieldTrip's
        return Cues(table[:, 0])
    for rows in (table, table.T):
        if rows.shape[1] in (2, 3) and np.all(np.diff(rows[:, 0]) >= 0):
            # OpenViBE has the time, code and duration; MNE the sample, the code before, the code.
            if rows.shape[1] == 3 and (variable.word == "stims" or not rows[:, 2].any()):
                return Cues(rows[:, 1], rows[:, 0], rows[:, 2])
            return Cues(rows[:, -1], rows[:, 0])
    return None


def text_of(code: object) -> str:
    """Empty where there is none."""
    if isinstance(code, int | float):
        return number_text(code) if np.isfinite(float(code)) else ""
    return str(code)


def texts_of(codes: np.ndarray) -> list[str]:
    limits.check_events(len(codes))
    return [text_of(code) for code in codes.tolist()]


def runs_of(codes: np.ndarray, rate_hz: float, zero_is_none: bool) -> list[Event]:
    """From a code for every sample."""
    same = (codes[1:] == codes[:-1]) | ((codes[1:] != codes[1:]) & (codes[:-1] != codes[:-1]))
    starts = np.flatnonzero(np.append(True, ~same))
    lengths = np.diff(starts, append=len(codes))
    runs = zip(starts.tolist(), lengths.tolist(), texts_of(codes[starts]), strict=True)
    return [
        Event(start / rate_hz, length / rate_hz, text)
        for start, length, text in runs
        if text and not (zero_is_none and text == "0")
    ]


def in_seconds(
    onsets: np.ndarray, name: str, rate_hz: float, n_samples: int, first: int
) -> np.ndarray:
    """Whole numbers count samples, unless they would all lie in the very start as samples."""
    onsets = onsets.astype(float)
    known = onsets[np.isfinite(onsets)]
    if name == "mrk.time":  # the BBCI toolbox's
        return onsets / 1000 - 1 / rate_hz
    fits = known.max(initial=0) <= n_samples / rate_hz
    counts = re.search(r"(pos|latency|samples?|trial|trig|events|idx|index)$", name, re.IGNORECASE)
    if name.endswith("stims") or (fits and not (counts and np.all(known == np.round(known)))):
        return onsets
    return (onsets - first) / rate_hz


def classes_for(texts: Sequence[str], names: Sequence[str], first: int) -> dict[str, str]:
    """Each label's class: the one that the file names for it, or else the label itself."""
    present = list(dict.fromkeys(texts))
    from_zero = "0" in present or (not first and str(len(names)) not in present)
    codes = [str(number + (not from_zero)) for number in range(len(names))]
    if "-1" in present and len(names) == 2:
        codes = ["-1", "1"]
    named = dict(zip(codes, names, strict=True)) if set(present) <= set(codes) else {}
    return {text: _class_name(named.get(text, text)) for text in present}


def _class_name(text: str) -> str:
    name = re.sub(r"\W+", "_", re.sub("^-", "minus ", text.lower())).strip("_")[:40]
    return _USUAL_CLASSES.get(name, name)
