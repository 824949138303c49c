"""What every reader must do."""

import contextlib
import hashlib
import json
import tempfile
from pathlib import Path

import numpy as np
import pytest

from common.errors import InputError
from decoding.fif import write_fif
from decoding.readers import FORMATS, describe, group_files, layouts, read
from decoding.readers import contents as contents_module
from tests.decoding.readers.samples import SAMPLES, SECONDS, N
from tests.decoding.readers.vendors.samples import VENDORS, WITHOUT_A_WRITER
from tests.decoding.readers.writers import sines

MANUAL = Path(__file__).parents[3] / "docs" / "files.md"


@pytest.fixture(params=SAMPLES)
def sample(request):
    return SAMPLES[request.param]


@pytest.fixture
def path(sample, tmp_path):
    return sample.saved_in(tmp_path)


def assert_right(recording, sample):
    assert (recording.format, recording.rate_hz) == (sample.format, sample.rate_hz)
    assert (recording.eeg_channels, recording.gaps) == (sample.channels, ())
    assert recording.read().dtype == np.float32
    np.testing.assert_allclose(recording.read(), sines(len(sample.channels), SECONDS), atol=0.01)
    events = [(round(event.onset_s * sample.rate_hz, 2), event.label) for event in recording.events]
    assert events == list(zip((250, 750), sample.labels, strict=True))


def test_every_format_has_a_sample_and_a_row_in_the_manual():
    formats = {sample.format for sample in (*SAMPLES.values(), *VENDORS.values())}
    formats |= WITHOUT_A_WRITER
    assert formats >= set(FORMATS)
    manual = MANUAL.read_text(encoding="utf-8")
    assert [name for name in formats if f"`{name}`" not in manual] == []


def test_rate_channels_microvolts_and_events_are_right(path, sample):
    recording = read(path)
    assert_right(recording, sample)
    assert json.loads(json.dumps(describe(recording), allow_nan=False))["n_samples"] == N


def test_the_name_tells_nothing_and_the_checksum_tells_a_copy(path, sample):
    held_in = path.with_suffix(sample.samples_suffix or path.suffix)
    checksum = hashlib.sha256(held_in.read_bytes()).hexdigest()
    recording = read(path.rename(path.with_suffix(".bin")))
    assert_right(recording, sample)
    assert recording.checksum == checksum


def test_any_piece_equals_that_piece_of_the_whole(path, monkeypatch):
    recording = read(path)
    names = recording.eeg_channels + recording.other_channels
    whole = recording.read(names)
    monkeypatch.setattr(contents_module, "BLOCK_VALUES", 997)
    monkeypatch.setattr(layouts, "MAPPED_BYTES", 500)
    for start, stop in (
        (0, N),
        (0, 1),
        (249, 251),
        (13, 777),
        (N - 1, N + 9),
        (5, 5),
        (N + 1, N + 2),
    ):
        np.testing.assert_array_equal(
            recording.read(names[::-1], start, stop), whole[::-1, start:stop]
        )
    assert recording.read([]).shape == (0, N)


def test_changing_what_was_read_changes_no_later_read(path, sample):
    recording = read(path)
    recording.read()[:] = 0
    assert_right(recording, sample)


def test_the_user_can_correct_the_unit_and_the_rate(path, sample):
    recording = read(path, unit="mV", rate_hz=500)
    np.testing.assert_allclose(recording.read(), read(path, unit="uV").read() * 1000, rtol=1e-6)
    assert [event.onset_s for event in recording.events] == pytest.approx([0.5, 1.5])


def test_it_survives_a_trip_through_fif(path, tmp_path):
    recording = read(path)
    write_fif(recording, tmp_path / "copy.fif")
    copy = read(tmp_path / "copy.fif")
    assert (copy.events, copy.other_channels) == (recording.events, recording.other_channels)
    np.testing.assert_array_equal(copy.read(), recording.read())


def test_its_files_make_one_group(path):
    (group,) = group_files(entry.name for entry in path.parent.iterdir())
    assert group[0] == path.name


def test_cut_anywhere_it_gives_true_samples_or_a_message(path, sample):
    whole = read(path, unit="uV").read()
    held_in = path.with_suffix(sample.samples_suffix or path.suffix)
    data = held_in.read_bytes()
    for size in np.geomspace(1, len(data) - 1, 25).astype(int):
        held_in.write_bytes(data[:size])
        with contextlib.suppress(InputError):
            # The last number of a text file may itself be cut, unseen.
            samples = read(path, unit="uV").read()[:, :-1]
            np.testing.assert_array_equal(samples, whole[: len(samples), : samples.shape[1]])


def test_nothing_is_left_in_the_temporary_folder(path, tmp_path_factory, monkeypatch):
    scratch = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    assert read(path).n_samples == N
    assert list(scratch.iterdir()) == []
