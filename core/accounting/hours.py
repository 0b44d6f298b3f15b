"""Who worked where, and for how long. Work past midnight counts in each of its days."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from sqlmodel import Session, col, select

from core import authority, work_kinds
from core.assignments import work_limits
from core.assignments.work_limits import Span
from core.authority import Actor
from core.incidents import current
from storage.formats.tables import write_table
from storage.formats.workbooks import Sheet, write_workbook
from storage.tables import Assignment, Incident, Job, Person, Region
from storage.values import AssignmentState, By


@dataclass(frozen=True)
class Stint:
    """One person's work at one job or tour, on one day."""

    person_id: int
    name: str
    reference: str  # of the job, or of the first day of its series; empty for a tour
    work: str
    place: str
    day: date
    start: datetime
    end: datetime
    minutes: int
    checked_out: bool
    companion: int = 0  # from 1 for each of the people with no phone who went with this person

    @property
    def who(self) -> tuple[int, int]:
        return self.person_id, self.companion


def stints(db: Session, incident: Incident, *conditions: Any) -> list[Stint]:
    """List the finished work, by person and day. No home's address is included."""
    zone, found = current.zone(incident), []
    worked = (
        select(Assignment, Person.name, Job, Region.name)
        .join(Person, col(Person.id) == Assignment.person_id)
        .outerjoin(Job, col(Job.id) == Assignment.job_id)
        .outerjoin(Region, col(Region.id) == Assignment.region_id)
        .where(Assignment.incident_id == incident.id, *conditions)
        .where(col(Assignment.worked_until).is_not(None))
        .order_by(col(Assignment.worked_from), col(Assignment.id))
    )
    for each, name, job, region in db.exec(worked):
        assert each.worked_from and each.worked_until
        what = ("", f"Tours in {region}", region)
        if points := work_kinds.points_of(db, each):
            what = ("", "Reading watch points", ", ".join(point.name for point in points))
        if job:
            place = "A home" if job.at_home else job.meeting_point
            what = (f"J{job.series_id or job.id}", job.title, place)
        start, end = (
            moment.replace(second=0, microsecond=0)
            for moment in (each.worked_from, each.worked_until)
        )
        checked_out = each.state is not AssignmentState.EXPIRED
        for day, part in work_limits.by_day(Span(start, end), zone):
            local = part.start.astimezone(zone), part.end.astimezone(zone)
            minutes = work_limits.minutes(part.end - part.start)
            own = Stint(each.person_id, name, *what, day, *local, minutes, checked_out)
            others = (replace(own, name=f"{name} +{n}", companion=n) for n in range(1, each.heads))
            found += [own, *others]
    return found


def minutes_of(db: Session, incident: Incident, person_id: int | None) -> int:
    theirs = stints(db, incident, Assignment.person_id == person_id)
    return sum(each.minutes for each in theirs if not each.companion)


def table(db: Session, actor: Actor, incident: Incident, by: By) -> bytes:
    sheet = sheets(db, actor, incident)[by]
    return write_table(sheet.header, sheet.rows)


def workbook(db: Session, actor: Actor, incident: Incident) -> bytes:
    # Not now, so that the same facts give the same file.
    made = incident.closed_at or incident.opened_at
    return write_workbook(sheets(db, actor, incident).values(), made)


def sheets(db: Session, actor: Actor, incident: Incident, *, names: bool = True) -> dict[By, Sheet]:
    authority.require_admin(db, actor)
    every = [each if names else replace(each, name="") for each in stints(db, incident)]
    shifts = [_shift_row(each) for each in every]
    people = [
        (id_, name, len({each.day for each in group}), _hours(group))
        for (name, id_, _n), group in _grouped(every, lambda each: (each.name, *each.who))
    ]
    jobs = [
        (*key, len({each.day for each in group}), _people(group), _hours(group))
        for key, group in _grouped(every, lambda each: (each.reference, each.work))
    ]
    days = [(day, _people(group), _hours(group)) for day, group in _grouped(every, lambda e: e.day)]
    who, what = ("volunteer_id", "volunteer"), ("job", "work")
    columns = ("date", *who, *what, "place", "start", "end", "hours", "checked_out")
    return {
        By.PERSON: Sheet("By person", (*who, "days", "hours"), people),
        By.JOB: Sheet("By job", (*what, "days", "people", "hours"), jobs),
        By.DAY: Sheet("By day", ("date", "people", "hours"), days),
        By.SHIFT: Sheet("Shifts", columns, shifts),
    }


def _shift_row(stint: Stint) -> tuple[Any, ...]:
    work = (stint.day, stint.person_id, stint.name, stint.reference, stint.work, stint.place)
    end = f"{stint.end:%H:%M}" if stint.end.date() == stint.day else "24:00"
    return *work, f"{stint.start:%H:%M}", end, _hours([stint]), "yes" if stint.checked_out else "no"


def _grouped(every: Iterable[Stint], key: Callable[[Stint], Any]) -> list[tuple[Any, list[Stint]]]:
    groups = defaultdict(list)
    for each in every:
        groups[key(each)].append(each)
    return sorted(groups.items(), key=lambda item: item[0])


def _hours(group: Sequence[Stint]) -> float:
    """Sum hours, rounding each stint first so that every sheet comes to the same total."""
    return sum(round(100 * each.minutes / 60) for each in group) / 100


def _people(group: Sequence[Stint]) -> int:
    return len({each.who for each in group})
