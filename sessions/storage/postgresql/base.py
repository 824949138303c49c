import json
from typing import Any

from django.db.backends.postgresql import base, operations
from psycopg.types.string import StrDumperUnknown


class _WithoutNul(StrDumperUnknown):
    """PostgreSQL refuses this character, which a damaged file's header can bring into any text."""

    def dump(self, obj: str) -> Any:
        return super().dump(obj.replace("\0", "\ufffd"))


class DatabaseOperations(operations.DatabaseOperations):
    compiler_module = "sessions.storage.postgresql.compiler"
    integer_field_ranges = operations.DatabaseOperations.integer_field_ranges | {
        "IntegerField": (-(2**63), 2**63 - 1),
        "PositiveIntegerField": (0, 2**63 - 1),
    }

    def adapt_json_value(self, value: Any, encoder: type[json.JSONEncoder] | None) -> str:
        return json.dumps(value, cls=encoder)

    def adapt_integerfield_value(self, value: Any, internal_type: str) -> Any:
        return value


class DatabaseWrapper(base.DatabaseWrapper):
    ops_class = DatabaseOperations
    data_types = base.DatabaseWrapper.data_types | {
        "JSONField": "text",
        # Forms check lengths and ranges. A row that a laptop took must fit on the server.
        "CharField": "varchar",
        "IntegerField": "bigint",
        "PositiveIntegerField": "bigint",
    }

    def get_new_connection(self, conn_params: Any) -> Any:
        connection = super().get_new_connection(conn_params)
        connection.adapters.register_dumper(str, _WithoutNul)
        return connection
