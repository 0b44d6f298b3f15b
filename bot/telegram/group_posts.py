"""Reads a post in a group, and asks Telegram whether the bot gets a group's posts at all."""

from datetime import UTC, datetime

from sqlmodel import Session
from telegram import Bot, Chat, ChatMember, error

from bot.telegram import content
from config.errors import Refused
from config.language import _
from core.messages import overhearing
from core.messages.hearing import Arrival
from core.messages.overhearing import Post
from core.recruiting import call_groups, topics
from storage.formats.phones_in_text import phone_number
from storage.tables import CallGroup
from storage.text import tidy


async def reach_the_bot(bot: Bot, chat_id: int) -> bool:
    """Whether Telegram passes on all of a group's posts: to an admin, or with privacy mode off."""
    try:
        chat, member = await bot.get_chat(chat_id), await bot.get_chat_member(chat_id, bot.id)
    except (error.Forbidden, error.BadRequest, error.ChatMigrated):
        why = _("I am no longer in that group. Add me again, as an admin who may post.")
        raise Refused(why) from None
    if chat.type == Chat.CHANNEL:
        raise Refused(_("That is a channel. I can listen only in a group."))
    await bot.get_me()  # its owner may have just changed the mode
    return are_passed_on(bot, member)


def are_passed_on(bot: Bot, member: ChatMember) -> bool:
    return member.status == ChatMember.ADMINISTRATOR or bool(bot.can_read_all_group_messages)


def overhear(
    db: Session,
    group: CallGroup,
    message: content.Json,
    bot_name: str,
    now: datetime,
    *,
    is_edit: bool,
    after_command: str | None,
) -> None:
    """Keep a new or edited post, if Muster listens in its group."""
    if call_groups.listening(db, group) is not call_groups.Listening.ON:
        return
    if content.is_service(message) or _is_musters_own(db, message, bot_name):
        return
    user, speaker = message.get("from", {}), message.get("sender_chat")
    name = speaker.get("title", "") if speaker else _full_name(user)
    for n, said in enumerate(content.read(message)):
        words = said.text if after_command is None else after_command
        text = " ".join(filter(None, (words, said.venue, said.phone_of, said.phone)))
        if not (text or said.media or said.position):
            continue
        arrival = Arrival(
            text=text,
            medium=said.media.medium if said.media else None,
            file_id=said.media.file_id if said.media else "",
            position=said.position,
            accuracy_m=said.accuracy_m,
            phone=phone_number(said.phone or ""),
            key=f"post {group.chat_id} {message['message_id']} {message['date']} {n}",
            author=said.origin.author if said.origin else tidy(name),
            written_at=said.origin.at if said.origin else _written_at(message),
        )
        # Anonymous admins and channels share one account, and a bot or a forward speaks for others.
        is_own = not (speaker or user.get("is_bot") or said.forwarded)
        post = Post(
            arrival,
            number=message["message_id"],
            topic=message["message_thread_id"] if "is_topic_message" in message else topics.GENERAL,
            account=user.get("id") if is_own else None,
            album=said.album or "",
            language=user.get("language_code"),
            is_edit=is_edit,
            is_answered=after_command is not None,
        )
        overhearing.hear(db, group, post, now)


def _full_name(user: content.Json) -> str:
    return f"{user.get('first_name', '')} {user.get('last_name', '')}"


def _written_at(message: content.Json) -> datetime:
    return datetime.fromtimestamp(message["date"], UTC)


def _is_musters_own(db: Session, message: content.Json, bot_name: str) -> bool:
    """Whether it is a forward of the bot's words, or comes from a channel that the bot posts in."""
    origin = message.get("forward_origin", {})
    if origin.get("sender_user", {}).get("username") == bot_name:
        return True
    is_mirrored = message.get("is_automatic_forward") and "chat" in origin
    channel = call_groups.find(db, origin["chat"]["id"]) if is_mirrored else None
    return bool(channel and (channel.for_calls or channel.regions))
