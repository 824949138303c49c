"""A calibration's learning curve, worked out by another process so as not to slow the loop.

That process only reads the recorder's folder. Whatever becomes of it, the run goes on.
"""

import contextlib
import json
import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from decoding.protocols import Protocol
from decoding.trials.collection import FEWEST_TRIALS
from robots.safety.supervisor import Log

LOOK_S = 0.5  # also time for the recorder to write the newest trial
REST_RATIO = 3  # it rests this many times as long as it worked
LONGEST_REST_S = 30
CLOSING_S = 1.0
WINDOW_S = (0.5, 3.5)
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
COMMAND = (sys.executable, "-P", "-m", "rig.calibration.curve_worker")
FAILED = "The curve could not be worked out, and the rig's log says why. The recording goes on."

logger = logging.getLogger(__name__)


def motor_classes(protocol: Protocol) -> list[str]:
    """Gestures have detectors of their own, and a cursor has no classes."""
    if protocol.targets:
        return []
    return [one.name for one in protocol.classes if not one.is_gesture]


class CurveWatch:
    """`done` counts the trials recorded so far. `status` may be read from any thread."""

    def __init__(self, folder: Path, protocol: Protocol, done: Callable[[], int], log: Log) -> None:
        classes = motor_classes(protocol)
        self._fewest = FEWEST_TRIALS * len(classes)
        self._waiting = {"advice": f"It appears after {FEWEST_TRIALS} trials of each class."}
        self.status: dict[str, Any] | None = self._waiting if len(classes) > 1 else None
        self.shown = False
        window_s = min(WINDOW_S[0], protocol.task_s / 4), min(WINDOW_S[1], protocol.task_s)
        self._question = {"folder": str(folder), "classes": classes, "window_s": window_s}
        self._done, self._log = done, log
        self._closing, self._lock = threading.Event(), threading.Lock()
        self._worker: subprocess.Popen[str] | None = None
        self._thread = threading.Thread(target=self._watch, name="curve", daemon=True)
        self._thread.start()

    def close(self) -> None:
        with self._lock:
            self._closing.set()
            if self._worker:
                self._worker.kill()
        self._thread.join(CLOSING_S)

    def _watch(self) -> None:
        earlier = answered = self._done()  # an earlier part's trials are not on this rig
        try:
            while self.status and not self._closing.wait(LOOK_S):
                done = self._done()
                if done != answered and done - earlier >= self._fewest:
                    answered = done
                    self._update()
        except Exception:
            if not self._closing.is_set():
                logger.exception("The learning curve failed")
                self.status = {"advice": FAILED}
        finally:
            if self._worker:
                self._worker.kill()
                with contextlib.suppress(OSError):
                    self._worker.communicate()

    def _update(self) -> None:
        self._closing.wait(LOOK_S)
        first = self._worker is None
        with self._lock:
            if self._closing.is_set():
                return
            worker = self._worker = self._worker or subprocess.Popen(
                COMMAND,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
                env=os.environ | ONE_THREAD,
            )
        assert worker.stdin and worker.stdout
        began_s = time.monotonic()
        print(json.dumps(self._question), file=worker.stdin, flush=True)
        answer = json.loads(worker.stdout.readline())
        if "points" in answer:
            self.status, self.shown = answer, True
            self._log("curve", curve=answer)
        else:
            self.status = answer or self._waiting
        if not first:  # whose time went on starting up
            self._closing.wait(min(REST_RATIO * (time.monotonic() - began_s), LONGEST_REST_S))
