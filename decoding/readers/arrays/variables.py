"""What a file holds, as one flat list of variables with names such as `mrk.pos`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name

import numpy as np

from decoding.readers import limits
from decoding.readers.arrays.stored import Array, OnDisk, Unread, Value, shown, squeezed, whole
from decoding.readers.contents import damaged

_LOADERS = {
    b"MATLAB 5.0": "matlab5:load",
    b"MATLAB 7.3": "matlab73:load",
    b"\x93NUMPY": "numpy_files:load_npy",
    b"PK\x03\x04": "numpy_files:load_npz",
}
# EEGLAB's copies of its samples, events and channels, which can be many times the rest.
_NEVER_NEEDED = ("icaact", "urevent", "urchanlocs", "dipfit", "eventdescription")
_EMPTY = np.empty(0)


def tree_of(path: Path) -> dict[str, Value]:
    with path.open("rb") as file:
        head = file.read(10)
    for start, name in _LOADERS.items():
        if head.startswith(start):
            load = resolve_name(f"{__package__}.{name}")
            return dict(load(path, _NEVER_NEEDED) if name.startswith("matlab") else load(path))
    raise damaged("It is neither MATLAB's nor NumPy's")


@dataclass(frozen=True, eq=False)
class Variable:
    name: str
    parts: tuple[Array, ...]  # one for each run or cell; texts have the dtype `object`
    unread: str = ""  # why it has none

    @cached_property
    def word(self) -> str:
        """The last part of its name, in plain letters: `ch_names` is `chnames`."""
        return re.sub(r"[^a-z\d]", "", self.name.rpartition(".")[2].lower())

    @property
    def scope(self) -> str:
        return self.name.rpartition(".")[0]

    @cached_property
    def filled(self) -> list[Array]:
        return [part for part in self.parts if part.size]

    @cached_property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    @cached_property
    def is_text(self) -> bool:
        return any(part.dtype == object for part in self.parts)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """Of its first part, without the axes of length one."""
        return squeezed(self.filled[0]) if self.filled else ()

    @cached_property
    def is_vector(self) -> bool:
        return bool(self.filled) and all(len(squeezed(part)) < 2 for part in self.filled)

    @cached_property
    def vector(self) -> np.ndarray:
        limits.check_header_size(8 * self.size)
        return np.concatenate([whole(part).ravel() for part in self.filled] or [_EMPTY])

    @property
    def description(self) -> str:
        """Never its values, which may be a person's name or date of birth."""
        if not self.filled:
            return self.unread or "empty"
        if self.is_text or self.is_vector:
            return f"{self.size:,} {'text' if self.is_text else 'number'}{'s' * (self.size > 1)}"
        several = f"{len(self.filled):,} arrays such as " * (len(self.filled) > 1)
        return several + shown(self.shape)


Variables = dict[str, Variable]


def flattened(tree: Mapping[str, Value]) -> Variables:
    found: Variables = {}
    work = _Flattening()
    for name, value in tree.items():
        for variable in work.variables(name, [value]):
            found[variable.name] = variable
            limits.check_variables(len(found))
    return found


class _Flattening:
    def __init__(self) -> None:
        self._n_values = 0  # an HDF5 file can name one value any number of times

    def variables(self, name: str, values: Sequence[Value]) -> Iterator[Variable]:
        """`values` has the same field of each structure in a list."""
        self._n_values += sum(len(one) if isinstance(one, list | dict) else 1 for one in values)
        limits.check_variables(
            self._n_values // 4, limits.MAX_NESTED
        )  # a value is met on up to four levels
        values = [_as_array(value) for value in values]
        if any(isinstance(value, list) for value in values):
            cells = [cell for v in values for cell in (v if isinstance(v, list) else [v])]
            yield from self.variables(name, cells)
        elif records := [value for value in values if isinstance(value, dict)]:
            for key in dict.fromkeys(key for record in records for key in record):
                yield from self.variables(f"{name}.{key}", [one.get(key) for one in records])
        else:
            parts = tuple(v if isinstance(v, np.ndarray | OnDisk) else _EMPTY for v in values)
            why = next((value.what for value in values if isinstance(value, Unread)), "")
            yield Variable(_plain(name), parts, why)


def _plain(name: str) -> str:
    """Commas, equals signs and plus signs separate names."""
    return re.sub(r"[^\w.#-]", "_", name)[:100]


def _as_array(value: Value) -> Value:
    """A text, or a list of texts and single numbers, as a vector."""
    cells = [value] if isinstance(value, str) else value
    if not isinstance(cells, list):
        return value
    single: list[object] = []
    for cell in cells:
        text = cell[0] if isinstance(cell, list) and len(cell) == 1 else cell
        if isinstance(text, str):
            single.append(text.strip("\0 "))
        elif isinstance(cell, np.ndarray) and cell.size == 1:
            single.append(cell.item())
        elif cell is None:
            single.append(np.nan)
        else:
            return value
    return np.array(single, object if any(isinstance(one, str) for one in single) else float)
