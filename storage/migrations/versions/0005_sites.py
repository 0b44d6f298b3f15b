"""Shelters and other sites, and their keepers."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_TIME, _CHOICE = sa.DateTime(timezone=True), sa.String(32)


def upgrade() -> None:
    op.create_table(
        "site",
        *_required(sa.Integer(), "id", "asks"),
        *_required(sa.Float(), "lat", "lon"),
        *_required(sa.String(), "name", "address", "time_zone", "hours", "contact"),
        *_required(sa.String(), "offers", "lacks"),
        *_required(_CHOICE, "kind", "state"),
        *_required(sa.JSON(), "spans", "sheet_said"),
        *_required(sa.Boolean(), "private", "removed"),
        *_optional(sa.Integer(), "capacity", "occupancy"),
        *_optional(_TIME, "state_at", "counted_at", "lacks_at", "asked_at", "told_full_at"),
        *_optional(_TIME, "link_until"),
        *_optional(sa.String(), "link_digest"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_site")),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "keeper",
        *_required(sa.Integer(), "site_id", "person_id"),
        sa.ForeignKeyConstraint(["site_id"], ["site.id"], name=op.f("fk_keeper_site_id")),
        sa.ForeignKeyConstraint(
            ["person_id"], ["person.id"], name=op.f("fk_keeper_person_id"), ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("site_id", "person_id", name=op.f("pk_keeper")),
    )
    op.create_index(op.f("ix_keeper_person_id"), "keeper", ["person_id"])


def _required(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Any]:
    return [sa.Column(name, kind) for name in names]
