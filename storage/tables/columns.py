"""Column kinds that mean the same in SQLite and PostgreSQL."""

from enum import StrEnum
from typing import Any

from sqlalchemy import JSON, BigInteger, Enum, Index, String, TextClause, text
from sqlmodel import Field, SQLModel

from storage.values import Position

# Migrations can only alter a constraint that has a name.
SQLModel.metadata.naming_convention = {
    "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    "uq": "uq_%(table_name)s_%(column_0_N_name)s",
    "fk": "fk_%(table_name)s_%(column_0_name)s",
    "pk": "pk_%(table_name)s",
}

# SQLite would otherwise hand the ids of deleted rows out again. Every table with an id needs this
# in the migration that makes it, since a restore skips the ids that were lost.
IDS_NEVER_REUSED = {"sqlite_autoincrement": True}

# Rows that an import is still writing stay out of an index with this condition.
PUBLISHED = text("incident_id IS NOT NULL")

BLANK = "…"  # stands where words have been erased

_JSON: Any = JSON(none_as_null=True)


class Row(SQLModel):
    id: int = Field(default=None, primary_key=True)


class Placed(SQLModel):
    lat: float = Field(repr=False)
    lon: float = Field(repr=False)

    @property
    def position(self) -> Position:
        return Position(self.lat, self.lon)

    def move_to(self, position: Position) -> None:
        self.lat, self.lon = position.lat, position.lon


def link(table: str, **options: Any) -> Any:
    return Field(foreign_key=f"{table}.id", **{"index": True, **options})


def big(**options: Any) -> Any:
    """Declare a 64-bit column. Telegram's ids and sums of money outgrow PostgreSQL's INTEGER."""
    return Field(sa_type=BigInteger, **options)


def any_case(**options: Any) -> Any:
    """Declare a text column that sorts a to z as A to Z."""
    kind: Any = String().with_variant(String(collation="NOCASE"), "sqlite")
    return Field(sa_type=kind, sa_column_kwargs={"info": {"any_case": True}}, **options)


def json(**options: Any) -> Any:
    """Declare a JSON column. Assign a new value to change it: edits in place are not saved."""
    if factory := options.get("default_factory"):
        # Pydantic reads a factory's signature for each new row, and a builtin's is slow to parse.
        options["default_factory"] = lambda: factory()
    return Field(sa_type=_JSON, **options)


def choice(enum: type[StrEnum], **options: Any) -> Any:
    """Declare an enum column, stored as plain text so that a new member needs no migration."""
    values = [member.value for member in enum]
    kind: Any = Enum(enum, native_enum=False, length=32, values_callable=lambda _enum: values)
    return Field(sa_type=kind, **options)


def index_of_some(name: str | None, where: TextClause, *columns: str, **options: Any) -> Index:
    """Declare a partial index. SQLite uses it only for a query that has `where`, word for word."""
    return Index(name, *columns, sqlite_where=where, postgresql_where=where, **options)


def where_set(column: str) -> Index:
    """Index a mostly empty column where it is set. SQLite would not use a plain index for that."""
    return index_of_some(None, text(f"{column} IS NOT NULL"), column)
