"""Making a backup: the database at one instant, then the files, which are held meanwhile."""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from common.errors import InputError
from sessions.backups import archive, partials, tables
from sessions.storage import checking, removing, store_mark
from sessions.storage.outages import disk_trouble
from sessions.storage.walking import PIECES, stored_names

COPIES_KEPT = 3  # of each kind
PROBE_BYTES = 2**18  # more than SQLite writes for a backup


def back_up(out: Path, *, with_files: bool = True, also: Sequence[str] = ()) -> archive.Manifest:
    """`out` appears only once it is whole and has been read back.

    A backup without files still has the stored files that `also` names.
    """
    if out.exists():
        raise InputError(f"{out} exists already. Give --out a new name.")
    if out.resolve().is_relative_to(settings.MEDIA_ROOT):
        raise InputError(f"{out} is among the files to back up. Give --out another place.")
    if not out.parent.is_dir():
        raise InputError(f"There is no folder {out.parent}. Make it, or give --out another place.")
    try:
        with partials.beside(out) as partial, _readable_database(out) as is_a_copy:
            if not MigrationRecorder(connection).applied_migrations():
                raise InputError(
                    "This installation is empty. Name the right data folder with --data."
                )
            if with_files:
                _check_store()
            partial.touch(mode=0o600)
            with partial.open("wb") as file:
                with archive.Writer(file) as writer, ExitStack() as holding:
                    renew = _hold(holding) if with_files and not is_a_copy else lambda: None
                    _add_tables(writer)
                    writer.manifest.has_files = with_files
                    # A file is stored before its row, so all that the tables name is there by now.
                    _add_files(writer, stored_names("", PIECES) if with_files else also, renew)
                    if with_files:
                        _check_store()  # it may have gone meanwhile
                    writer.finish()
                file.flush()
                os.fsync(file.fileno())
            with archive.Reader(partial) as written:
                written.check()
            partial.replace(out)
    except OSError as fault:
        raise InputError(
            f"The backup {out} could not be made: {fault.strerror or fault}. "
            "Put that right, or give --out a place with more room. Nothing was changed."
        ) from fault
    return writer.manifest


def _check_store() -> None:
    if store_mark.is_absent():
        raise InputError(f"{store_mark.AWAY} No backup was made, since it would have no EEG.")


def copy_database(before: str, stored: Sequence[str] = ()) -> Path:
    """Into the data folder, ahead of a "migration" or a "restore", with these files."""
    folder = Path(settings.DATA_DIR, "backups")
    folder.mkdir(exist_ok=True)
    stamp = time.strftime("%Y-%m-%d-%H%M%S", time.gmtime())
    while (out := folder / f"before-{before}-{stamp}.zip").exists():
        stamp += "_"
    back_up(out, with_files=False, also=stored)
    # A copy from before a restore may hold recordings that are nowhere else, so those all stay.
    for old in sorted(folder.glob("before-migration-*.zip"))[:-COPIES_KEPT]:
        old.unlink()
    return out


@contextmanager
def _readable_database(out: Path) -> Iterator[bool]:
    """SQLite writes beside its file even to read it. Where it cannot, a copy stands in."""
    name = connection.settings_dict["NAME"]
    if connection.vendor != "sqlite" or _takes_writes(Path(name)):
        yield False
        return
    with partials.beside(out.with_name(f"{out.name}.database")) as folder:
        folder.mkdir(mode=0o700)
        connection.close()
        connection.settings_dict["NAME"] = str(_copy_sqlite(Path(name).resolve(), folder))
        try:
            yield True
        finally:
            connection.close()
            connection.settings_dict["NAME"] = name


def _takes_writes(database: Path) -> bool:
    try:
        with tempfile.TemporaryFile(dir=database.parent) as probe:
            probe.write(bytes(PROBE_BYTES))
    except OSError:
        return False
    return os.access(database, os.W_OK) or not database.exists()


def _copy_sqlite(database: Path, folder: Path) -> Path:
    try:
        with (
            closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as source,
            closing(sqlite3.connect(folder / "live")) as copy,
        ):
            source.backup(copy)
        return folder / "live"
    except sqlite3.OperationalError:
        # Its index file is not there, so no process has it open and its files stand still.
        for suffix in ("", "-wal"):
            if Path(f"{database}{suffix}").exists():
                shutil.copyfile(f"{database}{suffix}", folder / f"still{suffix}")
        return folder / "still"


def _hold(stack: ExitStack) -> Callable[[], None]:
    try:
        return stack.enter_context(removing.hold())
    except DatabaseError as fault:
        if not disk_trouble(fault):
            raise
        return lambda: None  # nor can any row be deleted


def _add_tables(writer: archive.Writer) -> None:
    manifest = writer.manifest
    with _snapshot():
        manifest.migrations = sorted(MigrationRecorder(connection).applied_migrations())
        present = connection.introspection.table_names()
        for name, table in tables.tables_at(manifest.migrations).items():
            if name in present:
                writer.add(archive.table_entry(name), tables.lines_of(table))
                manifest.rows[name] = table._base_manager.count()
                if last := tables.last_id(table):
                    manifest.last_ids[name] = last


@contextmanager
def _snapshot() -> Iterator[None]:
    """A transaction that sees one instant, and keeps no writer waiting."""
    connection.ensure_connection()
    usual = getattr(connection, "transaction_mode", None)
    connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]  # SQLite's
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    finally:
        connection.transaction_mode = usual  # type: ignore[attr-defined]


def _add_files(writer: archive.Writer, names: Iterable[str], renew: Callable[[], None]) -> None:
    def renewing(blocks: Iterator[bytes]) -> Iterator[bytes]:
        try:
            for block in blocks:
                renew()
                yield block
        except OSError as error:
            # What a bad sector has left of a file is kept, and its checksum will tell.
            checking.fault_from(error)

    for name in names:
        try:
            file = default_storage.open(name)
        except OSError as error:  # as when a job's working file, which no row names, has gone
            checking.fault_from(error)
            continue
        with file:
            writer.add(archive.FILES + name, renewing(archive.blocks_of(file)))
