"""The laptop's queue and database, the libraries' private names, and the Docker image's files."""

import os
import sqlite3
import subprocess
import sys
import tomllib
from contextlib import closing
from fnmatch import fnmatch
from pathlib import Path

import pytest

from common import patching
from common.errors import InputError

ROOT = Path(__file__).parents[2]
SEND_AND_TAKE = """
from bciweb import celery, installation
installation.use(None)
celery.declare_queues()
for _ in range(3):
    celery.app.send_task("bciweb.work", args=["imports"], queue="imports")
with celery.app.connection_for_read() as broker:
    for _ in range(2):
        broker.default_channel.basic_get("imports", no_ack=True).payload
"""
READ_ON_A_FULL_DISK = """
import resource
from bciweb import installation
installation.use(None)
installation.migrate()
from sessions.storage.models import Installation
installation.close_database()
with installation.database_kept_open():
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
    print(Installation.objects.count())
    installation.close_database()
print(Installation.objects.count())
"""


def python(code, data):
    environment = os.environ | {"BCIWEB_DATA": str(data)}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )


@pytest.mark.long
def test_the_queue_stays_in_a_folder_of_any_name_and_keeps_no_spent_message(tmp_path):
    data = tmp_path / ("My%20Study; #1" + ("" if sys.platform == "win32" else " why?"))

    def visible_after_a_start():
        done = python(SEND_AND_TAKE, data)
        assert done.returncode == 0, done.stderr
        with closing(sqlite3.connect(data / "queue.sqlite3")) as queue, queue:
            found = queue.execute("SELECT visible FROM kombu_message").fetchall()
            # What a queue holds that has never been purged.
            queue.execute("DROP TRIGGER drop_spent")
            queue.execute("UPDATE kombu_message SET visible = 0")
            return found

    assert visible_after_a_start() == visible_after_a_start() == [(1,)]
    assert list(tmp_path.iterdir()) == [data]


@pytest.mark.long
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file size")
def test_a_lone_web_process_can_open_its_database_once_the_disk_is_full(tmp_path):
    done = python(READ_ON_A_FULL_DISK, tmp_path)
    assert done.stdout.split() == ["1"], done.stderr
    assert "disk I/O error" in done.stderr  # without the connection that was kept open


def test_a_name_that_a_library_lacks_is_not_patched_in():
    class Worker:
        pass

    with pytest.raises(InputError, match=r"Worker has no tweak.*python run\.py"):
        patching.replace(Worker(), "tweak", None)


@pytest.mark.long
@pytest.mark.parametrize(
    ("rename", "module", "name"),
    [
        ("import daphne.server as s; del s.Server.listen_error", "serving.server", "listen_error"),
        (
            "from kombu.transport import virtual; del virtual.Transport.polling_interval",
            "celery",
            "polling_interval",
        ),
    ],
)
def test_a_renamed_private_name_stops_the_start(tmp_path, rename, module, name):
    done = python(f"{rename}\nimport bciweb.{module}", tmp_path)
    assert done.returncode and f"has no {name}, which bciweb needs" in done.stderr


def test_the_image_is_given_the_manual():
    ignored = (ROOT / "deploy/Dockerfile.dockerignore").read_text().split()
    installed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    wanted = [Path(one) for group in installed["data-files"].values() for one in group]
    assert Path("docs/*.md") in wanted
    for path in wanted:
        assert not any(fnmatch(part, pattern) for part in path.parts for pattern in ignored)
