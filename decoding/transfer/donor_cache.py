"""What was learnt from donors alone, kept on disk for the next fold, person and day.

A model's folds are kept here too, in a folder that can go when the model does.
"""

import contextlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from common.errors import InputError
from decoding.model_file import Tensors, fingerprint, read_model, write_model

VARIABLE = "BCIWEB_CACHE"
VERSION = 2  # raise it when the same donors and settings would give other tensors
MOST_BYTES = 500_000_000


def folder() -> Path:
    root = os.environ.get(VARIABLE) or user_cache_path("bciweb", appauthor=False)
    return Path(root).expanduser() / "donors"


def cached(
    recipe: dict[str, Any], inputs: Tensors, learn: Callable[[], Tensors], *, model: str = ""
) -> Tensors:
    """`learn` depends on `recipe` (JSON) and `inputs` alone. They name the entry, so a donor who
    is relabelled or corrected cannot be served stale. A damaged entry is learnt again.

    `model` is the checksum of the model whose own the entry is, if any.
    """
    card = {"cache_version": VERSION, **recipe}
    path = folder() / model / f"{fingerprint(inputs, card)}.safetensors"
    with contextlib.suppress(InputError, OSError):
        tensors = read_model(path)[1]
        with contextlib.suppress(OSError):
            os.utime(path)
        return tensors
    tensors = learn()
    # A full or read-only disk costs time, and nothing else.
    with contextlib.suppress(InputError, OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_model(path, card, tensors)
        _forget_oldest()
    return tensors


def clear() -> bool:
    """Whether nothing is left."""
    shutil.rmtree(folder(), ignore_errors=True)
    return not folder().exists()


def _forget_oldest() -> None:
    entries = [(path.stat(), path) for path in folder().rglob("*.safetensors")]
    total = 0
    for status, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
        total += status.st_size
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
