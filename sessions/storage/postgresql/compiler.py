from typing import Any

from django.db.backends.postgresql import compiler
from django.db.models import JSONField, Lookup, Transform
from django.db.models.expressions import Col
from django.db.models.lookups import IsNull


class _JsonInLookups:
    _in_lookup = False

    def compile(self, node: Any) -> tuple[str, Any]:
        outer = self._in_lookup
        if isinstance(node, Lookup | Transform):
            self._in_lookup = not (isinstance(node, IsNull) and isinstance(node.lhs, Col))
        try:
            sql, params = super().compile(node)  # type: ignore[misc]
        finally:
            self._in_lookup = outer
        if outer and isinstance(node, Col) and isinstance(node.target, JSONField):
            # One row with an escaped NUL would otherwise fail the whole query.
            sql = rf"replace({sql}, '\u0000', '\ufffd')::jsonb"
        return sql, params


class SQLCompiler(_JsonInLookups, compiler.SQLCompiler):
    pass


class SQLInsertCompiler(_JsonInLookups, compiler.SQLInsertCompiler):
    pass


class SQLUpdateCompiler(_JsonInLookups, compiler.SQLUpdateCompiler):
    pass


class SQLDeleteCompiler(_JsonInLookups, compiler.SQLDeleteCompiler):
    pass


class SQLAggregateCompiler(_JsonInLookups, compiler.SQLAggregateCompiler):
    pass
