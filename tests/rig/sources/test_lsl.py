"""The faults that real streams have, over real LSL."""

import time

import numpy as np
import pytest

from common.errors import InputError
from rig.sources.lsl import LslSource, now_s
from tests.rig.headsets import (
    MOTOR,
    FakeHeadset,
    FakeMarkers,
    joined,
    numbered,
    pull_samples,
    wait_until,
)


@pytest.fixture
def connect(keep, monkeypatch):
    monkeypatch.setattr("rig.sources.lsl._FIRST_SAMPLE_S", 0.0)  # these headsets start later

    def connect(*args, channel_map=None, **options):
        headset = keep(FakeHeadset(*args, **options))
        return headset, keep(LslSource(headset.uid, channel_map))

    return connect


def send_past(headset, samples, offsets_s=None):
    """Send at once samples that were taken over the last few seconds."""
    if offsets_s is None:
        offsets_s = np.arange(len(samples)) / headset.rate_hz
    stamps_s = now_s() - offsets_s[-1] + offsets_s
    headset.push(samples, stamps_s)
    return stamps_s


def test_samples_nans_and_times_come_through_unchanged(connect):
    headset, source = connect(["c3..", "EEG Cz-REF", "T4", "Fp1"])
    samples = numbered(0, 500).astype(np.float32)
    samples[100, 2] = np.nan
    stamps_s = send_past(headset, samples)
    eeg, times_s, gaps = joined(pull_samples(source, 500))
    assert source.info.channels == ("C3", "Cz", "T8", "Fp1")
    np.testing.assert_array_equal(eeg, samples.T)
    np.testing.assert_allclose(times_s, stamps_s, rtol=0, atol=1e-6)
    assert (gaps, source.info.warnings, source.info.simulated) == ([], (), False)


def test_a_hole_is_a_gap_whose_length_is_in_the_times(connect):
    headset, source = connect()
    kept = np.r_[0:250, 325:575]
    send_past(headset, numbered(0, 575)[kept], kept / 250)
    _, times_s, gaps = joined(pull_samples(source, 500))
    assert gaps == [250]
    assert times_s[250] - times_s[249] == pytest.approx(0.304, abs=1e-4)


def test_dropped_samples_are_each_a_gap_and_lower_the_measured_rate(connect):
    headset, source = connect()
    kept = np.flatnonzero(np.random.default_rng(0).random(2000) > 0.45)
    send_past(headset, numbered(0, 2000)[kept], kept / 250)
    eeg, _, gaps = joined(pull_samples(source, len(kept)))
    assert eeg[0].tolist() == kept.tolist()
    assert gaps == (np.flatnonzero(np.diff(kept) > 1) + 1).tolist()
    assert source.measured_rate_hz == pytest.approx(0.55 * 250, rel=0.05)


@pytest.mark.parametrize("spread_s", [0.0, 0.0005], ids=["one stamp", "stamped as sent"])
def test_bursts_make_no_gap_and_are_evenly_spaced(connect, spread_s):
    headset, source = connect()
    index = np.arange(900)
    send_past(headset, numbered(0, 900), index // 9 * 0.036 + index % 9 * spread_s)
    _, times_s, gaps = joined(pull_samples(source, 900))
    assert gaps == []
    np.testing.assert_allclose(np.diff(times_s), 0.004, rtol=0.1)


def test_a_backlog_keeps_its_old_times(connect):
    headset, source = connect()
    start_s = now_s() - 8
    headset.push(numbered(0, 1250), start_s + np.arange(1250) / 250)
    _, times_s, gaps = joined(pull_samples(source, 1250))
    assert gaps == []
    assert now_s() - times_s[-1] > 3


def test_stamps_from_the_future_do_not_hide_the_age(connect):
    headset, source = connect()
    headset.start(clock_offset_s=5.0)
    chunks = pull_samples(source, 100)
    assert chunks[-1].times_s[-1] <= now_s()


@pytest.mark.parametrize("clock", ["unix", "own"])
def test_another_clock_is_mapped_by_arrival_and_said_so(connect, clock):
    headset, source = connect(name="openvibeSignal", type="signal", unit="unknown")
    before_s = now_s()
    headset.start(clock_offset_s=time.time() - now_s() if clock == "unix" else 5000.0)
    _, times_s, gaps = joined(pull_samples(source, 100))
    assert before_s < times_s[-1] <= now_s()
    assert (gaps, source.info.clock) == ([], clock)
    assert "timed by their arrival" in source.info.warnings[0]


@pytest.mark.parametrize(
    ("details", "sent", "unit"),
    [
        ({"unit": "volts"}, 20e-6, None),
        ({"unit": "millivolts"}, 0.02, None),
        ({}, 20e-6, "V"),
        ({"unit": "volts"}, 20.0, "uV"),
        ({"unit": "microvolts", "format": "int16", "scalingfactor": "0.1"}, 200, None),
    ],
)
def test_samples_come_out_in_microvolts(connect, details, sent, unit):
    channels = [{"name": name, "role": "eeg"} for name in MOTOR]
    headset, source = connect(channel_map=unit and {"channels": channels, "unit": unit}, **details)
    send_past(headset, np.full((10, 4), sent))
    np.testing.assert_allclose(joined(pull_samples(source, 10))[0], 20.0, rtol=1e-6)


@pytest.mark.parametrize("counter_column", [14, 15])
def test_the_unicorns_counter_shows_one_lost_sample_in_ragged_stamps(connect, counter_column):
    headset, source = connect(17, name="UN-2021.05.36", type="Data")
    kept = np.delete(np.arange(400), 200)
    samples = np.full((399, 17), 80.0)
    samples[:, counter_column] = 13_689 + kept
    send_past(headset, samples, kept // 8 * 0.032)
    chunks = pull_samples(source, 399)
    assert source.info.channels == ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
    assert joined(chunks)[2] == [200]
    last = dict(zip(source.info.other_channels, chunks[-1].other[:, -1], strict=True))
    assert (last["Counter"], last["Battery"]) == (13_689 + 399, 80)


def test_a_trigger_channel_gives_markers(connect):
    headset, source = connect(["C3", "C4", "triggerStream"], name="BrainAmpSeries-Dev_0")
    samples = np.full((100, 3), -1.0)
    samples[[10, 20, 30], 2] = 5, 0, 5
    send_past(headset, samples)
    pull_samples(source, 100)
    assert source.info.channels == ("C3", "C4")
    assert source.pull_markers() == [(10, "5"), (30, "5")]
    assert source.pull_markers() == []


def test_a_stream_that_falls_silent_goes_on_after_a_gap(connect):
    headset, source = connect()
    headset.start(numbered)
    chunks = pull_samples(source, 50)
    headset.silent = True
    wait_until(lambda: chunks.extend(source.pull(0.05)) or now_s() - chunks[-1].times_s[-1] > 0.6)
    headset.silent = False
    eeg, times_s, gaps = joined(chunks + pull_samples(source, 100))
    assert gaps == (np.flatnonzero(np.diff(eeg[0]) > 1) + 1).tolist()
    assert len(gaps) == 1
    assert times_s[gaps[0]] - times_s[gaps[0] - 1] > 0.5


@pytest.mark.parametrize("source_id", ["amp-7", ""])
def test_a_stream_that_dies_is_found_again_and_nothing_sent_is_lost(connect, keep, source_id):
    headset, source = connect(source_id=source_id)
    send_past(headset, numbered(0, 100))
    wait_until(lambda: source._receiver._blocks.qsize())
    time.sleep(0.2)  # an outlet drops what it has not sent yet
    headset.close()
    keep(FakeHeadset(name=headset.name, source_id=source_id)).start()
    eeg, times_s, gaps = joined(pull_samples(source, 200))
    assert eeg[0, :100].tolist() == list(range(100))
    assert gaps == [100]
    assert (np.diff(times_s) > 0).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [({"rate_hz": 500}, "at 500 Hz instead of"), ({"labels": MOTOR[::-1]}, "other labels")],
)
def test_a_stream_that_returns_in_another_shape_is_refused(connect, keep, change, message):
    headset, source = connect()
    headset.close()
    changed = keep(FakeHeadset(name=headset.name, **change)).start()
    with pytest.raises(InputError, match=message):
        pull_samples(source, 1)
    assert source.pull(0.2) == []
    changed.close()
    keep(FakeHeadset(name=headset.name)).start()
    assert pull_samples(source, 1)


def test_another_headset_of_the_same_name_never_takes_over(connect, keep):
    twin = keep(FakeHeadset(name="obci_eeg1", source_id="openbcigui")).start()
    headset, source = connect(name="obci_eeg1", source_id="openbcigui")
    headset.close()
    wait_until(lambda: twin.uid in source._receiver._refused)
    assert source.pull(0.2) == []


def test_what_cannot_be_opened_is_explained(keep):
    with pytest.raises(InputError, match="channel map"):
        LslSource(keep(FakeHeadset(3)).uid)
    with pytest.raises(InputError, match="is not EEG"):
        LslSource(keep(FakeMarkers()).uid)
    with pytest.raises(InputError, match="no longer in reach"):
        LslSource("it's gone")
