"""Seeded damage to binary files. For more seeds: `python -m tests.decoding.readers.test_damage N`.

Any damaged file must give a recording or an `InputError`, soon and in little memory.
A cut one must be the start of the whole one, and may lose no event without a warning.
"""

import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import describe, read
from tests.decoding.readers.samples import SAMPLES
from tests.decoding.readers.vendors.samples import VENDORS

OWN = ("edf", "bdf", "gdf", "fif", "brainvision", "bci2000", "eeglab", "eeglab-fdt")
CASES = {name: SAMPLES[name] for name in OWN} | VENDORS
WORDS = [
    b"\0" * 4,
    b"\xff" * 4,
    b"\x7f\xff\xff\xff",
    b"\xff\xff\xff\x7f",
    b"9999",
    b"-1  ",
    b"1e99",
]
UNCOUNTED = ("bci2000", "eximia")
MOST_CPU_S, MOST_BYTES = 10, 200e6


def damage(data, rng):
    """Mostly near the ends, where headers and event tables are, and to bytes that are in use."""
    data = bytearray(data)
    if rng.random() < 0.2:
        return data[: rng.integers(len(data))], True
    used = np.flatnonzero(np.frombuffer(data, np.uint8))
    for _ in range(rng.integers(1, 4)):
        nth = int(rng.exponential(rng.choice([30, 300]))) * rng.choice([1, 1, 1, -1])
        at = max(0, used[nth % len(used)] - rng.integers(3))
        word = WORDS[rng.integers(len(WORDS))] if rng.random() < 0.5 else rng.bytes(1)
        data[at : at + len(word)] = word
    return data, False


def opened(path):
    began_s = time.process_time()
    tracemalloc.start()
    try:
        with warnings.catch_warnings(action="error"):
            recording = read(path, guess=True)
            describe(recording)
        return recording
    except InputError:
        return None
    finally:
        peak_bytes = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak_bytes < MOST_BYTES and time.process_time() - began_s < MOST_CPU_S


def try_damage(name, folder, seeds):
    path = CASES[name].saved_in(folder)
    whole = read(path)
    expected = whole.read()
    files = sorted(one for one in folder.rglob("*") if one.is_file())
    for seed in seeds:
        rng = np.random.default_rng(seed)
        file = files[rng.integers(len(files))]
        data = file.read_bytes()
        damaged, is_cut = damage(data, rng)
        file.write_bytes(damaged)
        try:
            recording = opened(path)
            if recording and is_cut and file in whole.source.files[:1]:
                samples = recording.read()
                np.testing.assert_array_equal(samples, expected[:, : recording.n_samples])
                # With no count and no events past the cut, whole frames cannot show one.
                lost_events = len(recording.events) < len(whole.events)
                assert recording.warnings != whole.warnings or not lost_events or name in UNCOUNTED
        except Exception as fault:
            fault.add_note(f"{name}, seed {seed}, {file.name}")
            raise
        finally:
            file.write_bytes(data)


@pytest.mark.parametrize(
    "name", [name if name in OWN else pytest.param(name, marks=pytest.mark.long) for name in CASES]
)
def test_damage_gives_a_recording_or_a_message(name, tmp_path):
    try_damage(name, tmp_path, range(15))


if __name__ == "__main__":
    for case in sys.argv[2:] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            try_damage(case, Path(scratch), range(int(sys.argv[1])))
