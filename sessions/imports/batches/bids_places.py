"""Subjects and sessions as a BIDS data set names and describes them."""

import re
from pathlib import Path, PurePosixPath
from typing import Any

from common.errors import InputError
from decoding.readers.files.side_tables import Row, entries_of, is_true, rows_of
from decoding.readers.grouping import side_files_beside, takes_side_files
from decoding.trials.public_sets import kind_in
from sessions.imports.batches.paths import bids_root_of
from sessions.imports.batches.placing import LONGEST_CODE, LONGEST_NAME, date_in
from sessions.imports.batches.proposal import Entry, Place


def entities_of(path: str) -> dict[str, str]:
    """Such as `sub`, `ses` and `task`. Empty unless it is named as a BIDS recording."""
    file = PurePosixPath(path)
    if not (file.name.startswith("sub-") and takes_side_files(file)):
        return {}
    return dict(re.findall(r"([a-z]+)-([^_]*)", file.stem))


class BidsPlaces:
    """Each table is read once. One that cannot be read is named in `faults`."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.faults: dict[str, str] = {}
        self._tables: dict[PurePosixPath, dict[str, Row]] = {}
        self._labels: dict[tuple[str, ...], str] = {}  # of the first session in each place

    def describe(self, entry: Entry) -> None:
        """Put the entry where its data set says."""
        file, entities = PurePosixPath(entry.path), entities_of(entry.path)
        subject, label = f"sub-{entities['sub']}", entities.get("ses", "")
        top = bids_root_of(file) or file.parent
        person = self._row(top / "participants.tsv", "participant_id", subject)
        sessions = top / subject / f"{subject}_sessions.tsv"
        session = self._row(sessions, "session_id", f"ses-{label}")
        prefix = f"{subject}_ses-{label}" if label else subject
        scans = file.parent.parent / f"{prefix}_scans.tsv"
        scan = self._row(scans, "filename", f"eeg/{file.name}")
        about = self._about(entry.path)
        clues = (session.get("kind"), entities.get("task"), about.get("taskname"), label)
        kind = next(filter(None, (kind_in(str(clue or "")) for clue in clues)), None)
        name = session.get("name", f"ses-{label}" if label else "")
        when = session.get("acq_time") or scan.get("acq_time", "")
        if when and not date_in(when):
            entry.doubts.append(f"Its date, {when[:40]!r}, is not as in 2024-03-25. Give it above.")
        place = Place(
            subject=(person.get("code") or entities["sub"] or subject)[:LONGEST_CODE],
            session=name[:LONGEST_NAME],
            kind=kind or "imagined",
            date=date_in(when),
        )
        if self._labels.setdefault(place.key, label) != label:
            # Two sessions of one name, kind and day must not become one.
            place = place.model_copy(update={"session": f"{name[:80]} ses-{label[:30]}".strip()})
        entry.found = entry.place = place
        entry.kind_assumed = kind is None
        entry.simulated |= is_true(person.get("simulated"))
        entry.name = str(about.get("recordingname") or entry.name)[:200]

    def _row(self, table: PurePosixPath, key: str, value: str) -> Row:
        if table not in self._tables:
            self._tables[table] = {}
            try:
                if (path := self.root / table).is_file():
                    self._tables[table] = {row[key].lower(): row for _, row in rows_of(path, key)}
            except InputError as fault:
                self.faults[str(table)] = str(fault)
        return self._tables[table].get(value.lower(), {})

    def _about(self, path: str) -> dict[str, Any]:
        about: dict[str, Any] = {}
        for file in side_files_beside(self.root / path).get("eeg.json", ()):
            try:
                about |= entries_of(file)
            except InputError:
                continue  # the recording's own warnings name it
        return about
