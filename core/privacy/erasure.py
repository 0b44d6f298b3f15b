"""Erasing a person's data. Their work stays on record, under an id that identifies nobody."""

from datetime import datetime
from typing import Any

from sqlalchemy import delete, update
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.assignments import lifecycle, proposals
from core.authority import Actor
from core.crews import reconcile
from core.desk import walk_ins
from core.field import endings, roll_call
from core.messages import overhearing
from core.parties import membership
from core.privacy import (
    answer_erasure,
    forgotten_homes,
    message_erasure,
    redaction,
    register_erasure,
    report_erasure,
)
from core.rounds import runner
from core.tallies import asking
from storage import tables
from storage.db import changed, set_values
from storage.queues import inbox, outbox, tasks
from storage.tables import AnswerSheet, Assignment, Crew, Person, Reading, Sos, Tour
from storage.values import Priority, Role

_THEIRS: tuple[Any, ...] = (
    *(tables.Volunteer, tables.WalkIn, tables.WaitlistEntry, tables.Progress),
    *(tables.Warned, tables.ZoneWarned, tables.LocationFix, tables.FieldFile, tables.HeldFile),
    *(tables.Invitation, tables.Follow, tables.Keeper),
)


class LeftTheRollCall(notices.Notice):
    """Tells admins that someone erased their data while not known to be safe.

    It carries the name, which is no longer stored anywhere else.
    """

    priority = Priority.URGENT
    person_id: int
    name: str


def is_unaccounted_for(db: Session, person: Person) -> bool:
    """Whether the person is on the roll call, out at work, or expected home."""
    theirs = Assignment.person_id == person.id
    is_out = any(endings.is_out(each) for each in lifecycle.live(db, theirs))
    return bool(person.concern or is_out or endings.homeward(db, theirs))


def erase(db: Session, actor: Actor, now: datetime) -> None:
    person = db.get_one(Person, actor.person_id)
    news = LeftTheRollCall(person_id=person.id, name=person.name)
    is_sought = is_unaccounted_for(db, person)
    register_erasure.forget_own(db, person, now)
    wipe(db, person, now)
    if is_sought:
        notices.send_admins(db, news)
        authority.record(db, actor, now, N_("erased their data while not known to be safe"))


def wipe(db: Session, person: Person, now: datetime) -> None:
    """Erase a person's data without telling the admins."""
    actor = Actor(person.id)
    if roll_call.open_sos(db, person.id):
        raise Refused(_("Your SOS is still open. End it first, and then erase your data."))
    overhearing.take_up_all(db, person, now)  # so that what follows covers their posts in groups
    redaction.remove(db, person)
    asking.forget(db, person.id)
    membership.forget(db, person.id, now)
    for assignment in reversed(lifecycle.live(db, Assignment.person_id == person.id)):
        endings.withdraw(db, actor, assignment.id, now)
    reconcile.reconcile_crews(db, now)
    for tour in db.exec(select(Tour).join(Crew).where(Crew.leader_id == person.id)):
        tour.start, tour.home, tour.legs = None, None, []
    theirs = update(Assignment).filter_by(person_id=person.id)
    changed(db, theirs.values(shared=None, homeward_since=None, home_by=None))
    for round_ in runner.unfinished(db):
        kept = (each for each in proposals.proposals_of(round_) if person.id not in each.people)
        round_.proposals = [each.model_dump(mode="json") for each in kept]
        shifts = (each for each in proposals.shifts_of(round_) if person.id not in each.people)
        round_.shifts = [each.model_dump(mode="json") for each in shifts]
        round_.remarks = round_.remarks | {"offered": 0}
    answer_erasure.forget_authors(db, col(AnswerSheet.person_id) == person.id)
    for table in _THEIRS:
        changed(db, delete(table).where(table.person_id == person.id))
    set_values(db, Reading, col(Reading.person_id) == person.id, person_id=None, photo=None)
    register_erasure.forget_account(db, person)
    report_erasure.forget(db, person.id, now)
    forgotten_homes.clear_forgotten(db, now)
    tasks.forget(db, person.id)
    message_erasure.forget(db, person)
    person.phone, person.erased_at = None, now
    if person.telegram_id:
        inbox.forget(db, person.telegram_id)
    person.concern = person.concern_raise_at = person.safe_at = None
    person.seen_on = person.asked_to_stay_at = person.question = None
    changed(db, update(Sos).filter_by(person_id=person.id).values(words=""))
    if person.role not in (None, Role.LEADER):
        return  # they keep their name and account until they are removed from their role
    person.name, person.language, person.role = "", "", None
    if person.telegram_id:
        outbox.forget(db, person.telegram_id)
    if not person.barred:  # or erasing would lift the bar
        person.telegram_id = None


def erase_walk_in(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    walk_ins.look_up(db, actor, person_id)
    erase(db, Actor(person_id), now)
    authority.record(db, actor, now, N_("erased a walk-in, as they asked"))
