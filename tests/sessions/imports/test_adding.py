import hashlib
import shutil

import numpy as np
import pytest
from django.db import transaction

from decoding.protocols import PROTOCOLS
from decoding.readers import read
from sessions.imports.adding import add_recording, correct
from sessions.imports.simulating import add_simulated_recording
from sessions.recordings import traces
from sessions.recordings.models import Recording
from sessions.recordings.services import open_recording
from tests.sessions.factories import (
    RATE_HZ,
    add_eeg,
    make_session,
    run_jobs,
    train_model,
    write_eeg,
)


def stored_files(store):
    return [path for path in store.rglob("*") if path.is_file()]


def test_a_file_is_kept_byte_for_byte_and_imported(session, store, tmp_path):
    path = write_eeg(tmp_path / "a.fif", texts=("left", "right", "left", "blink"))
    row = add_recording(session, [path], name="First run")
    assert row.status == "importing"
    run_jobs(row)
    assert (store / row.originals / "a.fif").read_bytes() == path.read_bytes()
    assert row.checksum == hashlib.sha256(path.read_bytes()).hexdigest()
    assert row.event_counts == {"left": 2, "right": 1, "blink": 1}
    assert row.class_counts == {"left": 2, "right": 1}
    assert open_recording(row).name == "First run"
    shown = traces.view(row.traces, 0, 50, slice(0, 4)).values[:, :, 0].T
    np.testing.assert_array_equal(shown, read(path).read(stop=50))


def test_the_same_file_under_another_name_is_recognised(session, owner, store, tmp_path):
    first = add_eeg(session, tmp_path)
    twin = shutil.copy(tmp_path / "run0.fif", tmp_path / "other.fif")
    again = add_recording(session.subject.sessions.create(), [twin], name="other")
    assert again == first and again.already_stored and not first.already_stored
    assert len(stored_files(store)) == 1
    # Another study learns nothing of this one's files.
    assert not add_recording(make_session(owner), [twin], name="other").already_stored


def test_refused_samples_may_come_again_with_their_header(session, tmp_path):
    samples, header = tmp_path / "a.eeg", tmp_path / "a.vhdr"
    np.random.default_rng(0).normal(0, 10, 4000).astype("<f4").tofile(samples)
    header.write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=C3,,1,uV\nCh2=C4,,1,uV\n",
        encoding="utf-8",
    )
    alone = add_recording(session, [samples], name="alone")
    run_jobs(alone)
    assert alone.status == "refused"
    assert add_recording(session, [samples], name="alone again") == alone
    whole = add_recording(session, [header, samples], name="whole")
    run_jobs(whole)
    assert whole.ready and whole.summary["rate_hz"] == 250


def test_a_file_that_is_not_eeg_is_refused_and_kept(session, store, tmp_path):
    (tmp_path / "notes.edf").write_bytes(b"Dear diary\n" * 100)
    row = add_recording(session, [tmp_path / "notes.edf"], name="notes.edf")
    run_jobs(row)
    assert row.status == "refused" and "notes.edf" in row.error
    assert str(store) not in row.error
    assert [path.read_bytes() for path in stored_files(store)] == [b"Dear diary\n" * 100]


def test_a_correction_sits_beside_the_original(session, store, tmp_path):
    row = add_eeg(session, tmp_path)
    run_jobs(row)
    n_files = len(stored_files(store))
    correct(row, unit="", rate_hz=2 * RATE_HZ)
    run_jobs(row)
    assert row.summary["rate_hz"] == open_recording(row).rate_hz == 2 * RATE_HZ
    assert row.class_counts == {"left": 6, "right": 6}
    assert len(stored_files(store)) == n_files
    assert (store / row.originals / "run0.fif").read_bytes() == (tmp_path / "run0.fif").read_bytes()


def test_a_simulated_recording_is_made_by_its_import_once(session):
    protocol = PROTOCOLS.get("left-right").with_trials(1)
    row = add_simulated_recording(session, protocol, skill=1, seed=0, user=None)
    run_jobs(row)
    assert row.simulated and row.class_counts == {"left": 1, "rest": 1, "right": 1}
    made = row.files
    correct(row)
    run_jobs(row)
    assert row.ready and row.files == made


def test_files_go_only_when_the_deletion_is_committed(session, store, tmp_path):
    train_model(session, tmp_path)
    before = stored_files(store)
    with pytest.raises(RuntimeError), transaction.atomic():
        Recording.objects.all().delete()
        raise RuntimeError
    assert stored_files(store) == before
    session.study.delete()
    assert stored_files(store) == []


def test_everything_works_on_a_storage_that_is_not_this_disk(session, store, settings, tmp_path):
    memory = {"BACKEND": "django.core.files.storage.InMemoryStorage"}
    settings.STORAGES = settings.STORAGES | {"default": memory}
    model = train_model(session, tmp_path)
    row = model.recordings.first()
    assert traces.view(row.traces, 0, 10, slice(0, 2)).values.shape == (10, 2, 2)
    assert model.file.size and not store.exists()
    session.study.delete()
    assert stored_files(settings.SCRATCH_DIR) == []
