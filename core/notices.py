"""Queues notices, which hold ids and are worded from the facts as they stand when sent."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any, ClassVar

from sqlalchemy import bindparam
from sqlmodel import Session, col, select

from core import rota
from core.authority import IS_ADMIN
from core.payloads import Payload
from storage.queues import outbox
from storage.queues.outbox import Address
from storage.tables import OutboxRow, Person
from storage.values import Lane, Priority, Role

_IDS_AT_ONCE = 5_000
_ADMINS_TOLD = "admins_told"
_CHAT = select(Person.telegram_id).where(Person.id == bindparam("person"), Person.reachable)


class Notice(Payload):
    priority: ClassVar[Priority] = Priority.REPLY
    # The admins who have it, if it went only to those on duty. See `pass_to_other_admins`.
    admins_told: tuple[int, ...] = ()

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

    def regions(self, db: Session) -> rota.Regions:
        """The regions whose admins it is for. With none, it is for every admin on duty."""
        return ()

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


def send_admins(
    db: Session,
    notice: Notice,
    *,
    also: Iterable[int | None] = (),
    but: Collection[int | None] = (),
) -> set[int]:
    """Queue a notice for the admins on duty for its regions, and return who gets it.

    On duty or not, it also goes to the admins in `also`, to those who have the message that it
    edits, and to the one whose press or message caused it. It goes to nobody in `but`.
    """
    everyone = rota.posts(db)
    chosen = rota.recipients(db, everyone, partial(notice.regions, db))
    if left_out := [
        each.admin for each in everyone if each.in_reach and each.admin.id not in chosen
    ]:
        holders = outbox.holders(db, notice.key) if notice.key else []
        named, asker = {*also, *(each.person_id for each in holders)}, outbox.asker(db)
        chosen |= {each.id for each in left_out if each.id in named or each.telegram_id == asker}
    return _post_to_admins(db, everyone, chosen - {*but}, notice, {*chosen, *filter(None, but)})


def send_every_admin(db: Session, notice: Notice) -> None:
    """Queue a notice for all admins, on duty or not."""
    send_all(db, IS_ADMIN, notice)


def pass_to_other_admins(db: Session, row: OutboxRow) -> None:
    """Give a notice whose admin has left, or cannot be reached, to those who now stand in."""
    if f'"{_ADMINS_TOLD}":' not in row.payload:
        return
    notice, everyone = Notice.load(row.kind, row.payload), rota.posts(db)
    told = set(notice.admins_told)
    new = rota.recipients(db, everyone, partial(notice.regions, db)) - told
    _post_to_admins(db, everyone, new, notice, told | new)


def send_or_park(
    db: Session, notice: Notice, now: datetime, *, also: Iterable[int | None] = ()
) -> None:
    """Queue a notice as `send_admins` does, or keep it until an admin can be reached."""
    if not send_admins(db, notice, also=also):
        author = db.get_one(Person, author_id) if (author_id := notice.author(db)) else None
        owner = Address(author.telegram_id or 0, author.id) if author else Address(0)
        outbox.park(db, owner, now, **_stored(notice.model_copy(update={_ADMINS_TOLD: ()})))


def send_desk(db: Session, notice: Notice) -> None:
    """Queue a notice for the desk workers, and for the admins on duty."""
    send_admins(db, notice)
    send_all(db, Person.role == Role.DESK, notice)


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


def _post_to_admins(
    db: Session, everyone: Sequence[rota.Post], ids: set[int], notice: Notice, told: set[int]
) -> set[int]:
    reached = [each.admin for each in everyone if each.in_reach]
    in_reserve = any(each.id not in told for each in reached)
    marked = notice.model_copy(update={_ADMINS_TOLD: tuple(sorted(told)) if in_reserve else ()})
    post(db, (Address(e.telegram_id or 0, e.id) for e in reached if e.id in ids), marked)
    return ids


def _stored(notice: Notice) -> dict[str, Any]:
    return {
        "priority": int(notice.urgency),
        "lane": int(notice.lane),
        "kind": notice.kind,
        "payload": notice.model_dump_json(exclude=None if notice.admins_told else {_ADMINS_TOLD}),
        "key": notice.key,
    }
