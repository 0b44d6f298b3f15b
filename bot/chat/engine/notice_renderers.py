"""Turns an outbox row into messages, from the facts as they stand at the moment of sending."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlmodel import Session

from bot import tappable
from bot.chat.engine import work_keyboard
from bot.chat.engine.turn import Said
from bot.messages import Drawing, File, Media, Menu, Part, Pin, Pinning, Text, split
from bot.text.recipient import Recipient
from config.language import carried, directed, own, own_pieces, speaking
from core.assignments.notices import AboutAssignment
from core.notices import Notice
from core.people import languages
from core.recruiting import topics
from core.registry import Registry
from storage.queues import outbox
from storage.tables import Assignment, OutboxRow, Person
from storage.values import ADMINS, Role, WorkKind

Wording = Callable[[Recipient, Any], Iterable[Part]]

_Key = tuple[type[Notice], WorkKind | None]
_WORDINGS: Registry[_Key, tuple[Wording, Sequence[Role]]] = Registry("words")


def renders(
    *kinds: type[Notice],
    for_admins: bool = False,
    for_desk: bool = False,
    work: WorkKind | None = None,
) -> Callable[[Wording], Wording]:
    """Register the wording of these kinds of notice. It yields nothing if one is no longer true.

    With `work`, it takes the place of the usual wording for assignments of that kind.
    """
    roles = (*ADMINS, Role.DESK) if for_desk else ADMINS if for_admins else ()

    def register(wording: Wording) -> Wording:
        for kind in kinds:
            _WORDINGS.add((kind, work), (wording, roles))
        return wording

    return register


def render_notice(db: Session, row: OutboxRow, bot_name: str, now: datetime) -> list[Part]:
    notice = Notice.load(row.kind, row.payload)
    kind, work = type(notice), None
    if isinstance(notice, AboutAssignment) and any((kind, each) in _WORDINGS for each in WorkKind):
        work = db.get_one(Assignment, notice.assignment_id).kind
    wording, roles = _WORDINGS.get((kind, work)) or _WORDINGS[kind, None]
    person = db.get(Person, row.person_id) if row.person_id else None
    if person and (not person.reachable or (roles and person.role not in roles)):
        return []
    with speaking(languages.of(db, person)):
        worded = wording(Recipient(db, now, person, bot_name), notice)
        parts = _prepare(db, row, person, map(_directed, worded))
        # Others keep their links, since most of what they are sent is an admin's or an agency's.
        is_staff = bool(person and person.role in (*ADMINS, Role.DESK))
        return [_untappable(part, links_too=is_staff) for part in parts]


def _untappable(part: Part, *, links_too: bool) -> Part:
    """Mark the commands, and perhaps links, that Muster did not write as not tappable."""
    if isinstance(part, Pin | Menu | Pinning):
        return part
    text = part.whole if isinstance(part, Text) else part.caption
    inert = tappable.inert(text, own_pieces(), links_too=links_too)
    return replace(part, inert=inert) if inert else part


def _directed(part: Part) -> Part:
    """Apply the direction of the reader's language to a part's text."""
    match part:
        case Text():
            rows = [[replace(b, label=directed(b.label)) for b in row] for row in part.buttons]
            body, heading = directed(part.body), directed(part.heading)
            return replace(part, body=body, heading=heading, buttons=rows)
        case Drawing():
            return replace(part, draw=carried(part.draw), caption=directed(part.caption))
        case File() | Media():
            return replace(part, caption=directed(part.caption))
    return part


def _prepare(
    db: Session, row: OutboxRow, person: Person | None, worded: Iterable[Part]
) -> list[Part]:
    """Fill in each text's message to replace, topic and keyboard, and split a long one."""
    parts: list[Part] = []
    for part in worded:
        if not isinstance(part, Text):
            parts.append(part)
            continue
        if row.key and not (part.anew or part.replaces):
            part = replace(part, replaces=outbox.message_for(db, row.chat_id, row.key))
        if row.chat_id < 0 and part.topic is None and (topic := topics.chosen(db, row.chat_id)):
            part = replace(part, topic=topic.thread_id)
        if part.keys is not None and person:
            keys = part.keys and work_keyboard.with_sos(db, person.id, part.keys)
            part = replace(part, keys=keys or work_keyboard.usual_keys(db, person.id))
        if part.replaces or not part.only_replaces:
            parts.extend(split(part))
    return parts


@renders(Said)
def said(reader: Recipient, notice: Said) -> Iterable[Part]:
    for piece in notice.own:
        own(piece)
    yield notice.part
