"""Mark what was imported so far: its reports are to be read again, and their keys are outdated."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    # Closed ones too, since they are exported.
    op.execute("UPDATE report SET unread = TRUE WHERE import_id IS NOT NULL")
    op.add_column("import", sa.Column("outdated", sa.Boolean(), nullable=True))
    op.execute('UPDATE "import" SET outdated = TRUE')
