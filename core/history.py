"""What has happened to a case, a person or any other thing, the latest first."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import func
from sqlmodel import Session, col, select

from core import authority
from core.authority import Actor
from core.reports import cases
from storage.tables import Assignment, AuditEntry, Job, Report, Sos, Tour, Visit


class Event(NamedTuple):
    """A time that a row records: `what` names its column."""

    at: datetime
    what: str
    row: Any


def of_case(db: Session, actor: Actor, lead: Report) -> list[Event]:
    authority.require_admin(db, actor)
    members = cases.members(db, lead)
    logged = _logged(db, [each.reference for each in members])
    at_stop = of_stop(db, actor, lead.stop_id) if lead.stop_id else []
    return _latest_first(*_times(members, "reported_at"), *_times(logged, "at"), *at_stop)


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


def _logged(db: Session, topics: Sequence[str]) -> list[AuditEntry]:
    named = col(AuditEntry.about).in_(topics) | col(AuditEntry.also_about).in_(topics)
    return sorted(db.exec(select(AuditEntry).where(named)), key=lambda each: each.id)


def _work(rows: Iterable[Assignment]) -> Iterator[Event]:
    return _times(rows, "made_at", "accepted_at", "arrived_at", "ended_at")


def _times(rows: Iterable[Any], *columns: str) -> Iterator[Event]:
    return (Event(at, name, row) for row in rows for name in columns if (at := getattr(row, name)))


def _latest_first(*events: Event) -> list[Event]:
    return sorted(events, key=lambda each: each.at)[::-1]
