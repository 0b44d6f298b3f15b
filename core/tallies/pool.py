"""Asking volunteers whether they are safe, still in the same place, and free."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.incidents import current
from core.tallies import asking
from storage.db import set_values
from storage.tables import Person, Tally, Volunteer
from storage.values import TallyKind

HERE, MOVED, BUSY = "here", "moved", "busy"
_IN_AN_INCIDENT = {
    HERE: N_("Safe, here and free"),
    MOVED: N_("Safe, but somewhere else"),
    BUSY: N_("Safe, but not free"),
    asking.HELP: N_("I need help"),
}
_BETWEEN_INCIDENTS = {HERE: N_("Still here"), MOVED: N_("I have moved"), BUSY: N_("Not for now")}
AT_MOST_EVERY = timedelta(days=1)


def ask_the_unheard(db: Session, now: datetime) -> None:
    """Ask the volunteers whom a new incident has paused. Offers go to those who answer."""
    people = db.exec(select(Volunteer.person_id).where(Volunteer.to_ask)).all()
    if people:
        set_values(db, Volunteer, col(Volunteer.to_ask), to_ask=False)
        incident = current.latest(db)
        _ask(db, people, incident.name if incident else "", _IN_AN_INCIDENT, now)


def ask_everyone(db: Session, actor: Actor, now: datetime) -> None:
    """Ask every volunteer whether they are still there."""
    authority.require_admin(db, actor)
    lately = select(Tally.id).where(
        Tally.kind == TallyKind.POOL, Tally.made_at > now - AT_MOST_EVERY
    )
    if db.exec(lately).first():
        raise Refused(_("They were asked less than a day ago. See More, Residents, Answers."))
    people = select(Person.id).join(Volunteer).where(Person.reachable, ~col(Person.barred))
    _ask(db, db.exec(people).all(), "", _BETWEEN_INCIDENTS, now)
    authority.record(db, actor, now, N_("asked who is still there"))


def _ask(
    db: Session, people: Sequence[int], name: str, choices: dict[str, str], now: datetime
) -> None:
    tally = asking.begin(db, TallyKind.POOL, name, asking.built_in(choices), now)
    asking.include(db, tally, people, now)
    notices.send_each(db, people, asking.Asked(tally_id=tally.id))
