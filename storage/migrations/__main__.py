"""Draft the next migration from the tables: python -m storage.migrations "What changes"."""

import sys
import tempfile
from pathlib import Path

from alembic import command

from storage.migrations import configured, upgrade

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder) / "draft.db"
    upgrade(path)
    number = len(list(Path(__file__).parent.glob("versions/0*.py"))) + 1
    with configured(path) as config:
        command.revision(config, sys.argv[1], autogenerate=True, rev_id=f"{number:04}")
