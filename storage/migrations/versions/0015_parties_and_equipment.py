"""Parties and equipment."""

import sqlalchemy as sa
from alembic import op

from storage.migrations.steps import add_link

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.create_table(
        "equipment",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_equipment")),
    )
    op.create_table(
        "party",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("leader_id", sa.Integer(), nullable=False),
        sa.Column("code", sa.String(), nullable=False),
        sa.Column("unlisted", sa.Integer(), nullable=False),
        sa.Column("review_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["leader_id"], ["person.id"], name=op.f("fk_party_leader_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_party")),
        sa.UniqueConstraint("code", name=op.f("uq_party_code")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("party", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_party_leader_id"), ["leader_id"], unique=True)

    with op.batch_alter_table("assignment", schema=None) as batch_op:
        batch_op.add_column(sa.Column("heads", sa.Integer(), nullable=False, server_default="1"))
        batch_op.add_column(sa.Column("party_place_id", sa.Integer(), nullable=True))
        batch_op.add_column(sa.Column("brings", sa.JSON(none_as_null=True), nullable=True))

    add_link("job", "party_id", "party")
    with op.batch_alter_table("job", schema=None) as batch_op:
        batch_op.add_column(sa.Column("supplied", sa.JSON(none_as_null=True), nullable=True))

    add_link("volunteer", "party_id", "party")
    with op.batch_alter_table("volunteer", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_volunteer_party_id"),
            ["party_id"],
            unique=False,
            sqlite_where=sa.text("party_id IS NOT NULL"),
            postgresql_where=sa.text("party_id IS NOT NULL"),
        )

    with op.batch_alter_table("walk_in", schema=None) as batch_op:
        batch_op.add_column(sa.Column("equipment", sa.JSON(none_as_null=True), nullable=True))
