"""The real driver in a process of its own, as in a rig.

Autobahn serves one event loop a process: Twisted's for the web server, asyncio's for the driver.
"""

import functools
import multiprocessing
import time
from contextlib import contextmanager
from multiprocessing.managers import BaseManager

from robots.jaco.driver import RosJaco


def _make(settings, confirmed):
    driver = RosJaco(RosJaco.Settings.parse(settings), time.monotonic)
    driver.confirmed = frozenset(confirmed)
    return driver


class _Manager(BaseManager):
    pass


_Manager.register("driver", _make)


@functools.cache
def _manager():
    """It ends with this process."""
    manager = _Manager(ctx=multiprocessing.get_context("spawn"))
    manager.start()
    return manager


class _Driver:
    def __init__(self, proxy):
        self._proxy = proxy

    def __getattr__(self, name):
        return getattr(self._proxy if callable(getattr(RosJaco, name)) else RosJaco, name)


@contextmanager
def driver_for(stand_in, confirmed=(), **settings):
    # The longest silence allowed, since a loaded machine delays the stand-in too.
    driver = _Driver(
        _manager().driver({"port": stand_in.port, "stale_s": 1, **settings}, confirmed)
    )
    try:
        yield driver
    finally:
        driver.close()
