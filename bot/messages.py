"""The kinds of thing that can be sent. No text is parsed as markup, so none needs escaping."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

from storage.values import Medium, Position

LONGEST_TEXT = 4_096


@dataclass(frozen=True)
class Button:
    """A button under a message."""

    label: str
    data: str | None = None
    url: str | None = None


@dataclass(frozen=True)
class Key:
    """A key in place of the phone's keyboard. It sends a message, which waits for a signal."""

    label: str
    shares: Literal["location", "contact"] | None = None


@dataclass(frozen=True)
class Worded:
    # Where its text would be tappable and must not be: each start and end, in characters.
    inert: tuple[tuple[int, int], ...] = field(default=(), kw_only=True)


@dataclass(frozen=True)
class Text(Worded):
    body: str
    heading: str = ""
    buttons: list[list[Button]] = field(default_factory=list)
    keys: list[list[Key]] | None = None  # an empty list takes the keys away
    replaces: int | None = None  # the id of a message to rewrite
    only_replaces: bool = False  # not worth a new message if that one is gone
    anew: bool = False  # a new message, though its notice's key has an earlier one
    quotes: int | None = None  # the id of a message that a tap on this one's top leads to
    topic: int | None = None  # in a forum group; by default, the one chosen for calls

    @property
    def whole(self) -> str:
        return f"{self.heading}\n{self.body}".strip()


@dataclass(frozen=True)
class Pin:
    position: Position


@dataclass(frozen=True)
class Drawing(Worded):
    """A picture yet to be drawn. `draw` must survive pickling."""

    draw: Callable[[], bytes]
    caption: str
    file_name: str | None = None  # to send it as a file, for printing


@dataclass(frozen=True)
class Photo(Worded):
    png: bytes
    caption: str


@dataclass(frozen=True)
class File(Worded):
    name: str
    content: bytes
    caption: str


@dataclass(frozen=True)
class Media(Worded):
    """Something that a person sent, passed on by the id under which Telegram keeps it."""

    medium: Medium
    file_id: str
    caption: str = ""


@dataclass(frozen=True)
class Menu:
    commands: dict[str, str]


@dataclass(frozen=True)
class Pinning:
    """Keeps a message at the top of the chat, or takes it down."""

    message_id: int
    pinned: bool


Part = Text | Pin | Drawing | Photo | File | Media | Menu | Pinning


def units(text: str) -> int:
    """Measure text as Telegram does, in UTF-16 units."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def split(text: Text) -> list[Text]:
    """Split text that is too long for one message: the heading first, the buttons last."""
    if units(text.whole) <= LONGEST_TEXT:
        return [text]
    first, *rest = _pieces(text.body, LONGEST_TEXT - units(text.heading) - 1)
    pieces = [Text(first, text.heading), *map(Text, rest)]
    pieces = [replace(each, topic=text.topic) for each in pieces]
    pieces[-1] = replace(pieces[-1], buttons=text.buttons, keys=text.keys, quotes=text.quotes)
    return pieces


def _pieces(body: str, room: int) -> Iterator[str]:
    while units(body) > room:
        head = body[:room]
        while (over := units(head) - room) > 0:
            head = head[: -((over + 1) // 2)]
        # Between paragraphs if possible, so that a stop stays in one message.
        cut = next((at for gap in ("\n\n", "\n", " ") if (at := head.rfind(gap)) > 0), len(head))
        if body[:cut].strip():
            yield body[:cut]
        body = body[cut:].lstrip()
    if body:
        yield body
