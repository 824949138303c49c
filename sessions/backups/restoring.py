"""Restoring a backup: the files first, then the whole database in one transaction."""

from pathlib import Path

from django.conf import settings
from django.contrib.auth.models import User
from django.core.files import File
from django.core.files.storage import default_storage
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from common.errors import InputError
from sessions.backups import archive, leftovers, saving, sweeping, tables
from sessions.jobs.models import Worker
from sessions.storage import store_mark
from sessions.storage.fields import widen_columns
from sessions.storage.folder import PARTIAL
from sessions.storage.inventory import Finding
from sessions.storage.models import Hold


def restore(backup: archive.Reader, *, replace: bool = False) -> Path | None:
    """Give it a backup that has been checked. Returns the copy of a database that was replaced."""
    wanted = tables.tables_at(backup.manifest.migrations)
    if unknown := sorted(set(backup.manifest.rows) - set(wanted)):
        raise InputError(f"This bciweb has no table {unknown[0]}. Install the app that made it.")
    present = connection.introspection.table_names()
    if present and "django_migrations" not in present:
        raise InputError("This database holds another program's tables. Give bciweb its own.")
    in_use = User._meta.db_table in present and User.objects.exists()
    if in_use and not replace:
        raise InputError(
            "This installation has accounts already. Restore into a new data folder or database, "
            "or add --replace to give up all that it holds now."
        )
    if not (backup.manifest.has_files or in_use):
        raise InputError(
            f"{backup.path} holds a database without its files. Restore it with --replace, in the "
            "installation that made it."
        )
    if in_use and Worker._meta.db_table in present and Worker.objects.alive().exists():
        raise InputError(
            "A worker of this installation is running, or was half a minute ago. Stop every web "
            "process and worker, then restore."
        )
    findings = backup.findings()
    damaged = {one.file.path for one in findings}
    left_over = leftovers.after(backup, damaged) if in_use else []
    copy = saving.copy_database("restore", left_over) if in_use else None
    _restore_files(backup, damaged)
    # SQLite changes tables only with its checks off, and cannot turn them off in a transaction.
    with connection.constraint_checks_disabled(), transaction.atomic():
        _make_tables(backup.manifest.migrations, present)
        _fill(backup, wanted)
        connection.check_constraints()
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:  # so that no check is pending when a table changes
                cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
        Hold.objects.all().delete()
        Worker.objects.all().delete()
        store_mark.check()
    leftovers.remove(left_over)
    sweeping.sweep([*sweeping.rows_of(findings), *sweeping.rows_with_files(only_damaged=True)])
    return copy


def repair(backup: archive.Reader) -> tuple[list[str], list[Finding]]:
    """Put back only damaged and missing files. Returns their names, and what is still faulty."""
    entries = {entry.sha256: name for name, entry in backup.manifest.entries.items()}
    _, findings = sweeping.sweep(sweeping.rows_with_files())
    repaired = []
    for file in (one.file for one in findings):
        if name := entries.get(file.sha256 or ""):
            _store(backup, name, file.path)
            repaired.append(file.path)
    return repaired, sweeping.sweep(sweeping.rows_of(findings))[1]


def _restore_files(backup: archive.Reader, damaged: set[str]) -> None:
    for left in list(Path(settings.MEDIA_ROOT).rglob(f"{PARTIAL}*")):
        left.unlink(missing_ok=True)  # by a restore that was killed
    for name in backup.manifest.entries:
        stored = name.removeprefix(archive.FILES)
        # A damaged copy must not replace one that may be sound.
        if name != stored and not (stored in damaged and default_storage.exists(stored)):
            _store(backup, name, stored)


def _store(backup: archive.Reader, name: str, stored: str) -> None:
    try:
        with backup.open(name) as file:
            default_storage.save(stored, File(file, stored))
        if default_storage.size(stored) != backup.manifest.entries[name].size:
            raise OSError(0, "it arrived cut short")
    except OSError as fault:
        raise InputError(
            f"{stored} could not be stored: {fault.strerror}. The database is unchanged. "
            "Put that right, then restore again."
        ) from fault


def _make_tables(migrations: list[tables.Migration], present: list[str]) -> None:
    """As they were when the backup was made, and empty."""
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for name in present:
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(name)}{cascade}")
    executor = MigrationExecutor(connection)
    graph = executor.loader.graph
    applied = [one for one in migrations if one in graph.nodes]
    order = dict.fromkeys(step for one in applied for step in graph.forwards_plan(one))
    executor.migrate(applied, plan=[(graph.nodes[step], False) for step in order])


def _fill(backup: archive.Reader, wanted: dict[str, tables.Table]) -> None:
    manifest = backup.manifest
    if connection.vendor == "postgresql":
        connection.check_constraints()  # of any rows that a migration made
    made = [name for name in connection.introspection.table_names() if name in wanted]
    widen_columns(connection, made)
    connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), made))
    for name in made:
        if name in manifest.rows:
            with backup.open(archive.table_entry(name)) as lines:
                tables.load(wanted[name], lines)
        if wanted[name]._base_manager.count() != manifest.rows.get(name):
            raise InputError(f"{backup.path} lacks rows of {name}. Use another backup.")
        if name in manifest.last_ids:
            tables.set_last_id(wanted[name], manifest.last_ids[name])
