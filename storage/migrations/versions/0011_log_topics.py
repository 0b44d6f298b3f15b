"""What each entry of the log is about."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

_COLUMNS = ("about", "also_about")


def upgrade() -> None:
    for name in _COLUMNS:
        op.add_column("action", sa.Column(name, sa.String()))
        is_set = sa.text(f"{name} IS NOT NULL")
        op.create_index(
            f"ix_action_{name}", "action", [name], sqlite_where=is_set, postgresql_where=is_set
        )
    log = sa.table(
        "action", sa.column("id"), sa.column("details", sa.JSON()), *map(sa.column, _COLUMNS)
    )
    connection = op.get_bind()
    for id_, details in connection.execute(sa.select(log.c.id, log.c.details)).all():
        if named := [each for each in details.values() if re.fullmatch(r"[RJ]\d+", str(each))]:
            topics = dict(zip(_COLUMNS, named, strict=False))
            connection.execute(log.update().where(log.c.id == id_).values(topics))
