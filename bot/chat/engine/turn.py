"""One person's turn: what they sent, and the means to answer inside the same transaction."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

from sqlmodel import Session

from bot.messages import Key, Media, Pin, Text
from bot.text.buttons import Rows, button_rows
from config.language import N_, _, own_pieces
from core import notices
from core.authority import Actor
from core.place_match import Match
from storage.queues.outbox import Address
from storage.tables import Person
from storage.text import fold
from storage.values import Position

# Starts the data of a button on a screen, which the next screen may take the place of.
SCREEN_PREFIX = "~"

_AGREEING = N_(
    "yes, yeah, yep, yup, sure, sure thing, of course, no problem, will do, I accept, I can go, "
    "I will go, I'll go, count me in"
)
_WILLING = N_(
    "I'll do it, ill do it, I will do it, I can do it, I can do that, I'll take it, ill take it, "
    "ill go, I'm in, im in, happy to"
)
# Other ways to write Yes and No. Unlike "on my way", they can answer any question.
_SPELLINGS = {"Yes": N_("yeah, yea, yep, yup, yes please"), "No": N_("nope, nah")}
_GOING = N_(
    "on my way, I'm on my way, im on my way, I am on my way, on the way, omw, coming, I'm coming, "
    "im coming, I am coming, coming now, going now, I can go now"
)
_DECLINING = N_("no, nope, not now, not today, can't, cant, cannot, can't go, cant go, cannot go")
_POLITE = N_("ok, okay, please, thanks, thank you, sorry, I")


class Said(notices.Notice):
    """A reply, stored as finished text rather than worded when it is sent."""

    part: Text | Pin
    own: tuple[str, ...] = ()  # Muster's own commands and links in it

    @classmethod
    def of(cls, part: Text | Pin) -> "Said":
        text = part.whole if isinstance(part, Text) else ""
        return cls(part=part, own=tuple(sorted(each for each in own_pieces() if each in text)))


@dataclass(frozen=True)
class Upload:
    file_id: str
    name: str
    size: int


@dataclass(frozen=True)
class Origin:
    """Who first wrote a forwarded message, and when."""

    author: str
    author_key: str  # the same for all that one author wrote
    at: datetime
    key: str  # the same for this message, whoever forwards it


@dataclass(frozen=True)
class Input:
    text: str = ""
    choice: str | None = None  # of a button under a question
    position: Position | None = None
    phone: str | None = None
    phone_is_own: bool = False
    phone_of: str = ""  # the name on a shared contact
    upload: Upload | None = None
    media: Media | None = None
    matches: list[Match] | None = None  # from the geocoder
    reply_to: int | None = None  # the message that it answers
    forwarded: bool = False  # someone else's words or pin, so never the sender's place or SOS
    venue: str = ""  # the name and address of a place picked from Telegram's list
    accuracy_m: int | None = None  # of `position`
    album: str | None = None  # the same for every photo or video that was sent in one go
    edited: bool = False  # the new words of an earlier message
    source_id: str = ""  # the channel's id for the message, which an edit of it has too
    origin: Origin | None = None  # of a forward

    def medium_alone(self, media: Media) -> "Input":
        """Return one of the message's files as an input of its own."""
        origin = self.origin and replace(self.origin, key="")
        return Input(media=media, forwarded=self.forwarded, origin=origin)

    def means(self, *sentences: str) -> bool:
        """Whether the text is one of these, in their language or in English."""
        typed = _letters(self.text)
        others = ",".join(f"{v},{_(v)}" for k, v in _SPELLINGS.items() if k in sentences)
        if typed and typed in map(_letters, re.split("[,،、]", others)):
            return True
        return any(typed in (_letters(_(each)), _letters(each)) for each in sentences)

    def says_only(self, *phrases: str) -> bool:
        """Whether the text has some of these lists' phrases, and nothing else but politeness."""
        return _says_only(self.text, *phrases)

    @property
    def agrees(self) -> bool:
        """Whether it says yes and no more, as "ok sure" does. A bare "ok" may only mean "seen"."""
        return self.means(N_("Yes")) or _says_only(self.text, _AGREEING, _WILLING, _GOING)

    @property
    def declines(self) -> bool:
        return self.means(N_("No")) or _says_only(self.text, _DECLINING)


def _says_only(text: str, *phrases: str) -> bool:
    """Whether the text has some of these phrases, and nothing else but politeness."""

    def pattern(*lists: str) -> str:
        listed = ",".join(f"{each},{_(each)}" for each in lists)
        found = {fold(each) for each in re.split("[,،、]", listed)} - {""}
        return rf"\b(?:{'|'.join(sorted(found, key=len, reverse=True))})\b"

    rest, said = re.subn(pattern(*phrases), "", fold(text))
    is_question = any(mark in text for mark in "?？؟")
    return bool(said) and not re.sub(pattern(_POLITE), "", rest).strip() and not is_question


def _letters(text: str) -> str:
    """Reduce text to its plain letters, so that “im home” matches “I'm home”."""
    return fold(text).replace(" ", "")


@dataclass
class Turn:
    db: Session
    now: datetime
    person: Person
    bot_name: str
    profile_name: str
    screen_id: int | None = None  # the screen whose button was pressed
    sent_at: datetime | None = None  # if the message was long on its way
    is_quiet: bool = False  # the message belongs with an earlier one, which has had the answer
    thread: str | None = None  # whom the message, or that earlier one, was passed on to

    @property
    def actor(self) -> Actor:
        return Actor(self.person.id)

    def say(
        self,
        body: str,
        *,
        heading: str = "",
        buttons: Rows = (),
        keys: list[list[Key]] | None = None,
    ) -> None:
        """Send a message that stays in the chat. `keys=[]` brings back the usual keyboard."""
        self.send(Text(body, heading, button_rows(buttons), keys))

    def show(self, body: str, *, heading: str = "", buttons: Rows = ()) -> None:
        """Show a screen in place of the one that led to it, which keeps the chat short."""
        passing = [
            [replace(each, data=each.data and SCREEN_PREFIX + each.data) for each in row]
            for row in button_rows(buttons)
        ]
        self.send(Text(body, heading, passing, replaces=self.screen_id))

    def confirm(self, body: str, *, heading: str = "", buttons: Rows) -> None:
        """Show a screen whose first button is also pressed by typing yes, and its last by no."""
        rows = button_rows(buttons)
        self.show(body, heading=heading, buttons=rows)
        self.await_yes(rows[0][0].data, rows[-1][-1].data)

    def await_yes(self, yes: str | None, no: str | None) -> None:
        self.person.question = {"at": self.now.timestamp(), "yes": yes, "no": no}

    def send(self, part: Text | Pin) -> None:
        if self.is_quiet:
            return
        self.screen_id = None  # whatever follows belongs below this
        self.notify(Said.of(part))

    def notify(self, notice: notices.Notice) -> None:
        if self.person.telegram_id:
            notices.post(self.db, [Address(self.person.telegram_id, self.person.id)], notice)


def tell(
    db: Session, chat_id: int, body: str, buttons: Rows = (), topic: int | None = None
) -> None:
    """Send text to a chat without a turn, as for a group or for someone who is erased."""
    text = Text(body, buttons=button_rows(buttons), keys=None if buttons else [], topic=topic)
    notices.post(db, [Address(chat_id)], Said.of(text))
