"""Machines with scratch folders of their own, and one store."""

import os
import time

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from common.errors import InputError
from sessions import tidying
from sessions.imports import uploads
from sessions.recordings.services import path_of
from sessions.storage import files, store_mark
from sessions.storage.models import Removal
from sessions.storage.outages import StoreAway
from sessions.storage.walking import stored_names
from tests.sessions.factories import add_eeg


@pytest.fixture
def next_machine(settings, store, tmp_path):
    settings.FILES_ARE_SHARED = True

    def move():
        settings.SCRATCH_DIR = settings.SCRATCH_DIR.with_name(f"{settings.SCRATCH_DIR.name}+")

    return move


def test_each_piece_may_reach_another_machine(session, owner, next_machine):
    content = bytes(range(30))
    (upload,) = uploads.RecordingUpload.start(
        session, owner, [uploads.DroppedFile(name="a.edf", size=30)]
    )
    sent = [(0, 10), (20, 30), (0, 10), (5, 20), (20, 30)]
    answers = []
    for start, stop in sent:
        next_machine()
        answers.append(uploads.RecordingUpload(upload.row).add_piece(0, start, content[start:stop]))
    assert answers == [10, 10, 10, 20, 30]
    next_machine()
    assert path_of(uploads.RecordingUpload(upload.row).finish(owner)).read_bytes() == content
    assert not list(stored_names("pieces"))


def test_a_save_that_is_cut_off_leaves_the_earlier_file(store):
    class CutOff(ContentFile):
        def chunks(self, chunk_size=None):
            yield b"half"
            raise OSError(28, "No space left on device")

    default_storage.save("a/b", ContentFile(b"whole"))
    with pytest.raises(OSError, match="No space"):
        default_storage.save("a/b", CutOff(b""))
    assert [path.read_bytes() for path in (store / "a").iterdir()] == [b"whole"]


def test_a_machine_with_another_store_is_refused(next_machine, settings, tmp_path):
    store_mark.check()
    store_mark.check()
    settings.MEDIA_ROOT = tmp_path / "elsewhere"
    with pytest.raises(InputError, match="not the one that this database uses"):
        store_mark.check()


def test_what_was_deleted_or_abandoned_goes_in_the_end(session, store, tmp_path, monkeypatch):
    kept, deleted = (add_eeg(session, tmp_path, seed) for seed in (1, 2))
    copies = [files.scratch(files.COPIES, row.originals) for row in (kept, deleted)]
    for name in ("old", "new"):
        default_storage.save(f"pieces/{name}/0", ContentFile(b"piece"))
    os.utime(store / "pieces/old/0", (0, time.time() - 8 * 24 * 3600))

    def away(folder):
        raise StoreAway(5, "The file store does not answer")

    with monkeypatch.context() as outage:
        outage.setattr(files, "remove_folder", away)
        deleted.delete()
    assert (store / deleted.folder).exists()
    tidying.tidy()
    assert not (store / deleted.folder).exists() and not Removal.objects.exists()
    assert [copy.exists() for copy in copies] == [True, False]
    assert list(stored_names("pieces")) == ["pieces/new/0"]
