"""Whose recording a file is, and of which session, as far as its path says."""

import contextlib
import datetime
import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import PurePosixPath

from decoding.trials.file_classes import classes_from, usual_class
from decoding.trials.public_sets import kind_in
from sessions.imports.batches.proposal import Entry, Place, Proposal

LONGEST_CODE, LONGEST_NAME = 40, 120
ARRANGEMENTS = {
    "names": "By their names",
    "folders": "One for each folder",
    "files": "One for each file",
    "one": "All one subject",
}
CLASS_SOURCES = {"name": "Their names", "folder": "Their folders", "none": "Neither"}

_START = r"(?<![a-z\d])"
# The surest first: S1 may also be a session, and P300 is a paradigm.
_SUBJECTS = (
    rf"{_START}(?:sub|subj|subject|participant|patient|proband|vp|pp)[-_ ]?\d{{1,6}}(?!\d)",
    rf"{_START}sub-[a-z\d]+",
    rf"{_START}(?!p300)[sp][-_]?\d{{1,3}}(?!\d)",
)
_SESSION = rf"{_START}(?:(?:ses|sess|session|day|visit)[-_ ]?\d{{1,3}}(?!\d)|ses-[a-z\d]+)"
_DATE = r"(?<!\d)((?:19|20)\d\d)([-_./]?)(\d\d)\2(\d\d)(?!\d)"


def common_folder(paths: Sequence[str]) -> int:
    """How many folders all the paths start with."""
    levels = zip(*(PurePosixPath(path).parent.parts for path in paths), strict=False)
    return len(list(takewhile(lambda names: len(set(names)) == 1, levels)))


def place_by_path(path: str, n_common: int, spare_code: str) -> tuple[Place, bool]:
    """The place, and whether its kind of movement was assumed."""
    file = PurePosixPath(path)
    folders = file.parent.parts
    parts = [*folders, file.stem]
    named = (
        (depth, found[0])
        for pattern in _SUBJECTS
        for depth, part in enumerate(parts)
        if (found := re.search(pattern, part, re.IGNORECASE))
    )
    # A folder such as day1, or one named by its date, is a session and no one's code.
    others = [name for name in folders[n_common:] if not _names_a_session(name)]
    unnamed = (folders.index(others[0], n_common), others[0]) if others else (-1, spare_code)
    depth, code = next(named, unnamed)
    # An archive often holds a folder of its own name.
    below = [
        name for name in folders[max(depth + 1, n_common) :] if depth < 0 or name != parts[depth]
    ]
    numbered = re.search(_SESSION, "/".join(reversed(parts)), re.IGNORECASE)
    session = numbered[0] if numbered else " ".join(name for name in below if name != "eeg")
    kind = next(filter(None, map(kind_in, reversed(parts))), None)
    place = Place(
        subject=code[:LONGEST_CODE],
        session=session[:LONGEST_NAME],
        kind=kind or "imagined",
        date=next(filter(None, map(date_in, reversed(parts[n_common:]))), ""),
    )
    return place, kind is None


def _names_a_session(folder: str) -> bool:
    return any(re.fullmatch(pattern, folder, re.IGNORECASE) for pattern in (_SESSION, _DATE))


def date_in(text: str) -> str:
    """Only with the year first: 01-02-2024 is two different days."""
    if found := re.search(_DATE, text):
        with contextlib.suppress(ValueError):
            return datetime.date(int(found[1]), int(found[3]), int(found[4])).isoformat()
    return ""


def arrange(entries: Sequence[Entry], arrangement: str) -> None:
    """Tell the subjects apart in one of the `ARRANGEMENTS`, and start the sessions afresh."""
    n_common = common_folder([entry.path for entry in entries])
    for entry in entries:
        file = PurePosixPath(entry.path)
        code = {
            "folders": [*file.parent.parts[n_common:], file.parent.name or entry.found.subject][0],
            "files": file.stem,
            "one": entries[0].found.subject,
        }.get(arrangement, entry.found.subject)
        entry.place = entry.found.model_copy(update={"subject": code[:LONGEST_CODE]})


def propose_classes(proposal: Proposal) -> None:
    """Where no file has an event, and their folders or their names are usual classes."""
    files = [PurePosixPath(entry.path) for entry in proposal.entries]
    texts = {"folder": [file.parent.name for file in files], "name": [file.stem for file in files]}
    if not any(entry.event_counts for entry in proposal.entries):
        for source, own in texts.items():
            if len(classes := set(map(usual_class, own))) > 1 and all(classes):
                return take_classes(proposal, source)
    return None


def take_classes(proposal: Proposal, source: str) -> None:
    """From one of the `CLASS_SOURCES`, for the files without events; if none is, for all."""
    entries = [one for one in proposal.entries if not one.event_counts] or proposal.entries
    files = [PurePosixPath(entry.path) for entry in entries]
    classes = [""] * len(files) if source == "none" else classes_from(files, source)
    # A class's folder is neither a subject nor a session.
    paths = [str(file.parent.parent / file.name) for file in files]
    n_common = common_folder(paths)
    for entry, name, path in zip(entries, classes, paths, strict=True):
        entry.file_class = name
        if source == "folder" and not entry.held_back:
            entry.found, entry.kind_assumed = place_by_path(path, n_common, proposal.spare_code)
            entry.place = entry.found
