import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import Question, read
from tests.decoding.readers.writers import sines, timed, warned, write_xdf, xdf_stream

TIME_S = 100 + np.arange(2000) / 250


@pytest.fixture
def opened(tmp_path):
    return lambda *streams, **options: read(write_xdf(tmp_path / "a.xdf", *streams), **options)


def samples_of(recording):
    return [event.onset_s * recording.rate_hz for event in recording.events]


def test_each_streams_clock_is_corrected_despite_a_bad_measurement(opened):
    offsets = [(100 + n, 5000 + n * 0.001 + (30 if n == 4 else 0.2 * (n == 6))) for n in range(9)]
    eeg = xdf_stream(1, TIME_S, sines(), offsets=offsets)
    markers = xdf_stream(2, [7.006], ["left"], offsets=[(0, 5099), (9, 5099)])
    assert samples_of(opened(eeg, markers)) == pytest.approx([1500], abs=0.01)


def test_a_clock_reset_is_a_gap_and_markers_after_it_are_placed(opened):
    stamps = np.append(TIME_S[:1000], TIME_S[:1000] - 98)
    eeg = xdf_stream(1, stamps, sines(), offsets=[(100, 0), (104, 0), (2, 198), (6, 198)])
    recording = opened(eeg, xdf_stream(2, [101, 150, 201], ["a", "unseen", "b"]))
    assert (recording.gaps, timed(recording)) == ((1000,), [(1, "a"), (5, "b")])
    assert warned(recording, "gap", "unseen")


def test_markers_follow_the_true_rate_through_jitter(opened):
    true_s = 100 + np.arange(30_000) / 250.3
    stamps = true_s + np.random.default_rng(0).normal(0, 0.004, len(true_s))
    recording = opened(
        xdf_stream(1, stamps, sines(seconds=120)), xdf_stream(2, [true_s[29_900]], ["a"])
    )
    assert recording.gaps == ()
    assert samples_of(recording) == pytest.approx([29_900], abs=0.3)


def test_bursts_are_no_gaps_but_a_hole_among_them_is(opened):
    stamps = 100 + np.arange(2000) // 9 * 9 / 250
    stamps[999:] += 0.3
    assert opened(xdf_stream(1, stamps, sines())).gaps == (999,)


def test_stamps_that_were_left_out_follow_from_the_rate(opened):
    stamps = np.where(np.arange(2000) % 300, np.nan, TIME_S)
    recording = opened(xdf_stream(1, stamps, sines()), xdf_stream(2, [107], ["a"]))
    assert (recording.gaps, timed(recording), recording.warnings) == ((), [(7, "a")], ())


def test_the_eeg_stream_is_chosen_and_another_can_be(opened):
    streams = [
        xdf_stream(1, TIME_S, sines(9), name="head", kind="Mocap"),
        xdf_stream(2, TIME_S, sines()),
        xdf_stream(3, TIME_S, sines() * -1e-6, unit="volts"),
    ]
    assert warned(opened(*streams), "amp was read", "not amp#2", "--xdf-stream")
    assert len(opened(*streams).other_channels) == 9
    np.testing.assert_allclose(opened(*streams, xdf_stream="amp#2").read(), -sines(), atol=1e-4)
    with pytest.raises(Question, match="head, amp, amp#2"):
        opened(*streams, xdf_stream="eeg")


def test_an_unlabelled_unicorn_stream_gets_its_electrodes(opened):
    recording = opened(xdf_stream(1, TIME_S, sines(17), kind="Data", labels=()))
    assert (recording.eeg_channels[:2], len(recording.other_channels)) == (("Fz", "C3"), 9)


def test_a_file_cut_short_keeps_every_whole_sample(opened):
    recording = opened(xdf_stream(1, TIME_S, sines())[: -18 - 21 * 10 - 5])
    assert recording.n_samples == 1989
    assert warned(recording, "cut short")


def test_markers_alone_are_refused(opened):
    with pytest.raises(InputError, match="markers only"):
        opened(xdf_stream(2, [1.0], ["a"]))


def test_a_flood_of_streams_is_refused_at_once(tmp_path):
    streams = (xdf_stream(key, [0.0], ["a"]) for key in range(300))
    with pytest.raises(InputError, match="limit of 256 streams"):
        read(write_xdf(tmp_path / "a.xdf", *streams))


@pytest.mark.parametrize(("unit", "in_uv"), [("0", 1e6), ("-6", 1)])
def test_a_unit_that_mne_lsl_wrote_is_read_as_it_is_live(opened, unit, in_uv):
    recording = opened(xdf_stream(1, TIME_S, sines() / in_uv, unit=unit))
    np.testing.assert_allclose(recording.read(), sines(), atol=1e-3)


def test_long_bursts_are_no_gaps_and_their_cues_land_on_their_samples(opened):
    samples = np.arange(6000)
    stamps = 100 + (samples // 120 * 120 + 119) / 250 + samples % 120 * 2e-5
    recording = opened(xdf_stream(1, stamps, sines(seconds=24)), xdf_stream(2, [103, 118], [*"ab"]))
    assert (recording.gaps, recording.warnings) == ((), ())
    assert samples_of(recording) == pytest.approx([750, 4500], abs=1)


def test_a_counter_shows_a_loss_that_the_stamps_hide(opened):
    counts = np.r_[0:1000, 1002:2002] % 256
    samples, labels = np.vstack([sines(3), counts]), ("C3", "Cz", "C4", "Counter")
    recording = opened(xdf_stream(1, 100 + np.arange(2000) // 8 * 0.032, samples, labels=labels))
    assert recording.lost_s == pytest.approx({1000: 0.008}, abs=1e-4)
