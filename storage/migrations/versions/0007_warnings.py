"""Admins' warnings, followers, tallies and the diary."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_TIME, _CHOICE = sa.DateTime(timezone=True), sa.String(32)


def upgrade() -> None:
    op.add_column("threat", sa.Column("order", _CHOICE))
    for table, name in (
        *(("threat", each) for each in ("drill", "is_cut", "unsent")),
        ("volunteer", "to_ask"),
    ):
        column: Any = sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false())
        op.add_column(table, column)
    op.add_column("channel", sa.Column("regions", sa.JSON(), nullable=False, server_default="[]"))
    _create(
        "follow",
        {"lat": sa.Float(), "lon": sa.Float(), "person_id": sa.Integer()}
        | {"name": sa.String(), "made_at": _TIME},
        {"region_id": sa.Integer()},
        indexed=("person_id", "region_id"),
    )
    _create(
        "tally",
        {"question_id": sa.Integer(), "kind": _CHOICE, "text": sa.String(), "made_at": _TIME},
        dict.fromkeys(("asked_again_at", "closed_at", "shown_at"), _TIME)
        | {"thread": sa.String(), "cleared_by": sa.Integer()},
        indexed=("thread",),
    )
    _create(
        "diary_entry",
        {"incident_id": sa.Integer(), "at": _TIME, "text": sa.String()},
        dict.fromkeys(("person_id", "region_id", "number"), sa.Integer()),
        indexed=("incident_id",),
    )
    # In one statement, which spares SQLite a rebuild.
    op.execute(
        "ALTER TABLE answer_sheet ADD COLUMN tally_id INTEGER "
        "CONSTRAINT fk_answer_sheet_tally_id REFERENCES tally (id)"
    )
    op.create_index("ix_answer_sheet_tally", "answer_sheet", ["tally_id", "person_id"], unique=True)


def _create(
    table: str, required: dict[str, Any], optional: dict[str, Any], indexed: tuple[str, ...]
) -> None:
    """Create a table. A column whose name ends in _id refers to the table that it names."""
    columns = {"id": sa.Integer()} | required | optional
    op.create_table(
        table,
        *(sa.Column(name, kind, nullable=name in optional) for name, kind in columns.items()),
        *(
            sa.ForeignKeyConstraint([name], [f"{name[:-3]}.id"], name=op.f(f"fk_{table}_{name}"))
            for name in columns
            if name.endswith("_id")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{table}")),
        sqlite_autoincrement=True,
    )
    for name in indexed:
        op.create_index(op.f(f"ix_{table}_{name}"), table, [name])
