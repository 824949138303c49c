"""The stored files that no row names once a backup has replaced the database.

No withdrawal could reach them in the store, so they go into the copy of the replaced database.
"""

from collections.abc import Callable, Iterable
from pathlib import PurePosixPath
from typing import Any

from django.core.files.storage import default_storage
from django.db import connection

from sessions.backups import archive
from sessions.storage import files, inventory, removing, store_mark
from sessions.storage.models import Removal
from sessions.storage.walking import PIECES, stored_names

# Anything else in the store is not bciweb's to remove.
_TOP_FOLDERS = "recordings", "models", "runs", "chores", "batches", PIECES
_FOLDER_OF_A_ROW: dict[str, Callable[[Any], str]] = {
    inventory.RECORDINGS: lambda row: row.folder,
    inventory.MODELS: lambda row: _folder_of(row.file),
    inventory.RUNS: lambda row: f"runs/{row.key}",
    "training_job": lambda row: f"chores/{row.id}",
    "recordings_batch": lambda row: f"batches/{row.folder_name}",
}


def after(backup: archive.Reader, damaged: set[str]) -> list[str]:
    """`damaged` are the files that the backup's rows name, and of which it has no sound copy."""
    if store_mark.is_absent():  # it may be another installation's store
        return []
    if Removal._meta.db_table in connection.introspection.table_names():
        removing.catch_up()  # what has been erased already must not live on in the copy
    owned = set()
    if not backup.manifest.has_files:
        owned = {of(row) for table, of in _FOLDER_OF_A_ROW.items() for row in backup.rows(table)}
    kept = damaged | {name.removeprefix(archive.FILES) for name in backup.manifest.entries}
    stored = (name for top in _TOP_FOLDERS for name in stored_names(top))
    return [name for name in stored if name not in kept and _folder_of(name) not in owned]


def remove(names: Iterable[str]) -> None:
    folders = set()
    for name in names:
        default_storage.delete(name)
        folders.add(_folder_of(name))
    for folder in folders:
        if not any(stored_names(folder)):  # an empty folder's name may still be a person's
            files.remove_folder(folder)


def _folder_of(name: str) -> str:
    return "/".join(PurePosixPath(name).parts[:2])
