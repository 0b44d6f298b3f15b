"""The groups and channels where calls are posted."""

from collections.abc import Collection, Sequence
from datetime import datetime, timedelta
from enum import StrEnum
from typing import Any

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences
from core.authority import Actor
from core.recruiting import topics
from core.recruiting.notices import CallPosted, ChannelChanged, ListeningChanged
from storage.queues import outbox
from storage.tables import Call, CallGroup, Topic
from storage.values import CallState

# How long Telegram is given to say that a new supergroup is a known group, upgraded.
UPGRADE_TAKES = timedelta(minutes=1)
_FIRST_SUPERGROUP = -(10**12)  # the ids of supergroups and channels lie below this

# Preferences, each a map from a channel's id.
_MUTED = "muted_channels"  # to whether the admins were told
_UNASKED = "unasked_channels"  # to when the admins are to be asked about it
_MERGED = "merged_channels"  # to the id of the row that took its place
_LISTENING = "listened_channels"  # to a `Listening`


class Listening(StrEnum):
    ANNOUNCING = "announcing"  # nothing is kept yet
    ON = "on"


def listed(db: Session) -> Sequence[CallGroup]:
    """List every chat that the bot is in, whether or not it may post there."""
    muted = [int(each) for each in _notes(db, _MUTED)]
    is_in = col(CallGroup.present) | col(CallGroup.id).in_(muted)
    return db.exec(select(CallGroup).where(is_in).order_by(col(CallGroup.id))).all()


def for_calls(db: Session) -> list[CallGroup]:
    return [channel for channel in listed(db) if channel.for_calls and channel.present]


def for_warnings(db: Session, region_names: Collection[str]) -> list[CallGroup]:
    """List the groups that are tied to one of these regions, and those for calls with no tie."""
    return [
        each
        for each in listed(db)
        if (not set(each.regions).isdisjoint(region_names) if each.regions else each.for_calls)
    ]


def tie(db: Session, actor: Actor, channel_id: int, names: Collection[str], now: datetime) -> None:
    """Say which regions' warnings a group gets."""
    channel = managed_by(db, actor, channel_id)
    changes = {"": [", ".join(each) for each in (channel.regions, sorted(names))]}
    channel.regions = sorted(names)
    did = N_("chose the regions of {title}")
    authority.record(db, actor, now, did, changes=changes, title=channel.title)


def is_muted(db: Session, channel: CallGroup) -> bool:
    """Whether the bot is in the chat, but may not post there."""
    return str(channel.id) in _notes(db, _MUTED)


def listening(db: Session, channel: CallGroup) -> Listening | None:
    state = _notes(db, _LISTENING).get(str(channel.id))
    return Listening(state) if state else None


def set_listening(db: Session, channel: CallGroup, state: Listening | None) -> None:
    _note(db, _LISTENING, channel.id, state and state.value)


def joined(
    db: Session, chat_id: int, title: str, now: datetime, *, by_admin: bool, may_post: bool = True
) -> None:
    """Record that the bot is in a chat. Nothing is posted there until an admin says so."""
    # A stranger who adds and removes the bot over and over reaches the admins once.
    if channel := find(db, chat_id):
        channel.title = title or channel.title
        (_allow if may_post else _mute)(db, channel, by_admin)
        return
    may_be_an_upgrade = chat_id < _FIRST_SUPERGROUP and any(
        each.chat_id > _FIRST_SUPERGROUP and each.title == title for each in listed(db)
    )
    db.add(channel := CallGroup(chat_id=chat_id, title=title, present=may_post))
    db.flush()
    if not may_post:
        _note(db, _MUTED, channel.id, True)
    if may_be_an_upgrade:
        _note(db, _UNASKED, channel.id, (now + UPGRADE_TAKES).isoformat())
    else:
        _tell(db, channel)


def seen_in(db: Session, chat_id: int, title: str, now: datetime, *, by_admin: bool) -> None:
    """Register a group that a command came from. That says nothing of the right to post."""
    channel = find(db, chat_id)
    if channel and is_muted(db, channel):
        if by_admin:
            _note(db, _MUTED, channel.id, True)
            _tell(db, channel)
    else:
        joined(db, chat_id, title, now, by_admin=by_admin)


def ask_about_namesakes(db: Session, now: datetime) -> None:
    """Ask admins about each supergroup that shares only its title with a known group."""
    for channel_id, due in _notes(db, _UNASKED).items():
        if not now < datetime.fromisoformat(due) <= now + UPGRADE_TAKES:
            _note(db, _UNASKED, int(channel_id), None)
            _tell(db, db.get_one(CallGroup, int(channel_id)))


def refused_in(db: Session, chat_id: int) -> None:
    """Record that Telegram refused a post in a chat for lack of rights."""
    if channel := find(db, chat_id):
        _mute(db, channel, by_admin=False)


def posted_in(db: Session, chat_id: int) -> None:
    """Record that a post went through. Telegram does not say when members may post again."""
    if (channel := find(db, chat_id)) and is_muted(db, channel):
        _allow(db, channel, by_admin=False)


def left(db: Session, chat_id: int) -> None:
    """Record that the bot is no longer in a chat."""
    channel = find(db, chat_id)
    if channel and (channel.present or is_muted(db, channel)):
        channel.present = False
        _note(db, _MUTED, channel.id, None)
        if listening(db, channel):
            set_listening(db, channel, None)
            notices.send_admins(db, ListeningChanged(channel_id=channel.id))
        if channel.for_calls:
            _tell(db, channel)


def moved(db: Session, old: int, new: int) -> None:
    """Follow a group that has become a supergroup, and so has a new id."""
    if old == new:
        return
    channel, twin = find(db, old), find(db, new)
    outbox.readdress(db, old, new)
    if channel is None:
        return
    if twin is None:
        channel.chat_id, channel.present = new, not is_muted(db, channel)
        return
    # Telegram announced the supergroup first, as if it were another chat, with the bot's rights.
    changes = channel.present != twin.present
    twin.for_calls |= channel.for_calls
    twin.regions = twin.regions or channel.regions
    set_listening(db, twin, listening(db, twin) or listening(db, channel))
    set_listening(db, channel, None)
    _note(db, _UNASKED, twin.id, None)
    _note(db, _MUTED, channel.id, None)
    _note(db, _MERGED, channel.id, twin.id)
    db.delete(channel)
    db.flush()
    if changes:
        _tell(db, twin)
        if twin.present and twin.for_calls:
            _post_open_call(db, twin)


def use(db: Session, actor: Actor, channel_id: int, on: bool, now: datetime) -> CallGroup:
    """Start or stop posting calls in a channel."""
    channel = managed_by(db, actor, channel_id)
    if channel.for_calls != on:
        channel.for_calls = on
        did = N_("chose {title} for calls") if on else N_("stopped calls to {title}")
        authority.record(db, actor, now, did, title=channel.title)
    return channel


def managed_by(db: Session, actor: Actor, channel_id: int) -> CallGroup:
    authority.require_admin(db, actor)
    channel = get(db, channel_id)
    if channel is None or not (channel.present or is_muted(db, channel)):
        raise Refused(_("I am no longer in that group. Add me again, as an admin who may post."))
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
    _post_open_call(db, channel)
    return topic


def get(db: Session, channel_id: int) -> CallGroup | None:
    """Find the channel that a button or notice names, even by its id before an upgrade."""
    return db.get(CallGroup, _notes(db, _MERGED).get(str(channel_id), channel_id))


def find(db: Session, chat_id: int) -> CallGroup | None:
    return db.exec(select(CallGroup).where(CallGroup.chat_id == chat_id)).first()


def _allow(db: Session, channel: CallGroup, by_admin: bool) -> None:
    if channel.present:
        return
    is_awaited = _notes(db, _MUTED).get(str(channel.id))
    channel.present = True
    _note(db, _MUTED, channel.id, None)
    if is_awaited or by_admin or channel.for_calls:
        _tell(db, channel)
    if channel.for_calls:
        _post_open_call(db, channel)


def _mute(db: Session, channel: CallGroup, by_admin: bool) -> None:
    if is_muted(db, channel):
        return
    channel.present, worth_telling = False, by_admin or channel.for_calls
    _note(db, _MUTED, channel.id, worth_telling)
    if worth_telling:
        _tell(db, channel)


def _tell(db: Session, channel: CallGroup) -> None:
    if str(channel.id) not in _notes(db, _UNASKED):
        notices.send_admins(db, ChannelChanged(channel_id=channel.id))


def _post_open_call(db: Session, channel: CallGroup) -> None:
    newest = select(Call.id).where(Call.state == CallState.OPEN).order_by(col(Call.id).desc())
    if call_id := db.exec(newest).first():
        call, group = CallPosted(call_id=call_id), outbox.Address(channel.chat_id)
        if group not in outbox.holders(db, call.key):
            notices.post(db, [group], call)


def _notes(db: Session, key: str) -> dict[str, Any]:
    return dict(preferences.get(db, key, {}))


def _note(db: Session, key: str, channel_id: int, value: object) -> None:
    """Set a channel's entry in one of the maps, or remove it with None."""
    before = _notes(db, key)
    after = {k: v for k, v in (before | {str(channel_id): value}).items() if v is not None}
    if after != before:
        preferences.put(db, key, after)
        db.flush()
