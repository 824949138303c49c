"""Stored files in an S3 bucket."""

import errno
import io
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.conf import settings
from django.core.files import File
from storages.backends.s3 import S3Storage
from storages.utils import clean_name

from common import patching
from sessions.storage.outages import StoreAway

READ_AHEAD_BYTES = 2**20

patching.require(S3Storage, "connection", "bucket", "_normalize_name", "_get_write_parameters")


@contextmanager
def _as_os_error() -> Iterator[None]:
    """So that callers meet the same faults as with a folder."""
    try:
        yield
    except ClientError as fault:
        status = fault.response["ResponseMetadata"].get("HTTPStatusCode", 500)
        if status >= 500:
            raise StoreAway(errno.EIO, f"The file store failed ({fault})") from fault
        raise OSError(errno.ENOENT if status == 404 else errno.EACCES, str(fault)) from fault
    except (BotoCoreError, Boto3Error) as fault:
        raise StoreAway(errno.EIO, f"The file store does not answer ({fault})") from fault


class BucketStorage(S3Storage):
    """django-storages' own files are read whole into memory; these fetch only what is asked for."""

    def __init__(self, **options: Any) -> None:
        config = Config(
            connect_timeout=3,
            read_timeout=30,
            retries={"mode": "standard", "total_max_attempts": 2},
            max_pool_connections=32,
            s3={"addressing_style": "path" if options.get("endpoint_url") else "auto"},
            # Many servers that speak S3 lack Amazon's newer checksums.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        super().__init__(client_config=config, security_token=None, session_profile=None, **options)
        self._making = threading.Lock()
        self._patterns: tuple[Any, Any] | None = None

    # Threads may share boto3's client, but not its sessions or resources. Each request has a new
    # thread and a session is slow to make, so every use gets its own resource around one client.

    @property
    def connection(self) -> Any:
        service, _ = self._made_once()
        return type(service)(client=service.meta.client)

    @property
    def bucket(self) -> Any:
        service, bucket = self._made_once()
        return type(bucket)(self.bucket_name, client=service.meta.client)

    def _made_once(self) -> tuple[Any, Any]:
        with self._making:
            if self._patterns is None:
                service = super().connection
                self._patterns = service, service.Bucket(self.bucket_name)
            return self._patterns

    def _open(self, name: str, mode: str = "rb") -> Any:
        if mode == "wb":
            return _Upload(name, partial(self._save, name))
        assert mode == "rb", "stored files are binary, and never changed in place"
        reader = _Ranges(partial(self._fetch, name), self.size(name))
        return File(io.BufferedReader(reader, READ_AHEAD_BYTES), name)

    @_as_os_error()
    def _fetch(self, name: str, start: int, stop: int) -> bytes:
        stored = self.bucket.Object(self._normalize_name(clean_name(name)))
        return bytes(stored.get(Range=f"bytes={start}-{stop - 1}")["Body"].read())

    def _get_write_parameters(self, name: str, content: Any = None) -> dict[str, str]:
        # A guess would mark a `.gz` file as encoded, and a proxy might then unpack it.
        return {"ContentType": "application/octet-stream"}

    _save = _as_os_error()(S3Storage._save)
    delete = _as_os_error()(S3Storage.delete)
    exists = _as_os_error()(S3Storage.exists)
    listdir = _as_os_error()(S3Storage.listdir)
    size = _as_os_error()(S3Storage.size)
    get_modified_time = _as_os_error()(S3Storage.get_modified_time)


class _Ranges(io.RawIOBase):
    def __init__(self, fetch: Callable[[int, int], bytes], size: int) -> None:
        self._fetch, self._size, self._at = fetch, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def readinto(self, buffer: Any) -> int:
        data = self._take(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        return self._take(self._size)

    def _take(self, count: int) -> bytes:
        stop = min(self._at + count, self._size)
        data = self._fetch(self._at, stop) if stop > self._at else b""
        self._at += len(data)
        return data


class _Upload(File):
    """Written on this machine, and stored when it is closed."""

    def __init__(self, name: str, save: Callable[[File], object]) -> None:
        Path(settings.SCRATCH_DIR).mkdir(parents=True, exist_ok=True)
        self._local = tempfile.TemporaryFile(dir=settings.SCRATCH_DIR)  # noqa: SIM115
        super().__init__(self._local, name)
        self._store = save

    def close(self) -> None:
        if not self._local.closed:
            with self._local:
                self._store(File(self._local))
