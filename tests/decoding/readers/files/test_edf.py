import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import describe, read
from tests.decoding.readers.writers import NAMES, sines, timed, warned, write_edf

PAUSED = [0, 1, 2, 3, 6, 7, 8, 9]


def patch(path, offset, text):
    data = bytearray(path.read_bytes())
    data[offset : offset + len(text)] = text
    path.write_bytes(data)
    return path


def test_a_cue_after_a_pause_stays_on_its_samples(tmp_path):
    signals = sines()
    signals[0, 1125] = 90
    events = [(1.0, 0, "before"), (6.5, 1, "cue")]
    recording = read(write_edf(tmp_path / "a.edf", signals, starts=PAUSED, events=events))
    assert timed(recording) == [(1.0, "before"), (4.5, "cue")]
    assert recording.read()[0].argmax() == round(recording.events[1].onset_s * 250)
    assert recording.stretches() == [(0, 1000), (1000, 2000)]
    assert warned(recording, "gaps", "2 s")


def test_a_cue_inside_a_pause_is_not_moved_onto_other_samples(tmp_path):
    events = [(5.0, 0, "unseen"), (6.0, 0, "first")]
    recording = read(write_edf(tmp_path / "a.edf", sines(), starts=PAUSED, events=events))
    assert timed(recording) == [(4.0, "first")]
    assert warned(recording, "gap", "unseen")


def test_pauses_are_found_in_a_file_marked_as_continuous(tmp_path):
    path = patch(write_edf(tmp_path / "a.edf", sines(), starts=PAUSED), 192, b"EDF+C")
    assert read(path).gaps == (1000,)


def test_onsets_count_from_the_first_sample_when_it_starts_within_a_second(tmp_path):
    starts = [record + 0.25 for record in range(8)]
    recording = read(write_edf(tmp_path / "a.edf", sines(), starts=starts, events=[(2.25, 0, "a")]))
    assert (timed(recording), recording.gaps) == ([(2.0, "a")], ())


def test_labels_are_their_text_whatever_else_the_file_holds(tmp_path):
    cues = [(1, 0, "left"), (3, 0, "右手")]
    plain = read(write_edf(tmp_path / "a.edf", sines(), events=cues))
    extra = read(write_edf(tmp_path / "b.edf", sines(), events=[(0.5, 0, "blink"), *cues]))
    assert timed(plain) == timed(extra)[1:] == [(1, "left"), (3, "右手")]


def test_a_file_cut_short_gives_what_is_there(tmp_path):
    path = write_edf(tmp_path / "a.edf", sines())
    path.write_bytes(path.read_bytes()[:-4000])
    recording = read(path)
    np.testing.assert_allclose(recording.read(), sines()[:, :1250], atol=0.01)
    assert warned(recording, "cut short", "found 5 s", "expected 8 s")


@pytest.mark.parametrize("count", [b"-1", b"0 ", b"3 "])
def test_a_header_that_was_never_finished_loses_no_samples(tmp_path, count):
    recording = read(patch(write_edf(tmp_path / "a.edf", sines()), 236, count))
    assert recording.duration_s == 8
    assert warned(recording, "holds 8 s")


@pytest.mark.parametrize(
    ("offset", "text", "cause"),
    [
        (236, b"99999999", "header claims 158 GB"),
        (252, b"9999", "9,999 channels"),
        (252, b"2000", "claims 2000 channels"),
        (244, b"0       ", "length of a record"),
        (244, b"nan     ", "not a number"),
        (244, b"1e-9    ", "sampling rate"),
    ],
)
def test_an_impossible_header_is_refused(tmp_path, offset, text, cause):
    with pytest.raises(InputError, match=cause):
        read(patch(write_edf(tmp_path / "a.edf", sines()), offset, text))


def test_mixed_rates_are_read_at_the_highest(tmp_path):
    slow = sines(1, rate_hz=50)[0]
    recording = read(write_edf(tmp_path / "a.edf", [slow, *sines(2)]))
    assert recording.rate_hz == 250
    np.testing.assert_allclose(
        recording.read(["C3"], 3, 1777)[0], slow.repeat(5)[3:1777], atol=0.01
    )
    assert warned(recording, "different rates", "C3")


def test_a_latin_1_header_is_read(tmp_path):
    recording = read(write_edf(tmp_path / "a.edf", sines(), ["Réf 1", "Réf 2", "Réf 3"], unit="µV"))
    assert recording.eeg_channels == ("Réf 1", "Réf 2", "Réf 3")
    assert recording.warnings == ()


def test_a_channel_without_a_range_is_named(tmp_path):
    path = patch(write_edf(tmp_path / "a.edf", sines()), 256 + 4 * 104, b"100     ")
    assert any("C3 has no usable range" in warning for warning in describe(read(path))["warnings"])


@pytest.mark.parametrize("idle", [0, 0xFF00])
def test_biosemi_status_gives_codes_and_pauses_and_nothing_else(tmp_path, idle):
    status = np.full(2000, idle | 1 << 20)
    status[500:510] |= 7
    status[505:] |= 1 << 22  # the battery runs low during the pulse
    status[:250] |= 1 << 16
    status[1500:1750] |= 1 << 16
    signals, names = [*sines(), status], [*NAMES, "Status"]
    recording = read(write_edf(tmp_path / "a", signals, names, span=[100] * 3 + [None], bdf=True))
    assert [(e.onset_s, e.duration_s, e.label) for e in recording.events] == [(2.0, 0.04, "7")]
    assert (recording.gaps, recording.other_channels) == ((1500,), ("Status",))


def test_a_trigger_channel_gives_events_even_when_scaling_blurs_its_codes(tmp_path):
    trigger = np.zeros(2000)
    trigger[250:300], trigger[300:310], trigger[1999] = 1, 2, 255
    path = write_edf(tmp_path / "a.edf", [*sines(), trigger], [*NAMES, "TRIGGER"], span=300)
    assert timed(read(path)) == [(1.0, "1"), (1.2, "2"), (7.996, "255")]


def test_a_signal_named_like_a_trigger_gives_no_flood_of_events(tmp_path):
    recording = read(write_edf(tmp_path / "a.edf", sines(), ["C3", "C4", "Trigger"]))
    assert recording.events == ()
    assert warned(recording, "Trigger", "changes too often")
