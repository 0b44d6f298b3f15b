"""Photos from the web form."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "web_photo",
        sa.Column("addition_id", sa.Integer(), nullable=False),
        sa.Column("jpeg", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["addition_id"],
            ["addition.id"],
            name=op.f("fk_web_photo_addition_id"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("addition_id", name=op.f("pk_web_photo")),
    )
