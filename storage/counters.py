"""The last id that each table of an SQLite database has handed out."""

from collections.abc import Mapping

from sqlmodel import Session, SQLModel


def read(db: Session) -> dict[str, int]:
    rows = db.connection().exec_driver_sql("SELECT * FROM sqlite_sequence")
    used = {row.name: row.seq for row in rows}
    counted = (name for name, table in SQLModel.metadata.tables.items() if "id" in table.columns)
    return {name: used.get(name, 0) for name in counted}


def write(db: Session, last: Mapping[str, int]) -> None:
    run = db.connection().exec_driver_sql
    run("DELETE FROM sqlite_sequence WHERE name = ?", [(name,) for name in last])
    run("INSERT INTO sqlite_sequence VALUES (?, ?)", list(last.items()))
