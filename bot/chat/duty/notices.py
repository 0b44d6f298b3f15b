"""Wording of the notice that an admin's duty has changed."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import duty_lines, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import _
from core import rota
from core.duty.changes import DutyChanged


@renders(DutyChanged, for_admins=True)
def duty_changed(reader: Recipient, notice: DutyChanged) -> Iterable[Part]:
    assert reader.person
    post = rota.post_of(reader.db, reader.person)
    if notice.by:
        why = _("{name} has changed your duty.", name=terms.name_of(reader.db, notice.by))
    else:
        why = _("Your regions have been removed.")
    if reader.person.off_duty:
        now = _("You are off duty.")
    else:
        now = _("You are on duty: {regions}.", regions=duty_lines.regions(reader.db, post))
    yield Text(f"{why} {now}", buttons=[[button(_("Duty"), "duty")]])
