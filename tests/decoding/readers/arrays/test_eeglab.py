import struct

import h5py
import numpy as np
import pytest

from common.errors import InputError
from decoding.readers import read
from tests.decoding.readers.writers import (
    eeglab_fields,
    sines,
    timed,
    warned,
    write_eeglab,
    write_eeglab_hdf5,
)

WRITERS = {
    "inside": write_eeglab,
    "beside": lambda path, fields: write_eeglab(path, fields, beside=True),
    "7.3": write_eeglab_hdf5,
}


@pytest.mark.parametrize("way", WRITERS)
def test_epochs_are_joined_with_gaps_and_boundaries_are_gaps(tmp_path, way):
    epochs = sines().reshape(3, 4, 500).swapaxes(1, 2)
    fields = eeglab_fields(epochs, events=[(101.5, "boundary"), (751.0, "left")])
    recording = read(WRITERS[way](tmp_path / "a.set", fields))
    np.testing.assert_allclose(recording.read(None, 499, 1502), sines()[:, 499:1502], atol=1e-4)
    assert (recording.gaps, timed(recording)) == ((101, 500, 1000, 1500), [(3, "left")])


@pytest.mark.parametrize("way", WRITERS)
def test_one_channel_and_one_event_are_still_lists(tmp_path, way):
    recording = read(
        WRITERS[way](tmp_path / "a.set", eeglab_fields(sines(1), ["Cz"], [(1.0, "a")]))
    )
    assert (recording.eeg_channels, timed(recording)) == (("Cz",), [(0, "a")])


def test_a_renamed_pair_never_reads_another_datasets_samples(tmp_path):
    write_eeglab(tmp_path / "a.set", eeglab_fields(sines()), beside=True)
    for suffix in ".set", ".fdt":
        (tmp_path / f"a{suffix}").rename(tmp_path / f"b{suffix}")
    write_eeglab(tmp_path / "a.set", eeglab_fields(-sines()), beside=True)
    np.testing.assert_allclose(read(tmp_path / "b.fdt").read(), sines(), atol=1e-4)
    assert warned(read(tmp_path / "b.set"), "repaired")
    (tmp_path / "b.fdt").unlink()
    with pytest.raises(InputError, match=r"Put b\.fdt beside"):
        read(tmp_path / "b.set")


def test_samples_cut_short_are_marked(tmp_path):
    path = write_eeglab(tmp_path / "a.set", eeglab_fields(sines()), beside=True)
    path.with_suffix(".fdt").write_bytes(path.with_suffix(".fdt").read_bytes()[:6001])
    assert warned(read(path), "cut short", "found 2 s", "expected 8 s")


def test_another_matlab_file_is_read_as_arrays(tmp_path):
    path = write_eeglab(tmp_path / "a.set", {"data": sines(), "srate": 250.0}, flat=True)
    assert read(path).format == "mat"


def test_an_array_that_claims_more_than_the_file_holds_is_refused(tmp_path):
    path = write_eeglab(tmp_path / "a.set", eeglab_fields(sines()), flat=True)
    path.write_bytes(
        path.read_bytes().replace(struct.pack("<ii", 3, 2000), struct.pack("<ii", 3, 2**31 - 1))
    )
    with pytest.raises(InputError, match="not the 3 × 2,147,483,647"):
        read(path)


def test_the_fields_that_are_not_needed_may_hold_anything(tmp_path):
    extras = {"etc": {"a": {"b": [1, "two"]}}, "icaweights": np.eye(3) * 1j, "comments": ""}
    fields = extras | eeglab_fields(sines(), events=[(251.0, "左")])
    assert timed(read(write_eeglab(tmp_path / "a.set", fields))) == [(1, "左")]


def test_a_file_cannot_draw_samples_from_another(tmp_path):
    other = write_eeglab_hdf5(tmp_path / "other.set", eeglab_fields(sines()))
    path = write_eeglab_hdf5(tmp_path / "a.set", eeglab_fields(sines()))
    with h5py.File(path, "r+") as file:
        del file["data"]
        file["data"] = h5py.ExternalLink(str(other), "data")
    with pytest.raises(InputError, match="links to other files"):
        read(path)
