"""An XDF with damaged bytes gives its sound samples and says so, or a clear refusal."""

import struct
import warnings
from itertools import pairwise

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import describe, read
from decoding.readers.files.xdf_chunks import BOUNDARY_MARK
from tests.decoding.readers.writers import timed, warned

RATE_HZ, SECONDS, BOUNDARY_EVERY_S = 50, 12, 4
CUES = [(second + 0.2, f"cue{second}") for second in range(SECONDS)]


def as_labrecorder_writes(stamp_every=1):
    """The file; the offset of each second's EEG chunk; and the offsets of the bytes that hold
    its structure, since nothing could show damage to a value. Sample n has the value n."""
    data, firsts, structure = bytearray(b"XDF:"), [], []

    def put(octets, is_structure=True):
        structure.extend(range(len(data), len(data) + len(octets) * is_structure))
        data.extend(octets)

    def chunk(tag, *parts):
        put(struct.pack("<BIH", 4, 2 + sum(len(part[0]) for part in parts), tag))
        for part in parts:
            put(*part)

    def header(key, kind, rate_hz, form):
        text = (
            f"<info><name>{kind}</name><type>{kind}</type><channel_count>1</channel_count>"
            f"<nominal_srate>{rate_hz}</nominal_srate><channel_format>{form}</channel_format>"
            "<desc><channels><channel><label>C3</label><unit>uV</unit></channel></channels></desc>"
        )
        chunk(2, (key,), (f"{text}</info>".encode(), False))

    def stamp(time_s):
        return [(b"\x08",), (struct.pack("<d", 100 + time_s), False)]

    eeg, cues = struct.pack("<I", 1), struct.pack("<I", 2)
    chunk(1, (b"<info/>", False))
    header(eeg, "EEG", RATE_HZ, "float32")
    header(cues, "Markers", 0, "string")
    for second, (time_s, label) in enumerate(CUES):
        parts = [(eeg + struct.pack("<BI", 4, RATE_HZ),)]
        for n in range(second * RATE_HZ, (second + 1) * RATE_HZ):
            parts += [(b"\0",)] if n % stamp_every else stamp(n / RATE_HZ)
            parts.append((struct.pack("<f", n), False))
        firsts.append(len(data))
        chunk(3, *parts)
        text = [(bytes([1, len(label)]),), (label.encode(), False)]
        chunk(3, (cues + b"\1\1",), *stamp(time_s), *text)
        if (second + 1) % BOUNDARY_EVERY_S == 0:
            chunk(5, (BOUNDARY_MARK,))
    for key in eeg, cues:
        chunk(6, (key,), (b"<info/>", False))
    return data, firsts, structure


def opened(tmp_path, data):
    (tmp_path / "a.xdf").write_bytes(data)
    return read(tmp_path / "a.xdf")


@pytest.mark.parametrize(
    ("offset", "value"),
    [(0, 0), (1, 7), (2, 9), (4, 9)],
    ids=["width", "a little off", "past a boundary", "past the end"],
)
def test_after_a_damaged_length_it_reads_on_from_the_next_boundary(tmp_path, offset, value):
    data, firsts, _ = as_labrecorder_writes()
    data[firsts[1] + offset] = value
    recording = opened(tmp_path, data)
    assert recording.read()[0].tolist() == [*range(50), *range(200, 600)]
    assert recording.lost_s == pytest.approx({50: 3.0})
    assert timed(recording) == CUES[:1] + [
        (round(time_s - 3, 1), label) for time_s, label in CUES[4:]
    ]
    assert warned(recording, "is damaged")
    assert not warned(recording, "cut short")


def test_cues_that_no_stamp_dates_after_damage_are_left_out(tmp_path):
    data, firsts, _ = as_labrecorder_writes(stamp_every=10**6)
    data[firsts[1]] = 0
    recording = opened(tmp_path, data)
    assert (recording.gaps, timed(recording)) == ((50,), CUES[:1])
    assert warned(recording, "left out (8)")


def test_a_footer_too_short_for_its_own_fields_costs_nothing(tmp_path):
    data, _, _ = as_labrecorder_writes()
    data[-17] = 4
    assert opened(tmp_path, data).n_samples == RATE_HZ * SECONDS


def assert_nothing_is_misread(recording):
    values = recording.read()[0]
    assert np.isin(values, np.arange(RATE_HZ * SECONDS)).all()
    for start, stop in pairwise((0, *recording.gaps, len(values))):
        assert (np.diff(values[start:stop]) == 1).all()
    for event in recording.events:
        time_s = {label: time_s for time_s, label in CUES}[event.label]
        assert values[round(event.onset_s * RATE_HZ)] == round(time_s * RATE_HZ)
    if (len(values), len(recording.events)) != (RATE_HZ * SECONDS, SECONDS):
        assert warned(recording, "damaged") or warned(recording, "cut short")


def fuzz(tmp_path, seed, n_files):
    rng = np.random.default_rng(seed)
    for stamp_every in 1, 70:
        whole, _, structure = as_labrecorder_writes(stamp_every)
        heads = [at for at in structure if at + 1 in structure or at - 1 in structure]
        for _ in range(n_files // 2):
            data, is_judged = whole.copy(), rng.random() < 0.7
            places = (heads, structure)[rng.integers(2)] if is_judged else range(len(data))
            for at in rng.choice(places, 1 if is_judged else rng.integers(1, 9)):
                data[at] = rng.choice([0, 1, 4, 8, 255, rng.integers(256), data[at] ^ 1])
            if rng.random() < 0.1:
                data = whole.copy() if is_judged else data  # a cut chunk has no length to check
                del data[rng.integers(len(data)) :]
            try:
                with warnings.catch_warnings(action="error"):
                    describe(recording := opened(tmp_path, data))
            except InputError:
                continue
            if is_judged:
                assert_nothing_is_misread(recording)


def test_fuzzed_files_give_no_crash_and_no_silent_misread(tmp_path):
    fuzz(tmp_path, seed=0, n_files=300)
