"""What Telegram makes tappable in a message. Written apart from the bot, so as to check it.

The rules are those of Telegram's own library, TDLib: it finds commands, links and names in any
text, and drops each find that overlaps code. It takes every ending for a real top-level domain.
"""

import re

from bot.drill.standin.limits import Json, length

MOST_ENTITIES = 100  # any more are ignored

_PATH = r"(?::\d+)?(?:[/?#][^\s<>\"«»\u200e\u200f]*(?<![.:;,('?!`]))?"
_FOUND = re.compile(
    "|".join(
        (
            rf"(?:tg|ton)://[\w-]+{_PATH}",
            rf"(?:https?://)?(?:[\w.-]+@)?(?:(?:[\w-]+\.)+[^\W\d_]{{2,}}|(?:\d+\.){{3}}\d+){_PATH}",
            r"(?<![\w/<>])/[A-Za-z0-9_]{1,64}(?:@[A-Za-z0-9_]{3,32})?(?![\w/<>])",
            r"(?<!\w)@[A-Za-z0-9_]{2,32}(?!\w)",
        )
    ),
    re.IGNORECASE,
)


def tappable(text: str, entities: list[Json]) -> list[str]:
    code = [
        (each["offset"], each["offset"] + each["length"])
        for each in entities[:MOST_ENTITIES]
        if each["type"] in ("code", "pre")
    ]
    live = []
    for found in _FOUND.finditer(text):
        start, end = length(text[: found.start()]), length(text[: found.end()])
        if not any(first < end and start < last for first, last in code):
            live.append(found[0])
    return live
