"""What is posted in a group that Muster listens in: keeping it, answering it, and whose it is.

A post's author is known only by a key until they go on in private, so that chatter leaves
nothing behind when it is deleted.
"""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import func
from sqlmodel import Session, col, select
from sqlmodel.sql.expression import SelectOfScalar

from core import authority, notices, tasks
from core.messages import drafting, hearing, queue, raising
from core.messages.hearing import Arrival
from core.notices import Notice
from core.people import accounts
from core.reports import additions, cases
from storage.db import counted
from storage.queues.outbox import Address
from storage.tables import CallGroup, Message, MessagePart, OutboxRow, Person, Report, Topic
from storage.tables.messages import MessageSource, MessageState
from storage.values import SPOKEN, Priority

LINK_PREFIX, ERASE_LINK = "post_", "erase"
# The most replies that a group gets in each span. Telegram takes 20 messages a minute.
MOST_REPLIES = {timedelta(minutes=1): 3, timedelta(hours=1): 20}
AUTHOR_LEFT_ALONE_FOR = timedelta(hours=3)
ANSWERED_WITHIN = timedelta(minutes=30)  # or not at all
# Chatter stays with what its author posts this soon after, which may show it to be an address.
ONE_BREATH = timedelta(minutes=2)
# An author's earlier posts are sought among this many of the latest messages, to keep that quick.
LOOKS_BACK = 5_000


@dataclass(frozen=True)
class Post:
    """One post in a group."""

    said: Arrival  # its `key` names the post, also in an edit
    number: int  # its id in the group
    topic: int
    account: int | None  # None unless these are one person's own words
    album: str = ""
    language: str | None = None
    is_edit: bool = False
    is_answered: bool = False  # as a command is


class PostAnswered(Notice):
    """Replies to a post with a link. Of the lowest class, so that a warning goes before it."""

    priority = Priority.CALL
    message_id: int
    channel_id: int
    chat_id: int
    number: int
    topic: int
    language: str | None
    at: datetime

    @property
    def key(self) -> str:
        return _reply_key(self.message_id)


def hear(db: Session, group: CallGroup, post: Post, now: datetime) -> None:
    """Keep a post, put it before a person if it may need one, and reply if it clearly does."""
    whose = author_key(post.account) if post.account else post.album and f"album {post.album}"
    said = replace(post.said, source=MessageSource.GROUP, origin=group.title, author_key=whose)
    if part := db.exec(select(MessagePart).where(MessagePart.key == said.key)).first():
        if (message := _edit(db, part, said, now)) is None:
            return
    elif post.is_edit:
        return  # or a reaction would bring in a post that is erased, or older than the notice
    else:
        message = _earlier(db, said, now) or hearing.begin(db, None, said, now)
        hearing.store(db, message, said, now)
    poster = accounts.find(db, post.account) if post.account else None
    is_admins = bool(poster and poster.is_admin)
    hearing.draft(db, message, now, aside=is_admins)
    if said.medium in SPOKEN and not (post.is_edit or is_admins):
        _have_it_heard(db, message, said, now)
    raising.note_change(db, message, now)
    if not is_admins and _deserves_a_reply(db, group, post, message, now):
        where = {"chat_id": group.chat_id, "number": post.number, "topic": post.topic}
        reply = PostAnswered(
            message_id=message.id, channel_id=group.id, language=post.language, at=now, **where
        )
        notices.post(db, [Address(group.chat_id)], reply)


def take_up(db: Session, person: Person, link: str, now: datetime) -> Message | None:
    """Make a linked post its author's own message. None if it is someone else's, or is gone."""
    if (named := re.fullmatch(LINK_PREFIX + "([0-9]{1,9})", link)) is None:
        return None
    message_id = int(named[1])
    theirs = select(Message).where(Message.author_key == author_key(person.telegram_id))
    if (linked := db.exec(theirs.where(Message.id == message_id)).first()) is None:
        return None
    # They get one link in hours, so it also leads to what they have asked since.
    newer = theirs.where(Message.id > message_id, queue.IS_WAITING, Message.kind == linked.kind)
    message = db.exec(newer.order_by(col(Message.id).desc())).first() or linked
    if message.sender_id is None:
        message.sender_id, message.source = person.id, MessageSource.CHAT
        if report := hearing.report_of(db, message):
            _give(report, person, now)
        elif message.state is not MessageState.ACCEPTED:  # even if it was dismissed
            message.state = MessageState.WAITING
        raising.note_change(db, message, now)
    message.in_hand_at = now
    return message


def take_up_all(db: Session, person: Person, now: datetime) -> None:
    """Make a person the sender of all their posts, and the reporter of any reports from them."""
    theirs = select(Message).filter_by(author_key=author_key(person.telegram_id), sender_id=None)
    for message in db.exec(theirs).all():
        message.sender_id = person.id
        if report := hearing.report_of(db, message):
            _give(report, person, now)
    db.flush()


def author_key(account: int | None) -> str:
    return f"member {account}"


def _give(report: Report, person: Person, now: datetime) -> None:
    if report.reporter_id is None:
        report.reporter_id, report.second_hand = person.id, False
        report.touched_at = report.wrote_at = now


def _reply_key(message_id: int) -> str:
    return f"post:{message_id}"


def _by(author: str) -> SelectOfScalar[Message]:
    newest = select(func.max(Message.id)).correlate(None).scalar_subquery()
    return select(Message).where(Message.id > newest - LOOKS_BACK, Message.author_key == author)


def _earlier(db: Session, said: Arrival, now: datetime) -> Message | None:
    """Find the message that a post goes on from: its album's, or its author's of just now."""
    if not said.author_key:
        return None
    here = _by(said.author_key).where(Message.origin == said.origin)
    message = db.exec(here.order_by(col(Message.id).desc()).limit(1)).first()
    if message is None:
        return None
    report = hearing.report_of(db, message)
    if message.state is MessageState.ASIDE:
        goes_on = message.touched_at > now - ONE_BREATH
    else:
        is_open = message.state is MessageState.WAITING or (report and cases.is_live(db, report))
        goes_on = bool(is_open) and message.touched_at > now - hearing.JUST_NOW
    if goes_on and report:  # a report would hide another request, which a person should weigh
        goes_on = not drafting.guess(db, said.text).is_clear
    return message if goes_on and hearing.has_room(db, message) else None


def _edit(db: Session, part: MessagePart, said: Arrival, now: datetime) -> Message | None:
    """Give a post its new words. None if they are the same, as after a reaction."""
    if not said.text or said.text == part.text:
        return None
    message = db.get_one(Message, part.message_id)
    if report := hearing.report_of(db, message):
        additions.store(db, report, additions.Message(said.text), now, loud=report.private)
    hearing.reword(db, message, part, said.text)
    return message


def _have_it_heard(db: Session, message: Message, said: Arrival, now: datetime) -> None:
    """Put a recording before a person, since it cannot be skimmed, and have it transcribed."""
    if message.state is MessageState.ASIDE:
        message.state = MessageState.WAITING
    if message.sender_id or message.report_id:
        return
    # Every task is somebody's, and its author is nobody yet.
    admin_id = db.exec(select(Person.id).where(authority.IS_ADMIN).limit(1)).first()
    if admin_id:
        part_id = db.exec(select(MessagePart.id).where(MessagePart.key == said.key)).one()
        tasks.add(db, admin_id, tasks.Transcribe(part_id=part_id), now)


def _deserves_a_reply(
    db: Session, group: CallGroup, post: Post, message: Message, now: datetime
) -> bool:
    if not post.account or post.is_answered or message.sender_id or not group.present:
        return False
    is_stale = (post.said.written_at or now) < now - ANSWERED_WITHIN
    if is_stale or message.state is not MessageState.WAITING:
        return False
    if not drafting.guess(db, post.said.text).is_clear:
        return False
    if (topic := db.get(Topic, (group.chat_id, post.topic))) and topic.closed:
        return False
    replies = select(OutboxRow.id).filter_by(chat_id=group.chat_id, kind=PostAnswered.kind)
    sent_at = col(OutboxRow.settled_at)
    for span, most in MOST_REPLIES.items():
        if counted(db, replies.where(sent_at.is_(None) | (sent_at > now - span)), most) >= most:
            return False
    lately = _by(message.author_key).where(Message.touched_at > now - AUTHOR_LEFT_ALONE_FOR)
    keys = [_reply_key(each.id) for each in db.exec(lately)]
    return not counted(db, select(OutboxRow.id).where(col(OutboxRow.key).in_(keys)), 1)
