"""A participant touches no key for an hour, and the computer must not take that for absence."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

logger = logging.getLogger(__name__)


@contextmanager
def kept_awake() -> Iterator[None]:
    """Asked in a thread of its own, so that a slow or absent desktop never holds up a run."""
    done = threading.Event()
    threading.Thread(target=_hold, args=(done,), name="awake", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def _hold(done: threading.Event) -> None:
    from wakepy import keep

    logging.getLogger("wakepy").setLevel(logging.WARNING)
    with keep.presenting(on_fail="pass") as mode:
        if not mode.active:
            logger.warning("This computer could not be kept awake. Turn its sleep off yourself.")
        done.wait()
