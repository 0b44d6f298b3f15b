"""Have every imported report read for a request for help, since closed ones are exported too."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("UPDATE report SET unread = TRUE WHERE import_id IS NOT NULL")
