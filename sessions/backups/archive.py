"""A backup's format: a ZIP file that any unpacker opens.

manifest.json       the version, the migrations applied, and each entry's size and SHA-256
tables/NAME.jsonl   a table: a list of its columns, then a list of values for each row
files/NAME          a stored file
"""

import hashlib
import json
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace
from typing import IO, Any, Literal, Self

from pydantic import BaseModel, Field, ValidationError

from common.errors import InputError
from sessions.storage import inventory

VERSION = 1
MANIFEST = "manifest.json"
TABLES, FILES = "tables/", "files/"
BLOCK_BYTES = 8 * 2**20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, NotImplementedError, RuntimeError)


class Entry(BaseModel):
    size: int
    sha256: str


class Heading(BaseModel):
    format: Literal["bciweb backup"]
    version: int


class Manifest(Heading):
    made_at: str = Field(default_factory=lambda: f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC")
    has_files: bool = False
    migrations: list[tuple[str, str]] = []
    rows: dict[str, int] = {}  # by table
    last_ids: dict[str, int] = {}  # so that a deleted row's id is not given out again
    entries: dict[str, Entry] = {}


def totals(manifest: Manifest) -> dict[str, Any]:
    sizes = [entry.size for name, entry in manifest.entries.items() if name.startswith(FILES)]
    return {
        "made_at": manifest.made_at,
        "rows": sum(manifest.rows.values()),
        "files": len(sizes),
        "bytes": sum(sizes),
    }


def table_entry(table: str) -> str:
    return f"{TABLES}{table}.jsonl"


def blocks_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(partial(file.read, BLOCK_BYTES), b"")


class Writer:
    def __init__(self, file: IO[bytes]) -> None:
        self.manifest = Manifest(format="bciweb backup", version=VERSION)
        self._zip = zipfile.ZipFile(file, "w")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._zip.close()

    def add(self, name: str, blocks: Iterable[bytes]) -> None:
        info = zipfile.ZipInfo(name, time.localtime()[:6])
        # EEG hardly compresses.
        info.compress_type = zipfile.ZIP_STORED if name.startswith(FILES) else zipfile.ZIP_DEFLATED
        digest, size = hashlib.sha256(), 0
        with self._zip.open(info, "w", force_zip64=True) as entry:
            for block in blocks:
                digest.update(block)
                size += entry.write(block)
        self.manifest.entries[name] = Entry(size=size, sha256=digest.hexdigest())

    def finish(self) -> None:
        self._zip.writestr(MANIFEST, self.manifest.model_dump_json(indent=1), zipfile.ZIP_DEFLATED)


class Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            self._zip = zipfile.ZipFile(path)
            text = self._zip.read(MANIFEST)
            if Heading.model_validate_json(text).version > VERSION:
                raise InputError(f"A newer bciweb wrote {path}. Update this one.")
            self.manifest = Manifest.model_validate_json(text)
        except (*_DAMAGE, ValidationError):
            raise InputError(
                f"{path} is not a bciweb backup, or was cut short. Copy it again, or use another."
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._zip.close()

    def check(self) -> None:
        """Read every byte."""
        if missing := set(map(table_entry, self.manifest.rows)) - set(self.manifest.entries):
            raise self._damaged(min(missing))
        for name, entry in self.manifest.entries.items():
            if ".." in PureWindowsPath(name).parts or "//" in name:
                raise self._damaged(name)
            digest = hashlib.sha256()
            with self.open(name) as file:
                for block in blocks_of(file):
                    digest.update(block)
            if digest.hexdigest() != entry.sha256:
                raise self._damaged(name)

    def findings(self) -> list[inventory.Finding]:
        """The files that were damaged or missing already when the backup was made."""
        found = []
        for table in inventory.NOUNS if self.manifest.has_files else ():
            for row in self.rows(table):
                for file in inventory.files_of(table, row):
                    entry = self.manifest.entries.get(FILES + file.path)
                    if (
                        fault := file.fault(entry.size, entry.sha256)
                        if entry
                        else inventory.MISSING
                    ):
                        found.append(inventory.Finding(table, row.id, row.name, file, fault))
        return found

    def rows(self, table: str) -> Iterator[SimpleNamespace]:
        if table in self.manifest.rows:
            with self.open(table_entry(table)) as lines:
                columns = json.loads(next(lines))
                for line in lines:
                    yield SimpleNamespace(**dict(zip(columns, json.loads(line), strict=True)))

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        try:
            with self._zip.open(name) as file:
                yield file
        except _DAMAGE:
            raise self._damaged(name) from None

    def _damaged(self, name: str) -> InputError:
        return InputError(f"{self.path} is damaged, at {name}. Copy it again, or use another.")
