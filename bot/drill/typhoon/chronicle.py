"""The typhoon's story, which runs over two days and is of the river until the storm has passed."""

from collections.abc import Iterator
from datetime import date, tzinfo
from itertools import dropwhile
from zoneinfo import ZoneInfo

from sqlmodel import Session, col, select

from bot.drill.story import Story
from storage.tables import Incident, WatchPoint

ZONE = ZoneInfo("Asia/Taipei")


class Chronicle(Story):
    _day: date | None = None

    def note(self, zone: tzinfo, line: str) -> None:
        today = self._stage.clock().astimezone(zone).date()
        if today != self._day:
            if self._day:
                self.add("")
            self._day = today
            self.add(f"{today:%A} {today.day} {today:%B}")
        super().note(zone, line)

    def finish(self) -> None:
        """Leave the day of the watch, which had no stops, out of the chart of coverage."""
        with_work = dropwhile(lambda e: not (e.done or e.claimed or e.waiting), self.samples)
        self.samples = list(with_work) or self.samples
        super().finish()

    def _rounds(self, db: Session, incident: Incident) -> Iterator[str]:
        """Tell no round during the watch, since a round's line is of requests and surveys."""
        lines = list(super()._rounds(db, incident))
        watched = select(WatchPoint.id).where(col(WatchPoint.watched_since).is_not(None))
        if lines and db.exec(watched).first() is None:
            yield from lines
