"""NumPy's `.npy` and `.npz`. Nothing is ever unpickled, since a pickle can run any code."""

import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.arrays.stored import (
    HELD_BYTES,
    Unpacked,
    Unread,
    Value,
    at_offset,
    check_filled,
)
from decoding.readers.contents import damaged

SOLE_NAME = "array"  # not the file's own, so that one answer fits a whole study
PICKLED = Unread("pickled, which is never opened")
PIECE_BYTES = 2**20
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, NotImplementedError, RecursionError),
    *(EOFError, OSError, ValueError, TypeError, SyntaxError, OverflowError, IndexError),
)


def load_npy(path: Path) -> dict[str, Value]:
    with _damage_named(), path.open("rb") as file:
        return {SOLE_NAME: _array(file, path.stat().st_size, path)}


def load_npz(path: Path) -> dict[str, Value]:
    with _damage_named(), zipfile.ZipFile(path) as archive:
        members = [one for one in archive.infolist() if one.filename.endswith(".npy")]
        limits.check_variables(len(members))
        limits.check_unpacked(sum(one.file_size for one in members), path.stat().st_size)
        found, unpacked = {}, Unpacked()
        for one in members:
            # Python unpacks the other methods without a bound on memory.
            if one.flag_bits & 1 or one.compress_type not in (0, zipfile.ZIP_DEFLATED):
                raise damaged("It is not packed as NumPy packs arrays")
            with archive.open(one) as file:
                found[one.filename.removesuffix(".npy")] = _array(file, one.file_size, unpacked)
        return found


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of headers that Python 2 wrote
            yield
    except InputError:
        raise
    except _DAMAGE as fault:
        raise damaged(f"It is cut short, or is not NumPy's ({str(fault)[:80]!r})") from None


def _array(file: IO[bytes], file_bytes: int, kept_in: Path | Unpacked) -> Value:
    is_first = npy.read_magic(file) == (1, 0)
    header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
    shape, fortran, dtype = header(file)
    if dtype.hasobject:
        return PICKLED
    if dtype.kind not in "iufbUS":
        return Unread("not real numbers")
    if min(shape, default=1) < 1 or not dtype.itemsize:
        return None
    n_bytes = file_bytes - file.tell()
    check_filled(n_bytes, shape, dtype)
    if dtype.kind in "US":
        limits.check_header_size(n_bytes)
        limits.check_events(math.prod(shape))
        return _texts(file.read(n_bytes), dtype)
    if n_bytes <= HELD_BYTES:
        return np.frombuffer(file.read(), dtype).reshape(shape, order="F" if fortran else "C")
    if isinstance(kept_in, Unpacked):
        return kept_in.add(iter(lambda: file.read(PIECE_BYTES), b""), shape, dtype, fortran)
    return at_offset(kept_in, file.tell(), shape, dtype, fortran)


def _texts(data: bytes, dtype: np.dtype) -> Value:
    encoding = {"|": "utf-8", "<": "utf-32-le", ">": "utf-32-be"}[dtype.str[0]]
    cells = (data[at : at + dtype.itemsize] for at in range(0, len(data), dtype.itemsize))
    return [cell.decode(encoding, errors="replace").rstrip("\0") for cell in cells]
