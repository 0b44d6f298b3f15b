"""Every row of every table: reading them all, and making some up."""

from datetime import UTC, date, datetime

from sqlalchemy import JSON, Enum, insert, select
from sqlmodel import SQLModel

import storage.tables  # noqa: F401  (fills the metadata)

# What a careless copy would spoil.
AWKWARD = {
    bool: True,
    int: 2**40,
    float: -91.67123456789012,
    str: "Zoë 張 🆘 'a' \"b\" \\N\t\r\n%s",
    bytes: b"\x00\xff\\x",
    date: date(2026, 3, 8),
    datetime: datetime(2026, 3, 8, 7, 59, 59, 999_999, UTC),
}


def everything(database):
    with database.read() as db:
        return {
            table.name: db.connection().execute(select(table).order_by(*table.primary_key)).all()
            for table in SQLModel.metadata.sorted_tables
        }


def as_text(database):
    return repr({name: [tuple(row) for row in rows] for name, rows in everything(database).items()})


def fill_empty_tables(database):
    """One row each, which means nothing and sets every column. Returns the tables' names."""
    filled = []
    with database.write() as db:
        connection = db.connection()
        for table in SQLModel.metadata.sorted_tables:
            if connection.execute(select(table).limit(1)).first() is None:
                given = (c for c in table.columns if c is not table.autoincrement_column)
                connection.execute(insert(table), {c.name: _value(connection, c) for c in given})
                filled.append(table.name)
    return filled


def _value(connection, column):
    for key in column.foreign_keys:
        return connection.scalar(select(key.column).order_by(key.column).limit(1))
    if isinstance(column.type, JSON):
        return [{"words": AWKWARD[str], "none": None}]
    if isinstance(column.type, Enum):
        return column.type.enums[0]
    return AWKWARD[getattr(column.type, "impl_instance", column.type).python_type]
