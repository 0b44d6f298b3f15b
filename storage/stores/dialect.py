"""SQLAlchemy's PostgreSQL dialect, adjusted so that a query gives the same answer as in SQLite."""

# mypy: allow-untyped-calls, no-warn-return-any

import re
from typing import Any

from sqlalchemy import BigInteger, Float, Integer, SmallInteger, func
from sqlalchemy.dialects import registry
from sqlalchemy.dialects.postgresql.base import PGDDLCompiler
from sqlalchemy.dialects.postgresql.psycopg import PGCompiler_psycopg, PGDialect_psycopg
from sqlalchemy.sql import operators

URL = "postgresql+muster://"


class _Tables(PGDDLCompiler):
    def get_column_specification(self, column: Any, **options: Any) -> str:
        """Give whole numbers 64 bits, and order text by code point in any locale."""
        written = super().get_column_specification(column, **options)
        written = re.sub(r" INTEGER\b", " BIGINT", written, count=1)
        return re.sub(r" VARCHAR(\(\d+\))?", r'\g<0> COLLATE "C"', written, count=1)


class _Queries(PGCompiler_psycopg):
    def order_by_clause(self, select: Any, **options: Any) -> str:
        terms = [_as_in_sqlite(term) for term in select._order_by_clauses]
        return super().order_by_clause(select.order_by(None).order_by(*terms), **options)

    def visit_cast(self, cast: Any, **options: Any) -> str:
        """Cast a float to an integer by cutting off its fraction, not by rounding."""
        if isinstance(cast.type, Integer) and isinstance(cast.clause.type, Float):
            return f"CAST({self.process(func.trunc(cast.clause), **options)} AS BIGINT)"
        return super().visit_cast(cast, **options)


class _Whole(BigInteger):
    """An integer bound with no cast: 32 bits may not hold it, and `substr` refuses 64."""

    render_bind_cast = False


class Dialect(PGDialect_psycopg):
    supports_statement_cache = True
    ddl_compiler, statement_compiler = _Tables, _Queries
    colspecs = {  # noqa: RUF012
        **PGDialect_psycopg.colspecs,
        **dict.fromkeys((Integer, SmallInteger, BigInteger), _Whole),
    }


def _as_in_sqlite(term: Any) -> Any:
    """Rewrite a sort term so that NULL is the least value, and `any_case` text ignores case."""
    way = getattr(term, "modifier", None)
    column = term.element if way in (operators.asc_op, operators.desc_op) else term
    if getattr(column, "info", {}).get("any_case"):
        return func.lower(column).desc() if way is operators.desc_op else func.lower(column)
    if not getattr(column, "nullable", False):
        return term
    return term.nulls_last() if way is operators.desc_op else term.nulls_first()


registry.register("postgresql.muster", __name__, "Dialect")
