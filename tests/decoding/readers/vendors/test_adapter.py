import os
import shlex
import sys

import pytest

from common import extras
from common.errors import InputError
from decoding.readers import read
from decoding.readers.vendors.adapter import process
from decoding.readers.vendors.adapter.reading import through_mne
from tests.decoding.readers.vendors.samples import VENDORS


def crashes(folder):
    os._exit(11)


def loops(folder):
    while True:
        pass


def takes_memory(folder):
    held = b"x" * 400_000_000
    while held:
        pass


@pytest.mark.long
def test_a_crash_a_loop_and_a_huge_allocation_are_messages(tmp_path, monkeypatch):
    good = VENDORS["nicolet"].saved_in(tmp_path)
    for opener, limit, cause in (
        (crashes, {}, "crashed"),
        (loops, {"STALLED_CPU_S": 0.5}, "no progress"),
        (takes_memory, {"MOST_MEMORY_BYTES": 350e6}, "far more memory"),
    ):
        with monkeypatch.context() as patched, pytest.raises(InputError, match=cause):
            for name, value in limit.items():
                patched.setattr(process, name, value)
            through_mne(opener, {"a": good})
        assert read(good).n_samples == 1000


def test_a_missing_package_is_named_with_the_command_for_this_install(tmp_path, monkeypatch):
    (tmp_path / "a.cnt").write_bytes(b"RIFF\0\0\0\0CNT ")
    monkeypatch.setitem(sys.modules, "antio", None)
    monkeypatch.setattr(extras, "ROOT", tmp_path)
    with pytest.raises(InputError, match="-m pip install antio`"):
        read(tmp_path / "a.cnt")
    (tmp_path / "run.py").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path / ".venv"))
    with pytest.raises(InputError) as refusal:
        read(tmp_path / "a.cnt")
    words = shlex.split(str(refusal.value).split("`")[1], posix=os.name == "posix")
    assert words[1:] == [str(tmp_path / "run.py"), "install", "formats"]
