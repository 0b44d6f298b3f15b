"""Watch points, with one series of readings from people and devices."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_TIME, _CHOICE = sa.DateTime(timezone=True), sa.String(32)


def upgrade() -> None:
    _points()
    _readings()
    _crossings_and_circuits()
    _add_link("device", "point_id", "watch_point")
    _add_link("case_need", "point_id", "watch_point")
    _add_link("assignment", "circuit_id", "circuit")
    for name in ("due", "raised_at"):
        op.add_column("case_need", sa.Column(name, _TIME))
    is_due = "point_id IS NOT NULL AND closure IS NULL"
    _index_some("ix_case_need_due", "case_need", ["point_id"], is_due, unique=True)
    _index_some("ix_case_need_point", "case_need", ["point_id", "due"], "due IS NOT NULL")
    op.add_column("round", sa.Column("shifts", sa.JSON(), nullable=False, server_default="[]"))
    op.add_column(
        "incident", sa.Column("readers_wanted", sa.Integer(), nullable=False, server_default="0")
    )


def _points() -> None:
    _create(
        "watch_point",
        *_required(sa.Float(), "lat", "lon"),
        *_required(sa.String(), "name", "instructions", "measure", "unit", "code"),
        *_required(sa.JSON(), "scale"),
        *_required(sa.Integer(), "every", "pace"),
        *_required(sa.Boolean(), "removed", "device_doubted"),
        *_optional(sa.Float(), "warning", "danger", "value", "rate", "safe_below"),
        *_optional(_TIME, "watched_since", "read_at", "danger_from", "danger_by"),
        *_optional(_TIME, "queried_until", "device_at", "closed_at"),
        *_optional(sa.Integer(), "doubt_id", "closed_by"),
        sa.UniqueConstraint("code", name=op.f("uq_watch_point_code")),
    )


def _readings() -> None:
    """Give readings an id of their own, and keep the devices' last day of them."""
    kept = 'device_id, "key", at, received_at, state, value'
    op.execute(f"CREATE TABLE old_reading AS SELECT {kept} FROM reading")
    op.drop_table("reading")
    _create(
        "reading",
        *_required(_CHOICE, "source", "evidence"),
        *_required(_TIME, "at", "received_at"),
        *_optional(sa.Integer(), "point_id", "device_id", "person_id"),
        *_optional(sa.String(), "key", "photo"),
        *_optional(_CHOICE, "state"),
        *_optional(sa.Float(), "value"),
        *_links("reading", point_id="watch_point", device_id="device", person_id="person"),
    )
    op.execute(
        f"INSERT INTO reading ({kept}, source, evidence) "
        f"SELECT {kept}, 'device', 'one_source' FROM old_reading ORDER BY received_at"
    )
    op.drop_table("old_reading")
    op.create_index("ix_reading_point_id_at", "reading", ["point_id", "at"])
    _index_some("ix_reading_device_id_key", "reading", ["device_id", "key"], "key IS NOT NULL")
    _index_some("ix_reading_passing", "reading", ["received_at"], "point_id IS NULL")
    _index_some("ix_reading_person_id", "reading", ["person_id"], "person_id IS NOT NULL")


def _crossings_and_circuits() -> None:
    _create(
        "crossing",
        *_required(sa.Integer(), "point_id", "level", "reading_id", "raised"),
        *_required(sa.Boolean(), "doubtful"),
        *_required(_TIME, "made_at"),
        *_optional(_TIME, "raise_at", "ended_at"),
        *_optional(sa.Integer(), "taken_by"),
        *_links("crossing", point_id="watch_point", reading_id="reading", taken_by="person"),
    )
    _index_some("ix_crossing_stands", "crossing", ["point_id"], "ended_at IS NULL")
    _create(
        "circuit",
        *_required(sa.Integer(), "crew_id"),
        *_required(sa.JSON(), "point_ids", "asked"),
        *_optional(_TIME, "asked_at", "chased_at", "last_read_at"),
        *_optional(sa.Integer(), "last_point_id"),
        *_links("circuit", crew_id="crew", last_point_id="watch_point"),
    )
    op.create_index(op.f("ix_circuit_crew_id"), "circuit", ["crew_id"], unique=True)


def _create(table: str, *parts: Any) -> None:
    key = sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}"))
    op.create_table(table, *_required(sa.Integer(), "id"), *parts, key, sqlite_autoincrement=True)


def _required(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind) for name in names]


def _links(table: str, **targets: str) -> list[sa.ForeignKeyConstraint]:
    return [
        sa.ForeignKeyConstraint([column], [f"{to}.id"], name=op.f(f"fk_{table}_{column}"))
        for column, to in targets.items()
    ]


def _add_link(table: str, column: str, to: str) -> None:
    """Add a column with its foreign key in one statement, which spares SQLite a rebuild."""
    reference = f"CONSTRAINT fk_{table}_{column} REFERENCES {to} (id)"
    op.execute(f"ALTER TABLE {table} ADD COLUMN {column} INTEGER {reference}")


def _index_some(name: str, table: str, columns: list[str], where: str, **options: Any) -> None:
    condition = sa.text(where)
    options |= {"sqlite_where": condition, "postgresql_where": condition}
    op.create_index(name, table, columns, **options)
