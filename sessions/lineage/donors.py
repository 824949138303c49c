"""Where a worker keeps what it has learnt from a study's donors: in its data folder.

A withdrawal gives the study another folder. So whatever was cached before it is known to be stale
on every machine, even an entry that a job was still writing. A model's folds are stale once the
model has gone.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.db import Error
from django.db.models import Max

from decoding.transfer import donor_cache
from sessions.studies.models import Study


@contextmanager
def cache_of(study: int) -> Iterator[None]:
    """Around a job. By the environment, which the processes that it starts inherit."""
    before = os.environ.get(donor_cache.VARIABLE)
    os.environ[donor_cache.VARIABLE] = str(_root() / _current(pk=study).get(study, "deleted"))
    try:
        yield
    finally:
        del os.environ[donor_cache.VARIABLE]
        if before is not None:
            os.environ[donor_cache.VARIABLE] = before
        with suppress(Error):  # tidying does it later, and the job's own outcome matters more
            drop_stale()


def drop_stale() -> None:
    # Listed first: a folder that is made meanwhile is not stale.
    folders, folds = list(_root().glob("*")), list(_root().glob("*/donors/*/"))
    if folders:
        current = _current()
        models = Study.objects.filter(models__checksum__in={folder.name for folder in folds})
        kept = {(current.get(pk), key) for pk, key in models.values_list("pk", "models__checksum")}
        stale = [folder for folder in folders if folder.name not in current.values()]
        stale += [folder for folder in folds if (folder.parts[-3], folder.name) not in kept]
        for folder in stale:
            shutil.rmtree(folder, ignore_errors=True)


def _root() -> Path:
    return Path(settings.SCRATCH_DIR, "cache")


def _current(**which: int) -> dict[int, str]:
    studies = Study.objects.filter(**which).values_list("pk", Max("withdrawals"))
    return {pk: f"study-{pk}-{latest or 0}" for pk, latest in studies}
