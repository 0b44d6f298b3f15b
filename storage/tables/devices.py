"""The table of sensors and buildings that post readings and emergencies."""

from datetime import datetime, timedelta

from sqlmodel import Field

from storage.tables.columns import Placed, Row, choice, link
from storage.values import Condition

# One lost reading is not silence.
SILENT_AFTER_INTERVALS = 2.5


class Device(Row, Placed, table=True):
    name: str
    digest: str | None = Field(unique=True, repr=False)  # of its key; NULL once revoked
    range_m: int  # how far it can tell that all is well
    every_minutes: int | None = None  # NULL if it speaks only when it has something to say
    point_id: int | None = link("watch_point", default=None, index=False)  # that it reads
    heard_at: datetime | None = None  # when its newest reading was taken
    excused_at: datetime | None = None  # the end of an outage in which it could not be heard
    state: Condition = choice(Condition, default=Condition.UNHEARD)  # in that reading
    measure: str = ""
    shows: str = ""  # that reading's value and unit
    told: Condition = choice(Condition, default=Condition.NORMAL)  # what admins last heard
    told_at: datetime | None = None

    def condition(self, now: datetime) -> Condition:
        return (
            Condition.SILENT if self.heard_at and self.is_late(self.heard_at, now) else self.state
        )

    def is_late(self, last: datetime, now: datetime) -> bool:
        """Whether it should have spoken again by now, if it last did so then."""
        patience = timedelta(minutes=(self.every_minutes or 0) * SILENT_AFTER_INTERVALS)
        return bool(patience) and now > max(last, self.excused_at or last) + patience
