"""Getting a data folder ready for Django and Celery, each imported only when it is needed."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from bciweb import paths
from common.errors import InputError


def use(folder: Path | None, *, create: bool = True, write: bool = True) -> Path:
    """Make `folder`, or else the default, the data folder of this process and its children."""
    if folder is not None:
        os.environ[paths.DATA_VARIABLE] = str(folder)
    data = paths.data_dir()
    os.environ[paths.DATA_VARIABLE] = str(data)
    # Another project's settings may be named in the user's shell.
    os.environ["DJANGO_SETTINGS_MODULE"] = "bciweb.settings"
    cure = "Choose another with `--data`."
    if data.exists() and not data.is_dir():
        raise InputError(f"{data} is a file, so it cannot be the data folder. {cure}")
    if not create and not data.exists():
        raise InputError(f"There is no data folder at {data}. {cure}")
    data.mkdir(mode=0o700, parents=True, exist_ok=True)
    if write and not os.access(data, os.W_OK):
        raise InputError(f"You may not write to the data folder {data}. {cure}")
    return data


def migrate() -> Path | None:
    """Start Django and bring the database up to date. Quick when it already is.

    Returns the copy that was made first, if there was anything to change.
    """
    import django
    from django.core.management import call_command
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    django.setup()

    from sessions.storage import store_mark

    copy = None
    with database_in_reach(), alone():
        executor = MigrationExecutor(connection)
        graph, applied = executor.loader.graph, executor.loader.applied_migrations
        if unknown := sorted(set(applied) - set(graph.nodes)):
            raise InputError(
                f"A newer bciweb wrote this database (it has the migration {'.'.join(unknown[0])})."
                " Update bciweb, or choose another folder with `--data`."
            )
        if executor.migration_plan(graph.leaf_nodes()):
            if applied:
                from sessions.backups.saving import copy_database

                copy = copy_database("migration")
            call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
        store_mark.check()
    return copy


@contextmanager
def database_in_reach() -> Iterator[None]:
    from django.db import DatabaseError, connection

    try:
        yield
    except DatabaseError as fault:
        cure = (
            "Check DATABASE_URL, and that PostgreSQL is running."
            if is_on_a_server()
            else "Free some space, restore a backup, or choose another folder with `--data`."
        )
        cause = str(fault).partition("\n")[0]
        raise InputError(
            f"The database {connection.settings_dict['NAME']} cannot be read: {cause}. {cure}"
        ) from None


@contextmanager
def alone() -> Iterator[None]:
    """While no other process, on any machine, sets this installation up."""
    from django.db import connection

    if not is_on_a_server():
        with FileLock(paths.data_dir() / "setup.lock"):
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(hashtext('bciweb setup'))")
    try:
        yield
    finally:
        connection.close()  # which gives up the lock


def is_on_a_server() -> bool:
    from django.db import connection

    return connection.vendor != "sqlite"


def declare_queues() -> None:
    """Create the broker's tables and queues, on which simultaneous first users would collide."""
    from django.conf import settings

    from bciweb import celery

    if not settings.REDIS_URL:
        with alone():
            celery.declare_queues()


def register_local_rig() -> None:
    from django.core.management import call_command

    call_command("local_rig", stdout=io.StringIO())


def first_sign_in_path() -> str | None:
    from sessions.accounts import services

    return services.first_sign_in_path()


@contextmanager
def database_kept_open() -> Iterator[None]:
    """SQLite's first reader must make an index file, which it could not once the disk is full."""
    from django.db import connections

    keeper = connections.create_connection("default")
    if keeper.vendor == "sqlite":
        keeper.introspection.table_names()
    try:
        yield
    finally:
        keeper.close()


def close_database() -> None:
    from django.db import connections

    connections.close_all()
