"""What a batch will make, as the user sees and corrects it."""

from collections import Counter
from pathlib import Path, PurePosixPath
from typing import Any, Literal, Self

from pydantic import BaseModel

from common.errors import InputError

VERSION = 1

Kind = Literal["imagined", "executed"]


class Place(BaseModel, frozen=True):
    """A subject's session."""

    subject: str
    session: str = ""
    kind: Kind = "imagined"
    date: str = ""  # ISO; empty if the files do not say

    @property
    def key(self) -> tuple[str, ...]:
        return self.subject.casefold(), self.session.casefold(), self.kind, self.date


class Entry(BaseModel):
    """One recording."""

    path: str  # of the file to open, or of a recorder's folder
    companions: list[str] = []
    name: str
    description: str  # its format, rate and channels
    duration_s: float | None  # None until its rate is given
    event_counts: dict[str, int]
    doubts: list[str] = []
    asks: bool = False  # once imported, it will ask a question, unless that is answered here
    question: int | None = None
    file_class: str = ""  # of the whole file, in place of its events
    simulated: bool = False
    found: Place  # by its name
    kind_assumed: bool = False
    place: Place
    scheme: int | None = None  # None without events
    included: bool = True
    held_back: str = ""  # why it starts unticked, if it seems to be of a subject who withdrew

    def files_in(self, root: Path) -> list[Path]:
        if (main := root / self.path).is_dir():
            return sorted(filter(Path.is_file, main.iterdir()))
        return [main, *(root / path for path in self.companions)]


class Scheme(BaseModel):
    """The label map of the recordings whose events mean the same."""

    title: str
    note: str = ""
    labels: dict[str, str]


class Asked(BaseModel):
    """What the recordings of one layout leave open."""

    question: dict[str, Any]  # as the first of them would ask it
    answer: dict[str, Any] | None = None  # corrections, as a recording's fields


class Proposal(BaseModel):
    version: int = VERSION
    entries: list[Entry] = []
    schemes: list[Scheme] = []
    questions: list[Asked] = []
    spare_code: str = "S01"  # for a nameless subject
    left_out: list[tuple[str, str]] = []  # each path, and why
    digests: list[str] = []  # of every recording among the files, to find whose data they hold

    @classmethod
    def load(cls, stored: dict[str, Any]) -> Self:
        if stored.get("version") != VERSION:
            raise InputError("Another version of bciweb read these files. Drop them again.")
        return cls.model_validate(stored)

    @property
    def included(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.included]

    def sessions(self) -> list[list[int]]:
        """The numbers of each session's entries."""
        numbers: dict[tuple[str, ...], list[int]] = {}
        for number, entry in enumerate(self.entries):
            numbers.setdefault(entry.place.key, []).append(number)
        return [numbers[key] for key in sorted(numbers)]

    def event_counts(self, scheme: int) -> Counter[str]:
        counts: Counter[str] = Counter()
        for entry in self.entries:
            if entry.scheme == scheme:
                counts.update(entry.event_counts)
        return counts

    def corrections_of(self, entry: Entry) -> dict[str, Any]:
        answer = None if entry.question is None else self.questions[entry.question].answer
        reading = {**(answer or {}).get("reading", {}), "file_class": entry.file_class}
        given = {name: value for name, value in reading.items() if value}
        return {**(answer or {}), "reading": given, "confirmed": answer is not None}

    def name_of(self, entry: Entry) -> str:
        """With its folder, if its session has another of its name."""
        alike = (one for one in self.entries if one.name == entry.name and one is not entry)
        is_shared = any(one.place.key == entry.place.key for one in alike)
        folder = PurePosixPath(entry.path).parent.name
        return f"{folder} {entry.name}".strip() if is_shared else entry.name

    def labels_of(self, entry: Entry) -> dict[str, str]:
        if entry.file_class:
            return {}  # it will have other events, which its import labels
        labels = {} if entry.scheme is None else self.schemes[entry.scheme].labels
        return {text: name for text, name in labels.items() if text in entry.event_counts}

    def class_counts(self, entry: Entry) -> dict[str, int]:
        counts: Counter[str] = Counter()
        for text, name in self.labels_of(entry).items():
            counts[name] += entry.event_counts[text]
        return dict(sorted(counts.items()))

    def names_with(self, scheme: int) -> list[str]:
        return [entry.name for entry in self.entries if entry.scheme == scheme]
