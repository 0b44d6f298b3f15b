"""From Telegram's types to Muster's own."""

import re
from datetime import datetime, timedelta

from sqlmodel import Session
from telegram import Chat, ChatMember, Document, Location, Message, Update

from bot.chat import router
from bot.chat.turn import Input, Turn, Upload
from bot.messages import Media
from core.crews import mending
from core.dispatch import channels
from core.field import absence
from core.people import accounts
from storage.formats.text import tidy
from storage.values import Medium, Position

# Well above any honest difference between Telegram's clock and this one.
LATE = timedelta(minutes=10)


def pressed(turn: Turn, update: Update) -> None:
    query = update.callback_query
    assert query
    # A message that is too old, or was deleted, is not a Message and cannot be rewritten.
    message = query.message if isinstance(query.message, Message) else None
    router.pressed(turn, query.data or "", message.message_id if message and message.text else None)


def commanded(turn: Turn, update: Update) -> None:
    name, _bot, rest = _command(update)
    router.commanded(turn, name, rest)


def wrote(turn: Turn, update: Update) -> None:
    message = update.message
    assert message
    contact, document = message.contact, message.document
    turn.sent_at = message.date if message.date < turn.now - LATE else None
    router.wrote(
        turn,
        Input(
            text=_plain(message.text or message.caption),
            position=_position(message.location) if message.location else None,
            phone=contact.phone_number if contact else None,
            phone_is_own=bool(contact and contact.user_id == message.chat_id),
            upload=_upload(document) if document else None,
            media=_media(message),
            forwarded=message.forward_origin is not None,
            venue=f"{message.venue.title}, {message.venue.address}" if message.venue else "",
            accuracy_m=round(message.location.horizontal_accuracy or 0) or None
            if message.location
            else None,
            album=message.media_group_id,
            reply_to=replied.message_id if (replied := message.reply_to_message) else None,
        ),
    )


def moved(turn: Turn, update: Update) -> None:
    assert update.edited_message and update.edited_message.location
    router.moved(turn, _position(update.edited_message.location))


def edited(turn: Turn, update: Update) -> None:
    router.edited(turn)


def commanded_in_group(db: Session, update: Update, bot_name: str) -> None:
    name, addressee, _rest = _command(update)
    if update.message and addressee.lower() in ("", bot_name.lower()):
        router.commanded_in_group(db, update.message.chat_id, name, bot_name)


def migrated(db: Session, update: Update, now: datetime) -> None:
    message = update.effective_message
    assert message
    old, new = message.migrate_from_chat_id, message.migrate_to_chat_id
    channels.moved(db, old or message.chat_id, new or message.chat_id)


def membership_changed(db: Session, update: Update, now: datetime) -> None:
    change = update.my_chat_member
    assert change
    chat, member = change.chat, change.new_chat_member
    person = accounts.find(db, change.from_user.id)
    present = may_write(member)
    if chat.type == Chat.PRIVATE:
        if person and present:
            person.reachable = True
        elif person:
            absence.lose(db, person, now)
            mending.settle(db, now)
    elif present:
        channels.joined(
            db, chat.id, tidy(chat.title or ""), by_admin=bool(person and person.is_admin)
        )
    else:
        channels.left(db, chat.id)


def may_write(member: ChatMember) -> bool:
    """Only members of a channel have the right to post, and only restricted ones that to send."""
    rights = (getattr(member, right, None) for right in ("can_post_messages", "can_send_messages"))
    return member.status not in (ChatMember.LEFT, ChatMember.BANNED) and False not in rights


def _command(update: Update) -> tuple[str, str, str]:
    assert update.effective_message
    first, _space, rest = tidy(_plain(update.effective_message.text)).partition(" ")
    name, _at, addressee = first.removeprefix("/").partition("@")
    return name.lower(), addressee, rest


def _plain(text: str | None) -> str:
    """With the digits of every script as 0 to 9, and no marks of direction, which get pasted."""
    kept = re.sub("[\0\u200e\u200f\u061c]", "", text or "")
    digits = re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), kept)
    return re.sub("(?<=[0-9])[٫．](?=[0-9])", ".", digits).strip()


def _upload(document: Document) -> Upload:
    return Upload(document.file_id, tidy(document.file_name or ""), document.file_size or 0)


def _media(message: Message) -> Media | None:
    sent = {
        Medium.PHOTO: message.photo[-1] if message.photo else None,  # the largest size
        Medium.VOICE: message.voice,
        Medium.VIDEO: message.video,
        Medium.VIDEO_NOTE: message.video_note,
        Medium.AUDIO: message.audio,
        Medium.ANIMATION: message.animation,
        Medium.STICKER: message.sticker,
        Medium.DOCUMENT: message.document,
    }
    return next((Media(medium, file.file_id) for medium, file in sent.items() if file), None)


def _position(location: Location) -> Position:
    return Position(location.latitude, location.longitude)
