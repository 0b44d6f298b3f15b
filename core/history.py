"""What has happened to a case, a person or any other thing, the latest first."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import authority
from core.authority import Actor
from core.reports import additions, case_jobs, cases
from storage.tables import (
    Assignment,
    AuditEntry,
    FieldFile,
    Job,
    Need,
    Report,
    Result,
    Sos,
    Tour,
    Visit,
)


class Event(NamedTuple):
    """A time that a row records: `what` names its column, or is "visited" for a case's visit."""

    at: datetime
    what: str
    row: Any


def of_case(db: Session, actor: Actor, lead: Report) -> list[Event]:
    """List a case's whole history, with who was asked to go and who went."""
    authority.require_admin(db, actor)
    tours = select(Tour.crew_id).where(col(Tour.id).in_(e.tour_id for e in _visits(db, lead)))
    jobs = select(Job.crew_id).where(col(Job.id).in_(case_jobs.every(db, lead)))
    crews = [*db.exec(tours), *db.exec(jobs)]
    sent = db.exec(select(Assignment).where(col(Assignment.crew_id).in_(crews)))
    came_in = _times(cases.members(db, lead), "reported_at")
    return _latest_first(*came_in, *_work(sent), *said_and_done(db, lead))


def said_and_done(db: Session, lead: Report) -> list[Event]:
    """List a case's words, files, visits, results and decisions, the earliest first.

    The caller checks authority.
    """
    visits = {each.id: each for each in _visits(db, lead)}
    results = select(Result).join(Need).where(Need.case_id == lead.id).order_by(col(Result.id))
    # A result that only repeats its visit's outcome says nothing more.
    own = [
        each
        for each in db.exec(results)
        if each.visit_id not in visits or visits[each.visit_id].outcome is not each.outcome
    ]
    files = db.exec(select(FieldFile).where(col(FieldFile.visit_id).in_(visits))) if visits else ()
    topics = [*(each.reference for each in cases.members(db, lead)), f"stop {lead.stop_id}"]
    # What an admin wrote is among the additions.
    logged = (e for e in _logged(db, topics) if e.sentence != "wrote to the reporter of {report}")
    events = (
        *_times(additions.of_case(db, lead), "at"),
        *(Event(each.at, "visited", each) for each in visits.values() if each.at),
        *_times((*own, *files, *logged), "at"),
    )
    return sorted(events, key=lambda each: each.at)


def of_row(db: Session, actor: Actor, row: Any) -> list[Event]:
    """List what admins did to a region, a zone, a site, a resident or a watch point."""
    authority.require_admin(db, actor)
    return _latest_first(*_times(_logged(db, [authority.topic(row)]), "at"))


def of_stop(db: Session, actor: Actor, stop_id: int) -> list[Event]:
    authority.require_admin(db, actor)
    here = Visit.stop_id == stop_id
    crews = select(Tour.crew_id).join(Visit).where(here)
    sent = db.exec(select(Assignment).where(col(Assignment.crew_id).in_(crews)))
    rows = [*db.exec(select(Visit).where(here)), *_logged(db, [f"stop {stop_id}"])]
    return _latest_first(*_work(sent), *_times(rows, "at"))


def of_tour(db: Session, actor: Actor, tour: Tour) -> list[Event]:
    authority.require_admin(db, actor)
    crew = db.exec(select(Assignment).filter_by(crew_id=tour.crew_id))
    visits = db.exec(select(Visit).filter_by(tour_id=tour.id))
    return _latest_first(*_work(crew), *_times(visits, "at"))


def of_job(db: Session, actor: Actor, job: Job) -> list[Event]:
    authority.require_admin(db, actor)
    logged = _logged(db, [job.reference])
    crew = db.exec(select(Assignment).filter_by(crew_id=job.crew_id))
    return _latest_first(*_times(logged, "at"), *_work(crew))


def of_person(db: Session, actor: Actor, person_id: int) -> list[Event]:
    authority.require_admin(db, actor)
    return _latest_first(
        *_work(db.exec(select(Assignment).filter_by(person_id=person_id))),
        *_times(db.exec(select(Sos).filter_by(person_id=person_id)), "at", "ended_at"),
        *_times(db.exec(select(AuditEntry).filter_by(subject_id=person_id)), "at"),
    )


def last_logged(db: Session) -> int | None:
    """Return the id of the log's newest entry, which changes whenever an admin acts."""
    return db.exec(select(func.max(AuditEntry.id))).one()


def _visits(db: Session, lead: Report) -> list[Visit]:
    """List the visits to a case's stop, and to the stops that it had before."""
    earlier = select(Result.visit_id).join(Need).where(Need.case_id == lead.id)
    ids = [each for each in db.exec(earlier) if each]
    theirs = col(Visit.id).in_(ids) | (col(Visit.stop_id) == (lead.stop_id or 0))
    return sorted(db.exec(select(Visit).where(theirs)), key=lambda each: each.id)


def _logged(db: Session, topics: Sequence[str]) -> list[AuditEntry]:
    named = col(AuditEntry.about).in_(topics) | col(AuditEntry.also_about).in_(topics)
    return sorted(db.exec(select(AuditEntry).where(named)), key=lambda each: each.id)


def _work(rows: Iterable[Assignment]) -> Iterator[Event]:
    return _times(rows, "made_at", "accepted_at", "arrived_at", "ended_at")


def _times(rows: Iterable[Any], *columns: str) -> Iterator[Event]:
    return (Event(at, name, row) for row in rows for name in columns if (at := getattr(row, name)))


def _latest_first(*events: Event) -> list[Event]:
    return sorted(events, key=lambda each: each.at)[::-1]
