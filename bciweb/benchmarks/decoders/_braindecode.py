"""braindecode, which is a peer in benchmarks and no dependency: found, or put in its own folder."""

import importlib
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from unittest.mock import MagicMock

from platformdirs import user_cache_path

VERSION = "1.8.1"
# Installed without their dependencies, through which pip would fetch gigabytes of CUDA.
PACKAGES = (
    f"braindecode=={VERSION}",
    "docstring-inheritance==3.0.0",
    "einops==0.8.2",
    "pandas>=3,<4",
    "skorch==1.4.0",
    "tabulate==0.10.0",
    "torchinfo==1.8.0",
)
# Only its other networks and its data sets call these. torchaudio's wheel links to CUDA.
UNUSED = (
    "linear_attention_transformer",
    "torchaudio",
    "torchaudio.functional",
    "torchaudio.transforms",
    "wfdb",
)
INSTALL_LIMIT_S = 300


class Unavailable(Exception):
    """Says why."""


def usual_folder() -> Path:
    python = sys.implementation.cache_tag
    return user_cache_path("bciweb", appauthor=False) / f"braindecode-{VERSION}-{python}"


def load(folder: Path | None = None) -> ModuleType:
    """The package, with `models` imported. One that is already on the path comes first."""
    if not find_spec("braindecode"):
        folder = folder or usual_folder()
        if not (folder / "braindecode").is_dir():
            _install(folder)
        sys.path.append(str(folder))  # last, so that it replaces nothing of ours
        importlib.invalidate_caches()
    try:
        with _stand_ins(), warnings.catch_warnings(action="ignore"):
            importlib.import_module("braindecode.models")
    except Exception as error:  # another project's import can fail in any way
        raise Unavailable(f"it could not be imported: {error}") from error
    return sys.modules["braindecode"]


def _install(folder: Path) -> None:
    print(f"Installing braindecode {VERSION} into {folder}", file=sys.stderr)
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        # Moved into place when whole, so that a broken download is never found later.
        with tempfile.TemporaryDirectory(dir=folder.parent) as beside:
            fresh = Path(beside, "packages")
            pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-input"]
            options = ["--no-deps", "--only-binary=:all:", "--retries=1", f"--target={fresh}"]
            subprocess.run(
                [*pip, "install", *options, *PACKAGES],
                check=True,
                capture_output=True,
                text=True,
                timeout=INSTALL_LIMIT_S,
            )
            fresh.rename(folder)
    except subprocess.CalledProcessError as error:
        last_line = error.stderr.strip().rpartition("\n")[2]
        raise Unavailable(f"pip could not install it: {last_line}") from error
    except (OSError, subprocess.TimeoutExpired) as error:
        raise Unavailable(f"it could not be installed: {error}") from error


@contextmanager
def _stand_ins() -> Iterator[None]:
    missing = [name for name in UNUSED if name not in sys.modules]
    sys.modules.update({name: MagicMock() for name in missing})
    try:
        yield
    finally:
        for name in missing:
            del sys.modules[name]
