import mne
import numpy as np
import pytest

from decoding.readers import read
from tests.decoding.readers.writers import sines, warned, write_edf


def opened(tmp_path, names, **options):
    return read(write_edf(tmp_path / "a.edf", sines(len(names)), names, **options))


def test_names_become_standard_and_the_originals_are_kept(tmp_path):
    originals = ("C3..", "c4", "EEG Fz-CPz", "T3")
    recording = opened(tmp_path, originals)
    assert recording.eeg_channels == ("C3", "C4", "Fz", "T7")
    assert recording.original_names == originals


def test_a_collision_is_named_and_the_exact_spelling_keeps_the_name(tmp_path):
    recording = opened(tmp_path, ["T3", "T7", "T7#2"])
    assert recording.eeg_channels == ("T7#3", "T7", "T7#2")
    assert warned(recording, "T7, T3", "same name")
    np.testing.assert_allclose(recording.read(["T7"]), sines()[1:2], atol=0.01)


@pytest.mark.parametrize(
    "name",
    ["EOG-left", "HEOG", "ECG", "EMG1", "Battery", "Counter", "AccX", "Gyro 1", "vel_x", "EXG3"],
)
def test_what_is_not_an_electrode_is_not_eeg(tmp_path, name):
    recording = opened(tmp_path, [name, "Ch 1", "Ch 2"])
    assert (recording.eeg_channels, recording.other_channels) == (("Ch 1", "Ch 2"), (name,))
    np.testing.assert_allclose(recording.read(), sines()[1:], atol=0.01)


def test_a_unit_that_is_no_voltage_is_not_eeg(tmp_path):
    recording = opened(tmp_path, ["C3", "C4", "Cz", "X1"], unit=["uV", "uV", "degC", "%"])
    assert recording.other_channels == ("Cz", "X1")
    assert warned(recording, "not EEG", "Cz")


def test_among_standard_sites_only_electrode_like_names_are_eeg(tmp_path):
    recording = opened(tmp_path, ["C3", "C4", "Cz", "Fz", "Pz", "CB1", "thumb_near"])
    assert recording.other_channels == ("thumb_near",)
    assert warned(recording, "thumb_near")


@pytest.mark.parametrize("names", [("EXG1", "EXG2"), ("temporal left", "right"), ("E1", "E2")])
def test_without_standard_sites_unknown_names_are_eeg(tmp_path, names):
    assert opened(tmp_path, names).eeg_channels == names


def test_nameless_channels_are_numbered(tmp_path):
    assert opened(tmp_path, ["", ""]).eeg_channels == ("Channel 1", "Channel 2")


def test_current_source_densities_are_said_not_to_be_voltages(tmp_path):
    info = mne.create_info(["C3", "Cz", "C4"], 250, "csd")
    mne.io.RawArray(sines() * 1e-4, info, verbose="error").save(tmp_path / "a_raw.fif")
    in_edf = opened(tmp_path, ["C3", "Cz"], unit="uV/cm2")
    for recording in read(tmp_path / "a_raw.fif"), in_edf:
        assert recording.eeg_channels == ()
        assert warned(recording, "not voltages", "C3, Cz")
