"""Drops from held plans, and forms that have been sent."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "plan_drop",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("round_id", sa.Integer(), nullable=False),
        sa.Column("person_id", sa.Integer(), nullable=True),
        sa.Column("stop_id", sa.Integer(), nullable=True),
        sa.Column("last_report_id", sa.Integer(), nullable=False),
        sa.Column("was_emergency", sa.Boolean(), nullable=False),
        sa.Column("until", sa.DateTime(timezone=True), nullable=False),
        *(
            sa.ForeignKeyConstraint(
                [f"{table}_id"],
                [f"{table}.id"],
                name=op.f(f"fk_plan_drop_{table}_id"),
                ondelete="CASCADE",
            )
            for table in ("round", "person", "stop")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_plan_drop")),
        sqlite_autoincrement=True,
    )
    op.create_index(op.f("ix_plan_drop_round_id"), "plan_drop", ["round_id"])
    op.create_index(op.f("ix_plan_drop_stop_id"), "plan_drop", ["stop_id"])
    op.create_table(
        "sent_form",
        sa.Column("page", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.Column("at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("outcome", sa.String(), nullable=True),
        sa.PrimaryKeyConstraint("page", name=op.f("pk_sent_form")),
    )
    op.create_table(
        "web_sign_up",
        sa.Column("code_digest", sa.String(), nullable=False),
        sa.Column("content", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("code_digest", name=op.f("pk_web_sign_up")),
    )
