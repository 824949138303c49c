"""How a child learns that it should end: its standard input closes.

The launcher holds the other end of that pipe, so it also closes when the launcher is killed. This
works on Windows too, where one process cannot send another a signal.
"""

import os
import threading
import time
from collections.abc import Callable

VARIABLE = "BCIWEB_LIFELINE"
GRACE_S = 15.0
OVERDUE_EXIT_CODE = 1


def watch(stop: Callable[[], object], grace_s: float = GRACE_S) -> None:
    """Call `stop`, from another thread, when the lifeline is cut; exit `grace_s` later at most.

    Does nothing in a process that was started without a lifeline. Call it before slow imports.
    """
    # Popped, so that this process's own children do not take their input for a lifeline.
    if os.environ.pop(VARIABLE, None) != "1":
        return
    # On Windows, loading a DLL can hang while another thread waits on standard input itself.
    pipe = os.dup(0)
    nothing = os.open(os.devnull, os.O_RDONLY)
    os.dup2(nothing, 0)
    os.close(nothing)
    threading.Thread(target=_wait, args=(pipe, stop, grace_s), name="lifeline", daemon=True).start()


def _wait(pipe: int, stop: Callable[[], object], grace_s: float) -> None:
    try:
        while os.read(pipe, 1024):
            pass
    finally:
        # `stop` may hang or raise, and a dead launcher cannot end this process.
        threading.Thread(target=stop, name="lifeline-stop", daemon=True).start()
        time.sleep(grace_s)
        os._exit(OVERDUE_EXIT_CODE)
