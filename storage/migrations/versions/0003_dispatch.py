"""Holds: what alerts advise, and what admins have been told of, lifted or overruled."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("threat", sa.Column("urgency", sa.String(), nullable=False, server_default=""))
    op.add_column("threat", sa.Column("responses", sa.JSON(), nullable=False, server_default="[]"))
    op.add_column(
        "threat", sa.Column("may_hold", sa.Boolean(), nullable=False, server_default=sa.true())
    )
    op.create_index(op.f("ix_threat_may_hold"), "threat", ["may_hold"])
    op.add_column(
        "assignment", sa.Column("cleared", sa.JSON(), nullable=False, server_default="[]")
    )
    op.add_column(
        "assignment", sa.Column("halted", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.add_column(
        "stop", sa.Column("missed", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    op.create_table(
        "hold_state",
        sa.Column("incident_id", sa.Integer(), nullable=False),
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("stop_id", sa.Integer(), nullable=True),
        sa.Column("violent", sa.Boolean(), nullable=False),
        sa.Column("enforced", sa.String(), nullable=False),
        sa.Column("waits_since", sa.DateTime(timezone=True), nullable=True),
        sa.Column("told_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("lifted", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["incident_id"], ["incident.id"], name=op.f("fk_hold_state_incident_id")
        ),
        sa.PrimaryKeyConstraint("incident_id", "key", name=op.f("pk_hold_state")),
    )
