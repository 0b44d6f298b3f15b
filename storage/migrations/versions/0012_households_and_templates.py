"""Households and templates."""

import sqlalchemy as sa
from alembic import op

from storage.migrations.steps import add_link

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "need_template",
        sa.Column("key", sa.String(), nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("people", sa.Integer(), nullable=False),
        sa.Column("minutes", sa.Integer(), nullable=False),
        sa.Column("skills", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("equipment", sa.JSON(none_as_null=True), nullable=False),
        sa.Column("instructions", sa.String(), nullable=False),
        sa.Column("automatic", sa.Boolean(), nullable=False),
        sa.Column("unit", sa.String(), nullable=True),
        sa.Column("grams", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("key", name=op.f("pk_need_template")),
    )
    op.create_table(
        "household",
        sa.Column("report_id", sa.Integer(), nullable=False),
        sa.Column("vulnerable", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("home_from", sa.Integer(), nullable=True),
        sa.Column("home_until", sa.Integer(), nullable=True),
        sa.Column("consents", sa.Boolean(), nullable=True),
        sa.Column("consent_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("witness_id", sa.Integer(), nullable=True),
        sa.Column("handed_to", sa.String(), nullable=True),
        sa.Column("check_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("set_aside", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["report_id"], ["report.id"], name=op.f("fk_household_report_id"), ondelete="CASCADE"
        ),
        sa.ForeignKeyConstraint(
            ["witness_id"], ["person.id"], name=op.f("fk_household_witness_id")
        ),
        sa.PrimaryKeyConstraint("report_id", name=op.f("pk_household")),
    )
    with op.batch_alter_table("household", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_household_check_at"), ["check_at"], unique=False)

    add_link("addition", "visitor_id", "person")

    add_link("case_need", "job_id", "job")
    with op.batch_alter_table("case_need", schema=None) as batch_op:
        batch_op.add_column(sa.Column("template", sa.String(), nullable=True))
        batch_op.add_column(sa.Column("added", sa.Boolean(), nullable=True))
        batch_op.add_column(sa.Column("accepted_at", sa.DateTime(timezone=True), nullable=True))
        batch_op.add_column(sa.Column("note", sa.String(), nullable=True))
        batch_op.add_column(sa.Column("quantity", sa.Integer(), nullable=True))
        batch_op.add_column(sa.Column("daily", sa.Boolean(), nullable=True))
        batch_op.create_index(
            batch_op.f("ix_case_need_job_id"),
            ["job_id"],
            unique=False,
            sqlite_where=sa.text("job_id IS NOT NULL"),
            postgresql_where=sa.text("job_id IS NOT NULL"),
        )

    with op.batch_alter_table("job", schema=None) as batch_op:
        batch_op.add_column(sa.Column("among", sa.JSON(none_as_null=True), nullable=True))
        batch_op.add_column(sa.Column("equipment", sa.JSON(none_as_null=True), nullable=True))

    with op.batch_alter_table("volunteer", schema=None) as batch_op:
        batch_op.add_column(sa.Column("equipment", sa.JSON(none_as_null=True), nullable=True))
