"""A run's log: one JSON object a line, appended as things happen, so a crash leaves it readable."""

import json
import os
import threading
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common.errors import InputError
from common.run_spec import LOG_FILE, RunSpec
from robots.base import Clock

VERSION = 1
SYNC_S = 0.5


class RunLog:
    """Any thread may call it to add an entry; only `flush` touches the disk."""

    def __init__(self, folder: Path, spec: RunSpec, clock: Clock) -> None:
        self._clock = clock
        self._started_s = self._synced_s = clock()
        self._unsynced = False
        self._sync: threading.Thread | None = None
        self._waiting: deque[dict[str, Any]] = deque()
        self._file = (folder / LOG_FILE).open("w", encoding="utf-8")
        self("start", version=VERSION, clock_s=self._started_s, spec=spec.model_dump(mode="json"))
        self.flush()

    def __call__(self, kind: str, **details: Any) -> None:
        self._waiting.append({"time_s": round(self.elapsed_s, 4), "kind": kind, **details})

    @property
    def elapsed_s(self) -> float:
        return self._clock() - self._started_s

    def flush(self) -> None:
        while self._waiting:
            self._unsynced = True
            self._file.write(json.dumps(self._waiting.popleft()) + "\n")
        self._file.flush()
        if self._unsynced and self._clock() - self._synced_s >= SYNC_S and not self._syncing():
            # Aside, because a slow disk must not hold up the frames.
            self._unsynced, self._synced_s = False, self._clock()
            self._sync = threading.Thread(target=os.fsync, args=(self._file.fileno(),), daemon=True)
            self._sync.start()

    def _syncing(self) -> bool:
        return self._sync is not None and self._sync.is_alive()

    def close(self) -> None:
        with self._file:
            self.flush()
            if self._sync:
                self._sync.join()
            os.fsync(self._file.fileno())


def read_log(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as lines:
        for line in lines:
            try:
                entry = json.loads(line)
            except ValueError:
                continue  # torn by a crash
            if entry["kind"] == "start" and entry["version"] > VERSION:
                raise InputError(f"{path.name} was written by a newer bciweb. Update this one.")
            yield entry
