"""Jobs made from needs, and what a need keeps from one job to the next."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"

_INDEXES = {
    "in_a_job": ("job_id", "job_id IS NOT NULL AND closure IS NULL"),
    "to_plan": ("since", "accepted_at IS NOT NULL AND job_id IS NULL AND closure IS NULL"),
}


def upgrade() -> None:
    op.add_column("case_need", sa.Column("not_before", sa.DateTime(timezone=True)))
    op.add_column("case_need", sa.Column("equipment", sa.JSON(none_as_null=True)))
    op.add_column("case_need", sa.Column("stalled", sa.String(32)))
    op.add_column("job", sa.Column("need_ids", sa.JSON(none_as_null=True)))
    op.add_column("job", sa.Column("led_by", sa.JSON(none_as_null=True)))
    op.add_column("job", sa.Column("reminded_at", sa.DateTime(timezone=True)))
    for name, (column, condition) in _INDEXES.items():
        where = sa.text(f"({condition}) IS TRUE")
        op.create_index(
            f"ix_case_need_{name}",
            "case_need",
            [column],
            sqlite_where=where,
            postgresql_where=where,
        )
