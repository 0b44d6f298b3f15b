"""Brings a database up to this version's tables. `python -m storage.migrations` drafts a step."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, NullPool, create_engine

from config.errors import Refused


@contextmanager
def configured(path: Path) -> Iterator[Config]:
    # Its own connection, with foreign keys off: with them on, rewriting a table deletes children.
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": 60, "isolation_level": None},
        poolclass=NullPool,
    )
    with engine.connect() as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
        yield config
        connection.commit()


def upgrade(path: Path) -> None:
    with configured(path) as config:
        connection = config.attributes["connection"]
        steps = ScriptDirectory.from_config(config)
        current = MigrationContext.configure(connection).get_current_revision()
        if current == steps.get_current_head():
            return
        if current and current not in {step.revision for step in steps.walk_revisions()}:
            raise Refused(f"{path} was written by a newer Muster. Upgrade Muster to open it.")
        connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        # All steps or none, and one process at a time.
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        command.upgrade(config, "head")
