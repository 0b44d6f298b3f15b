"""Every call that sends something, and the one place where Telegram's failures are read."""

import asyncio
import contextlib
import warnings
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import httpx
import telegram
from telegram import Bot, error
from telegram.ext import Application, ApplicationBuilder
from telegram.request import HTTPXRequest
from telegram.warnings import PTBUserWarning

from bot.messages import File, Key, Media, Menu, Photo, Pin, Pinning, Text, Worded, units
from config import proxies
from config.errors import Refused
from config.settings import Settings
from core.services.trust import certificates
from storage.values import Medium

Dispatcher = Application[Any, Any, Any, Any, Any, Any]
Ready = Text | Pin | Photo | File | Media | Menu | Pinning

ANSWER_SECONDS, UPLOAD_SECONDS = 20, 60
_WITHOUT_CAPTION = (Medium.VIDEO_NOTE, Medium.STICKER)
_TOPIC_CLOSED = ("topic_closed", "topic_deleted", "thread not found")
_MUTED = (
    *("not enough rights", "have no rights", "need administrator rights", "chat_admin_required"),
    *("chat_write_forbidden", "chat_send_plain_forbidden", "chat_restricted"),
)
_GONE = ("chat not found", "channel_private", "group chat was deactivated")


@dataclass(frozen=True)
class Sent:
    message_id: int | None


@dataclass(frozen=True)
class Wait:
    seconds: float


@dataclass(frozen=True)
class Moved:
    chat_id: int


@dataclass(frozen=True)
class Retry:
    why: str


@dataclass(frozen=True)
class Rejected:
    why: str


class Gone:
    """The bot is blocked by the user, or no longer allowed in the group."""


class Muted(Gone):
    """The bot is still in the group or channel, but has no right to post."""


class VoiceForbidden:
    """The reader's privacy settings refuse voice notes and round videos."""


class TopicClosed:
    """The forum's topic is closed, or has been deleted."""


Result = Sent | Wait | Moved | Retry | Rejected | Gone | VoiceForbidden | TopicClosed

SEND, EDIT, SET_MENU = "sendMessage", "editMessageText", "setMyCommands"
SOCKS_SECONDS = 30  # for a proxy to connect onwards


def check_proxy() -> None:
    """Refuses proxy settings that httpx cannot read. Its own error may show a user's name."""
    try:
        httpx.Client(verify=certificates()).close()
    except (ValueError, httpx.InvalidURL):
        raise Refused(proxies.UNUSABLE) from None


async def _limit_socks_handshake(request: httpx.Request) -> None:
    """Time out a SOCKS handshake. httpx does not, so a stalled proxy would hang the bot."""
    watchers: list[asyncio.Task[None]] = []

    async def hang_up(stream: Any) -> None:
        await asyncio.sleep(SOCKS_SECONDS)
        await stream.aclose()

    async def trace(event: str, details: dict[str, Any]) -> None:
        if event == "socks.setup_socks5_connection.started":
            watchers.append(asyncio.create_task(hang_up(details["stream"])))
        elif watchers:
            watchers.pop().cancel()

    request.extensions["trace"] = trace


def _connections(**options: Any) -> HTTPXRequest:
    hooks = {"request": [_limit_socks_handshake]}
    return HTTPXRequest(**options, httpx_kwargs={"verify": certificates(), "event_hooks": hooks})


def build(settings: Settings) -> Dispatcher:
    check_proxy()
    timeouts = {"read_timeout": ANSWER_SECONDS, "media_write_timeout": UPLOAD_SECONDS}
    return (
        ApplicationBuilder()
        .token(settings.require_token())
        # Without the second, downloads would go to Telegram's own server, token and all.
        .base_url(f"{settings.api_url}/bot")
        .base_file_url(f"{settings.api_url}/file/bot")
        .request(_connections(connect_timeout=15, **timeouts))
        .get_updates_request(_connections(connection_pool_size=1))
        .updater(None)
        .job_queue(None)
        .build()
    )


async def ask(bot: Bot, method: str, arguments: dict[str, Any], **timeouts: Any) -> Any:
    """Call the Bot API and return plain JSON, without the library's warning against that."""
    warnings.filterwarnings("ignore", "Please use 'Bot.", PTBUserWarning)
    return await bot.do_api_request(method, arguments, **timeouts)


async def deliver(bot: Bot, chat_id: int, part: Ready) -> Result:
    try:
        return Sent(await _send(bot, chat_id, part))
    except error.TelegramError as failure:
        return read_failure(failure)


def method_of(part: Ready) -> str:
    """Name the API method that sends a part, since Telegram limits each method separately."""
    match part:
        case Text():
            return EDIT if part.replaces and part.keys is None else SEND
        case Menu():
            return SET_MENU
        case Pinning(pinned=pinned):
            return "pinChatMessage" if pinned else "unpinChatMessage"
        case Media(medium):
            return medium
        case Photo():
            return Medium.PHOTO
        case File():
            return Medium.DOCUMENT
    return "location"


def read_failure(failure: error.TelegramError) -> Result:
    if isinstance(failure, error.RetryAfter):
        # An int today, and due to become a timedelta.
        wait: int | timedelta = failure.retry_after
        return Wait(wait.total_seconds() if isinstance(wait, timedelta) else wait)
    if isinstance(failure, error.ChatMigrated):
        return Moved(failure.new_chat_id)
    why = failure.message.lower()
    if isinstance(failure, error.Forbidden | error.BadRequest) and any(p in why for p in _MUTED):
        return Muted()
    if isinstance(failure, error.Forbidden):
        # A proxy or a captive portal may answer 403 too, and that says nothing about the user.
        return Retry(failure.message) if "Parsing the server" in failure.message else Gone()
    if isinstance(failure, error.BadRequest):
        if "voice_messages_forbidden" in why or "restricted receiving of" in why:
            return VoiceForbidden()
        if any(phrase in why for phrase in _TOPIC_CLOSED):
            return TopicClosed()
        return Gone() if any(phrase in why for phrase in _GONE) else Rejected(failure.message)
    return Retry(failure.message)


async def _send(bot: Bot, chat_id: int, part: Ready) -> int | None:
    match part:
        case Text():
            return await _send_text(bot, chat_id, part)
        case Pin(position):
            await bot.send_location(chat_id, position.lat, position.lon)
        case Photo(png):
            await bot.send_photo(chat_id, png, filename="map.png", **_caption(part))
        case File(name, content):
            await bot.send_document(chat_id, content, filename=name, **_caption(part))
        case Media(medium, file_id):
            words = {} if medium in _WITHOUT_CAPTION else _caption(part)
            sent: telegram.Message = await getattr(bot, f"send_{medium}")(chat_id, file_id, **words)
            return sent.message_id  # it may be replied to
        case Pinning(message_id, pinned):
            change = bot.pin_chat_message if pinned else bot.unpin_chat_message
            with contextlib.suppress(error.BadRequest):  # its reader has deleted the message
                await change(chat_id, message_id)
        case Menu(commands):
            await bot.set_my_commands(list(commands.items()), telegram.BotCommandScopeChat(chat_id))
    return None


def _caption(part: Photo | File | Media) -> dict[str, Any]:
    return {"caption": part.caption, "caption_entities": _entities(part, part.caption)}


def _entities(part: Worded, text: str, heading: str = "") -> list[telegram.MessageEntity] | None:
    """Mark what must not be tappable as code, and the rest of the heading bold: they cannot mix."""
    spans, done = [], 0
    for start, end in part.inert:
        spans += [("bold", done, min(start, len(heading))), ("code", start, end)]
        done = end
    return [
        telegram.MessageEntity(kind, units(text[:start]), units(text[start:end]))
        for kind, start, end in (*spans, ("bold", done, len(heading)))
        if start < end
    ] or None


async def _send_text(bot: Bot, chat_id: int, text: Text) -> int | None:
    content: dict[str, Any] = {
        "chat_id": chat_id,
        "text": text.whole,
        "entities": _entities(text, text.whole, text.heading.strip()),
        "link_preview_options": telegram.LinkPreviewOptions(is_disabled=True),
        "reply_markup": _markup(text),
    }
    if method_of(text) == EDIT:
        try:
            await bot.edit_message_text(message_id=text.replaces, **content)
            return text.replaces
        except error.BadRequest as failure:
            if "not modified" in failure.message:
                return text.replaces
    if text.only_replaces:
        return None
    if text.quotes:
        quoted = telegram.ReplyParameters(text.quotes, allow_sending_without_reply=True)
        content["reply_parameters"] = quoted
    if text.topic:
        content["message_thread_id"] = text.topic
    # Building a Message from the answer would add a third to the work of sending it.
    return int((await ask(bot, SEND, content))["message_id"])


def _markup(text: Text) -> telegram.TelegramObject | None:
    if text.keys is None:
        buttons = [
            [telegram.InlineKeyboardButton(b.label, b.url, b.data) for b in row]
            for row in text.buttons
        ]
        return telegram.InlineKeyboardMarkup(buttons) if buttons else None
    keys = [[_key(key) for key in row] for row in text.keys]
    if not keys:
        return telegram.ReplyKeyboardRemove()
    return telegram.ReplyKeyboardMarkup(keys, resize_keyboard=True, is_persistent=True)


def _key(key: Key) -> telegram.KeyboardButton:
    contact, location = key.shares == "contact" or None, key.shares == "location" or None
    return telegram.KeyboardButton(key.label, request_contact=contact, request_location=location)
