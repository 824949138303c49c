"""The commands that look after an installation, when its files or its disk are at fault."""

import errno
import json
import os
import subprocess
import sys
import time
import zipfile

import psutil
import pytest

from bciweb.cli import main
from bciweb.worker.poller import Poller
from sessions import tidying
from sessions.backups import archive, partials, saving
from sessions.jobs.models import Worker
from sessions.storage import checking, store_mark
from tests.lab import Lab
from tests.sessions.factories import add_eeg, run_jobs, write_eeg
from tests.sessions.review.runs import stored_run
from tests.sessions.storage.damaging import cut, overwrite, path_in_store, remove


@pytest.fixture
def rows(session, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    store_mark.check()
    found = [*(add_eeg(session, tmp_path, seed) for seed in (1, 2, 3)), stored_run(session)]
    run_jobs(*found)
    return found


@pytest.fixture
def bciweb(capsys):
    def run(*words):
        code = main([*map(str, words), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run


def test_each_command_names_each_file_and_a_backup_puts_them_back(rows, bciweb, store, tmp_path):
    good, late = tmp_path / "good.zip", tmp_path / "late.zip"
    assert bciweb("backup", "--out", good)[1]["damaged"] == []
    Poller(["imports", "training"]).report_presence()
    assert bciweb("health")[0] == bciweb("restore", good, "--check")[0] == 0
    sound, *spoilt = paths = [path_in_store(row) for row in rows]
    before = [path.read_bytes() for path in paths]
    for damage, path in zip((overwrite, remove, cut), spoilt, strict=True):
        damage(path)
    names = [path.relative_to(store).as_posix() for path in spoilt]

    code, made = bciweb("backup", "--out", late)
    assert (code, made["damaged"], len(made["warnings"])) == (0, names, 3)
    with zipfile.ZipFile(late) as saved:
        assert saved.read(f"files/{sound.relative_to(store).as_posix()}") == before[0]
    run_jobs(*rows)
    assert [bool(row.damage) for row in rows] == [False, True, True, True]
    for words in ("restore", late, "--check"), ("health",):
        code, told = bciweb(*words)
        assert code == 2 and all(name in told["error"] for name in names)
        assert "run1.fif" not in told["error"]
    assert bciweb("restore", late, "--repair")[1]["damaged"] == names

    rows[1].session.recordings.update(notes="Since the backup")
    told = bciweb("restore", good, "--repair")[1]
    assert (told["repaired"], told["damaged"]) == (names, [])
    run_jobs(*rows)
    assert [path.read_bytes() for path in paths] == before
    assert rows[1].ready and rows[1].notes == "Since the backup"


def test_restoring_a_damaged_copy_spares_a_sound_one_and_marks_the_rest(rows, bciweb, tmp_path):
    first, second = (path_in_store(row) for row in rows[:2])
    content = first.read_bytes()
    overwrite(first)
    overwrite(second)
    bciweb("backup", "--out", tmp_path / "b.zip")
    first.write_bytes(content)
    (left := first.with_name(".partial-killed")).touch()
    assert not Worker.objects.exists()
    code, told = bciweb("restore", tmp_path / "b.zip", "--replace")
    run_jobs(*rows)
    assert (code, len(told["damaged"]), first.read_bytes()) == (0, 1, content)
    assert [row.status for row in rows[:3]] == ["ready", "damaged", "ready"] and not left.exists()


def test_a_sector_that_cannot_be_read_does_not_stop_a_backup(rows, tmp_path, monkeypatch):
    blocks_of = archive.blocks_of

    def with_a_bad_sector(file):
        if file.name == str(path_in_store(rows[0])):
            raise OSError(errno.EIO, "Input/output error")
        yield from blocks_of(file)

    monkeypatch.setattr(archive, "blocks_of", with_a_bad_sector)
    saving.back_up(tmp_path / "b.zip")
    with archive.Reader(tmp_path / "b.zip") as backup:
        assert [one.row_name for one in backup.findings()] == ["run1.fif"]


def test_what_a_killed_backup_or_restore_left_goes_and_nothing_else(rows, store, tmp_path):
    (out := tmp_path / "out").mkdir()
    saving.back_up(out / "a.zip")
    (out / "killed.zip.1.partial").write_bytes((out / "a.zip").read_bytes()[:500])
    for name in "early.zip.2.partial", "early.zip.2.partial.lock", "film.mp4.3.partial":
        (out / name).touch()
    with partials.beside(out / "busy.zip") as busy:
        busy.touch()
        saving.back_up(out / "b.zip")
        assert busy.exists()
    assert sorted(path.name for path in out.iterdir()) == ["a.zip", "b.zip", "film.mp4.3.partial"]

    old, fresh = store / ".partial-old", store / ".partial-fresh"
    working = tmp_path / "scratch" / "tmpkilled"
    working.mkdir()
    for path in old, fresh:
        path.touch()
    for path in old, working:
        os.utime(path, (0, time.time() - 2 * 24 * 3600))
    tidying.tidy()
    assert [path.exists() for path in (old, working, fresh)] == [False, False, True]


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="needs setpriv and prlimit")
def test_a_lab_whose_disk_is_full_or_read_only_is_read_and_backed_up(tmp_path):
    # Root ignores a file's permissions unless it gives that power up.
    obedient = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []

    def back_up_read_only(name):
        paths = [lab.data, *lab.data.rglob("*")]
        modes = [path.stat().st_mode for path in paths]
        for path, mode in zip(paths, modes, strict=True):
            path.chmod(mode & ~0o222)
        command = [*obedient, sys.executable, "-m", "bciweb", "backup", "--data", lab.data]
        done = subprocess.run([*command, "--out", tmp_path / name], capture_output=True, text=True)
        for path, mode in zip(paths, modes, strict=True):
            path.chmod(mode)
        assert done.returncode == 0, done.stderr
        with archive.Reader(tmp_path / name) as backup:
            assert backup.manifest.rows["recordings_recording"] == 1 and not backup.findings()

    lab = Lab()
    lab.data = lab.folder / "My%20Study?"
    with lab, lab.client() as client:
        page = client.upload(client.new_session(), write_eeg(eeg := tmp_path / "a.fif"))
        lab.wait_until(lambda: client.has_traces(page), "the import", 0.2)
        back_up_read_only("running.zip")

        web = psutil.Process(lab.pid_of("web"))
        web.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))  # every write now fails
        assert client.get(page).is_success and client.has_traces(page)
        assert client.get(f"{page}files/0/").content == eeg.read_bytes()
        refused = client.post("/studies/new/", data={"name": "Another"})
        assert refused.status_code == 507 and "database is full" in refused.text
        lab.stop()

        back_up_read_only("stopped.zip")
        assert not list(lab.folder.glob("My Study*")) and not list(tmp_path.glob("*partial*"))


def test_a_store_that_is_away_gives_no_backup_and_marks_nothing(rows, bciweb, store, tmp_path):
    away = store.rename(store.with_name("away"))
    store.mkdir()
    code, answer = bciweb("backup", "--out", tmp_path / "b.zip")
    assert code and "store is away" in answer["error"] and not (tmp_path / "b.zip").exists()
    checking.glance(rows[0])
    with pytest.raises(checking.Damaged, match="store is away"):
        checking.local_folder(rows[1])
    assert not any(type(row).objects.get(pk=row.pk).damage for row in rows)
    assert not list(store.iterdir())
    store.rmdir()
    away.rename(store)
    remove(path_in_store(rows[0]))
    checking.glance(rows[0])
    assert "is missing" in rows[0].damage
