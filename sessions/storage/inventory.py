"""The stored files that each kind of row has, with their checksums.

It needs no Django, so that the rows in a backup can be asked too.
"""

from dataclasses import dataclass
from typing import Any

RECORDINGS, MODELS, RUNS = "recordings_recording", "training_trainedmodel", "runs_run"
NOUNS = {RECORDINGS: "recording", MODELS: "model", RUNS: "run"}  # by table
MISSING = "is missing"


@dataclass(frozen=True)
class StoredFile:
    folder: str
    name: str  # within the folder
    size: int | None  # None where none was kept
    sha256: str | None

    @property
    def path(self) -> str:
        return f"{self.folder}/{self.name}"

    def fault(self, size: int, sha256: str | None = None) -> str:
        """What is wrong with a copy of this size and checksum, if anything is."""
        if self.size not in (None, size):
            return f"is damaged: it has {size:,} bytes and should have {self.size:,}"
        if sha256 and self.sha256 not in (None, sha256):
            return "is damaged: its bytes no longer match their checksum"
        return ""


@dataclass(frozen=True)
class Finding:
    """A file that is damaged or missing, and the row that it belongs to."""

    table: str
    pk: int
    row_name: str
    file: StoredFile
    fault: str

    def __str__(self) -> str:
        owner = f"{NOUNS[self.table]} {self.pk} “{self.row_name}”"
        return f"{self.file.path}, of {owner}, {self.fault}."


def files_of(table: str, row: Any) -> list[StoredFile]:
    """`row` has the table's columns as attributes. All its files share one folder."""
    if table == MODELS:
        folder, _, name = str(row.file).rpartition("/")
        return [StoredFile(folder, name, None, row.checksum)] if name else []
    if table == RECORDINGS:
        folder, key = f"{row.folder}/original", "stored_as"
    else:
        folder, key = f"runs/{row.key}", "name"
    return [StoredFile(folder, one[key], one["size"], one["sha256"]) for one in row.files]
