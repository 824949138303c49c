"""Ends the servers that this process started, even if it is killed while they are frozen.

They are in sessions of their own, which neither Ctrl-C nor a test runner's time limit reaches.
"""

import contextlib
import functools
import subprocess
import sys

import psutil


def watch(pid: int) -> None:
    """That process and its descendants are killed when this one ends."""
    print(pid, file=_reaper().stdin, flush=True)


@functools.cache
def _reaper() -> "subprocess.Popen[str]":
    return subprocess.Popen(
        [sys.executable, "-P", __file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        text=True,
        start_new_session=True,
    )


def _wait_and_kill() -> None:
    # psutil notes when each began, and never signals a later process that has the same id.
    heads = []
    for line in sys.stdin:
        with contextlib.suppress(psutil.NoSuchProcess):
            heads.append(psutil.Process(int(line)))
    for head in heads:
        with contextlib.suppress(psutil.NoSuchProcess):
            head.suspend()  # so that it starts no other meanwhile
            for process in (*head.children(recursive=True), head):
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()


if __name__ == "__main__":
    _wait_and_kill()
