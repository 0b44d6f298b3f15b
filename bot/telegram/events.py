"""Turns each kind of Telegram update into a call to the chat or to `core`."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlmodel import Session
from telegram import Chat, ChatMember, Message, Update

from bot.chat import message_rules, router
from bot.chat.engine.turn import Input, Turn
from bot.telegram import content, group_posts
from config.errors import Refused
from core.field import absence
from core.messages import listening
from core.operations import notice_results
from core.people import accounts, bot_change
from core.recruiting import call_groups, topics
from core.safety import sos
from storage.queues import inbox, outbox
from storage.tables import InboxRow, Person
from storage.text import tidy
from storage.values import Lane

# Above any honest difference between Telegram's clock and this one.
LATE = timedelta(minutes=1)

_COMMAND = re.compile(r"/([A-Za-z0-9_][^\s@]*)(?:@(\S*))?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Incoming:
    row: InboxRow
    update: Update
    message: content.Json  # new or edited, and empty for any other update

    def late_since(self, now: datetime) -> datetime | None:
        """When it was sent, if it was long on its way. A press has only its time of arrival."""
        at = self.row.sent_at or self.row.received_at
        return at if at < now - LATE else None

    @property
    def words(self) -> str:
        """A message's words, or the data of a pressed button."""
        query = self.update.callback_query
        return (query.data or "") if query else content.words(self.message)


# Each of these three returns whether the person did something just then, and so is alive.


def pressed(turn: Turn, incoming: Incoming) -> bool:
    query = incoming.update.callback_query
    assert query
    # A message that is too old, or was deleted, is not a Message and cannot be rewritten.
    message = query.message if isinstance(query.message, Message) else None
    router.pressed(turn, query.data or "", message.message_id if message and message.text else None)
    return True


def wrote(turn: Turn, incoming: Incoming) -> bool:
    if content.is_service(incoming.message):
        return False
    row, inputs = incoming.row, content.read(incoming.message)
    earlier = inbox.before(turn.db, row, album=row.album) if row.album else None
    turn.thread = earlier.thread if earlier else None
    # The answer to an album's first item serves for the rest. Each file to import needs its own.
    if inputs[0].media and not inputs[0].text and not (inputs[0].upload and turn.person.is_admin):
        turn.is_quiet = earlier is not None or _is_in_a_burst(turn.db, row)
    _hear(turn, row, inputs)
    return not incoming.message.get("is_from_offline")


def edited(turn: Turn, incoming: Incoming) -> bool:
    """Handle an edit. Those that change nothing, as when someone reacts, are ignored."""
    row, message = incoming.row, incoming.message
    inputs = content.read(message)
    if position := inputs[0].position:
        if content.is_live(message):
            router.moved(turn, position)
        return False
    earlier = inbox.before(turn.db, row, message_id=row.message_id)
    if earlier is None and message["date"] < (turn.now - inbox.KEPT).timestamp():
        return False  # Telegram lets nobody edit a message of that age
    (words, files), was = content.checksum(message).split(":"), earlier and earlier.checksum
    had_words, had_files = was.split(":") if was else (None, None)
    if earlier and earlier.thread:
        turn.thread = earlier.thread
        inbox.note(turn.db, row, thread=earlier.thread)
    if files == had_files:
        inputs = [replace(inputs[0], media=None, upload=None)]
    if not (inputs[0].media or (inputs[0].text and words != had_words)):
        return False
    _hear(turn, row, [replace(inputs[0], edited=True), *inputs[1:]])
    return True


def in_group(db: Session, incoming: Incoming, bot_name: str, now: datetime) -> None:
    message, is_new = incoming.update.effective_message, incoming.update.message is not None
    assert message
    inbox.note(db, incoming.row, checksum=None)  # no trace of a post stays, unless it is kept
    topic = (message.is_topic_message and message.message_thread_id) or topics.GENERAL
    command = _COMMAND.match(message.text or "")
    sender = accounts.find(db, message.from_user.id) if command and message.from_user else None
    if command and is_new:
        # Telegram keeps the news that the bot was added for only a day.
        title, by_admin = tidy(message.chat.title or ""), bool(sender and sender.is_admin)
        call_groups.seen_in(db, message.chat_id, title, now, by_admin=by_admin)
    if channel := call_groups.find(db, message.chat_id):
        channel.title = tidy(message.new_chat_title or "") or channel.title
        _note_topic(db, message, topic)
        words = tidy(command[3]) if command else None
        group_posts.overhear(
            db, channel, incoming.message, bot_name, now, is_edit=not is_new, after_command=words
        )
    if command and is_new and (command[2] or bot_name).lower() == bot_name.lower():
        router.commanded_in_group(db, message.chat_id, topic, command[1].lower(), bot_name, sender)


def migrated(db: Session, incoming: Incoming, now: datetime) -> None:
    message = incoming.update.effective_message
    assert message
    old, new = message.migrate_from_chat_id, message.migrate_to_chat_id
    call_groups.moved(db, old or message.chat_id, new or message.chat_id)


def membership_changed(db: Session, incoming: Incoming, now: datetime) -> None:
    change = incoming.update.my_chat_member
    assert change
    chat, member = change.chat, change.new_chat_member
    person = accounts.find(db, change.from_user.id)
    present = _is_in(member)
    if chat.type == Chat.PRIVATE:
        if person and present:
            mark_reachable(db, person, now)
        elif person:
            absence.mark_unreachable(db, person, now)
    elif present:
        title, by_admin = tidy(chat.title or ""), bool(person and person.is_admin)
        only_reads = chat.type == Chat.CHANNEL and member.status == ChatMember.MEMBER
        may_post = may_write(member) and not only_reads
        call_groups.joined(db, chat.id, title, now, by_admin=by_admin, may_post=may_post)
        if not group_posts.are_passed_on(change.get_bot(), member):
            listening.lost_hearing(db, chat.id)
        if chat.is_forum:
            topics.note(db, chat.id, topics.GENERAL)
    else:
        call_groups.left(db, chat.id)


def mark_reachable(db: Session, person: Person, now: datetime) -> None:
    """Mark a person as reachable. An admin who was not is sent what they missed."""
    was_away, person.reachable = not person.reachable, True
    if was_away and person.is_admin:
        bot_change.remind(db, person, now)
        sos.show_open_ones(db, person.id)
        notice_results.release_parked(db)


def refused(turn: Turn, incoming: Incoming, why: Refused) -> None:
    """Say why an update was refused. A cry for help in it is heard all the same."""
    router.refused(turn, why)
    if incoming.message:
        message_rules.route_refused(turn, content.read(incoming.message)[0])


def may_write(member: ChatMember) -> bool:
    """Whether a member may post. Each right is listed only for some kinds of member or chat."""
    rights = (getattr(member, right, None) for right in ("can_post_messages", "can_send_messages"))
    return _is_in(member) and False not in rights


def _is_in(member: ChatMember) -> bool:
    has_left = member.status in (ChatMember.LEFT, ChatMember.BANNED)
    return not has_left and getattr(member, "is_member", True)


def _hear(turn: Turn, row: InboxRow, inputs: list[Input]) -> None:
    said, *more = inputs
    if not said.forwarded and (command := _COMMAND.match(said.text)):
        message_rules.route(turn, said, command[1].lower(), tidy(command[3]))
    else:
        message_rules.route(turn, said)
    for each in more:
        message_rules.route_medium(turn, each)
    if turn.thread:
        inbox.note(turn.db, row, thread=turn.thread)


def _is_in_a_burst(db: Session, row: InboxRow) -> bool:
    """Whether the last message had no words either, and its answer has yet to go."""
    last = inbox.before(db, row)
    was_wordless = bool(last and last.checksum and last.checksum.startswith(content.NO_WORDS))
    return was_wordless and outbox.waits_for(db, row.chat_id, Lane.ANSWER)


def _note_topic(db: Session, message: Message, topic: int) -> None:
    if not message.chat.is_forum:
        topics.forget(db, message.chat_id)
        return
    named = message.forum_topic_created or message.forum_topic_edited
    if named is None and message.reply_to_message and not topics.name(db, message.chat_id, topic):
        # Any message in a topic answers the one that opened it, which has its first name.
        named = message.reply_to_message.forum_topic_created
    is_closed = bool(message.forum_topic_closed or message.general_forum_topic_hidden)
    is_news = is_closed or message.forum_topic_reopened
    name = tidy(named.name or "") if named else ""
    topics.note(db, message.chat_id, topic, name, is_closed if is_news else None)
