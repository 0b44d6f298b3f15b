"""A job's details as an admin gives them. Times are local, so 9:00 survives a clock change."""

from datetime import date, datetime, time, timedelta
from typing import Any, Self

from pydantic import BaseModel, field_validator
from sqlmodel import Session

from config.errors import Refused
from config.language import _
from core.assignments import job_slots
from core.assignments.work_limits import Limits, Span, moment_of
from core.incidents import current, danger_zones, regions
from core.people import traits
from storage.tables import Incident, Job
from storage.values import Position

MOST_PEOPLE = 100
LONGEST_TITLE, LONGEST_POINT, LONGEST_BRING = 60, 80, 200
SHORTEST = timedelta(hours=1)
FURTHEST_AHEAD = timedelta(days=30)


class Details(BaseModel):
    title: str
    position: Position
    meeting_point: str = ""
    day: date
    start: time
    end: time  # on the next day, if it is not after the start
    headcount: int
    skills: list[str] = []
    # How many of the crew must have each skill, and must bring each item.
    among: dict[str, int] | None = None
    equipment: dict[str, int] | None = None
    bring: str = ""
    instructions: str = ""
    question_list_id: int | None = None
    at_home: bool = False

    @field_validator("among", "equipment")
    @classmethod
    def _without_zeros(cls, counts: dict[str, int] | None) -> dict[str, int] | None:
        return {key: n for key, n in (counts or {}).items() if n > 0} or None

    @classmethod
    def of(cls, incident: Incident, job: Job) -> Self:
        start, end = (current.local(incident, each) for each in (job.starts_at, job.ends_at))
        times = {"day": start.date(), "start": start.time(), "end": end.time()}
        return cls(**job.model_dump(include=set(cls.model_fields)), position=job.position, **times)

    def span(self, incident: Incident) -> Span:
        return span_of(incident, self.day, self.start, self.end)

    def columns(self, incident: Incident) -> dict[str, Any]:
        span = self.span(incident)
        plain = self.model_dump(exclude={"position", "day", "start", "end"})
        place = {"lat": self.position.lat, "lon": self.position.lon}
        return plain | place | {"starts_at": span.start, "ends_at": span.end}

    def check(self, db: Session, incident: Incident, now: datetime) -> None:
        check_times(incident, self.span(incident), now)
        if danger_zones.dangers(db, incident.id).no_entry.has(self.position):
            raise Refused(_("That place is in a no-entry zone. Choose another, or lift the zone."))
        if not 1 <= self.headcount <= MOST_PEOPLE:
            raise Refused(_("A job takes 1 to {n} people. For more, post two.", n=MOST_PEOPLE))
        regions.check_instructions(self.instructions)
        if not {*self.skills, *(self.among or ())} <= set(traits.skills(db)):
            raise Refused(_("One of those skills is not on the list."))
        if not set(self.equipment or ()) <= set(traits.equipment(db)):
            raise Refused(_("One of those items is not on the list."))
        counts = [*(self.among or {}).values(), *(self.equipment or {}).values()]
        if (most := max(counts, default=0)) > self.headcount:
            why = _(
                "{n} of the crew must have the same thing, so it needs at least {n} people.", n=most
            )
            raise Refused(why)


def span_of(incident: Incident, day: date, start: time, end: time) -> Span:
    zone, last = current.zone(incident), day + timedelta(days=end <= start)
    return Span(moment_of(day, start, zone), moment_of(last, end, zone))


def check_times(incident: Incident, span: Span, now: datetime) -> None:
    longest = Limits.of(incident).day
    if not SHORTEST <= span.end - span.start <= longest:
        hours = longest // timedelta(hours=1)
        raise Refused(_("A job lasts 1 to {n} hours. For longer, post two shifts.", n=hours))
    if span.end < now + job_slots.WORTH_JOINING:
        raise Refused(_("That time has passed, or nearly. Choose a later time or day."))
    if span.start > now + FURTHEST_AHEAD:
        raise Refused(_("A job can be posted {n} days ahead at most.", n=FURTHEST_AHEAD.days))
