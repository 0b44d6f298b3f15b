"""The register of residents who may need help, and the checks on them."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_TIME, _CHOICE = sa.DateTime(timezone=True), sa.String(32)


def upgrade() -> None:
    _create(
        "resident",
        *_required(sa.String(), "name", "address", "village", "depends_on", "kin"),
        *_required(sa.Integer(), "frailty"),
        *_required(_TIME, "created_at", "reviewed_at"),
        *_optional(sa.String(), "phone", "code_digest"),
        *_optional(sa.Float(), "lat", "lon"),
        *_optional(_TIME, "seek_at", "code_expires_at", "removed_at"),
        *_optional(sa.Integer(), "person_id", "import_id"),
        *_optional(sa.JSON(), "earlier"),
        *_links("resident", person_id="person", import_id="import"),
        sa.UniqueConstraint("person_id", name=op.f("uq_resident_person_id")),
        sa.UniqueConstraint("code_digest", name=op.f("uq_resident_code_digest")),
    )
    _index_where_set("resident", "seek_at")
    _checks()
    op.create_table(
        "errand",
        *_required(sa.Integer(), "person_id"),
        *_optional(sa.Integer(), "check_id"),
        *_optional(_TIME, "until"),
        *_links("errand", person_id="person", check_id="resident_check"),
        sa.PrimaryKeyConstraint("person_id", name=op.f("pk_errand")),
    )
    for table in ("case_need", "stop"):
        # In one statement with its foreign key, which spares SQLite a rebuild.
        reference = f"CONSTRAINT fk_{table}_resident_id REFERENCES resident (id)"
        op.execute(f"ALTER TABLE {table} ADD COLUMN resident_id INTEGER {reference}")
        _index_where_set(table, "resident_id")


def _checks() -> None:
    table = "resident_check"
    _create(
        table,
        *_required(sa.Integer(), "incident_id", "resident_id", "tries"),
        *_required(sa.String(), "held", "note"),
        *_required(sa.Boolean(), "to_raise"),
        *_required(_TIME, "began_at"),
        *_optional(sa.Integer(), "region_id", "caller_id", "stop_id", "report_id"),
        *_optional(_CHOICE, "step", "outcome"),
        *_optional(_TIME, "due", "at"),
        *_links(table, incident_id="incident", resident_id="resident", region_id="region"),
        *_links(table, caller_id="person", stop_id="stop"),
        *_links(table, "SET NULL", report_id="report"),
    )
    op.create_index("ix_resident_check_whose", table, ["incident_id", "resident_id"], unique=True)
    for column in ("due", "stop_id", "report_id"):
        _index_where_set(table, column)


def _create(table: str, *parts: Any) -> None:
    key = sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}"))
    op.create_table(table, *_required(sa.Integer(), "id"), *parts, key, sqlite_autoincrement=True)


def _required(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind) for name in names]


def _links(table: str, ondelete: str | None = None, **targets: str) -> list[Any]:
    return [
        sa.ForeignKeyConstraint(
            [column], [f"{to}.id"], name=op.f(f"fk_{table}_{column}"), ondelete=ondelete
        )
        for column, to in targets.items()
    ]


def _index_where_set(table: str, column: str) -> None:
    where = sa.text(f"{column} IS NOT NULL")
    name = op.f(f"ix_{table}_{column}")
    op.create_index(name, table, [column], sqlite_where=where, postgresql_where=where)
