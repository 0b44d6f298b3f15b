"""Messages passed between people, under their names and without their numbers."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, distress_words, notices, rota, work_kinds
from core.assignments import lifecycle
from core.authority import Actor, Forbidden
from core.field import outcomes, roll_call, tours
from core.incidents.region_lookup import Atlas, regions_of
from core.people import volunteers
from core.talk.notices import Relayed
from core.tallies import asking
from storage.tables import Assignment, Crew, Person, Region
from storage.values import AT_WORK, Medium

# To other volunteers. Nothing limits what is said to the coordinators, or a cry for help.
MOST_MESSAGES, WITHIN = 30, timedelta(minutes=10)


class Circle(StrEnum):
    CREW = "crew"
    REGION = "region"
    CENTRE = "centre"
    PERSON = "person"


@dataclass(frozen=True)
class Thread:
    circle: Circle
    id: int = 0

    @classmethod
    def read(cls, text: str) -> "Thread":
        circle, _colon, number = text.partition(":")
        return cls(Circle(circle), int(number))

    def __str__(self) -> str:
        return f"{self.circle}:{self.id}"


@dataclass(frozen=True)
class Message:
    text: str
    file: tuple[Medium, str] | None = None
    sent_at: datetime | None = None  # if it was long on its way
    follows: bool = False  # a later item of an album


def open_to(db: Session, actor: Actor) -> list[Thread]:
    """List the threads that a volunteer may write to: their crew, their region and the centre."""
    volunteers.own(db, actor)
    out = tours.at_work(db, actor)
    live = lifecycle.live(db, Assignment.person_id == actor.person_id)
    own = out or next((each for each in live if each.accepted_at), None)
    threads = [Thread(Circle.CREW, own.crew_id)] if own else []
    if out and (region_id := work_kinds.region_of(db, out)):
        threads.append(Thread(Circle.REGION, region_id))
    return [*(each for each in threads if readers(db, actor, each)), Thread(Circle.CENTRE)]


def readers(db: Session, actor: Actor, thread: Thread) -> list[int]:
    """List who would get a message to this thread. Refuses if the actor may not write there."""
    if thread.circle is Circle.CENTRE:
        if not asking.was_warned(db, actor.person_id):
            volunteers.own(db, actor)
        people = list(db.exec(select(Person.id).where(authority.IS_ADMIN)))
        if sos := roll_call.open_sos(db, actor.person_id):
            crew = db.get_one(Crew, db.get_one(Assignment, sos.assignment_id).crew_id)
            leader = [each for each in sos.told if each == crew.leader_id]
            people += [*([sos.taken_by] if sos.taken_by else sos.told), *leader, *sos.in_touch]
    elif thread.circle is Circle.PERSON:
        sos = roll_call.open_sos(db, thread.id)
        if not (sos and actor.person_id in sos.told):
            authority.require_admin(db, actor)
        people = [thread.id]
    else:
        people = _members(db, thread)
        if actor.person_id not in people and not authority.is_admin(db, actor):
            why = _("You are no longer among those people. Press Talk to see who you can write to.")
            raise Forbidden(why)
    others = col(Person.id).in_(people) & (col(Person.id) != actor.person_id)
    able = select(Person.id).where(others, Person.reachable)
    return list(db.exec(able.order_by(col(Person.id))))


def say(db: Session, actor: Actor, thread: Thread, message: Message, now: datetime) -> list[int]:
    """Relay a message, and return its recipients. If no coordinator is in reach, it waits."""
    to, sender = readers(db, actor, thread), db.get_one(Person, actor.person_id)
    if not to and thread.circle is not Circle.CENTRE:
        raise Refused(_("There is nobody there whom I can reach, so it was not sent."))
    theirs = roll_call.open_sos(db, thread.id) if thread.circle is Circle.PERSON else None
    replies = {
        Circle.CENTRE: Thread(Circle.PERSON, sender.id),
        Circle.PERSON: Thread(Circle.CENTRE),
    }
    relayed = Relayed(
        from_id=sender.id,
        to=str(thread),
        reply=str(replies.get(thread.circle, thread)),
        text=message.text,
        file=message.file,
        at=message.sent_at or now,
        follows=message.follows,
        sos=bool(theirs or roll_call.open_sos(db, sender.id)),
    )
    rest, may_be_a_cry = to, relayed.sos or distress_words.is_alarming(message.text)
    if thread.circle is Circle.CENTRE:
        # From someone who is out it goes with where they are.
        if not outcomes.pass_on(db, actor, message.text, message.file, now, message.sent_at):
            notices.send_or_park(db, relayed, now, also=rota.dealing_with(db, sender.id, now))
        rest = [each for each in to if not db.get_one(Person, each).is_admin]
    elif thread.circle is Circle.PERSON:
        if theirs:
            theirs.in_touch = sorted({*theirs.in_touch, sender.id})
        if not message.follows:
            authority.record(db, actor, now, N_("wrote to {person}"), subject=thread.id)
    elif not (sender.is_admin or message.follows or may_be_a_cry):
        _count(sender, now)
    notices.send_each(db, rest, relayed)
    # A crew cannot rescue anyone, so admins hear of danger to life too. Of an SOS they know.
    is_grave = not (sender.is_admin or relayed.sos) and distress_words.threatens_life(message.text)
    if is_grave and thread.circle is not Circle.CENTRE:
        notices.send_admins(db, relayed)
    return to


def _members(db: Session, thread: Thread) -> list[int]:
    if thread.circle is Circle.CREW:
        crew = lifecycle.crew_of(db, thread.id) if db.get(Crew, thread.id) else []
        return [each.person_id for each in crew if each.accepted_at]
    region = db.get(Region, thread.id)
    if region is None:
        return []
    out = lifecycle.active(db, col(Assignment.state).in_(AT_WORK))
    atlas = Atlas(regions_of(db, region.incident_id))
    return [e.person_id for e in out if work_kinds.of(e).region_id(db, e, atlas) == region.id]


def _count(sender: Person, now: datetime) -> None:
    if sender.talked_since is None or now >= sender.talked_since + WITHIN:
        sender.talked, sender.talked_since = 0, now
    sender.talked += 1
    if sender.talked > MOST_MESSAGES:
        raise Refused(_("That is a lot of messages, so it was not sent. Wait a few minutes."))
