"""The periodic check of the watch's deadlines."""

from datetime import datetime

from sqlmodel import Session, col, select

from core import preferences
from core.incidents import current
from core.watch import board, circuits, crossings, due, readings, state
from storage.tables import WatchPoint


def run(db: Session, now: datetime) -> None:
    crossings.raise_again(db, now)
    # Whatever takes silence for an answer waits for an outage to end.
    if not preferences.is_out_of_touch(db, now):
        for point in db.exec(select(WatchPoint).where(col(WatchPoint.queried_until) <= now)).all():
            readings.stop_asking(db, point, now)
        if incident := current.find(db):
            due.update_all(db, now)
            state.close_the_flooded(db, now)
            circuits.run(db, incident, now)
    board.update(db, now)
