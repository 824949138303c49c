import numpy as np
import pytest

from decoding.channels import OPENBCI
from decoding.readers import Question, read
from decoding.readers.lsl.description import StatedChannel, StatedStream
from decoding.readers.lsl.markers import Markers
from tests.decoding.readers.lsl import streams
from tests.decoding.readers.writers import table_text, timed, warned, write_text


@pytest.fixture
def opened(tmp_path):
    return lambda *sent, **options: read(streams.as_xdf(tmp_path / "a.xdf", *sent), **options)


@pytest.mark.parametrize("case", streams.EVENTS)
def test_events(opened, case):
    sent, events = streams.EVENTS[case]
    assert timed(opened(*sent)) == events


@pytest.mark.parametrize("case", streams.UNITS)
def test_units(opened, case):
    recording = opened(streams.UNITS[case])
    np.testing.assert_allclose(recording.read(), streams.noise().T, atol=0.06)
    assert recording.warnings == ()


@pytest.mark.parametrize("case", streams.NAMES)
def test_names(opened, case):
    labels, eeg = streams.NAMES[case]
    assert opened(streams.named(labels)).eeg_channels == eeg


def test_one_marker_stream_can_be_chosen(opened):
    sent, _ = streams.EVENTS["two streams with one code"]
    recording = opened(*sent, marker_stream="keys")
    assert (timed(recording), recording.source.marker_streams) == ([(2, "1")], ("cues", "keys"))
    with pytest.raises(Question, match="one of: cues, keys"):
        opened(*sent, marker_stream="cue")


@pytest.mark.parametrize("case", ["markers that claim a rate", "markers that keep to their rate"])
@pytest.mark.parametrize("size", [2, 3, 101])
def test_markers_are_the_same_in_any_batches(case, size):
    (_, sent), events = streams.EVENTS[case]
    markers = Markers(StatedStream("", "cues", "Markers", "", "", 100, (StatedChannel(),)))
    found = [
        (sent.times_s[at + row], label)
        for at in range(0, len(sent.samples), size)
        for row, label in markers.find(sent.samples[at : at + size], sent.times_s[at : at + size])
    ]
    assert found == events


@pytest.mark.parametrize(("rate_hz", "apart_s"), [(1, 0.7), (1, 2.5), (10, 0.25), (100, 0.25)])
@pytest.mark.parametrize("size", [1, 12])
def test_cues_repeat_whatever_rate_their_stream_states(rate_hz, apart_s, size):
    codes, times_s = np.array([[1], [1], [2], [2]] * 3), apart_s * np.arange(12)
    markers = Markers(StatedStream("", "cues", "Markers", "", "", rate_hz, (StatedChannel(),)))
    parts = (slice(at, at + size) for at in range(0, 12, size))
    found = [label for part in parts for _, label in markers.find(codes[part], times_s[part])]
    assert found == list("112211221122")


@pytest.mark.parametrize("true_hz", [10, 5])
def test_a_slow_line_gives_each_run_once(opened, true_hz):
    values = streams.line(0, (5, [1] * 5), (20, [1] * 5), n_samples=35)
    sent = streams.cues(values, tuple(np.arange(35) / true_hz), 10)
    recording = opened(streams.Sent(streams.noise()), sent)
    assert timed(recording) == [(5 / true_hz, "1"), (20 / true_hz, "1")]


def test_a_unit_that_is_a_number_format_is_no_other_quantity(opened):
    recording = opened(streams.Sent(streams.noise(), details={"unit": "IEEE_FLOAT_32"}))
    np.testing.assert_allclose(recording.read(), streams.noise().T, atol=1e-4)


@pytest.mark.parametrize("is_filtered", [False, True])
def test_openbcis_filtered_stream_is_recognised(opened, is_filtered):
    assert bool(warned(opened(streams.openbci(8, is_filtered)), "filtered stream")) == is_filtered


@pytest.mark.parametrize("count", [8, 16])
def test_an_openbci_file_has_the_standard_wiring(tmp_path, count):
    columns = {"Sample Index": range(200)}
    columns |= {f"EXG Channel {n}": row for n, row in enumerate(streams.noise(count, 200).T)}
    text = table_text(columns, "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n", ", ")
    recording = read(write_text(tmp_path / "a.txt", text))
    assert recording.eeg_channels == OPENBCI[:count]
    assert warned(recording, "standard wiring")
