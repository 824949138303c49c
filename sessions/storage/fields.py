"""Columns in which PostgreSQL keeps whatever SQLite keeps, exactly as SQLite keeps it."""

import json
from collections.abc import Iterable
from functools import cache
from typing import Any

from django.db import models
from django.db.backends.signals import connection_created
from django.dispatch import receiver


class OrderedJSONField(models.JSONField):
    """`jsonb` sorts an object's keys, and the order of classes and channels means something.

    So this is stored as text, and read as `jsonb` only inside a lookup.
    """

    def db_type(self, connection: Any) -> str:
        return "text"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return json.dumps(value, cls=self.encoder)

    def get_lookup(self, lookup_name: str) -> Any:
        lookup: Any = super().get_lookup(lookup_name)
        if lookup is None or lookup_name == "isnull":
            return lookup
        return _on_jsonb(lookup)

    def get_transform(self, name: str) -> Any:
        transform: Any = super().get_transform(name)
        return lambda column: transform(_AsJsonb(column))


@cache
def _on_jsonb(lookup: Any) -> type:
    """A class, as Django's own lookups are: mypy's plug-in for Django fails on a function."""

    class OnJsonb(lookup):
        def __init__(self, column: Any, value: Any) -> None:
            super().__init__(_AsJsonb(column), value)

    return OnJsonb


class _AsJsonb(models.Transform):
    template = "%(expressions)s"
    output_field = models.JSONField()

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        # One row with an escaped NUL would otherwise fail the whole query.
        template = r"replace(%(expressions)s, '\u0000', '\ufffd')::jsonb"
        return self.as_sql(compiler, connection, template=template)


def widen_columns(connection: Any, tables: Iterable[str]) -> None:
    """Make JSON columns text, and lift the limits on lengths, which SQLite never enforced."""
    if connection.vendor != "postgresql":
        return
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT table_name, column_name, data_type FROM information_schema.columns "
            "WHERE table_schema = current_schema() AND table_name = ANY(%s) "
            "AND (data_type = 'jsonb' OR character_maximum_length IS NOT NULL)",
            [list(tables)],
        )
        for table, column, narrow in cursor.fetchall():
            wide = "text" if narrow == "jsonb" else "varchar"
            cursor.execute(f"ALTER TABLE {quote(table)} ALTER {quote(column)} TYPE {wide}")


@receiver(connection_created)
def _replace_nul(connection: Any, **_: Any) -> None:
    """PostgreSQL refuses this character, which a damaged file's header can bring into any text."""
    if connection.vendor == "postgresql":
        from psycopg.types.string import StrDumperUnknown

        class WithoutNul(StrDumperUnknown):
            def dump(self, obj: str) -> Any:
                return super().dump(obj.replace("\0", "\ufffd"))

        connection.connection.adapters.register_dumper(str, WithoutNul)
