"""Listing what a restore loses, for admins, and telling each person what they must do again."""

from collections import defaultdict
from datetime import datetime
from enum import StrEnum
from typing import Any

from pydantic import BaseModel, Field
from sqlmodel import Session, col, select

from config.language import N_
from core import authority, notices, preferences, work_kinds
from core.assignments import lifecycle
from core.authority import COMMAND_LINE
from core.field import endings, roll_call
from core.incidents import current
from core.restores.comparing import DatabasePair
from storage.tables import Addition, Assignment, Job, Person, Report, Sos, Volunteer, WalkIn, Zone
from storage.values import Category, Concern, Position, Priority

MOST_LISTED = 30
_RESTORED_AT = "restored_at"


class Loss(StrEnum):
    """The kinds of thing that a restore can lose, the most pressing first."""

    SOS = "sos"
    REQUEST = "request"
    OUT = "out"
    ADDITION = "addition"
    BOOKING = "booking"
    REPORT = "report"
    JOB = "job"
    ZONE = "zone"
    SIGN_UP = "sign_up"
    ROLE = "role"


class Lost(BaseModel):
    """One thing that was lost. It carries its own text, because its row is gone."""

    loss: Loss
    reference: str = ""
    person_id: int | None = None
    phone: str | None = None
    category: Category | None = None
    text: str = ""
    position: Position | None = None


class Undone(BaseModel):
    """An entry of the replaced database's audit log."""

    sentence: str
    details: dict[str, Any]
    name: str


class Restored(notices.Notice):
    """Tells admins that a backup was restored, and what was lost."""

    priority = Priority.URGENT
    made_at: datetime
    is_compared: bool = False  # or else the replaced database could not be read
    lost: tuple[Lost, ...] = ()
    unlisted: dict[Loss, int] = Field(default_factory=dict)
    undone: tuple[Undone, ...] = ()
    more_undone: int = 0


class YoursWasLost(notices.Notice):
    priority = Priority.URGENT
    losses: list[tuple[Loss, str]]  # each with its reference


def restored_at(db: Session) -> datetime | None:
    return preferences.get_time(db, _RESTORED_AT)


def tell(db: Session, pair: DatabasePair | None, made_at: datetime, now: datetime) -> Restored:
    """Queue the notices, and put on the roll call those whom the backup does not know to be out."""
    preferences.put(db, _RESTORED_AT, now.isoformat())
    did = N_("restored the backup of {time} UTC")
    authority.record(db, COMMAND_LINE, now, did, time=f"{made_at:%Y-%m-%d %H:%M}")
    news = Restored(made_at=made_at)
    if pair:
        lost = [*_in_the_field(pair, now), *_reports(pair), *_work(pair, now), *_people(pair)]
        _tell_each(db, lost)
        news = _summed_up(pair, lost, made_at)
    notices.send_every_admin(db, news)
    return news


def _tell_each(db: Session, lost: list[Lost]) -> None:
    theirs = defaultdict(list)
    for each in lost:
        if each.person_id:
            theirs[each.person_id].append((each.loss, each.reference))
    for person_id, losses in theirs.items():
        notices.send(db, person_id, YoursWasLost(losses=list(dict.fromkeys(losses))))


def _summed_up(pair: DatabasePair, lost: list[Lost], made_at: datetime) -> Restored:
    listed, unlisted = [], {}
    for loss in Loss:
        alike = [each for each in lost if each.loss is loss]
        # Everyone who wrote for help, or is out, is named however many they are.
        is_pressing = loss in (Loss.SOS, Loss.REQUEST, Loss.OUT)
        named = [e for n, e in enumerate(alike) if n < MOST_LISTED or (is_pressing and e.person_id)]
        listed += named
        if len(alike) > len(named):
            unlisted[loss] = len(alike) - len(named)
    undone = []
    for each in pair.later_actions[-MOST_LISTED:]:
        name = pair.replaced.get_one(Person, each.subject_id).name if each.subject_id else ""
        undone.append(Undone(sentence=each.sentence, details=each.details, name=name))
    return Restored(
        made_at=made_at,
        is_compared=True,
        lost=tuple(listed),
        unlisted=unlisted,
        undone=tuple(undone),
        more_undone=len(pair.later_actions) - len(undone),
    )


def _lost(pair: DatabasePair, loss: Loss, person_id: int | None, **facts: Any) -> Lost:
    person = pair.bring(person_id) if person_id else None
    return Lost(loss=loss, person_id=person.id if person else None, **facts)


def _in_the_field(pair: DatabasePair, now: datetime) -> list[Lost]:
    db, later, lost = pair.backup, pair.replaced, []
    for sos in pair.missing(Sos, Sos.person_id, col(Sos.ended_at).is_(None)):
        shared = later.get_one(Assignment, sos.assignment_id).shared
        at = Position(*shared) if shared else None
        lost.append(found := _lost(pair, Loss.SOS, sos.person_id, text=sos.words, position=at))
        if found.person_id:
            roll_call.add(db, found.person_id, Concern.SILENT, now)
    calling = {each.person_id for each in later.exec(select(Sos).filter_by(ended_at=None))}
    for theirs in (*lifecycle.live(later), *endings.homeward(later)):
        if theirs.person_id in calling:  # who must not be told to go home
            continue
        same = db.get(Assignment, theirs.id)
        is_out = endings.is_out(theirs) or theirs.home_by is not None
        if same and same.made_at == theirs.made_at and same.accepted_at:
            continue
        if theirs.accepted_at:
            job = work_kinds.job_of(later, theirs)
            at = Position(*theirs.shared) if theirs.shared else None
            loss, reference = Loss.OUT if is_out else Loss.BOOKING, job.reference if job else ""
            lost.append(_lost(pair, loss, theirs.person_id, reference=reference, position=at))
            if is_out and (person_id := lost[-1].person_id):
                roll_call.add(db, person_id, Concern.CALLED_HOME, now)
    for sought in later.exec(select(Person).where(col(Person.concern).is_not(None))):
        person = pair.bring(sought.id)
        if person and not person.concern:
            person.concern, person.concern_raise_at = sought.concern, sought.concern_raise_at
    return lost


def _reports(pair: DatabasePair) -> list[Lost]:
    lost, published = [], col(Report.import_id).is_(None) | col(Report.incident_id).is_not(None)
    dropped = pair.missing(Report, Report.key, published)
    for report in (each for each in dropped if each.is_open):
        said = select(Addition.text).filter_by(report_id=report.id, admin_id=None)
        added = pair.replaced.exec(said.order_by(col(Addition.id))) if report.reporter_id else ()
        words = dict.fromkeys(filter(None, (report.title, report.text, *added, report.place)))
        loss = Loss.REQUEST if report.is_pressing else Loss.REPORT
        about = {"reference": report.reference, "category": report.kind, "phone": report.contact}
        text, at = "; ".join(words), report.position
        lost.append(_lost(pair, loss, report.reporter_id, text=text, position=at, **about))
    gone = {each.id for each in dropped}
    for addition in pair.missing(Addition, Addition.at, col(Addition.admin_id).is_(None)):
        report = pair.replaced.get_one(Report, addition.report_id)
        if report.id not in gone and report.is_open:
            facts = {"reference": report.reference, "text": addition.text}
            lost.append(_lost(pair, Loss.ADDITION, report.reporter_id, **facts))
    return lost


def _work(pair: DatabasePair, now: datetime) -> list[Lost]:
    to_come = (col(Job.cancelled_at).is_(None), Job.ends_at > now)
    lost = [
        Lost(loss=Loss.JOB, reference=job.reference, text=job.title)
        for job in pair.missing(Job, Job.crew_id, *to_come)
    ]
    if current.find(pair.backup) is None and (incident := current.find(pair.replaced)):
        in_force = (Zone.incident_id == incident.id, col(Zone.lifted_at).is_(None))
        for zone in pair.missing(Zone, Zone.name, *in_force):
            lost.append(Lost(loss=Loss.ZONE, text=zone.name))
    return lost


def _people(pair: DatabasePair) -> list[Lost]:
    lost = []
    joined = col(Person.id).in_(select(Volunteer.person_id))
    consented = select(WalkIn.person_id).where(col(WalkIn.consented_at).is_not(None))
    signed_up = joined | col(Person.id).in_(consented)
    takes_part = signed_up | col(Person.role).is_not(None)
    everyone = select(Person, signed_up).where(~col(Person.barred), takes_part)
    for person, is_signed_up in pair.replaced.exec(everyone).all():
        same = pair.find(person)
        stays = same and (pair.backup.get(Volunteer, same.id) or pair.backup.get(WalkIn, same.id))
        if is_signed_up and not stays:
            lost.append(_lost(pair, Loss.SIGN_UP, person.id))
        if person.role and not (same and same.role):
            lost.append(_lost(pair, Loss.ROLE, person.id))
    return lost
