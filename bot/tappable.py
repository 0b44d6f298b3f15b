"""Decides what in a message may be tapped. Every message that Muster sends passes through here.

Telegram makes commands, links and @names tappable wherever it finds them, except inside a `code`
entity. So all that is not known to be Muster's own is marked as code, which a tap only copies.
The patterns find more than Telegram does, since a false find costs only a change of typeface.
"""

import re
from collections.abc import Collection

Span = tuple[int, int]

# Telegram ignores a message's entities past the hundredth.
MOST_SPANS = 40

_COMMAND = re.compile(r"(?<![\w/])/[A-Za-z0-9_]+(?:@[A-Za-z0-9_]+)?")
_REST = r"[^\s\u2000-\u206f\u3000-\u303f\uff00-\uffef]*"
_LINK = re.compile(
    rf"""
    (?<![A-Za-z])[A-Za-z]+://[\w-]{_REST}
    | (?<![\w@.-])[\w@.-]*(?<=\S)\.[^\W\d_]{{2}}{_REST}   # a host, or an email address
    | (?<!\d)\d{{1,3}}(?:\.\d{{1,3}}){{3}}{_REST}
    | (?<!\w)@\w+
    """,
    re.VERBOSE,
)
# Such a link makes whoever opens it send a command. Only the one for signing up is harmless.
_STARTS_A_BOT = re.compile(r"(?i)tg://|[?&](?!start=join$)(?:start|text|%)")
_DIRECTION = re.compile("[\u200e\u200f]")


def inert(text: str, own: Collection[str], *, links_too: bool) -> tuple[Span, ...]:
    """The spans of `text` that must not be tappable, in order and apart.

    `own` holds the pieces of text that Muster itself wrote round its commands and links. Of the
    rest no command is live, and with `links_too` no link.
    """
    found = [each.span() for each in _COMMAND.finditer(text)]
    for link in _LINK.finditer(text):
        address = link[0].rstrip(".,:;!?)»'\"")
        if links_too or _starts_a_bot(address):
            found.append((link.start(), link.start() + len(address)))
    if not found:
        return ()
    ours = [span for piece in own for span in _places_of(piece, text)]
    spans: list[Span] = []
    for start, end in sorted(found):
        if any(first <= start and end <= last for first, last in ours):
            continue
        if spans and (start <= spans[-1][1] or len(spans) == MOST_SPANS):
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return tuple(spans)


def _starts_a_bot(address: str) -> bool:
    is_telegrams = re.search(r"(?i)tg://|\bt\.me|telegram\.(?:me|dog)", address)
    return bool(is_telegrams and _STARTS_A_BOT.search(address))


def _places_of(piece: str, text: str) -> list[Span]:
    """Find a piece in the text, even if marks of direction have since been put into it."""
    letters = map(re.escape, _DIRECTION.sub("", piece))
    between = f"{_DIRECTION.pattern}*" if _DIRECTION.search(text) else ""
    return [each.span() for each in re.finditer(between.join(letters), text)]
