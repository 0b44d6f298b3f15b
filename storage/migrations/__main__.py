"""Draft the next migration from the tables: python -m storage.migrations "What changes"."""

import sys

from alembic import command
from sqlalchemy import create_engine

from storage.migrations import FOLDER, apply, configured

with create_engine("sqlite://").begin() as connection:
    apply(connection)
    number = len(list(FOLDER.glob("versions/0*.py"))) + 1
    command.revision(configured(connection), sys.argv[1], autogenerate=True, rev_id=f"{number:04}")
