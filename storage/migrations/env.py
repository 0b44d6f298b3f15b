from typing import Any, Literal

from alembic import context
from sqlalchemy import Enum, TypeDecorator
from sqlmodel import SQLModel

import storage.tables  # noqa: F401  (fills the metadata)


def plain_types(kind: str, item: Any, _context: Any) -> str | Literal[False]:
    """Write migrations in SQLAlchemy's own types, so that they outlive changes to SQLModel's."""
    if kind == "type" and isinstance(item, Enum):
        return f"sa.String({item.length})"
    if kind == "type" and isinstance(item, TypeDecorator):
        return f"sa.{item.impl!r}"
    return False


context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=SQLModel.metadata,
    render_as_batch=True,
    render_item=plain_types,
)
with context.begin_transaction():
    context.run_migrations()
