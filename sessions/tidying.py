"""What each web process and worker clears away by itself."""

import contextlib
import itertools
import logging
import shutil
import threading
import time
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import connection
from django.utils import timezone

from common import temporary
from sessions.backups import partials
from sessions.erasure import compacting, deleting
from sessions.lineage import donors
from sessions.storage import files, removing
from sessions.storage.folder import PARTIAL
from sessions.storage.walking import PIECES, stored_names

EVERY_S = 600
ROUNDS_A_DAY = 24 * 3600 // EVERY_S
LEFT_OVER_AFTER = timedelta(days=1)
COPY_UNUSED_FOR = timedelta(days=2)
PIECES_ABANDONED_AFTER = timedelta(days=7)

log = logging.getLogger(__name__)


def start() -> None:
    threading.Thread(target=_keep_tidy, name="tidying", daemon=True).start()


def tidy(*, thoroughly: bool = True) -> None:
    deleting.finish()
    removing.catch_up()
    donors.drop_stale()
    compacting.catch_up()
    _drop_copies()
    temporary.drop_abandoned()
    _drop_abandoned_pieces()
    partials.drop_abandoned(Path(settings.DATA_DIR, "backups"))
    if thoroughly:
        _drop_left_overs()


def _keep_tidy() -> None:
    for number in itertools.count():
        time.sleep(EVERY_S)
        try:
            tidy(thoroughly=number % ROUNDS_A_DAY == 0)
        except Exception:
            log.exception("Tidying failed, and will be tried again")
        finally:
            connection.close()


def _drop_copies() -> None:
    """What was deleted through another machine must not live on here."""
    copies = Path(settings.SCRATCH_DIR, files.COPIES)
    for folder in list(copies.glob("*/*")):
        is_stored = any(stored_names(folder.relative_to(copies).as_posix()))
        with contextlib.suppress(OSError):  # another process may be tidying too
            used_s = max(path.stat().st_mtime for path in (folder, *folder.rglob("*")))
            if not is_stored or time.time() - used_s > COPY_UNUSED_FOR.total_seconds():
                shutil.rmtree(folder, ignore_errors=True)


def _drop_abandoned_pieces() -> None:
    # The last name of each folder is its newest piece.
    newest = {name.rpartition("/")[0]: name for name in stored_names(PIECES)}
    for folder, name in newest.items():
        with contextlib.suppress(FileNotFoundError):
            if timezone.now() - default_storage.get_modified_time(name) > PIECES_ABANDONED_AFTER:
                files.remove_folder(folder)


def _drop_left_overs() -> None:
    """Half-written files and working folders of processes that were killed."""
    scratch = Path(settings.SCRATCH_DIR)
    in_store = Path(settings.MEDIA_ROOT).rglob(f"{PARTIAL}*")
    for path in [*in_store, *scratch.glob("partial-*"), *scratch.glob("tmp*")]:
        with contextlib.suppress(OSError):  # another process may be tidying too
            used_s = max(one.stat().st_mtime for one in (path, *path.rglob("*")))
            if time.time() - used_s > LEFT_OVER_AFTER.total_seconds():
                partials.remove(path)
