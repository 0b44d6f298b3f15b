"""Erasing a person. What they did stays in the books, under a number that leads to nobody."""

from datetime import datetime

from sqlalchemy import delete
from sqlmodel import Session, col, select

from core.authority import Actor
from core.dispatch import assignments, rounds
from core.field import tours
from core.reports import forgetting
from storage.db import changed
from storage.queues import inbox, outbox, tasks
from storage.tables import Crew, Person, Progress, Tour, Volunteer, Warned


def erase(db: Session, actor: Actor, now: datetime) -> None:
    person = db.get_one(Person, actor.person_id)
    if assignments.active_for(db, person.id):
        tours.withdraw(db, actor, now)
    for tour in db.exec(select(Tour).join(Crew).where(Crew.leader_id == person.id)):
        tour.start = tour.home = tour.shared = None
    for round_ in rounds.unfinished(db):
        round_.proposals = [each for each in round_.proposals if each["person_id"] != person.id]
    changed(db, delete(Volunteer).where(col(Volunteer.person_id) == person.id))
    changed(db, delete(Progress).where(col(Progress.person_id) == person.id))
    changed(db, delete(Warned).where(col(Warned.person_id) == person.id))
    forgetting.forget(db, person.id, now)
    tasks.forget(db, person.id)
    person.phone = person.concern = None
    if person.role:
        return  # an admin keeps their name and account until an owner removes them
    person.name = person.language = ""
    if person.telegram_id:
        inbox.forget(db, person.telegram_id)
        outbox.forget(db, person.telegram_id)
    if not person.barred:  # or erasing would lift the bar
        person.telegram_id = None
