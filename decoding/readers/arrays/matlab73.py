"""MATLAB's version 7.3 files, which are HDF5.

Through h5py and not pymatreader, which holds a file whole and follows its links to other files.
"""

import math
from collections.abc import Collection
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.arrays.stored import HELD_BYTES, OnDisk, Unread, Value
from decoding.readers.contents import damaged


def load(path: Path, skipped: Collection[str] = ()) -> dict[str, Value]:
    """Every variable, but for those and the fields that are named in `skipped`."""
    try:
        with h5py.File(path, "r") as file:
            return _Walk(path, skipped).fields(file, 0)
    except InputError:
        raise
    except Exception as fault:  # h5py raises all kinds on a damaged file
        raise damaged(f"It is cut short, or is not a readable MATLAB file ({fault})") from None


class _Walk:
    def __init__(self, path: Path, skipped: Collection[str]) -> None:
        self._path, self._skipped = path, skipped
        self._file_bytes = path.stat().st_size
        self._n_bytes = self._n_values = 0
        self._seen: dict[int, Value] = {}  # references may repeat, or go round in a circle

    def fields(self, group: Any, depth: int) -> dict[str, Value]:
        fields = {}
        for name in group:
            if name in self._skipped or name.startswith("#"):
                continue
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                raise damaged("It links to other files")
            fields[name] = self._value(group[name], depth + 1)
        return fields

    def _value(self, node: Any, depth: int) -> Value:
        if (address := h5py.h5o.get_info(node.id).addr) not in self._seen:
            self._seen[address] = None
            self._seen[address] = self._read(node, depth)
        return self._seen[address]

    def _read(self, node: Any, depth: int) -> Value:
        if depth > limits.MAX_DEPTH + 1 or node.attrs.get("MATLAB_empty"):
            return None
        if "MATLAB_object_decode" in node.attrs or "MATLAB_sparse" in node.attrs:
            return Unread("a MATLAB object")
        if isinstance(node, h5py.Group):
            return self._structure(node, depth)
        if node.external or node.is_virtual:
            raise damaged("It links to other files")
        self._n_bytes += max(node.nbytes, math.prod(node.chunks or ()) * node.dtype.itemsize)
        limits.check_unpacked(self._n_bytes, self._file_bytes)
        if h5py.check_ref_dtype(node.dtype):
            self._n_values += node.size
            limits.check_events(node.size)
            limits.check_variables(self._n_values, limits.MAX_NESTED)
            return [self._value(node.file[one], depth + 1) for one in node[()].ravel()]
        if node.dtype.kind not in "iufb" or not node.size:
            return Unread("not real numbers")
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            limits.check_header_size(node.nbytes)
            rows = np.atleast_2d(node[()].T).astype("<u2")
            limits.check_events(len(rows))
            texts: list[Value] = [row.tobytes().decode("utf-16-le", "replace") for row in rows]
            return texts[0] if len(texts) == 1 else texts
        if node.nbytes <= HELD_BYTES:
            return np.asarray(node[()]).T
        return _on_disk(self._path, node.name, node.shape[::-1], node.dtype)

    def _structure(self, group: Any, depth: int) -> Value:
        fields = self.fields(group, depth)
        # An array of structures has, for each field, a list with no class of its own.
        columns = [one for one in fields.values() if isinstance(one, list)]
        classed = any("MATLAB_class" in group[name].attrs for name in fields)
        if classed or not columns or len(columns) < len(fields):
            return fields
        return [dict(zip(fields, row, strict=True)) for row in zip(*columns, strict=True)]


def _on_disk(path: Path, name: str, shape: tuple[int, ...], dtype: np.dtype) -> OnDisk:
    """HDF5 has MATLAB's axes in reverse."""

    def sliced(index: tuple[slice, ...]) -> np.ndarray:
        try:
            with h5py.File(path, "r") as file:
                return np.asarray(file[name][index[::-1]]).T
        except (OSError, KeyError, RuntimeError) as fault:
            raise damaged(f"The samples of {path.name} cannot be read ({fault})") from None

    return OnDisk(shape, dtype, True, sliced)
