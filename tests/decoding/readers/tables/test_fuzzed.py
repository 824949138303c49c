"""Seeded fuzzing. For a longer run: `python -m tests.decoding.readers.tables.test_fuzzed 5000`."""

import contextlib
import random
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import read
from decoding.readers.tables import lines
from tests.decoding.readers.fuzz import open_and_use
from tests.decoding.readers.samples import EEG, TABLES, table, text_of
from tests.decoding.readers.tables import programs
from tests.decoding.readers.tables.test_workbook import SHEET, repacked

PIECES = [
    *(bytes([letter]) for letter in b'",;\t \n\r\0.-:#%9\xff\x1a'),
    *(b"1e999", b"nan", b"none", b"\xef\xbb\xbf", b"12:00:00", b"," * 40, b'""', b"\n\n", b"<"),
    "−٣²".encode(),
]


def seeds():
    texts = [*map(text_of, TABLES), programs.mind_monitor(), programs.old_openbci()]
    texts += [programs.old_emotiv(), programs.numbers_text(programs.brainflow_rows("ganglion"))]
    short = ["".join(text.splitlines(keepends=True)[:40]) for text in texts]
    turned = "Rate: 250\n" + programs.numbers_text(EEG[:, :60], " ")
    return [text.encode() for text in (*short, turned)]


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 2, 8])):
        at = chance.randrange(1 + min(len(data), chance.choice([400, len(data)])))
        piece = chance.choice([b"", chance.choice(PIECES), data[at // 2 :][:30]])
        data[at : at + chance.choice([0, 1, 5, 5, 200, len(data)])] = piece
    return bytes(data)


def fuzz_tables(path, numbers):
    every = seeds()
    for number in numbers:
        chance = random.Random(number)
        path.write_bytes(mutated(chance.choice(every), chance))
        with mock.patch.object(lines, "BLOCK_BYTES", chance.choice([300, 2**20])):
            open_and_use(path)


def fuzz_workbooks(path, numbers):
    sound = programs.write_workbook(path, Data=programs.rows_of(table())[:9]).read_bytes()
    for number in numbers:
        chance = random.Random(number)
        member = chance.choice([None, SHEET, SHEET, "xl/workbook.xml", "xl/styles.xml"])
        path.write_bytes(sound if member else mutated(sound, chance))
        if member:
            repacked(path, **{member: lambda data, chance=chance: mutated(data, chance)})
        open_and_use(path)


def fuzz_one_line(path, numbers):
    """Whatever one line holds, the others give their own samples, or the table is refused."""
    sound = text_of("table").encode().splitlines()[:81]
    for number in numbers:
        chance = random.Random(number)
        at = chance.randrange(2, 80)
        bad = mutated(sound[at], chance).replace(b"\n", b"").replace(b"\r", b"")
        path.write_bytes(b"\n".join([*sound[:at], bad, *sound[at + 1 :], b""]))
        with (
            mock.patch.object(lines, "BLOCK_BYTES", chance.choice([100, 2**20])),
            contextlib.suppress(InputError),
        ):
            samples = read(path, rate_hz=250, unit="uV").read()
            assert samples.shape in ((3, 79), (3, 80)), number
            np.testing.assert_allclose(samples[:, : at - 1], EEG[:, : at - 1], atol=0.001)
            np.testing.assert_allclose(samples[:, at - 80 :], EEG[:, at:80], atol=0.001)


FUZZERS = fuzz_tables, fuzz_workbooks, fuzz_one_line


@pytest.mark.parametrize("fuzz", FUZZERS)
def test_damage_gives_a_recording_or_a_message(tmp_path, fuzz):
    fuzz(tmp_path / "a.csv", range(100))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for one in FUZZERS:
            one(Path(scratch, "a.csv"), range(int(sys.argv[1])))
