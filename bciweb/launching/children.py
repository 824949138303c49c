"""A process that the launcher keeps running."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import psutil

from common import lifeline

FIRST_DELAY_S = 0.5
LONGEST_DELAY_S = 30.0
STEADY_AFTER_S = 60.0
FAMILY_GRACE_S = 1.0
DEATHS_ANNOUNCED = 3
MAX_LOG_BYTES = 5 * 2**20
LAST_WORDS_BYTES = 2000

# Ctrl-C must reach the launcher alone, which ends its children in order. A new session would do
# that too, but Linux schedules sessions evenly, whatever the priority of their processes.
_APART: dict[str, Any]
if sys.platform == "win32":
    _APART = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
else:
    _APART = {"process_group": 0}


class Child:
    def __init__(
        self,
        title: str,
        command: Sequence[str],
        log: Path,
        say: Callable[[str], None],
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.title = title
        self.log = log
        self.process: subprocess.Popen[bytes] | None = None
        self._command = list(command)
        self._say = say
        self._clock = clock
        self._started_s = 0.0
        self._restart_s = 0.0
        self._delay_s = 0.0
        self._deaths = 0
        self._log_start = 0

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def start(self) -> None:
        self._rotate_log()
        environment = os.environ | {
            lifeline.VARIABLE: "1",
            "PYTHONUNBUFFERED": "1",
            "PYTHONIOENCODING": "utf-8:backslashreplace",
            "PYTHONFAULTHANDLER": "1",
        }
        self._started_s = self._clock()
        # Unbuffered, so that a full disk costs this heading and not the start.
        with self.log.open("ab", buffering=0) as log:
            with contextlib.suppress(OSError):
                log.write(f"--- Started {time.strftime('%Y-%m-%d %H:%M:%S')}\n".encode())
            self._log_start = log.tell()
            self.process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env=environment,
                **_APART,
            )

    def keep_running(self) -> None:
        """Call this often: it starts the process, and starts it again some time after it dies."""
        if self.process is None:
            if self._clock() >= self._restart_s:
                try:
                    self.start()
                except OSError as fault:
                    self._plan_restart(f"It could not be started: {fault}")
        elif not self.running:
            cause = self.cause_of_death()
            self.ask_to_stop()
            self.process = None
            self._plan_restart(cause)

    def cause_of_death(self) -> str:
        assert self.process is not None
        code = self.process.returncode
        if code < 0:
            return f"It was ended by signal {-code}"
        lines = []
        with contextlib.suppress(OSError), self.log.open("rb") as log:
            log.seek(max(self._log_start, self.log.stat().st_size - LAST_WORDS_BYTES))
            lines = log.read().decode("utf-8", "replace").strip().splitlines()
        return f"It last said: {lines[-1].rstrip('.')}" if lines else f"Its exit code was {code}"

    def ask_to_stop(self) -> None:
        if self.process is not None and self.process.stdin is not None:
            self.process.stdin.close()

    def stop(self, patience_s: float = lifeline.GRACE_S + 1) -> None:
        """Ask, wait, and then kill whatever is left of the process and of its own children."""
        if self.process is None:
            return
        family: list[psutil.Process] = []
        if self.running:
            with contextlib.suppress(psutil.Error):
                family = psutil.Process(self.process.pid).children(recursive=True)
        self.ask_to_stop()
        try:
            self.process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self._say(f"The {self.title} did not stop when asked, so it was killed.")
            self.process.kill()
            self.process.wait()
        # One that has a lifeline of its own is handing back its job.
        for descendant in psutil.wait_procs(family, timeout=FAMILY_GRACE_S)[1]:
            with contextlib.suppress(psutil.Error):
                descendant.kill()

    def _plan_restart(self, cause: str) -> None:
        if self._clock() - self._started_s > STEADY_AFTER_S:
            self._deaths, self._delay_s = 0, 0.0
        self._deaths += 1
        self._delay_s = min(max(2 * self._delay_s, FIRST_DELAY_S), LONGEST_DELAY_S)
        self._restart_s = self._clock() + self._delay_s
        if self._deaths < DEATHS_ANNOUNCED:
            self._say(f"The {self.title} stopped and is being restarted. {cause}.")
        elif self._deaths == DEATHS_ANNOUNCED:
            self._say(
                f"The {self.title} keeps stopping. {cause}.\n"
                f"  It will be tried again, less often, while the rest goes on. See {self.log}"
            )

    def _rotate_log(self) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        # Windows refuses while a viewer has the file open.
        with contextlib.suppress(OSError):
            if self.log.stat().st_size > MAX_LOG_BYTES:
                self.log.replace(self.log.with_suffix(".old.log"))
