"""What Telegram refuses, in its own words. Written apart from the bot, so as to check it."""

import html
import re
from collections import defaultdict, deque
from datetime import datetime, timedelta
from math import ceil
from typing import Any

Json = dict[str, Any]

_HTML_TAGS = {
    *("b", "strong", "i", "em", "u", "ins", "s", "strike", "del"),
    *("a", "code", "pre", "span", "tg-spoiler", "tg-emoji", "blockquote"),
}


class Refusal(Exception):
    def __init__(self, code: int, description: str, **parameters: int) -> None:
        super().__init__(description)
        self.code, self.description, self.parameters = code, description, parameters


def bad(why: str) -> Refusal:
    return Refusal(400, f"Bad Request: {why}")


def length(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2


def visible_text(request: Json, field: str) -> str:
    """A message's `text` or `caption`, as its reader would see it."""
    text = _without_markup(request.get(field, ""), request.get("parse_mode", "").lower())
    if field == "text" and not text.strip():
        raise bad("message text is empty")
    if length(text) > (4096 if field == "text" else 1024):
        raise bad("message is too long" if field == "text" else "message caption is too long")
    for entity in entities(request):
        if entity["offset"] + entity["length"] > length(text):
            raise bad("can't parse entities: entity ends after the end of the text")
    return text.strip()


def entities(request: Json) -> list[Json]:
    return [*request.get("entities", ()), *request.get("caption_entities", ())]


def too_many(wait: timedelta) -> Refusal:
    seconds = ceil(wait.total_seconds())
    return Refusal(429, f"Too Many Requests: retry after {seconds}", retry_after=seconds)


def check_keyboard(markup: Json, *, private: bool) -> None:
    inline = [button for row in markup.get("inline_keyboard", ()) for button in row]
    keys = [key for row in markup.get("keyboard", ()) for key in row]
    if len(inline) > 100 or len(keys) > 300:
        raise bad("reply markup is too long")
    for button in inline:
        if not button.get("text") or len(button.keys() - {"text"}) != 1:
            raise bad("can't parse inline keyboard button: it needs text, and one thing to do")
        if "callback_data" in button and not 1 <= len(button["callback_data"].encode()) <= 64:
            raise bad("BUTTON_DATA_INVALID")
        if "url" in button and not re.match(r"(https?|tg)://\S+$", button["url"]):
            raise bad("BUTTON_URL_INVALID")
    if not private and any(k.get("request_location") or k.get("request_contact") for k in keys):
        raise bad("location and phone number can be requested in private chats only")


def check_commands(commands: list[Json]) -> None:
    for each in commands:
        if not re.fullmatch(r"[a-z0-9_]{1,32}", each["command"]):
            raise bad("BOT_COMMAND_INVALID")
        if not 1 <= len(each["description"]) <= 256:
            raise bad("BOT_COMMAND_DESCRIPTION_INVALID")


class Rates:
    """One message a second to a chat, 20 a minute to a group, and 30 a second in all."""

    def __init__(self) -> None:
        self._sent: defaultdict[tuple[int, int], deque[datetime]] = defaultdict(deque)

    def admit(self, chat_id: int, now: datetime) -> None:
        windows = [(chat_id, 1, 1), (0, 30, 1), *([(chat_id, 20, 60)] if chat_id < 0 else [])]
        for whose, most, seconds in windows:
            sent, span = self._sent[whose, seconds], timedelta(seconds=seconds)
            while sent and sent[0] <= now - span:
                sent.popleft()
            if len(sent) >= most:
                raise too_many(sent[0] + span - now)
        for whose, _most, seconds in windows:
            self._sent[whose, seconds].append(now)


def _without_markup(text: str, mode: str) -> str:
    if mode == "html":
        return _without_html(text)
    if mode in ("markdown", "markdownv2"):
        return _without_markdown(text, strict=mode == "markdownv2")
    if mode:
        raise bad("unsupported parse_mode")
    return text


def _without_html(text: str) -> str:
    opened: list[str] = []
    for tag in re.finditer(r"<(/?)([\w-]*)[^<>]*(>?)", text):
        closing, name, ended = tag.groups()
        if name not in _HTML_TAGS or not ended or (closing and opened[-1:] != [name]):
            raise bad(f'can\'t parse entities: unsupported or unmatched tag "{name}"')
        opened = opened[:-1] if closing else [*opened, name]
    if opened:
        raise bad(f"can't parse entities: can't find the end tag of \"{opened[-1]}\"")
    return html.unescape(re.sub(r"<[^>]*>", "", text))


def _without_markdown(text: str, *, strict: bool) -> str:
    text = re.sub(r"(?<!\\)\[([^\]]*)\]\([^)]*\)", r"\1", text)
    bare = re.sub(r"\\.", "", text)
    if any(bare.count(mark) % 2 for mark in "*_`"):
        raise bad("can't parse entities: can't find the end of the entity")
    if strict and (reserved := re.search(r"[\[\]()#+\-={}.!]", bare)):
        raise bad(f"can't parse entities: character '{reserved[0]}' is reserved")
    return re.sub(r"\\(.)|[*_`]", lambda found: found[1] or "", text)
