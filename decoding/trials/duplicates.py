"""Recognise the same recording under another name, in another format, or cut at either end."""

import hashlib
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from decoding.readers.contents import blocks
from decoding.readers.files.edf import labels_for
from decoding.recording import Recording

PROBES = 8
PROBE_SAMPLES = 512
SNIPPET_SAMPLES = 64
MOST_SNIPPETS = 1000
MOST_SHIFTS = 3
ALIKE = 0.9999

_Snippets = tuple[NDArray[np.int64], NDArray[np.float64]]
_snippets_by_recording: WeakKeyDictionary[Recording, dict[tuple[str, ...], _Snippets]]
_snippets_by_recording = WeakKeyDictionary()
_openings: WeakKeyDictionary[Recording, dict[tuple[str, ...], NDArray[np.float64]]]
_openings = WeakKeyDictionary()


def same_signal(first: Recording, second: Recording) -> bool:
    if first.checksum and first.checksum == second.checksum:
        return True
    channels = sorted(set(first.eeg_channels) & set(second.eeg_channels))
    if not channels:
        return False
    shifts = _likely_shifts(first, second, tuple(channels[:2]))
    # Where each trial is a file, there are too many pairs to read for each.
    ours, theirs = (_opening(one, tuple(channels[:2])) for one in (first, second))
    sizes = np.linalg.norm(ours) * np.linalg.norm(theirs)
    if ours.shape != theirs.shape or np.vdot(ours, theirs) >= sizes / 2:
        shifts = [0, *shifts]
    return any(_alike(first, second, channels, shift) for shift in shifts)


def signal_fingerprint(recording: Recording) -> str:
    """The same for a recording's lossless copies in any format or unit. Empty for a flat one."""
    start = max(recording.n_samples // 2 - PROBE_SAMPLES, 0)
    rises = np.sign(_changes(recording, sorted(recording.eeg_channels), start, 2 * PROBE_SAMPLES))
    return hashlib.sha256(rises.astype(np.int8).tobytes()).hexdigest() if rises.any() else ""


def adds_nothing(copy: Recording, original: Recording) -> bool:
    """Whether it has no other channels or events, marks aside, and the same EEG within 16 bits."""
    n_channels, n_samples = len(original.eeg_channels), original.n_samples
    if not n_channels or len(copy.eeg_channels) != n_channels or copy.n_samples < n_samples:
        return False
    if _adds_channels(copy, original) or not _cues(copy) <= _cues(original):
        return False
    if np.any(np.diff(copy.read(None, n_samples - 1, copy.n_samples))):  # more than padding
        return False
    errors, low, high = (np.full(n_channels, start) for start in (0, np.inf, -np.inf))
    for start, stop in blocks(0, n_samples, n_channels):
        ours, theirs = (one.read(None, start, stop).astype(float) for one in (original, copy))
        valid = np.isfinite(ours)
        low = np.minimum(low, ours.min(axis=1, where=valid, initial=np.inf))
        high = np.maximum(high, ours.max(axis=1, where=valid, initial=-np.inf))
        beyond_rounding = np.abs(np.where(valid, ours, 0) - theirs) - 1e-6 * np.abs(ours)
        errors = np.maximum(errors, beyond_rounding.max(axis=1, where=valid, initial=0))
    return bool(np.all(errors <= np.maximum(high - low, 1) / 2**16))


def _adds_channels(copy: Recording, original: Recording) -> bool:
    """Beside the EEG, under the original's names or those that its EDF would have."""
    names = original.eeg_channels + original.other_channels
    known = {*names, *original.original_names, *labels_for(names)}
    in_its_file = copy.original_names[len(copy.eeg_channels) :] or copy.other_channels
    return any(map(known.isdisjoint, zip(copy.other_channels, in_its_file, strict=True)))


def _cues(recording: Recording) -> set[tuple[int, str]]:
    """Formats differ in the white space that they keep."""
    return {
        (round(event.onset_s * recording.rate_hz), "".join(event.label.split()))
        for event in recording.events
        if not event.label.lower().startswith(("bad", "edge"))
    }


def _changes(recording: Recording, channels: list[str], start: int, n: int) -> NDArray[np.float64]:
    """Differences, so that neither an offset nor a shared drift counts as a likeness."""
    samples = recording.read(channels, start, start + n)
    return np.diff(np.nan_to_num(samples, posinf=0, neginf=0).astype(float))


def _opening(recording: Recording, channels: tuple[str, ...]) -> NDArray[np.float64]:
    known = _openings.setdefault(recording, {})
    if channels not in known:
        known[channels] = _changes(recording, list(channels), 0, SNIPPET_SAMPLES)
    return known[channels]


def _alike(first: Recording, second: Recording, channels: list[str], shift: int) -> bool:
    """Wherever they overlap, with sample i of the first beside sample i + shift of the second."""
    begin, end = max(0, -shift), min(first.n_samples, second.n_samples - shift)
    if end - begin < 3:
        return False
    matched = False
    for start in np.linspace(begin, max(end - PROBE_SAMPLES, begin), PROBES).astype(int).tolist():
        n = min(PROBE_SAMPLES, end - start)
        one, other = (
            _changes(first, channels, start, n),
            _changes(second, channels, start + shift, n),
        )
        sizes = np.linalg.norm(one) * np.linalg.norm(other)
        if sizes == 0:
            continue
        if np.vdot(one, other) / sizes < ALIKE:
            return False
        matched = True
    return matched


def _likely_shifts(first: Recording, second: Recording, channels: tuple[str, ...]) -> list[int]:
    """A trial that is in both recordings has the same samples after its event."""
    (starts, snippets), (other_starts, others) = (_snippets(r, channels) for r in (first, second))
    ones, twos = np.nonzero(snippets @ others.T > ALIKE)
    shifts, counts = np.unique(other_starts[twos] - starts[ones], return_counts=True)
    return [int(shift) for shift in shifts[np.argsort(-counts)][:MOST_SHIFTS]]


def _snippets(recording: Recording, channels: tuple[str, ...]) -> _Snippets:
    # Kept, because every recording is compared with every other.
    known = _snippets_by_recording.setdefault(recording, {})
    if channels not in known:
        onsets = sorted({round(event.onset_s * recording.rate_hz) for event in recording.events})
        inside = [at for at in onsets if 0 <= at <= recording.n_samples - SNIPPET_SAMPLES]
        starts = inside[:MOST_SNIPPETS]
        rows = np.zeros((len(starts), len(channels) * (SNIPPET_SAMPLES - 1)))
        for row, start in zip(rows, starts, strict=True):
            row[:] = _changes(recording, list(channels), start, SNIPPET_SAMPLES).ravel()
            row /= np.linalg.norm(row) or 1
        known[channels] = np.array(starts, np.int64), rows
    return known[channels]
