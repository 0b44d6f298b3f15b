"""Words the messages that are passed between people."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.messages import Media, Part, Text
from bot.text import admin_reach, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _
from core.authority import admins_in_reach
from core.field.notices import Relay
from core.incidents import current
from core.operations import notice_results
from core.talk.notices import Relayed
from core.talk.threads import Circle, Thread
from storage.tables import Person, Region
from storage.values import Medium

# A message that is older than this when it is passed on says when it was sent.
DATED_AFTER = timedelta(minutes=2)
# Telegram shows no caption on a round video or a sticker, and a voice note is easily missed.
_NAMED_BY_A_CAPTION = (Medium.PHOTO, Medium.VIDEO, Medium.DOCUMENT, Medium.AUDIO)


def audience(db: Session, thread: Thread) -> str:
    if thread.circle is Circle.REGION:
        return _("everyone at work in {region}", region=db.get_one(Region, thread.id).name)
    if thread.circle is Circle.PERSON:
        return terms.name_of(db, thread.id)
    return _("the crew") if thread.circle is Circle.CREW else _("the coordinators")


@renders(Relayed)
def relayed(reader: Recipient, notice: Relayed) -> Iterable[Part]:
    db, (to, reply) = reader.db, map(Thread.read, (notice.to, notice.reply))
    name = terms.name_of(db, notice.from_id)
    if db.get_one(Person, notice.from_id).is_admin:
        name = _("{name}, a coordinator", name=name)
    whom = _("you") if to.circle is Circle.PERSON else audience(db, to)
    heading = _("From {name}, to {whom}", name=name, whom=whom)
    label = _("Reply to {whom}", whom=audience(db, reply))
    answer = button(label, "talk_to", reply.circle, reply.id)
    if needs_a_heading(notice):
        yield Text(terms.lines(notice.text, sent_at_line(reader, notice.at)), heading, [[answer]])
    if notice.file:
        yield Media(*notice.file, heading)


@renders(notice_results.NotPassedOn)
def not_passed_on(reader: Recipient, notice: notice_results.NotPassedOn) -> Iterable[Part]:
    db = reader.db
    if notice.reader_id:
        name = terms.name_of(db, notice.reader_id)
        yield Text(_("Your message did not reach {name}.", name=name))
    elif not admins_in_reach(db):
        text = terms.lines(
            admin_reach.sending_line(db, reader.actor.person_id), terms.emergency_services(db)
        )
        yield Text(text, _("No coordinator was reached"))


def needs_a_heading(notice: Relay) -> bool:
    return not (notice.follows and notice.file and notice.file[0] in _NAMED_BY_A_CAPTION)


def sent_at_line(reader: Recipient, at: datetime | None) -> str | None:
    """Say when a relayed message was sent, if it is no longer fresh."""
    if at is None or reader.now < at + DATED_AFTER:
        return None
    return _("Sent at {time}.", time=terms.clock(current.latest(reader.db), at, reader.now))
