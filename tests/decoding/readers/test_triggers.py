import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from decoding.readers import read
from decoding.readers.triggers import TriggerLine
from tests.decoding.readers.lsl.streams import line, noise
from tests.decoding.readers.writers import table_text, timed, write_text


def codes_of(values, size=None, rate_hz=250):
    found, trigger = [], TriggerLine(rate_hz)
    for at in range(0, len(values), size or len(values)):
        trigger.push(np.array(values[at : at + (size or len(values))]))
        found += trigger.take()
    return [(sample, code) for sample, code in found + trigger.take(final=True) if code]


@given(
    st.lists(st.tuples(*[st.integers(1, 255)] * 3, st.integers(2, 6)), min_size=1, max_size=6),
    st.sampled_from([0, -8_192_000, 0x1C_FF00]),
    st.integers(1, 40),
)
def test_a_code_is_found_once_whichever_of_its_bits_come_first(pulses, rest, size):
    values, sent = [0, 0, 0], []
    for code, early, late, length in pulses:
        sent.append((len(values), code))
        values += [code & early or code, *[code] * length, code & late, 0, 0]
    assert codes_of([rest + value for value in values], size) == sent


@pytest.mark.parametrize("size", [None, 1])
@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ([0, 0, 1, 0, 0, 2], [(2, 1), (5, 2)]),
        ([0, 0, 1, 3, 0, 0], [(2, 1), (3, 3)]),
        ([0, 0, 4, 3, 3, 0], [(2, 4), (3, 3)]),
        ([1, 1, 3, 2, 2, 0, 2, 2], [(0, 1), (2, 2), (6, 2)]),
        ([0, 0, 1, 1, 3, 3], [(2, 1), (4, 3)]),
        ([0, 0, 0, -2, -2, 0, 70_000, 0], [(3, -2), (6, 70_000)]),
    ],
)
def test_brief_and_held_codes_are_kept(values, codes, size):
    assert codes_of(values, size) == codes


def test_at_a_high_rate_the_bits_may_take_a_millisecond():
    assert codes_of([0] * 9 + [1, 1, 1] + [3] * 9, rate_hz=5000) == [(9, 3)]


@pytest.mark.parametrize(("name", "labels"), [("Trigger", ["3"]), ("class", ["0", "1", "3", "0"])])
def test_a_tables_trigger_settles_and_its_classes_stand(tmp_path, name, labels):
    columns = {"C3": noise(1)[:, 0], name: line(0, (250, [1, 3, 3, 3]))[:, 0]}
    recording = read(write_text(tmp_path / "a.csv", table_text(columns)), rate_hz=250)
    assert [label for _, label in timed(recording)] == labels
