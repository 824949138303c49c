"""Whether this process can reach what it needs: `bciweb health`, and `/health/` for a monitor."""

import asyncio
import json
import math
import shutil
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection

from bciweb.deployment import REDIS_TIMEOUTS
from common.errors import InputError
from sessions.jobs.models import Worker

PATIENCE_S = 5.0
FRESH_S = 1.0
LEAST_FREE_BYTES = 200 * 2**20


def _database() -> None:
    Worker.objects.exists()


def _redis() -> None:
    if settings.REDIS_URL:
        from redis import Redis

        with Redis.from_url(settings.REDIS_URL, **REDIS_TIMEOUTS) as redis:
            redis.ping()


def _files() -> None:
    try:
        marks = default_storage.listdir("installation")[1]
    except FileNotFoundError:
        marks = []
    if not marks:
        raise InputError("The store lacks this installation's files. Is its disk mounted?")


def _disk() -> None:
    for folder in (settings.DATA_DIR, settings.MEDIA_ROOT):
        if folder.exists() and (free := shutil.disk_usage(folder).free) < LEAST_FREE_BYTES:
            raise InputError(f"Only {free / 1e6:.0f} MB are free in {folder}. Free some space.")


def _workers() -> None:
    for queue in ("imports", "training"):
        if not Worker.objects.serving(queue).exists():
            raise InputError(f"No worker serves the queue {queue}. Start `bciweb worker`.")


CHECKS = {
    "database": _database,
    "redis": _redis,
    "files": _files,
    "disk": _disk,
    "workers": _workers,
}


class Checks:
    """Each runs in a thread, one at a time: a server that hangs holds up no other check."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(len(CHECKS), "health")
        self._latest: dict[str, Future[str]] = {}

    def problems(self) -> dict[str, str]:
        """By check; empty where all is well."""
        for name, check in CHECKS.items():
            if name not in self._latest or self._latest[name].done():
                self._latest[name] = self._threads.submit(_problem, check)
        wait(self._latest.values(), PATIENCE_S)
        late = f"It did not answer within {PATIENCE_S:g} s."
        return {name: one.result() if one.done() else late for name, one in self._latest.items()}


def _problem(check: Callable[[], None]) -> str:
    try:
        check()
    except Exception as fault:
        return " ".join(str(fault).split()) or type(fault).__name__
    finally:
        connection.close()
    return ""


class WithHealth:
    """Answers ahead of Django, so that a probe needs no host name, TLS, account or database."""

    def __init__(self, pages: Callable[..., Any]) -> None:
        self._pages = pages
        self._checks = Checks()
        self._turn = asyncio.Lock()
        self._passed: dict[str, bool] = {}
        self._checked_s = -math.inf

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        match scope["path"].rstrip("/"):
            case "/health/live":
                passed = {"web": True}
            case "/health":
                passed = await self._check()
            case _:
                await self._pages(scope, receive, send)
                return
        headers = [(b"content-type", b"application/json"), (b"cache-control", b"no-store")]
        status = 200 if all(passed.values()) else 503
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": json.dumps(passed).encode()})

    async def _check(self) -> dict[str, bool]:
        """Anyone may ask, so reasons are left out and the answer is reused for a moment."""
        async with self._turn:
            if time.monotonic() - self._checked_s > FRESH_S:
                problems = await asyncio.to_thread(self._checks.problems)
                self._passed = {name: not problem for name, problem in problems.items()}
                self._checked_s = time.monotonic()
        return self._passed
