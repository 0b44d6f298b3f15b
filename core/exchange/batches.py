"""Writing an import in short transactions, so that chat never waits long for it.

Each step leaves the data whole. If the import is cut short, importing the file again ends it.
"""

import time
from collections.abc import Callable, Iterable

from sqlalchemy.orm.attributes import flag_modified
from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core import authority, transactions
from core.authority import Actor
from core.exchange.import_summary import ImportSummary
from storage.db import Database
from storage.tables import Import

LONGEST_SECONDS = 0.25

Step = Callable[[Session], None]
Publish = Callable[[Session, ImportSummary], None]


def write(
    database: Database,
    actor: Actor,
    record: Import,
    tally: ImportSummary,
    steps: Iterable[Step],
    publish: Publish,
) -> None:
    """Run the steps, which note in `tally` and `record` what they did, and then `publish`."""
    now, waiting = record.started_at, iter(steps)
    # From its first step it can be undone.
    record.content, record.published_at = tally.content, now
    is_done = False
    while not is_done:
        with transactions.write(database, lambda: now) as db:
            authority.require_admin(db, actor)
            db.add(record)
            db.flush()
            db.refresh(record, ["undone_at"])
            if record.undone_at:
                raise Refused(_("That import has been undone already."))
            until = time.monotonic() + LONGEST_SECONDS
            for step in waiting:
                step(db)
                if time.monotonic() > until:
                    break
            else:
                is_done = True
            record.added, record.changed = tally.added, len(tally.changed)
            flag_modified(record, "undo")  # which the steps add to in place
            if is_done:
                if not tally.does_anything:
                    db.delete(record)
                publish(db, tally)
