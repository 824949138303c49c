"""What was parsed, kept for the next time that the same file is opened."""

import contextlib
import json
import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from common.temporary import TemporaryFile

VERSION = 1  # raise it when the same file would be parsed differently


@dataclass(frozen=True)
class Made:
    path: Path
    facts: Any  # plain JSON
    owner: TemporaryFile | None = None  # of `path`, unless the cache has it


def made_once(
    folder: Path | None, name: str, source: Path, how: str, make: Callable[[Path], Any]
) -> Made:
    """`make` fills a file from `source`, and returns facts about it.

    A kept one is used only if the source, `how`, the file and the facts all match one checksum.
    """
    if folder is None:
        new = TemporaryFile()
        return Made(new.path, make(new.path), new)
    # Made before the source is opened, so that it cannot come back after both were deleted.
    folder.mkdir(parents=True, exist_ok=True)
    path, note = folder / name, folder / f"{name}.json"
    origin = _crc(source, zlib.crc32(f"{VERSION} {how}".encode()))
    with contextlib.suppress(OSError, ValueError):
        stated, text = note.read_bytes().split(b"\n", 1)
        if int(stated) == _crc(path, zlib.crc32(text, origin)):
            os.utime(folder)  # it is still in use
            return Made(path, json.loads(text))
    new, new_note = TemporaryFile(folder), TemporaryFile(folder)
    facts = make(new.path)
    text = json.dumps(facts).encode()
    try:
        new_note.path.write_bytes(b"%d\n%b" % (_crc(new.path, zlib.crc32(text, origin)), text))
        new_note.path.replace(note)
        new.path.replace(path)
    except OSError:  # Windows replaces no file that another process is reading
        return Made(new.path, facts, new)
    return Made(path, facts)


def _crc(path: Path, crc: int) -> int:
    with path.open("rb") as file:
        while block := file.read(2**20):
            crc = zlib.crc32(block, crc)
    return crc
