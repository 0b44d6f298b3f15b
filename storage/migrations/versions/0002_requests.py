"""Changes for requests."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "report_list",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("opened_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("from_file", sa.Boolean(), nullable=False),
        sa.Column("stale", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_report_list")),
    )
    op.create_index(op.f("ix_report_list_stale"), "report_list", ["stale"])
    columns: dict[str, Any] = {
        "accuracy_m": sa.Integer(),
        "belief_before": sa.String(32),
        "wrote_at": sa.DateTime(timezone=True),
        "visitors": sa.JSON(),
        "unread": sa.Boolean(),
        "to_forget": sa.Boolean(),
        "passed_by_merge": sa.Boolean(),
        "reach": sa.String(32),
        "reminders": sa.Integer(),
        "shown_at": sa.DateTime(timezone=True),
        "list_id": sa.Integer(),
    }
    for name, kind in columns.items():
        op.add_column("report", sa.Column(name, kind))
    for name in ("shown_at", "list_id", "unread", "to_forget"):
        _index_some(f"ix_report_{name}", "report", [name], f"{name} IS NOT NULL")
    _index_some(
        "ix_report_to_show",
        "report",
        ["incident_id", "import_id"],
        "(merged_into IS NULL AND NOT (resolved_at IS NOT NULL OR belief IN ('voted_down', 'rejected')) "
        "AND (reach = 'nobody' OR (reach IS NULL AND (private OR kind = 'emergency')))) IS TRUE",
    )
    # With rows this wide SQLite finds two indexes equally good, and takes the one made last.
    op.drop_index("ix_report_closed", "report")
    _index_some(
        "ix_report_closed",
        "report",
        ["incident_id", "belief", "merged_into", "resolved_at"],
        "(merged_into IS NULL AND (resolved_at IS NOT NULL OR belief IN ('voted_down', 'rejected'))) IS TRUE",
    )
    op.execute("UPDATE report SET reach = 'delivered', reminders = raised - 1 WHERE raised > 0")
    op.execute(
        "UPDATE report SET unread = TRUE WHERE resolved_at IS NULL AND belief != 'rejected' AND "
        "(incident_id IS NULL OR incident_id IN (SELECT id FROM incident WHERE closed_at IS NULL))"
    )


def _index_some(name: str, table: str, columns: list[str], where: str) -> None:
    condition = sa.text(where)
    op.create_index(name, table, columns, sqlite_where=condition, postgresql_where=condition)
