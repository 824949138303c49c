import threading
from contextlib import contextmanager
from types import SimpleNamespace

import wakepy

from rig.live.awake import kept_awake
from tests.bciweb.waiting import wait_for


def test_the_desktop_is_asked_for_as_long_as_the_run_lasts(monkeypatch):
    held = threading.Event()

    @contextmanager
    def presenting(on_fail):
        held.set()
        yield SimpleNamespace(active=True)
        held.clear()

    monkeypatch.setattr(wakepy.keep, "presenting", presenting)
    with kept_awake():
        assert held.wait(10)
    wait_for(lambda: not held.is_set())


def test_a_computer_that_cannot_be_kept_awake_says_so_and_runs_on(monkeypatch, caplog):
    monkeypatch.setenv("WAKEPY_FORCE_FAILURE", "1")
    with kept_awake():
        wait_for(lambda: "Turn its sleep off yourself" in caplog.text)
