import os
import stat
import subprocess
import sys
import tempfile

import pytest

from common.temporary import TemporaryFile, TemporaryFolder, drop_abandoned, drop_unused

KILLED = """
import os
from common.temporary import *
held = TemporaryFile(), TemporaryFolder()
(held[1].path / "samples").write_text("1")
os._exit(0)
"""


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def test_what_a_killed_process_left_goes_and_what_is_in_use_stays(tmp_path):
    in_use = TemporaryFile(), TemporaryFolder()
    (tmp_path / "unrelated").touch()
    kept = set(tmp_path.iterdir())
    subprocess.run([sys.executable, "-c", KILLED], env=os.environ | {"TMPDIR": str(tmp_path)})
    assert len(set(tmp_path.iterdir()) - kept) == 2
    drop_abandoned()
    assert set(tmp_path.iterdir()) == kept > {one.path for one in in_use}


def test_a_cycle_of_references_keeps_nothing(tmp_path):
    cycle = [TemporaryFile()]
    cycle.append(cycle)
    del cycle
    drop_unused()
    assert not list(tmp_path.iterdir())


def test_a_later_process_with_the_same_number_keeps_nothing():
    earlier = TemporaryFile()
    os.utime(earlier.path, (1e9, 1e9))
    drop_abandoned()
    assert not earlier.path.exists()


@pytest.mark.skipif(sys.platform == "win32", reason="each user has a temporary folder there")
@pytest.mark.parametrize("kind", [TemporaryFile, TemporaryFolder])
def test_no_other_user_can_read_it(kind):
    held = kind()
    assert not held.path.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO)
