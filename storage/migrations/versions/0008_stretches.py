"""Survey stops as stretches of street."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("stop", sa.Column("stretch", sa.JSON(none_as_null=True)))
    op.add_column("stop", sa.Column("fitted_to", sa.String(), nullable=False, server_default=""))
    op.add_column(
        "stop", sa.Column("no_street", sa.Boolean(), nullable=False, server_default=sa.false())
    )
