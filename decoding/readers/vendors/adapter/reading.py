"""Read a recording through MNE, in another process and from a folder that holds nothing else.

Its files stand there under the names that MNE expects, so their own names and their case do not
matter, and no header reaches another file. The samples come back in a temporary file.
"""

import errno
import importlib.util
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from common.errors import InputError
from common.extras import install_command
from common.temporary import TemporaryFolder, no_room
from common.text import decode, one_line
from decoding.readers import limits
from decoding.readers.contents import Contents, Signal
from decoding.readers.grouping import file_beside
from decoding.readers.layouts import Frames
from decoding.readers.spool import Keeping
from decoding.readers.vendors.adapter import converter
from decoding.readers.vendors.adapter.process import CONVERTER
from decoding.recording import Event

EXTRA = "formats"


def through_mne(
    opener: Callable[[Path], Contents], files: Mapping[str, Path | None], needs: str = ""
) -> Contents:
    """`opener` gets the folder with `files`, by their names there. The first holds the samples.

    `needs` is the package without which MNE cannot read them.
    """
    if needs and not importlib.util.find_spec(needs):
        raise InputError(
            f"Reading this format needs the package {needs}. Install it with "
            f"`{install_command(EXTRA, needs)}`, then open the file again."
        )
    present = {name: path for name, path in files.items() if path}
    limits.check_file_size(n_bytes := sum(path.stat().st_size for path in present.values()))
    scratch = TemporaryFolder()
    for name, path in present.items():
        _link(path, scratch.path / converter.FILES / name)
    found = CONVERTER.run(f"{opener.__module__}:{opener.__name__}", scratch.path, n_bytes)
    shutil.rmtree(scratch.path / converter.FILES, ignore_errors=True)
    if "refusal" in found:
        raise InputError(found["refusal"])
    if f"[Errno {errno.ENOSPC}]" in found.get("fault", ""):
        raise no_room(scratch.path, "No space is left")
    if "fault" in found:
        raise InputError(
            f"MNE's reader could not read it ({one_line(found['fault'])}). If the file is damaged, "
            "copy it again. Otherwise export it as EDF or BrainVision."
        )
    signals = [Signal(**signal) for signal in found["signals"]]
    frames = Frames(scratch.path / converter.SAMPLES, 0, np.dtype(found["dtype"]), len(signals))
    events = [Event(*event) for event in found["events"]]
    contents = Contents(
        found["rate_hz"], found["n_samples"], signals, Keeping(frames.load, scratch), events
    )
    contents.gaps, contents.warnings = found["gaps"], found["warnings"]
    first, *contents.side_files = dict.fromkeys(present.values())
    contents.sample_files = [first]
    return contents


def _link(path: Path, name: Path) -> None:
    name.parent.mkdir(parents=True, exist_ok=True)
    try:
        name.symlink_to(path.absolute())
    except OSError:  # Windows allows links only to some users
        shutil.copyfile(path, name)


def beside(path: Path, *suffixes: str, stem: str | None = None) -> Path | None:
    """The first of `path`'s namesakes with one of these suffixes."""
    names = (f"{path.stem if stem is None else stem}{suffix}" for suffix in suffixes)
    return next(filter(None, (file_beside(path, name) for name in names)), None)


def needed_beside(path: Path, *suffixes: str, stem: str | None = None) -> Path:
    if found := beside(path, *suffixes, stem=stem):
        return found
    raise InputError(
        f"One part of the recording is missing. Put {stem or path.stem}{suffixes[0]} beside it."
    )


def text_of(staged: Path) -> str:
    limits.check_header_size(staged.stat().st_size)
    return "\n".join(decode(staged.read_bytes()).splitlines()) + "\n"


def rewrite(staged: Path, text: str) -> None:
    """Give MNE this in place of a staged file. That is a link, which must not be written to."""
    staged.unlink()
    staged.write_text(text, encoding="utf-8", newline="\n")


def patch(staged: Path, size: int, changes: Mapping[int, bytes]) -> None:
    """Give MNE a copy of a staged file's first `size` bytes, with other bytes at some offsets."""
    copy = shutil.copyfile(staged, staged.with_name("copy"))
    with copy.open("r+b") as file:
        file.truncate(size)
        for offset, data in changes.items():
            file.seek(offset)
            file.write(data)
    copy.replace(staged)
