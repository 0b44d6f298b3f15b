"""No id is ever used twice, and Muster knows when it last heard from each person."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("person", sa.Column("seen_on", sa.Date()))
    op.add_column("person", sa.Column("asked_to_stay_at", sa.DateTime(timezone=True)))
    # This comes last, so that it covers every table.
    if op.get_bind().dialect.name == "sqlite":
        tables = "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
        for name, definition in op.get_bind().exec_driver_sql(tables).all():
            _count_ids(op.get_bind(), name, definition)


def _count_ids(connection: sa.Connection, name: str, definition: str) -> None:
    """Rebuild a table with AUTOINCREMENT, from its own SQL. Reflection would lose collations."""
    columns, found = re.subn(
        r",\s*CONSTRAINT \w+ PRIMARY KEY \(id\)", "", definition[definition.index("(") :]
    )
    if not found:
        return
    columns = re.sub(r"\bid INTEGER NOT NULL", r"\g<0> PRIMARY KEY AUTOINCREMENT", columns, count=1)
    run = connection.exec_driver_sql
    of_table = "SELECT sql FROM sqlite_master WHERE type = 'index' AND tbl_name = ? AND sql NOTNULL"
    indexes = run(of_table, (name,)).scalars().all()
    # A backup from PostgreSQL has a counter for the table already.
    counted = run("SELECT max(seq) FROM sqlite_sequence WHERE name = ?", (name,)).scalar() or 0
    run("DELETE FROM sqlite_sequence WHERE name = ?", (name,))
    run(f"CREATE TABLE rebuilt {columns}")
    run("INSERT INTO sqlite_sequence VALUES ('rebuilt', ?)", (counted,))
    run(f'INSERT INTO rebuilt SELECT * FROM "{name}"')
    run(f'DROP TABLE "{name}"')
    run(f'ALTER TABLE rebuilt RENAME TO "{name}"')
    for index in indexes:
        run(index)
