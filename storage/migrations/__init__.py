"""The steps from earlier versions' tables to these. `python -m storage.migrations` drafts one."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection

from config.errors import Refused

FOLDER = Path(__file__).parent


def configured(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(FOLDER).replace("%", "%%"))
    return config


def version(connection: Connection) -> str | None:
    """None for a database that has no tables yet."""
    return MigrationContext.configure(connection).get_current_revision()


def is_current(connection: Connection, name: str) -> bool:
    steps, found = ScriptDirectory.from_config(configured(connection)), version(connection)
    if found and found not in {step.revision for step in steps.walk_revisions()}:
        raise Refused(f"{name} was written by a newer Muster. Upgrade Muster to open it.")
    return found == steps.get_current_head()


def apply(connection: Connection, up_to: str | None = None) -> None:
    """In the caller's transaction."""
    command.upgrade(configured(connection), up_to or "head")
