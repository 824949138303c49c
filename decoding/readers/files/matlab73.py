"""MATLAB's version 7.3 files, which are HDF5."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from common.errors import InputError
from decoding.readers import limits
from decoding.readers.contents import Stored, damaged

MAX_DEPTH = 3  # structure, list of structures, field


@dataclass(frozen=True)
class LazyArray:
    """A large array of a version 7.3 file. HDF5 has MATLAB's axes in reverse."""

    path: Path
    name: str
    shape: tuple[int, ...]  # [trials,] samples, channels

    @property
    def n_signals(self) -> int:
        return self.shape[-1]

    @property
    def n_samples(self) -> int:
        return math.prod(self.shape[:-1])

    def load(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        length = self.shape[-2]
        try:
            with h5py.File(self.path, "r") as file:
                data = file[self.name]
                pieces = [
                    data[*[trial][: data.ndim - 2], max(0, start - base) : stop - base]
                    for trial, base in enumerate(range(0, stop, length))
                    if base + length > start
                ]
        except (OSError, KeyError) as fault:
            raise damaged(f"The samples of {self.path.name} cannot be read ({fault})") from None
        return np.array(np.concatenate(pieces)[:, rows].T, np.float64, order="C")


def load_fields(path: Path, structure: str, names: Sequence[str], large: str) -> dict[str, Any]:
    """Numbers, texts and lists of structures; the array named `large` comes as a `LazyArray`."""
    try:
        return _load(path, structure, names, large)
    except InputError:
        raise
    except Exception as fault:  # h5py raises all kinds on a damaged file
        raise damaged(f"It is cut short, or is not a readable MATLAB file ({fault})") from None


def _load(path: Path, structure: str, names: Sequence[str], large: str) -> dict[str, Any]:
    def child(group: Any, name: str) -> Any:
        if not isinstance(group.get(name, getlink=True), h5py.HardLink):
            raise damaged("It links to other files")
        return own(group[name])

    def own(node: Any) -> Any:
        if isinstance(node, h5py.Dataset) and (node.external or node.is_virtual):
            raise damaged("It links to other files")
        return node

    def plain(node: Any, depth: int) -> Any:
        if depth > MAX_DEPTH or node.attrs.get("MATLAB_empty"):
            return None
        if isinstance(node, h5py.Group):
            fields = {name: plain(child(node, name), depth + 1) for name in node}
            # An array of structures has, for each field, a list with no class of its own.
            if not fields or any("MATLAB_class" in node[name].attrs for name in node):
                return fields
            return [
                dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)
            ]
        limits.check_header_size(node.nbytes)
        values = node[()].ravel()
        if h5py.check_ref_dtype(node.dtype):
            return [plain(own(node.file[reference]), depth + 1) for reference in values]
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            return values.astype("<u2").tobytes().decode("utf-16-le", errors="replace")
        return values.item() if values.size == 1 else values

    with h5py.File(path, "r") as file:
        group = child(file, structure) if structure in file else file
        nodes = {name: child(group, name) for name in names if name in group}
        samples = nodes.get(large)
        if (
            isinstance(samples, h5py.Dataset)
            and samples.dtype.kind == "f"
            and samples.ndim in (2, 3)
        ):
            lazy = {large: LazyArray(path, nodes.pop(large).name, samples.shape)}
        else:
            lazy = {}
        return {name: plain(node, 0) for name, node in nodes.items()} | lazy
