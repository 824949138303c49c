import mne
import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import describe, group_files, read
from tests.decoding.readers.writers import NAMES, mne_raw, sines, timed, warned, write_mne


@pytest.mark.parametrize("date", [None, 1_600_000_000.25])
def test_onsets_count_from_the_first_sample_that_is_in_the_file(tmp_path, date):
    signals = sines()
    signals[0, 750] = 90
    raw = mne_raw(signals, first_samp=5000, date=date, events=[(3, 0, "a:b")]).crop(1)
    recording = read(write_mne(tmp_path / "a_raw.fif", raw))
    assert timed(recording) == [(2.0, "a:b")]
    assert recording.read()[0].argmax() == 500


def test_joins_are_gaps_and_not_events(tmp_path):
    raws = [mne_raw(sines(), events=[(1, 0, "left")]) for _ in range(2)]
    recording = read(write_mne(tmp_path / "a_raw.fif", mne.concatenate_raws(raws, verbose="error")))
    assert (recording.gaps, timed(recording)) == ((2000,), [(1, "left"), (9, "left")])


def test_samples_that_were_never_acquired_are_missing_and_fenced_off(tmp_path):
    raw = mne_raw(sines(), events=[(2, 1, "BAD_ACQ_SKIP")])
    recording = read(write_mne(tmp_path / "a_raw.fif", raw, buffer_size_sec=1))
    assert recording.gaps == (500, 750)
    assert np.isnan(recording.read(None, 500, 750)).all()
    np.testing.assert_allclose(recording.read(None, 750), sines()[:, 750:], atol=1e-4)


def test_types_long_names_and_stimulus_channels_are_read(tmp_path):
    stimulus = np.zeros((1, 2000))
    stimulus[0, 500:520] = 5e6
    names = ["Fp1", "an electrode with a long name", "ECG", "codes"]
    raw = mne_raw(np.vstack([sines(), stimulus]), names, ["eog", "eeg", "eeg", "stim"])
    recording = read(write_mne(tmp_path / "a_raw.fif", raw, fmt="double"))
    assert recording.eeg_channels == ("an electrode with a long name",)
    assert (recording.other_channels, timed(recording)) == (("Fp1", "ECG", "codes"), [(2, "5")])


def test_missing_values_are_counted_and_leave_the_figures_finite(tmp_path):
    signals = sines()
    signals[0, :250], signals[0, 250:500], signals[1], signals[2] = np.nan, np.inf, np.nan, 7
    summary = describe(read(write_mne(tmp_path / "a_raw.fif", mne_raw(signals))))
    assert summary["sd_uv"] == {"C3": pytest.approx(20 / 2**0.5), "Cz": None, "C4": 0}
    assert "C3, Cz: 2,500" in summary["warnings"][0]
    assert "flat: C4" in summary["warnings"][1]


def test_a_file_cut_short_gives_what_is_there(tmp_path):
    path = write_mne(tmp_path / "a_raw.fif", mne_raw(sines(), events=[(7, 0, "late")]))
    path.write_bytes(path.read_bytes()[:-10_000])
    recording = read(path)
    assert 1100 < recording.n_samples < 1200
    np.testing.assert_allclose(recording.read(), sines()[:, : recording.n_samples], atol=1e-4)
    assert warned(recording, "cut short", "go on to 7 s")


def test_a_split_file_is_one_recording_and_a_missing_part_is_named(tmp_path):
    signals = sines(seconds=400)
    path = write_mne(tmp_path / "a_raw.fif", mne_raw(signals), split_size=1_500_000)
    names = ["a_raw.fif", "a_raw-1.fif", "a_raw-2.fif"]
    assert group_files(entry.name for entry in tmp_path.iterdir()) == [names]
    np.testing.assert_allclose(read(path).read(), signals, atol=1e-4)
    (tmp_path / names[2]).unlink()
    assert warned(read(path), "a_raw-2.fif")
    write_mne(tmp_path / names[2], mne_raw(signals))
    with pytest.raises(InputError, match="not the next part"):
        read(path)


def test_averages_are_refused_with_the_cure(tmp_path):
    info = mne.create_info(list(NAMES), 250, "eeg")
    path = write_mne(tmp_path / "a-ave.fif", mne.EvokedArray(sines(), info, verbose="error"))
    with pytest.raises(InputError, match="Use the raw file"):
        read(path)


def test_another_recording_named_like_a_part_is_not_passed_over_in_silence(tmp_path):
    write_mne(tmp_path / "a_raw-1.fif", mne_raw(sines()))
    recording = read(write_mne(tmp_path / "a_raw.fif", mne_raw(sines())))
    assert recording.n_samples == 2000
    assert warned(recording, "a_raw-1.fif", "is not one")
