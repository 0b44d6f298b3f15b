"""Steps that several migrations take. Released migrations use them, so they never change."""

from alembic import op


def add_link(table: str, column: str, to: str) -> None:
    """Add a column that names a row of another table.

    Alembic's own way rebuilds the table on SQLite, which forgets the ids that were used.
    """
    constraint = f"CONSTRAINT fk_{table}_{column} REFERENCES {to} (id)"
    op.execute(f"ALTER TABLE {table} ADD COLUMN {column} INTEGER {constraint}")
