import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import Question
from decoding.readers.tables import layout
from tests.decoding.readers.samples import CODES, EEG, TIME_S
from tests.decoding.readers.tables.programs import numbers_text
from tests.decoding.readers.writers import NAMES, timed


@pytest.mark.parametrize("separator", [",", "\t", " ", ", ", ";"])
def test_a_row_for_each_channel_is_turned(opened, separator):
    text = numbers_text(EEG, separator)
    recording = opened(text.replace(".", ",") if separator == ";" else text, rate_hz=250)
    np.testing.assert_allclose(recording.read(), EEG, atol=1e-4)


def test_named_rows_give_channels_times_and_events(opened):
    lines = numbers_text([TIME_S, *EEG, CODES], ",").splitlines(keepends=True)
    names = ["Time", *NAMES, "Marker"]
    recording = opened("Pilot\n" + "".join(map(",".join, zip(names, lines, strict=True))))
    assert (recording.rate_hz, recording.eeg_channels) == (250, NAMES)
    assert timed(recording) == [(1, "1"), (3, "2")]


def test_a_row_may_be_longer_than_a_line_of_other_tables(opened):
    samples = np.tile(EEG[:2], 110)
    text = "Sampling rate: 250\n" + numbers_text(samples, ",")
    assert len(text) > 2 * layout.LONGEST_LINE
    np.testing.assert_allclose(opened(text).read(), samples, atol=1e-4)


def test_a_nearly_square_table_is_a_question(opened):
    numbers = np.random.default_rng(0).normal(0, 10, (40, 64))
    with pytest.raises(Question, match="axes="):
        opened(numbers_text(numbers), rate_hz=250)
    for axes, expected in ("channels-samples", numbers), ("samples,channels", numbers.T):
        recording = opened(numbers_text(numbers), rate_hz=250, variables={"axes": axes})
        np.testing.assert_allclose(recording.read(), expected, atol=1e-4)


def test_too_many_named_columns_are_refused(opened):
    header = ",".join(f"x{n}" for n in range(3000)) + "\n"
    with pytest.raises(InputError, match="3,000 channels"):
        opened(header + ("1.5," * 2999 + "2\n") * 4, rate_hz=250)


def test_a_row_of_markers_may_be_nearly_empty(opened):
    lines = numbers_text(EEG, ",").splitlines(keepends=True)
    text = "".join(map(",".join, zip(NAMES, lines, strict=True))) + "Marker,,,go" + "," * 997
    assert timed(opened(text, rate_hz=100)) == [(0.02, "go")]


def test_a_header_that_numbers_the_samples_names_no_channels(opened):
    header = ",".join(f"V{n + 1}" for n in range(EEG.shape[1]))
    recording = opened(f"{header}\n{numbers_text(EEG, ',')}", rate_hz=250)
    np.testing.assert_allclose(recording.read(), EEG, atol=1e-4)
