"""Copying every row between SQLite and PostgreSQL. Both have the same version's tables."""

from typing import Any

from sqlalchemy import Connection, MetaData, Table, cast, column, insert, select, table
from sqlalchemy.types import JSON, LargeBinary, Text

BATCH = 2_000


def to_sqlite(source: Connection, target: Connection) -> None:
    postgres: Any = source.connection.driver_connection
    for each in _tables(target):
        # JSON goes as the text that it is, which also tells `null` from NULL.
        kinds = {c.name: Text() if isinstance(c.type, JSON) else c.type for c in each.columns}
        wanted = (cast(c, Text) if isinstance(c.type, JSON) else c for c in each.columns)
        query = select(*wanted).order_by(*each.primary_key).compile(source)
        add = insert(table(each.name, *(column(*pair) for pair in kinds.items())))
        batch = 1 if any(isinstance(c.type, LargeBinary) for c in each.columns) else BATCH
        with postgres.cursor("rows") as cursor:  # named, so that the server holds the rest
            cursor.execute(str(query))
            while rows := cursor.fetchmany(batch):
                target.execute(add, [dict(zip(kinds, row, strict=True)) for row in rows])
        if counter := _counter(source, each):
            last = f"SELECT last_value - (NOT is_called)::int FROM {counter}"
            target.exec_driver_sql("DELETE FROM sqlite_sequence WHERE name = ?", (each.name,))
            note = "INSERT INTO sqlite_sequence VALUES (?, ?)"
            target.exec_driver_sql(note, (each.name, source.exec_driver_sql(last).scalar()))


def to_postgres(source: Connection, target: Connection) -> None:
    postgres: Any = target.connection.driver_connection
    tables = _tables(source)
    used = {row.name: row.seq for row in source.exec_driver_sql("SELECT * FROM sqlite_sequence")}
    target.exec_driver_sql("TRUNCATE " + ", ".join(f'"{each.name}"' for each in tables))
    for each in tables:
        names = ", ".join(f'"{c.name}"' for c in each.columns)
        # PostgreSQL reads SQLite's own forms: 0 and 1, JSON as text, and times with no zone as UTC.
        rows = source.exec_driver_sql(f'SELECT {names} FROM "{each.name}" ORDER BY rowid')
        # One statement for the table, so that a row may point to a later one.
        with postgres.cursor().copy(f'COPY "{each.name}" ({names}) FROM STDIN') as copy:
            for row in rows:
                copy.write_row(row)
        if counter := _counter(target, each):
            # Buttons in old messages name deleted rows, whose ids must not be handed out again.
            most = source.exec_driver_sql(f'SELECT max(id) FROM "{each.name}"').scalar()
            following = max(most or 0, used.get(each.name, 0)) + 1
            target.exec_driver_sql(f"ALTER SEQUENCE {counter} RESTART WITH {following}")
        target.exec_driver_sql(f'ANALYZE "{each.name}"')


def _tables(sqlite: Connection) -> list[Table]:
    """List the tables, each after those that it points to."""
    found = MetaData()
    found.reflect(sqlite)
    return [each for each in found.sorted_tables if each.name != "alembic_version"]


def _counter(postgres: Connection, of: Table) -> str | None:
    if "id" not in of.columns:
        return None
    name = postgres.exec_driver_sql("SELECT pg_get_serial_sequence(%s, 'id')", (f'"{of.name}"',))
    return name.scalar()
