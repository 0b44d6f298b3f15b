"""Questions to households."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    with op.batch_alter_table("household", schema=None) as batch_op:
        batch_op.add_column(sa.Column("handed_at", sa.DateTime(timezone=True), nullable=True))
        batch_op.add_column(sa.Column("check_raised", sa.Boolean(), nullable=True))
        batch_op.add_column(sa.Column("borrowed", sa.JSON(none_as_null=True), nullable=True))
        batch_op.add_column(
            sa.Column("vulnerable_asked_at", sa.DateTime(timezone=True), nullable=True)
        )
        batch_op.add_column(
            sa.Column("consent_asked_at", sa.DateTime(timezone=True), nullable=True)
        )
        batch_op.add_column(sa.Column("done_asked_at", sa.DateTime(timezone=True), nullable=True))
        batch_op.add_column(sa.Column("needed_asked_at", sa.DateTime(timezone=True), nullable=True))
        batch_op.add_column(sa.Column("silent_at", sa.DateTime(timezone=True), nullable=True))
        batch_op.add_column(sa.Column("reminded", sa.Boolean(), nullable=True))
        batch_op.add_column(sa.Column("needed_at", sa.DateTime(timezone=True), nullable=True))
        batch_op.create_index(
            batch_op.f("ix_household_handed_to"),
            ["handed_to"],
            unique=False,
            sqlite_where=sa.text("handed_to IS NOT NULL"),
            postgresql_where=sa.text("handed_to IS NOT NULL"),
        )
        batch_op.create_index(
            batch_op.f("ix_household_silent_at"),
            ["silent_at"],
            unique=False,
            sqlite_where=sa.text("silent_at IS NOT NULL"),
            postgresql_where=sa.text("silent_at IS NOT NULL"),
        )

    with op.batch_alter_table("report", schema=None) as batch_op:
        batch_op.add_column(sa.Column("expected_at", sa.DateTime(timezone=True), nullable=True))
