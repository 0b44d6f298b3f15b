"""Drafting a report from a message: what it is, how urgent, and where. A guess only sorts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from sqlmodel import Session, col, select

from core.incidents import region_lookup, roads
from core.maps import search, street_map
from core.needs import kinds
from core.place_match import Match
from core.reports import addresses
from core.understanding import guessing
from core.understanding.guessing import Guess
from core.understanding.learning import REMEMBERED, Correction
from storage.formats.coordinates import read_place
from storage.tables import Message, MessagePart
from storage.tables.messages import MessageSource
from storage.values import Medium, MessageKind, NeedKind, Position, Urgency

# A file's rows that are older than this come after all that people send to the bot.
OLD = timedelta(days=1)

_KINDS = list(MessageKind)  # the most pressing first


def guesses(db: Session, texts: Sequence[str]) -> list[Guess]:
    """Guess what each text is, with what this deployment's sorters have corrected."""
    return guessing.guess(texts, corrections(db))


def corrections(db: Session) -> list[Correction]:
    """List the latest messages whose guess a person overruled, the oldest first."""
    corrected = select(Message.text, Message.kind, Message.needs).where(
        col(Message.corrected_at).is_not(None), Message.text != ""
    )
    newest = corrected.order_by(col(Message.corrected_at).desc(), col(Message.id).desc())
    return [
        Correction(text, MessageKind(kind), tuple(map(NeedKind, needs)))
        for text, kind, needs in reversed(db.exec(newest.limit(REMEMBERED)).all())
    ]


def guess(db: Session, text: str) -> Guess:
    return guesses(db, [text])[0]


def parts(db: Session, message: Message) -> Sequence[MessagePart]:
    """List a message's parts and the replies to it, the oldest first."""
    theirs = select(MessagePart).where(MessagePart.message_id == message.id)
    return db.exec(theirs.order_by(col(MessagePart.id))).all()


def redraft(db: Session, message: Message) -> bool:
    """Draft a message anew from its parts. True if they hold only greetings, thanks or stickers."""
    said = [each for each in parts(db, message) if not each.sorter_id]
    message.text = "\n".join(each.text for each in said if each.text)
    # Each part is read alone, so that chatter cannot water down the one line that asks for help.
    texts = [text for each in said for text in (each.text, each.transcript) if text]
    # The model reads a need into "the yellow house", when that only answers "Where is it?".
    found = guesses(db, [*texts[:1], *(e for e in texts[1:] if not addresses.is_all_of(db, e))])
    files = [each for each in said if each.medium not in (None, Medium.STICKER)]
    fill(message, found, is_unseen=any(not each.transcript for each in files))
    if all(each.medium is Medium.STICKER for each in said):
        return True
    return not (files or message.position or message.phone) and all(e.is_greeting for e in found)


def fill(message: Message, found: Sequence[Guess], *, is_unseen: bool = False) -> None:
    """Set the fields that nobody has mended. `is_unseen` says that it has a file no guess read."""
    if "kind" not in message.mended:
        message.kind = min((e.kind for e in found), key=_KINDS.index, default=MessageKind.OTHER)
        message.urgency = int(min((each.urgency for each in found), default=Urgency.REPORT))
    if "needs" not in message.mended:
        named = {need for each in found for need in each.needs} - kinds.not_asked_for(message.text)
        message.needs = [each.value for each in NeedKind if each in named]
    if "people" not in message.mended:
        message.people = next((each.people for each in reversed(found) if each.people), None)
    if "phone" not in message.mended:
        message.phone = next((e.phone for e in reversed(found) if e.phone), message.phone)
    rank(message, is_unseen=is_unseen)


def raise_mended(db: Session, message: Message, new_words: str) -> None:
    """Let new words make a mended draft more urgent, since its sorter had not seen them."""
    if new_words and {"kind", "needs"} & {*message.mended}:
        found = guess(db, new_words)
        message.kind = min(message.kind, found.kind, key=_KINDS.index)
        message.urgency = int(min(message.urgency, found.urgency))
        message.needs = [each.value for each in NeedKind if each in (*message.needs, *found.needs)]


def rank(message: Message, *, is_unseen: bool = False) -> None:
    """Give a message its turn: danger, requests and unheard files, reports, and then the rest."""
    if message.is_danger:
        tier = 0
    elif message.kind is MessageKind.REQUEST or is_unseen:
        tier = 1
    else:
        tier = 2 if message.kind is MessageKind.REPORT else 3
    from_a_file = message.source is MessageSource.FILE
    is_old = from_a_file and message.written_at < message.received_at - OLD
    comes_last = is_old or (from_a_file and tier > 1)
    is_indirect = from_a_file or message.source is MessageSource.GROUP
    message.rank = 10 + 2 * tier + is_old if comes_last else 2 * tier + is_indirect


@dataclass(frozen=True)
class Places:
    """Finds the places of many texts, with the area and the map looked up once."""

    db: Session
    near: Position | None
    known: street_map.StreetMap | None

    @classmethod
    def of(cls, db: Session) -> "Places":
        return cls(db, region_lookup.middle(db), roads.map_of(db))

    def find(self, text: str, *, was_asked: bool = False) -> Match | None:
        """Find the one place that a text gives, by coordinates or a link, or else on the map."""
        typed = read_place(text, self.near)
        if at := typed.position:
            is_sure = typed.accuracy_m is None and region_lookup.far_away_km(self.db, at) is None
            return Match(label="", position=at, accuracy_m=typed.accuracy_m, is_sure=is_sure)
        if not (self.known and self.known.has_names):
            return None
        found = (search.find if was_asked else search.find_in_message)(self.known, text, self.near)
        return found[0] if len(found) == 1 else None


def place_in(db: Session, text: str, *, was_asked: bool = False) -> Match | None:
    return Places.of(db).find(text, was_asked=was_asked) if text else None


def put_at(message: Message, match: Match | None) -> None:
    """Give a draft a place, unless it has a better one."""
    if match and "place" not in message.mended and match.is_sure >= message.place_is_sure:
        message.lat, message.lon = match.position.lat, match.position.lon
        message.place, message.accuracy_m = match.label, match.accuracy_m
        message.place_is_sure = match.is_sure
