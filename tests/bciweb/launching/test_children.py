import signal
import sys
import textwrap

import psutil
import pytest

from bciweb.launching import children
from tests.bciweb.waiting import has_ended, wait_for

PATIENT = """
    import threading
    from common import lifeline
    asked = threading.Event()
    lifeline.watch(asked.set)
    print("ready")
    asked.wait()
    print("closed its recording")
"""


class Harness:
    def __init__(self, folder, code):
        self.said, self.now_s = [], 0.0
        command = [sys.executable, "-c", textwrap.dedent(code)]
        log = folder / "logs" / "rig.log"
        self.child = children.Child("rig", command, log, self.said.append, lambda: self.now_s)

    def log(self):
        return self.child.log.read_text(encoding="utf-8")

    def start(self):
        self.child.keep_running()
        wait_for(lambda: "ready" in self.log())

    def delay_after_death(self):
        self.child.process.wait()
        died_s = self.now_s
        self.child.keep_running()
        while self.child.process is None:
            self.now_s += 0.25
            self.child.keep_running()
        return self.now_s - died_s


@pytest.fixture
def harness(tmp_path):
    made = []
    yield lambda code: made.append(Harness(tmp_path, code)) or made[-1]
    for each in made:
        each.child.stop()


def test_a_child_gets_time_to_finish(harness):
    rig = harness(PATIENT)
    rig.start()
    rig.child.stop()
    assert rig.child.process.returncode == 0
    assert "closed its recording" in rig.log()
    assert rig.said == []


def test_a_deaf_child_is_killed_with_its_own_children(harness):
    rig = harness("""
        import subprocess, sys, time
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(200)"])
        print("ready")
        time.sleep(200)
    """)
    rig.start()
    family = psutil.Process(rig.child.process.pid).children(recursive=True)
    rig.child.stop(patience_s=0.1)
    assert family
    wait_for(lambda: all(map(has_ended, family)))
    assert not rig.child.running
    assert "did not stop" in rig.said[0]


@pytest.mark.parametrize("stop", ["lambda: time.sleep(200)", "lambda: 1 / 0"])
def test_a_child_whose_stop_fails_ends_by_itself(harness, stop):
    rig = harness(f"""
        import time
        from common import lifeline
        lifeline.watch({stop}, grace_s=0.1)
        print("ready")
        time.sleep(200)
    """)
    rig.start()
    rig.child.ask_to_stop()
    assert rig.child.process.wait(60) == 1


def test_without_a_lifeline_closed_input_means_nothing(harness):
    rig = harness("""
        import os, threading
        from common import lifeline
        del os.environ["BCIWEB_LIFELINE"]
        lifeline.watch(print)
        print("ready with", threading.active_count(), "thread")
    """)
    rig.start()
    wait_for(lambda: "thread" in rig.log())
    assert "with 1 thread" in rig.log()


def test_a_child_that_keeps_dying_is_retried_ever_less_often_and_not_announced_forever(harness):
    rig = harness("raise SystemExit('No token.')")
    rig.child.keep_running()
    assert [rig.delay_after_death() for _ in range(8)] == [0.5, 1, 2, 4, 8, 16, 30, 30]
    assert len(rig.said) == 3
    assert rig.said[0] == "The rig stopped and is being restarted. It last said: No token."
    assert "keeps stopping" in rig.said[2]
    assert str(rig.child.log) in rig.said[2]

    rig.now_s += 2 * children.STEADY_AFTER_S
    assert rig.delay_after_death() == 0.5
    assert len(rig.said) == 4


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_killed_child_is_not_quoted(harness):
    rig = harness(PATIENT)
    rig.start()
    rig.child.process.send_signal(signal.SIGKILL)
    rig.delay_after_death()
    assert rig.said == ["The rig stopped and is being restarted. It was ended by signal 9."]


def test_a_long_log_is_set_aside_at_the_next_start(harness):
    rig = harness(PATIENT)
    rig.child.log.parent.mkdir()
    rig.child.log.write_bytes(b"." * (children.MAX_LOG_BYTES + 1))
    rig.start()
    assert len(rig.log()) < 100
    assert rig.child.log.with_name("rig.old.log").stat().st_size > children.MAX_LOG_BYTES
