"""Notices, and how to queue them. Each holds ids, and is worded from the facts when it is sent."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from typing import Any, ClassVar

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from core.authority import IS_ADMIN
from core.payloads import Payload
from storage.queues import outbox
from storage.queues.outbox import Address
from storage.tables import Assignment, Crew, Person, Tour, Visit
from storage.values import Lane, Medium, Priority, Role

_IDS_AT_ONCE = 5_000
_CHAT = select(Person.telegram_id).where(Person.id == bindparam("person"), Person.reachable)


class Notice(Payload):
    priority: ClassVar[Priority] = Priority.REPLY

    @property
    def key(self) -> str | None:
        """The key by which it replaces an earlier notice, whether that is waiting or sent."""
        return None

    @property
    def urgency(self) -> Priority:
        """Its class in the outbox, for a kind whose notices differ in that."""
        return self.priority

    @property
    def lane(self) -> Lane:
        return Lane.CARD if self.key else Lane.NOTICE

    @property
    def waits_for_an_admin(self) -> bool:
        """Whether it is kept while no admin can be reached, and its author told so."""
        return False

    def author(self, db: Session) -> int | None:
        """The person whose words or media it passes on."""
        return None

    def thread(self, db: Session) -> str | None:
        """Where a reply to it goes."""
        return None

    def delivered(self, db: Session, now: datetime) -> None:
        """Called when Telegram has accepted it, once for each reader. Not for bulk notices."""

    def failed(self, db: Session, now: datetime) -> None:
        """Called when it will never reach one of its readers. Not for bulk notices.

        A reader who has blocked the bot is already marked as unreachable.
        """


def send(db: Session, person_id: int, notice: Notice) -> None:
    if chat_id := db.exec(_CHAT, params={"person": person_id}).first():
        post(db, [Address(chat_id, person_id)], notice)


def send_admins(db: Session, notice: Notice) -> None:
    send_all(db, IS_ADMIN, notice)


def send_or_park(db: Session, notice: Notice, now: datetime) -> None:
    """Queue a notice for the admins, or keep it until one of them can be reached."""
    if not send_all(db, IS_ADMIN, notice):
        author = db.get_one(Person, author_id) if (author_id := notice.author(db)) else None
        owner = Address(author.telegram_id or 0, author.id) if author else Address(0)
        outbox.park(db, owner, now, **_stored(notice))


def send_desk(db: Session, notice: Notice) -> None:
    send_all(db, IS_ADMIN | (col(Person.role) == Role.DESK), notice)


def send_all(db: Session, who: Any, notice: Notice) -> int:
    """Queue a notice for each reachable person whom the condition `who` picks, and count them."""
    people = select(Person.telegram_id, Person.id).where(who, Person.reachable)
    found = db.exec(people.order_by(col(Person.id)))
    to = [Address(chat_id, person_id) for chat_id, person_id in found if chat_id]
    post(db, to, notice)
    return len(to)


def send_each(db: Session, person_ids: Sequence[int], notice: Notice) -> None:
    for start in range(0, len(person_ids), _IDS_AT_ONCE):
        send_all(db, col(Person.id).in_(person_ids[start : start + _IDS_AT_ONCE]), notice)


def send_own(db: Session, new: Mapping[int, Notice]) -> None:
    """Queue a different notice for each person at once, without replacing earlier ones."""
    chats = select(Person.id, Person.telegram_id).where(col(Person.id).in_(new), Person.reachable)
    found = dict(db.exec(chats).all())
    rows = [
        {"chat_id": chat_id, "person_id": person_id, **_stored(notice)}
        for person_id, notice in new.items()
        if (chat_id := found.get(person_id))
    ]
    outbox.add_new(db, rows)


def post(db: Session, to: Iterable[Address], notice: Notice) -> None:
    outbox.add(db, list(to), **_stored(notice))


def _stored(notice: Notice) -> dict[str, Any]:
    return {
        "priority": int(notice.urgency),
        "lane": int(notice.lane),
        "kind": notice.kind,
        "payload": notice.model_dump_json(),
        "key": notice.key,
    }


class AboutAssignment(Notice):
    assignment_id: int


# To volunteers


class Offer(AboutAssignment):
    priority = Priority.OFFER

    @property
    def key(self) -> str:
        return f"offer:{self.assignment_id}"


class OfferClosed(Offer):
    """Rewrites the offer to show how it ended."""

    priority = Priority.MASS


class Briefing(AboutAssignment):
    pass


class AwaitsCrew(AboutAssignment):
    """Tells a volunteer who has accepted to wait until a crewmate has too."""


class TimeToGo(AboutAssignment):
    """Tells a volunteer to set out for their job."""


class TourText(AboutAssignment):
    changed: bool = False


class TourMap(AboutAssignment):
    pass


class TourFile(AboutAssignment):
    pass


class NextStop(AboutAssignment):
    visit_id: int
    after_visit_id: int | None = None


class OutcomeNoted(AboutAssignment):
    visit_id: int


class Diverted(AboutAssignment):
    priority = Priority.URGENT
    visit_id: int
    dropped: int  # stops that no longer fit the shift


class HazardsChanged(Notice):
    priority = Priority.URGENT
    region_id: int


class TourOver(AboutAssignment):
    after_visit_id: int | None = None


class ShiftOver(AboutAssignment):
    priority = Priority.URGENT


class TourTimedOut(AboutAssignment):
    priority = Priority.URGENT
    said_safe: bool = False


class Recalled(AboutAssignment):
    priority = Priority.URGENT


class Ground(StrEnum):
    TOO_FEW = "too_few"
    NO_LEADER = "no_leader"
    HOURS = "hours"
    NO_LONGER_FITS = "no_longer_fits"
    FEWER_NEEDED = "fewer_needed"
    CANCELLED = "cancelled"
    DANGER = "danger"
    HELD = "held"


class StoodDown(AboutAssignment):
    priority = Priority.URGENT
    ground: Ground


class AreYouSafe(Notice):
    priority = Priority.URGENT


class PausedForSilence(Notice):
    priority = Priority.MASS


class Standby(Notice):
    priority = Priority.CALL
    incident_id: int


class TypeSettled(Notice):
    pass


class SkillSettled(Notice):
    skill: str


class BarChanged(Notice):
    pass


class Broadcast(Notice):
    priority = Priority.MASS
    text: str


class FieldBroadcast(Broadcast):
    """A broadcast to those who are out. It is urgent, since it may be a warning."""

    priority = Priority.URGENT

    def thread(self, db: Session) -> str:
        return "centre:0"


class IncidentClosed(Notice):
    priority = Priority.CALL
    incident_id: int


# To anyone


class RoleChanged(Notice):
    """Sets the person's command menu."""


class LanguageChanged(Notice):
    """Sets the command menu, in their language."""


class CallPosted(Notice):
    priority = Priority.CALL
    call_id: int

    @property
    def key(self) -> str:
        return f"call:{self.call_id}"


# To admins


class RoundSummary(Notice):
    priority = Priority.OFFER
    round_id: int


class PlanHeld(RoundSummary):
    @property
    def key(self) -> str:
        return f"plan:{self.round_id}"


class RoundFailed(Notice):
    pass


class StopNews(Notice):
    priority = Priority.URGENT
    visit_id: int
    note: str
    corrects: bool  # trouble that they were told of

    @property
    def waits_for_an_admin(self) -> bool:
        return True

    def author(self, db: Session) -> int | None:
        tour = db.get_one(Tour, db.get_one(Visit, self.visit_id).tour_id)
        return db.get_one(Crew, tour.crew_id).leader_id

    def thread(self, db: Session) -> str:
        return f"person:{self.author(db)}"


class AboutSomeoneOut(AboutAssignment):
    @property
    def waits_for_an_admin(self) -> bool:
        return True

    def thread(self, db: Session) -> str:
        return f"person:{db.get_one(Assignment, self.assignment_id).person_id}"


class Relay(Notice):
    """One person's message to others."""

    priority = Priority.URGENT
    text: str
    file: tuple[Medium, str] | None = None  # with Telegram's id for it
    at: datetime | None = None  # when it was sent
    follows: bool = False  # an earlier message has said who it is from
    sos: bool = False  # from or to someone whose SOS is open

    @property
    def urgency(self) -> Priority:
        return Priority.SOS if self.sos else self.priority

    @property
    def lane(self) -> Lane:
        return Lane.FILE if self.file and (self.follows or not self.text) else Lane.NOTICE


class FromTheField(Relay, AboutSomeoneOut):
    def author(self, db: Session) -> int:
        return db.get_one(Assignment, self.assignment_id).person_id


class HeardFrom(Notice):
    person_id: int
    safe: bool
    at_work: bool = False


class VouchedFor(Notice):
    """Tells the other admins, and the person concerned, that an admin has called them safe."""

    person_id: int
    by: int | None  # None for the command line


class Withdrew(AboutAssignment):
    pass


class Unaccounted(AboutSomeoneOut):
    """Someone who is out has gone silent past their shift, or has blocked the bot."""

    priority = Priority.URGENT


class RollCall(Notice):
    """Who is not yet known to be safe, or that everyone is."""

    priority = Priority.URGENT


class NoWay(Notice):
    priority = Priority.URGENT
    stop_ids: list[int]


class RingWalkIn(AboutAssignment):
    """Asks staff to ring a walk-in whose work has changed or ended, as the bot cannot."""

    priority = Priority.URGENT


class ChannelChanged(Notice):
    channel_id: int


class GroupsJoined(Notice):
    """Tells a new owner which groups the bot has joined, unless one is chosen for calls."""


class AdminJoined(Notice):
    person_id: int
