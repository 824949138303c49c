import json
import tracemalloc
from dataclasses import replace

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bciweb.cli import main
from common.errors import InputError
from decoding.fif import write
from decoding.readers import read
from decoding.recording import Event, Recording
from decoding.writers import parts
from decoding.writers.brainvision import write_brainvision
from decoding.writers.edf_layout import physical_range, record_for

EVENTS = (Event(0.1234567, 1.5, "left: 左"), Event(1.5, 0.0, "a,b\n\x14c"))


def made(n_samples=1000, rate_hz=250, **options):
    samples = np.random.default_rng(0).normal(4000, 20, (4, n_samples))
    samples[2] = np.arange(n_samples) // 400
    names = ["C3", "Cz"], ["Status", "x"]
    return Recording.from_array(samples, rate_hz, *names, **{"events": EVENTS} | options)


def through_mne(recording, folder):
    losses = write(recording, folder / "a.edf")
    return mne.io.read_raw_edf(folder / "a.edf", stim_channel=None, verbose="error"), losses


@pytest.mark.parametrize(("n_samples", "rate_hz"), [(1000, 250), (997, 160), (2503, 500.6)])
def test_mne_reads_the_same_samples_and_events(tmp_path, n_samples, rate_hz):
    recording = made(n_samples, rate_hz, gaps=[500])
    raw, losses = through_mne(recording, tmp_path)
    assert (losses, raw.info["sfreq"], raw.n_times) == ([], rate_hz, n_samples)
    np.testing.assert_allclose(raw.get_data(["C3", "Cz"]) * 1e6, recording.read(), atol=0.002)
    np.testing.assert_array_equal(raw.get_data("Status"), recording.read(["Status"]))
    notes = {one["description"]: (one["onset"], one["duration"]) for one in raw.annotations}
    assert notes == {
        "left: 左": pytest.approx((0.1234567, 1.5), abs=1e-6),
        "a,b  c": (1.5, 0),
        "EDGE boundary": pytest.approx((500 / rate_hz, 0), abs=1e-6),
    }


def test_we_read_it_back_as_simulated_and_take_no_event_twice(tmp_path):
    recording = made(gaps=[500], simulated=True, name="Ada Lovelace")
    write(recording, tmp_path / "a.edf")
    back = read(tmp_path / "a.edf")
    assert (back.simulated, back.gaps, len(back.events)) == (True, (500,), 2)
    assert (back.eeg_channels, back.other_channels) == (("C3", "Cz"), ("Status", "x"))
    assert b"Ada" not in (tmp_path / "a.edf").read_bytes()


def test_what_edf_cannot_hold_is_marked_and_named(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "BLOCK_VALUES", 400)  # so that a hole spans two blocks
    samples = np.random.default_rng(0).normal(0, 20, (4, 1001))
    samples[0, 90:110], samples[1], samples[2, 0] = np.nan, np.inf, 1e6
    names = ["C3", "C4", "Électrode très à gauche", "Électrode très à droite"]
    recording = replace(Recording.from_array(samples, 256, names), bad_channels=("C4",))
    raw, losses = through_mne(recording, tmp_path)
    assert raw.ch_names == ["C3", "C4", "?lectrode tr?s ?", "?lectrode tr?s#2"]
    skipped = np.round(256 * np.array([raw.annotations.onset, raw.annotations.duration]))
    assert skipped.T.tolist() == [[90, 20], [1001, 3]]
    assert set(raw.annotations.description) == {"BAD_ACQ_SKIP"}
    for loss, part in zip(losses, ["15 µV", "not numbers", "×3", "ASCII", "as bad"], strict=True):
        assert part in loss


def test_events_stay_on_their_samples_at_a_rate_that_edf_cannot_state(tmp_path):
    raw, losses = through_mne(made(rate_hz=100 * np.pi), tmp_path)
    assert raw.annotations.onset[1] * raw.info["sfreq"] == pytest.approx(150 * np.pi, abs=1e-3)
    assert "cannot state 314.159265359 Hz" in losses[-1]


@given(st.lists(st.floats(width=32, allow_nan=False, allow_infinity=False), min_size=2, max_size=2))
def test_any_range_fits_its_fields_and_encloses_the_values(ends):
    low, high = sorted(ends)
    texts = physical_range(low, high, whole=low.is_integer() and high.is_integer())
    assert max(map(len, texts)) <= 8
    assert float(texts[0]) <= low <= high <= float(texts[1]) and float(texts[0]) < float(texts[1])


def test_a_long_recording_is_padded_rather_than_cut_into_millions_of_records():
    record = record_for(1000, 3_600_007)
    assert record.n_samples > 36 and -3_600_007 % record.n_samples == 2


@pytest.mark.parametrize("writer", [write, write_brainvision])
def test_little_of_a_long_recording_is_held(tmp_path, monkeypatch, writer):
    def ramp(rows, start, stop):
        return np.tile(np.arange(start, stop, dtype=np.float32), (len(rows), 1))

    monkeypatch.setattr(parts, "BLOCK_VALUES", 2**15)
    long = replace(made(), n_samples=1_500_000, load=ramp)
    tracemalloc.start()
    try:
        writer(long, tmp_path / "a.edf")
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak_bytes < 4 * 4 * long.n_samples / 8


def test_a_failed_write_leaves_the_old_file_and_a_wrong_name_is_refused(tmp_path):
    def full(rows, start, stop):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.edf").write_bytes(b"old")
    with pytest.raises(InputError, match="No space left"):
        write(replace(made(), load=full), tmp_path / "a.edf")
    with pytest.raises(InputError, match=r"\.fif or \.edf"):
        write(made(), tmp_path / "a.csv")
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == [b"old"]


def test_convert_copies_a_real_edf_exactly(shared_eeg, tmp_path, capsys):
    source, out = shared_eeg / "eegmmidb" / "S001" / "S001R04.edf", tmp_path / "copy.edf"
    assert main(["convert", str(source), "--out", str(out), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"] == []
    first, copy = (mne.io.read_raw_edf(path, verbose="error") for path in (source, out))
    np.testing.assert_allclose(copy.get_data(), first.get_data(), atol=1e-15)
    for field in "onset", "duration", "description":
        assert list(getattr(copy.annotations, field)) == list(getattr(first.annotations, field))
