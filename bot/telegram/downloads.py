"""Downloads files from Telegram. A file's address holds the token, so it is never shown."""

import asyncio
import re
from typing import NamedTuple

from telegram import Bot, error

from bot.telegram import client
from config.errors import Refused
from config.language import _
from config.settings import Settings

# By how a file begins, never by what its sender calls it. None of these can hold a script.
_TYPES = {
    rb"\xff\xd8\xff": "image/jpeg",
    rb"\x89PNG": "image/png",
    rb"GIF8": "image/gif",
    rb"RIFF.{4}WEBP": "image/webp",
    rb".{4}ftyp": "video/mp4",
    rb"\x1aE\xdf\xa3": "video/webm",
    rb"OggS": "audio/ogg",
    rb"ID3|\xff[\xe2-\xfb]": "audio/mpeg",
}
UNKNOWN = "application/octet-stream"


class Download(NamedTuple):
    content: bytes
    media_type: str  # UNKNOWN for one that a browser should save, and not show


async def for_import(bot: Bot, file_id: str) -> bytes:
    """Download a file that an admin has sent. A failure of the network is left to be retried."""
    try:
        return await _download(bot, file_id)
    except error.BadRequest:
        raise Refused(_("Telegram would not give me that file. Please send it again.")) from None


def fetch(settings: Settings, file_id: str) -> Download:
    """Download a file for the console. It blocks: call it from a thread, in no transaction."""
    try:
        content = asyncio.run(_fetch(settings, file_id))
    except error.BadRequest as failure:
        if "too big" in failure.message:
            raise Refused(_("That file is over 20 MB. Open it in Telegram.")) from None
        raise Refused(_("That file is no longer kept.")) from None
    except error.TelegramError:
        raise Refused(_("I cannot fetch that file from Telegram now. Try again soon.")) from None
    kinds = (kind for start, kind in _TYPES.items() if re.match(start, content, re.DOTALL))
    return Download(content, next(kinds, UNKNOWN))


async def _fetch(settings: Settings, file_id: str) -> bytes:
    async with client.build(settings).bot as bot:
        return await _download(bot, file_id)


async def _download(bot: Bot, file_id: str) -> bytes:
    file = await bot.get_file(file_id)
    return bytes(await file.download_as_bytearray(read_timeout=120))
