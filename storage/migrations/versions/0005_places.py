"""Note which imports have been searched for requests for help. Those so far have not."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column(
        "import", sa.Column("screened", sa.Boolean(), nullable=False, server_default=sa.false())
    )
