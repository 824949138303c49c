from collections.abc import Iterator
from contextlib import contextmanager

from common.errors import InputError


@contextmanager
def reading_job_files() -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(
            "Its files are missing from the data folder. Delete its job, and reload."
        ) from None
