"""Reads a message's content from Telegram's JSON, which is newer than the library's types."""

import hashlib
import re
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from bot.chat.engine.turn import Input, Origin, Upload
from bot.messages import Media
from bot.telegram import fields
from bot.telegram.fields import Use
from storage.text import tidy
from storage.values import Medium, Position

Json = dict[str, Any]

_SERVICE = frozenset(fields.having(fields.MESSAGE, Use.SERVICE, Use.GROUP_NEWS))
_WORDS, _MEDIA = (fields.having(fields.MESSAGE, use) for use in (Use.WORDS, Use.MEDIUM))
# Where words stand inside a rich message, a poll and the like, in the order of reading.
_NESTED = (
    *("title", "question", "summary", "label", "text", "alternative_text", "expression", "emoji"),
    *("description", "blocks", "items", "options", "tasks", "cells", "caption", "credit"),
)
_ON_OWN_LINES = ("blocks", "items", "options", "tasks", "cells")
NO_WORDS = "0:"  # how the checksum of a message without any begins


def is_service(message: Json) -> bool:
    return not _SERVICE.isdisjoint(message)


def read(message: Json) -> list[Input]:
    """The message as one Input, and one more for each further medium in a rich message."""
    media = [Media(medium, file["file_id"]) for medium, file in _files(message)]
    first, more = next(iter(media), None), media[1:]
    place, contact = message.get("location"), message.get("contact", {})
    venue, forwarded = message.get("venue"), "forward_origin" in message or "story" in message
    document = message["document"] if first and first.medium is Medium.DOCUMENT else None
    said = Input(
        text=words(message),
        position=Position(place["latitude"], place["longitude"]) if place else None,
        phone=contact.get("phone_number"),
        phone_is_own=contact.get("user_id") == message["chat"]["id"],
        phone_of=tidy(f"{contact.get('first_name', '')} {contact.get('last_name', '')}"),
        upload=_upload(document) if document else None,
        media=first,
        forwarded=forwarded,
        venue=tidy(f"{venue['title']}, {venue['address']}") if venue else "",
        accuracy_m=round(place.get("horizontal_accuracy", 0)) or None if place else None,
        album=message.get("media_group_id"),
        reply_to=message.get("reply_to_message", {}).get("message_id"),
        source_id=str(message.get("message_id", "")),
        origin=_origin(message) if "forward_origin" in message else None,
    )
    return [said, *map(said.medium_alone, more)]


def words(message: Json) -> str:
    found = (_words_in(message[name]) for name in _WORDS if name in message)
    return _plain(" ".join(filter(None, found)))


def checksum(message: Json) -> str:
    """Sum a message's words and its files separately, so that an edit shows which changed."""
    files = " ".join(each["file_unique_id"] for _medium, each in _files(message))
    sums = (zlib.crc32(each.encode(errors="replace")) for each in (words(message), files))
    return ":".join(map(str, sums))


def is_live(message: Json) -> bool:
    """Whether it is the sender's own live location, the only kind of pin that moves."""
    return "live_period" in message.get("location", ()) and "forward_origin" not in message


def _origin(message: Json) -> Origin:
    origin = message["forward_origin"]
    who = origin.get("sender_user") or origin.get("sender_chat") or origin.get("chat") or {}
    names = (who.get(each) for each in ("first_name", "last_name", "title"))
    name = tidy(origin.get("sender_user_name") or " ".join(filter(None, names)))
    said = (checksum(message), message.get("location"), message.get("contact"))
    key = _digest(who.get("id", name), origin["date"], *said)
    # A channel or a group speaks for many households, so only one album of its posts is one author.
    post = message.get("media_group_id", key) if "title" in who else ""
    at = datetime.fromtimestamp(origin["date"], UTC)
    return Origin(name, _digest(who.get("id", name), post), at, key)


def _digest(*facts: object) -> str:
    return hashlib.sha256(ascii(facts).encode()).hexdigest()[:32]


def _words_in(value: Any, between: str = "") -> str:
    if isinstance(value, list):
        inner = " | " if between else ""  # a table's row
        parts = (_words_in(each, inner if isinstance(each, list) else "") for each in value)
        return between.join(filter(None, parts))
    if not isinstance(value, dict):
        return value if isinstance(value, str) else ""
    lines = [
        _words_in(value[name], "\n" if name in _ON_OWN_LINES else "")
        for name in _NESTED
        if name in value
    ]
    if place := value.get("location"):
        lines.append(str(Position(place["latitude"], place["longitude"])))
    text = (" " if "label" in value else "\n").join(filter(None, lines))
    address = value.get("url", "")
    return text if address in text else f"{text} {address}".lstrip() + " "


def _plain(text: str) -> str:
    """Turn the digits of every script into 0 to 9, and drop pasted marks of direction."""
    kept = re.sub("[\0\u200e\u200f\u061c]", "", text)
    digits = re.sub(r"(?![0-9])\d", lambda digit: str(int(digit[0])), kept)
    return re.sub("(?<=[0-9])[٫．](?=[0-9])", ".", digits).strip()


def _files(holder: Json) -> Iterator[tuple[Medium, Json]]:
    """The file of a message, or those in the blocks of a rich one."""
    if name := next((each for each in (*_MEDIA, "voice_note") if holder.get(each)), None):
        file = holder[name]
        if name == "live_photo":  # with no still, its video is all there is
            yield Medium.VIDEO, file
        else:
            medium = Medium.VOICE if name == "voice_note" else Medium(name)
            yield medium, file[-1] if medium is Medium.PHOTO else file  # the largest size
    inner = holder.get("rich_message", holder)
    for block in (*inner.get("blocks", ()), *inner.get("items", ())):
        yield from _files(block)


def _upload(document: Json) -> Upload:
    name = tidy(document.get("file_name", ""))
    return Upload(document["file_id"], name, document.get("file_size", 0))
