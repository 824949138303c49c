"""A temporary folder that lasts as long as the samples in it may be read."""

import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from common.errors import InputError
from decoding.readers.contents import Load, Stored


class Scratch:
    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="bciweb-samples-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def kept_by(self, load: Load) -> Load:
        return _Keeping(load, self)

    def full(self, reason: str | None) -> InputError:
        return InputError(
            f"Its samples could not be kept in {self.path.parent}: {reason}. "
            "Free some space there, or set TMPDIR to a larger disk."
        )


@dataclass(frozen=True)
class _Keeping:
    load: Load
    scratch: Scratch

    def __call__(self, rows: Sequence[int], start: int, stop: int) -> Stored:
        return self.load(rows, start, stop)
