"""What a batch will make, as the user sees and corrects it."""

from collections import Counter
from pathlib import Path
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
    asks: bool = False  # once imported, it will ask a question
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


class Proposal(BaseModel):
    version: int = VERSION
    entries: list[Entry] = []
    schemes: list[Scheme] = []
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

    def labels_of(self, entry: Entry) -> dict[str, str]:
        labels = {} if entry.scheme is None else self.schemes[entry.scheme].labels
        return {text: name for text, name in labels.items() if text in entry.event_counts}

    def class_counts(self, entry: Entry) -> dict[str, int]:
        counts: Counter[str] = Counter()
        for text, name in self.labels_of(entry).items():
            counts[name] += entry.event_counts[text]
        return dict(sorted(counts.items()))

    def names_with(self, scheme: int) -> list[str]:
        return [entry.name for entry in self.entries if entry.scheme == scheme]
