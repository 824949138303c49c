"""The paths inside a dropped folder or an archive: which are wanted, and where each may go."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath

from common.errors import InputError
from sessions.storage.files import safe_name

MOST_FILES = 20_000
MOST_FOLDERS, LONGEST_PATH = 20, 500  # in one path
BIDS_MARK = "dataset_description.json"

_CLUTTER = {"__macosx", "thumbs.db", "desktop.ini"}
_BIDS_FOLDERS = re.compile(r"(sub-[^/]+(/ses-[^/]+)?(/eeg)?)?")


def kept_paths(names: Iterable[str]) -> dict[str, str]:
    """Each wanted name, and the path at which it is kept: relative, and valid on every system."""
    paths = {}
    for name in names:
        if name in paths:
            raise _collision(name)
        paths[name] = checked(name)
    roots = bids_roots(paths.values())
    kept = {
        name: "/".join(map(safe_name, path.parts))
        for name, path in paths.items()
        if _is_wanted(path, roots)
    }
    check_count(len(kept))
    folders = {str(up).casefold() for path in kept.values() for up in PurePosixPath(path).parents}
    taken = set(folders)
    for name, path in kept.items():
        if path.casefold() in taken:
            raise _collision(name)
        taken.add(path.casefold())
    return kept


def checked(name: str) -> PurePosixPath:
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or re.match(r"[A-Za-z]:", name) or not path.parts:
        raise InputError(
            f"The path {name[:200]!r} leads outside its folder, so nothing was taken. "
            "Put the files in one folder, and drop or zip that."
        )
    if len(path.parts) > MOST_FOLDERS + 1 or len(name.encode(errors="replace")) > LONGEST_PATH:
        raise InputError(
            f"The path {name[:200]!r} passes the limit of {MOST_FOLDERS} folders or "
            f"{LONGEST_PATH} bytes. Move the file up, or shorten the names."
        )
    return path


def check_count(n_files: int) -> None:
    if n_files > MOST_FILES:
        raise InputError(
            f"That is {n_files:,} files, over the limit of {MOST_FILES:,}. "
            "Import some of the subjects at a time."
        )


def bids_roots(paths: Iterable[PurePosixPath]) -> set[PurePosixPath]:
    """The folders that describe a data set and hold its subjects' EEG."""
    paths = list(paths)
    described = {path.parent for path in paths if path.name == BIDS_MARK}
    return described & {root for path in paths if (root := bids_root_of(path))}


def bids_root_of(path: PurePosixPath) -> PurePosixPath | None:
    """The folder above `sub-X`, if this lies in `sub-X/eeg` or `sub-X/ses-Y/eeg`."""
    if path.parent.name == "eeg":
        for folder in path.parents[1:3]:
            if folder.name.startswith("sub-"):
                return folder.parent
    return None


def _is_wanted(path: PurePosixPath, roots: set[PurePosixPath]) -> bool:
    """Not what systems hide, nor a BIDS set's derivatives, sources and other modalities."""
    if any(part.startswith(".") or part.lower() in _CLUTTER for part in path.parts):
        return False
    root = next((folder for folder in reversed(path.parents) if folder in roots), None)
    inside = "/".join(path.parent.relative_to(root).parts) if root else ""
    return bool(_BIDS_FOLDERS.fullmatch(inside))


def _collision(name: str) -> InputError:
    return InputError(
        f"Another file or folder has the name {name[:200]!r}, or one that some systems take for "
        "the same. Rename one of them."
    )
