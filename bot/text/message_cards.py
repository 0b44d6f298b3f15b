"""A message's card: how a sorter sees a message and its draft report."""

import re
from collections.abc import Iterator
from datetime import datetime

from sqlmodel import Session

from bot.text import place_lines, report_cards, terms, typed_places
from config.language import N_, _
from core.incidents import current
from core.messages import drafting, sorting
from storage.tables import Message, MessagePart, Person, Report
from storage.tables.messages import MessageSource
from storage.text import tidy
from storage.values import MessageKind, NeedKind

DANGER = N_("Danger to life")
KINDS = {
    MessageKind.REQUEST: N_("Request for help"),
    MessageKind.REPORT: N_("Report"),
    MessageKind.OFFER: N_("Offer of help"),
    MessageKind.OTHER: N_("Something else"),
}

ACCEPT = {
    MessageKind.REQUEST: N_("Accept"),
    MessageKind.REPORT: N_("Accept"),
    MessageKind.OFFER: N_("Accept the offer"),
    MessageKind.OTHER: N_("Accept as a request for help"),
}
NEEDS = (
    *(NeedKind.RESCUE, NeedKind.MEDICAL, NeedKind.WATER, NeedKind.FOOD, NeedKind.SHELTER),
    *(NeedKind.SECURITY, NeedKind.INFRASTRUCTURE, NeedKind.HAZARD),
)


class MessageRef:
    """A button's argument: a message, and the version that its reader saw."""

    def __init__(self, word: str) -> None:
        found = re.fullmatch(r"([0-9]{1,9})\.([0-9]{1,9})", word)
        if found is None:
            raise ValueError(word)
        self._word, self.seen = word, sorting.Seen(int(found[1]), int(found[2]))

    @classmethod
    def of(cls, message: Message) -> "MessageRef":
        return cls(f"{message.id}.{message.version}")

    def __str__(self) -> str:
        return self._word


def title(message: Message) -> str:
    if message.is_danger:
        return f"🚨 {message.reference}: {_(DANGER)}"
    return f"{message.reference}: {_(KINDS[message.kind])}"


def text(db: Session, message: Message, now: datetime) -> str:
    """Word a whole message, and under it the draft."""
    said = (line for part in drafting.parts(db, message) for line in _lines(db, part))
    return terms.lines(*said, source(db, message, now), "", *draft(db, message))


def draft(db: Session, message: Message) -> Iterator[str]:
    if message.needs:
        yield _("Needs: {needs}", needs=needs(message))
    if message.people is not None:
        yield _("People: {n:,}", n=message.people)
    if message.phone:
        yield _("Phone: {phone}", phone=message.phone)
    if message.position:
        line = N_("Place: {place}") if message.place_is_sure else N_("Place, as a guess: {place}")
        yield _(line, place=place(db, message))
        yield from filter(None, [typed_places.doubt_if_far(db, message.position)])
    elif message.kind is not MessageKind.OFFER:
        yield _("No place yet.")


def repeats(case: Report, reader: Person) -> str:
    """Name the case that a message may repeat. A sorter learns its kind, and not who is in it."""
    about = report_cards.gist(case) if reader.is_admin else terms.category(case.kind)
    return _("It may repeat {report}: {gist}", report=case.reference, gist=about)


def needs(message: Message) -> str:
    return terms.need_kinds(map(NeedKind, message.needs))


def place(db: Session, message: Message) -> str:
    assert message.position
    if message.place:
        return f"{message.place} ({message.position})"
    return place_lines.place(db, message.position)


def source(db: Session, message: Message, now: datetime) -> str:
    when = terms.clock(current.latest(db), message.written_at, now)
    if message.source is MessageSource.CHAT and message.sender_id:
        return _("From {who}, {time}.", who=terms.name_of(db, message.sender_id), time=when)
    return report_cards.author(db, message, when)


def gist(db: Session, message: Message, most: int = 60) -> str:
    """Return a message's first words, or else say what it holds."""
    if message.text:
        return terms.quoted(tidy(message.text), most)
    media = (
        report_cards.medium(each.medium) for each in drafting.parts(db, message) if each.medium
    )
    return f"({next(media, None) or message.position or message.phone or '…'})"


def _lines(db: Session, part: MessagePart) -> Iterator[str]:
    words = f"“{part.text}”" if part.text else ""
    if part.sorter_id:
        yield _("{name} wrote:", name=terms.name_of(db, part.sorter_id)) + f" {words}"
    elif part.medium:
        yield f"({report_cards.medium(part.medium)}) {words}".strip()
    elif words:
        yield words
    if part.transcript:
        yield _("A machine heard, perhaps wrongly: {text}", text=f"“{part.transcript}”")
