"""The clock for deleting old data, which does not follow a jump of the system clock.

A clock that is wrong looks the same as a machine that was switched off. So a reading far from the
one before is believed only once a day has passed with no step back.
"""

from datetime import datetime, timedelta

from pydantic import BaseModel
from sqlalchemy import func
from sqlmodel import Session, select

from core import preferences
from storage.tables import AuditEntry

LONGEST_STEP = timedelta(hours=2)  # the sweeps that read the clock are an hour apart
BELIEVED_AFTER = timedelta(days=1)

_KEY = "steady time"


class Readings(BaseModel):
    believed: datetime
    last: datetime
    steady_since: datetime  # the last leap
    doubted: datetime | None = None  # the oldest reading that waits to be believed

    def after(self, now: datetime) -> "Readings":
        since = now if abs(now - self.last) > LONGEST_STEP else self.steady_since
        believed, doubted = self.believed, self.doubted if now >= self.last else None
        if doubted and now - doubted >= BELIEVED_AFTER:
            believed, doubted = doubted, None
        if now <= believed + LONGEST_STEP or now - since >= BELIEVED_AFTER:
            return Readings(believed=now, last=now, steady_since=since)
        return Readings(believed=believed, last=now, steady_since=since, doubted=doubted or now)


def read(db: Session, now: datetime) -> datetime:
    """Note the clock's reading, and return the latest time that is believed to have come."""
    if stored := preferences.get(db, _KEY):
        readings = Readings.model_validate(stored)
    else:
        known = db.exec(select(func.max(AuditEntry.at))).one() or now
        readings = Readings(believed=known, last=known, steady_since=known)
    readings = readings.after(now)
    preferences.put(db, _KEY, readings.model_dump(mode="json"))
    return readings.believed
