"""Which recordings a command's paths stand for, what they are called, and whose they are."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

_DAY = re.compile(
    r"(ses|sess|session|day|visit)[-_ ]?\d{1,3}|ses-[a-z\d]+|(19|20)\d\d([-_.]?\d\d){2}"
    r"|(mon|tues|wednes|thurs|fri|satur|sun)day",
    re.IGNORECASE,
)


def recordings_in(folder: Path) -> list[Path]:
    """At any depth: the file to open of each, or a recorder's folder."""
    from decoding.readers import group_files

    shown = (
        p for p in sorted(folder.rglob("*")) if "/." not in f"/{p.relative_to(folder).as_posix()}"
    )
    files = [path for path in shown if path.is_file()]
    recorded = sorted({path.parent for path in files if _is_recorders(path.parent)})
    sizes = {str(path): path.stat().st_size for path in files if path.parent not in recorded}
    return recorded + [Path(group[0]) for group in group_files(sizes, sizes)]


def is_collection(path: Path) -> bool:
    """A folder of recordings, and not a folder that is one."""
    from decoding.readers.grouping import main_file_in

    return path.is_dir() and not (_is_recorders(path) or main_file_in(path))


def _is_recorders(folder: Path) -> bool:
    from decoding.readers.recorder import layout

    return (folder / layout.HEADER).is_file()


def without_label_files(paths: Sequence[Path]) -> list[Path]:
    """A shell's `*` takes in `y.npy` with `X.npy`, which reads it anyway."""
    from decoding.readers import group_files

    sizes = {str(path): path.stat().st_size for path in paths if path.is_file()}
    sides = {name for group in group_files(sizes, sizes) for name in group[1:]}
    arrays = (".mat", ".npy", ".npz")
    return [path for path in paths if not (str(path) in sides and path.suffix.lower() in arrays)]


def told_apart(paths: Sequence[Path]) -> dict[Path, str]:
    """Each one's name, with as many of its folders as tell it from the others of that name."""
    parts = {path: Path(os.path.normpath(path.absolute())).parts for path in paths}
    names: dict[Path, str] = {}
    for depth in range(1, max(map(len, parts.values()), default=0) + 1):
        counts = Counter(whole[-depth:] for whole in set(parts.values()))
        for path, whole in parts.items():
            if path not in names and counts[whole[-depth:]] == 1:
                names[path] = Path(*whole[-depth:]).as_posix()
    return names


def person_and_session(path: Path, in_class_folder: bool = False) -> tuple[str, str]:
    """As a BIDS name gives them. Otherwise the session is the file's folder, and so is the person,
    unless it is named as a day: then that is the folder above.
    """
    folder = path.resolve().parent
    folder = folder.parent if in_class_folder else folder
    person, session = (
        re.search(rf"(?:^|_)({entity}-[A-Za-z0-9]+)", path.name) for entity in ("sub", "ses")
    )
    home = folder.parent if _DAY.fullmatch(folder.name) else folder
    return person[1] if person else str(home), session[1] if session else str(folder)
