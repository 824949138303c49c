import json
import shutil
import threading
import zipfile

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.db import connection

from bciweb import installation
from bciweb.worker.poller import Poller
from common.errors import InputError
from sessions.backups import archive, restoring, saving
from sessions.erasure.survey import Survey
from sessions.recordings.models import Recording
from sessions.storage import store_mark
from sessions.storage.models import Hold, Removal
from sessions.studies.models import Study
from tests.sessions.factories import add_eeg, run_jobs


@pytest.fixture
def recording(session, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    store_mark.check()
    row = add_eeg(session, tmp_path)
    Recording.objects.update(labels={"T10": "right", "T2": "left\0", "é": 1e22})
    return row


def rows():
    tables = apps.get_models(include_auto_created=True)
    return {
        one._meta.label: repr(list(one._base_manager.order_by("pk").values())) for one in tables
    }


def stored(store):
    return {path: path.read_bytes() for path in store.rglob("*") if path.is_file()}


def restore(path, **options):
    with archive.Reader(path) as backup:
        backup.check()
        return restoring.restore(backup, **options)


def rewritten(path, change):
    out = path.with_name("changed.zip")
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out


def test_every_row_and_file_comes_back_and_no_id_is_given_twice(recording, store, tmp_path):
    gone = Study.objects.create(name="Gone").pk
    Study.objects.filter(pk=gone).delete()
    before = rows(), stored(store)
    saving.back_up(tmp_path / "b.zip")
    Study.objects.all().delete()
    with pytest.raises(InputError, match="accounts already"):
        restore(tmp_path / "b.zip")
    replaced = restore(tmp_path / "b.zip", replace=True)
    assert (rows(), stored(store)) == before
    assert Study.objects.create(name="New").pk > gone

    restore(replaced, replace=True)
    assert not Study.objects.exists() and User.objects.exists()


@pytest.mark.parametrize("with_files", [True, False])
def test_files_that_a_restore_leaves_without_rows_go_with_its_copy(
    recording, store, tmp_path, with_files
):
    default_storage.save("notes/someone-elses.txt", ContentFile(b"not ours"))
    run_jobs()
    saving.back_up(tmp_path / "b.zip", with_files=with_files)
    then = stored(store)
    later = add_eeg(recording.session, tmp_path, seed=1)
    now = rows(), stored(store)

    replaced = restore(tmp_path / "b.zip", replace=True)
    assert stored(store) == then and not (store / later.folder).exists()
    with archive.Reader(replaced) as copy:
        assert archive.totals(copy.manifest)["files"] == 1
    assert any(replaced.name in place for place in Survey(later.session.subject).beyond_reach())

    restore(replaced, replace=True)
    assert (rows(), stored(store)) == now


def test_a_restore_takes_nothing_from_another_installations_store(recording, store, tmp_path):
    saving.back_up(tmp_path / "b.zip")
    theirs = add_eeg(recording.session, tmp_path, seed=1)
    shutil.rmtree(store / "installation")
    restore(tmp_path / "b.zip", replace=True)
    assert (store / theirs.originals / "run1.fif").exists()


def test_a_backup_is_of_one_instant_and_holds_nobody_up(recording, store, tmp_path, monkeypatch):
    add, before = archive.Writer.add, stored(store)

    def delete_everything():
        Study.objects.all().delete()
        connection.close()

    def add_while_someone_deletes(writer, name, blocks):
        if not writer.manifest.entries:
            (other := threading.Thread(target=delete_everything)).start()
            other.join()
        add(writer, name, blocks)

    monkeypatch.setattr(archive.Writer, "add", add_while_someone_deletes)
    manifest = saving.back_up(tmp_path / "b.zip")
    assert manifest.rows["recordings_recording"] == 1
    assert archive.totals(manifest)["files"] == len(before)
    # What was deleted goes once the backup has it.
    assert not Recording.objects.exists() and not (store / recording.folder).exists()
    assert not Hold.objects.exists() and not Removal.objects.exists()


def test_the_copy_before_a_migration_can_be_restored_by_the_newer_version(recording):
    before = rows()["recordings.Recording"]
    call_command("migrate", "runs", "0002", verbosity=0)
    call_command("migrate", "hosting", "zero", verbosity=0)
    copy = installation.migrate()
    with archive.Reader(copy) as backup:
        assert "hosting_worker" not in backup.manifest.rows
    assert installation.migrate() is None
    Recording.objects.update(name="Spoilt")
    restore(copy, replace=True)
    assert rows()["recordings.Recording"] == before


def test_what_cannot_be_restored_changes_nothing(recording, tmp_path, monkeypatch):
    good = tmp_path / "b.zip"
    saving.back_up(good)
    Study.objects.update(name="Since renamed")
    before = rows()

    def with_manifest(**changes):
        def change(name, content):
            return json.dumps(json.loads(content) | changes) if name == "manifest.json" else content

        return rewritten(good, change)

    def refused(path, words):
        with pytest.raises(InputError, match=words):
            restore(path, replace=True)
        assert rows() == before

    (tmp_path / "cut.zip").write_bytes(good.read_bytes()[:-100])
    refused(tmp_path / "cut.zip", "cut short")
    refused(rewritten(good, lambda name, old: old + b" " * ("original" in name)), "damaged")
    refused(with_manifest(version=2), "newer bciweb")
    refused(with_manifest(migrations=[["studies", "9999_later"]]), "newer bciweb")
    refused(with_manifest(rows={"studies_study": 2}), "lacks rows")  # after the tables were dropped
    Poller(["imports"]).report_presence()
    before = rows()
    refused(good, "Stop every")


def test_a_backup_never_replaces_a_file_nor_leaves_half_of_one(recording, tmp_path, monkeypatch):
    default_storage.save("pieces/uploads/a/0", ContentFile(b"under way"))
    assert not any("pieces" in name for name in saving.back_up(tmp_path / "b.zip").entries)
    with pytest.raises(InputError, match="exists already"):
        saving.back_up(tmp_path / "b.zip")

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(archive, "blocks_of", disk_full)
    with pytest.raises(InputError, match="No space left"):
        saving.back_up(tmp_path / "c.zip")
    assert not list(tmp_path.glob("c.zip*")) and not Hold.objects.exists()


def test_old_copies_go_but_for_those_that_may_hold_recordings(recording):
    before_restores = [saving.copy_database("restore") for _ in range(4)]
    before_migrations = [saving.copy_database("migration") for _ in range(4)]
    assert all(copy.exists() for copy in before_restores)
    assert [copy.exists() for copy in before_migrations] == [False, True, True, True]
