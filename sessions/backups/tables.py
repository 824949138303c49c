"""Every app's tables, as the migrations that have been applied describe them.

Rows pass as plain values, so no `save` or signal changes them, and either database can take them.
"""

import base64
import json
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader
from django.utils.duration import duration_iso_string

from common.errors import InputError

ROWS_AT_ONCE = 200

Table = type[models.Model]
Migration = tuple[str, str]


def tables_at(migrations: Iterable[Migration]) -> dict[str, Table]:
    loader = MigrationLoader(None)
    applied = set(migrations)
    replaced = {old for squashed in loader.replacements.values() for old in squashed.replaces}
    if unknown := sorted(applied - replaced - set(loader.graph.nodes)):
        raise InputError(
            f"A newer bciweb wrote this database (it has the migration {'.'.join(unknown[0])}). "
            "Update bciweb."
        )
    state = loader.project_state(sorted(applied & set(loader.graph.nodes)))
    return {
        model._meta.db_table: model
        for model in state.apps.get_models(include_auto_created=True)
        if model._meta.managed and not model._meta.proxy
    }


def lines_of(table: Table) -> Iterator[bytes]:
    fields = _stored_fields(table)
    yield _line([field.column for field in fields])
    rows = table._base_manager.order_by("pk").values_list(*(field.attname for field in fields))
    yield from map(_line, rows.iterator(ROWS_AT_ONCE))


def load(table: Table, lines: Iterator[bytes]) -> None:
    by_column = {field.column: field for field in _stored_fields(table)}
    columns = json.loads(next(lines))
    fields = [by_column[column] for column in columns]
    quote = connection.ops.quote_name
    insert = (
        f"INSERT INTO {quote(table._meta.db_table)} ({', '.join(map(quote, columns))}) "
        f"VALUES ({', '.join(['%s'] * len(columns))})"
    )
    with connection.cursor() as cursor:
        while rows := [json.loads(line) for line in islice(lines, ROWS_AT_ONCE)]:
            cursor.executemany(insert, [list(map(_for_database, fields, row)) for row in rows])


def last_id(table: Table) -> int | None:
    """The highest that the table has ever given out."""
    if (field := table._meta.auto_field) is None:
        return None
    name = table._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [name])
        else:
            cursor.execute(
                "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s)::regclass)",
                [connection.ops.quote_name(name), field.column],
            )
        given = cursor.fetchone()[0]
    return max(given or 0, table._base_manager.aggregate(most=models.Max("pk"))["most"] or 0)


def set_last_id(table: Table, last: int) -> None:
    name, field = table._meta.db_table, table._meta.auto_field
    assert field
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [name])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [name, last])
        else:
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence(%s, %s), %s)",
                [connection.ops.quote_name(name), field.column, last],
            )


def _stored_fields(table: Table) -> list[Any]:
    return [field for field in table._meta.local_concrete_fields if not field.generated]


def _line(values: Any) -> bytes:
    return json.dumps(values, default=_as_text, separators=(",", ":")).encode() + b"\n"


def _as_text(value: Any) -> str:
    # Django's own encoder drops microseconds.
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return duration_iso_string(value)
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return str(value)


def _for_database(field: Any, value: Any) -> Any:
    if isinstance(field, models.JSONField) and not (value is None and field.null):
        return json.dumps(value)  # an earlier migration's field would send it as `jsonb`
    return None if value is None else field.get_db_prep_save(field.to_python(value), connection)
