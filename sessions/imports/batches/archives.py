"""Zip archives. Every limit is checked against the index, before anything is unpacked."""

import io
import stat
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from common.errors import InputError
from decoding.readers import limits
from sessions.imports.batches.paths import checked, kept_paths

MOST_UNPACKED_BYTES = 256 * 2**30
BLOCK_BYTES = 2**20

_OF_DOCUMENTS = {"[Content_Types].xml", "mimetype"}  # a workbook is a zip too
_DAMAGE = (zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, OverflowError)

Members = dict[str, zipfile.ZipInfo]  # by the path at which each is kept


class _Bounded(io.FileIO):
    """`zipfile` reads an index whole, and seeks wherever that says."""

    def read(self, size: int | None = -1) -> bytes:
        if size is not None and size > limits.MAX_HEADER_BYTES:
            raise zipfile.BadZipFile("its index is too long")
        return super().read(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_SET and not 0 <= offset <= limits.MAX_FILE_BYTES:
            raise zipfile.BadZipFile("its index points outside it")
        return super().seek(offset, whence)


def members_of(path: Path) -> Members | None:
    """The wanted files, or None if this is not an archive of files."""
    with path.open("rb") as file:
        # Only its name tells NumPy's arrays of one recording from a zip of several.
        if file.read(4) not in (b"PK\x03\x04", b"PK\x05\x06") or path.suffix.lower() == ".npz":
            return None
    with _opened(path) as archive:
        if _OF_DOCUMENTS & set(archive.namelist()):
            return None
        files = []
        for info in archive.infolist():
            if not info.filename.endswith(("/", "\\")):
                files.append(info)
            elif info.filename.strip("./\\") or ".." in info.filename:
                checked(info.filename)
        kept = kept_paths(info.filename for info in files)
        members = {kept[info.filename]: info for info in files if info.filename in kept}
        for name, info in members.items():
            _check_member(name, info)
        _check_size(unpacked_bytes(members), path.stat().st_size)
    return members


def unpacked_bytes(members: Members) -> int:
    return sum(info.file_size for info in members.values())


def unpack(path: Path, members: Members, folder: Path, advance: Callable[[int], None]) -> None:
    """Write the members that are not there yet. `advance` is told of each block's bytes."""
    with _opened(path) as archive:
        for name, info in members.items():
            target = folder / name
            if target.is_file() and target.stat().st_size == info.file_size:
                advance(info.file_size)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            try:
                # It stops at the size that the index states, and then fails on the checksum.
                with archive.open(info.filename) as packed, target.open("wb") as file:
                    while block := packed.read(BLOCK_BYTES):
                        advance(file.write(block))
                    if file.tell() < info.file_size:
                        raise zipfile.BadZipFile(f"{name} is shorter than its index claims")
            except BaseException:
                target.unlink(missing_ok=True)
                raise


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with _Bounded(path) as file, zipfile.ZipFile(file) as archive:
            yield archive
    except InputError as refusal:
        raise InputError(f"{path.name}: {refusal}") from None
    except (*_DAMAGE, NotImplementedError) as fault:
        cause = str(fault)[:200] or "it ends early"
        raise InputError(
            f"{path.name} is damaged or cut short ({cause}). Copy or pack it again."
        ) from None


def _check_member(name: str, info: zipfile.ZipInfo) -> None:
    limits.check_file_size(info.file_size, f"{name} unpacks to")
    if stat.S_ISLNK(info.external_attr >> 16):
        raise InputError(
            f"{name} is a link, which could lead outside the folder. Pack the file itself."
        )
    if info.flag_bits & 1:
        raise InputError(f"{name} needs a password. Unpack the archive, and drop its folder.")
    # Python unpacks the other methods without a bound on memory.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{name} is packed by a method other than Deflate. "
            "Unpack the archive, and drop its folder."
        )


def _check_size(n_bytes: int, packed_bytes: int) -> None:
    if n_bytes > MOST_UNPACKED_BYTES:
        raise InputError(
            f"It unpacks to {n_bytes / 2**30:,.0f} GB, over the limit of "
            f"{MOST_UNPACKED_BYTES // 2**30} GB. Import some of the subjects at a time."
        )
    limits.check_unpacked(n_bytes, packed_bytes, "unpack it and drop its folder")
