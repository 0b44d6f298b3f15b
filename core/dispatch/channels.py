"""The groups and channels where calls are posted."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices
from core.authority import Actor
from core.dispatch import topics
from storage.queues import outbox
from storage.tables import Call, Channel, Topic
from storage.values import CallState


def present(db: Session) -> Sequence[Channel]:
    return db.exec(select(Channel).where(Channel.present).order_by(col(Channel.id))).all()


def for_calls(db: Session) -> list[Channel]:
    return [channel for channel in present(db) if channel.for_calls]


def joined(db: Session, chat_id: int, title: str, by_admin: bool) -> None:
    """Anyone can add a bot to a group, so nothing is posted there until an admin says so."""
    channel = find(db, chat_id)
    # A stranger who adds and removes the bot over and over reaches the admins once.
    worth_telling = channel is None or (not channel.present and (by_admin or channel.for_calls))
    channel = channel or Channel(chat_id=chat_id, title=title)
    channel.title, channel.present = title, True
    db.add(channel)
    db.flush()
    if worth_telling:
        notices.send_admins(db, notices.ChannelChanged(channel_id=channel.id))


def left(db: Session, chat_id: int) -> None:
    channel = find(db, chat_id)
    if channel and channel.present:
        channel.present = False
        if channel.for_calls:
            notices.send_admins(db, notices.ChannelChanged(channel_id=channel.id))


def moved(db: Session, old: int, new: int) -> None:
    """A group that becomes a supergroup gets a new id."""
    outbox.readdress(db, old, new)
    if channel := find(db, old):
        # Telegram may have announced the supergroup first, as if it were another chat.
        if twin := find(db, new):
            channel.for_calls |= twin.for_calls
            db.delete(twin)
            db.flush()
        channel.chat_id, channel.present = new, True


def use(db: Session, actor: Actor, channel_id: int, on: bool, now: datetime) -> Channel:
    channel = managed_by(db, actor, channel_id)
    if channel.for_calls != on:
        channel.for_calls = on
        did = N_("chose {title} for calls") if on else N_("stopped calls to {title}")
        authority.record(db, actor, now, did, title=channel.title)
    return channel


def managed_by(db: Session, actor: Actor, channel_id: int) -> Channel:
    authority.require_admin(db, actor)
    channel = db.get(Channel, channel_id)
    if channel is None or not channel.present:
        raise Refused(_("I am no longer in that group. Add me to it again."))
    return channel


def use_topic(db: Session, actor: Actor, channel_id: int, thread_id: int, now: datetime) -> Topic:
    """Post calls in this topic of a forum, starting with the open one if the group missed it."""
    channel = use(db, actor, channel_id, True, now)
    known = topics.of(db, channel.chat_id)
    topic = next((each for each in known if each.thread_id == thread_id), None)
    if topic is None:
        raise Refused(_("That group no longer has that topic."))
    for each in known:
        each.for_calls = each is topic
    topic.closed = False  # until a post shows otherwise
    newest = select(Call.id).where(Call.state == CallState.OPEN).order_by(col(Call.id).desc())
    if call_id := db.exec(newest).first():
        call, group = notices.CallPosted(call_id=call_id), outbox.Address(channel.chat_id)
        if group not in outbox.holders(db, call.key):
            notices.post(db, [group], call)
    return topic


def find(db: Session, chat_id: int) -> Channel | None:
    return db.exec(select(Channel).where(Channel.chat_id == chat_id)).first()
