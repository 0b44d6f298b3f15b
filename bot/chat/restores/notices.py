"""Wording of what people are told after Muster has been restored from a backup."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text
from bot.text import restore_losses, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import N_, _
from core.incidents import current
from core.restores.losses import Loss, Restored, YoursWasLost

_TO_DO_AGAIN = {
    Loss.SOS: N_("Your SOS was lost. If you still need help, send SOS again."),
    Loss.REQUEST: N_(
        "Your request {reference} was lost, and nobody is being sent. "
        "If you still need help, send /needhelp again."
    ),
    Loss.OUT: N_("The work that you are on was lost, so I cannot follow you. Please go home."),
    Loss.ADDITION: N_("What you added to {reference} was lost. Please send it again: /reports."),
    Loss.BOOKING: N_("Your place in a job or crew was lost. Do not go. Send /start for work."),
    Loss.REPORT: N_("Your report {reference} was lost. If it still holds, send /report again."),
    Loss.SIGN_UP: N_("Your sign-up was lost. To volunteer, send /start and sign up again."),
    Loss.ROLE: N_("Your role was lost. Ask an owner for a new invitation."),
}


@renders(Restored, for_admins=True)
def restored(reader: Recipient, notice: Restored) -> Iterable[Part]:
    since = terms.clock(current.latest(reader.db), notice.made_at, reader.now)
    yield Text(
        terms.lines(*restore_losses.listed(reader.db, notice)),
        _("Muster was restored from a backup of {time}", time=since),
        [[button(_("Roll call"), "roll_call", 0), button(_("Message"), "message")]],
    )


@renders(YoursWasLost)
def yours_was_lost(reader: Recipient, notice: YoursWasLost) -> Iterable[Part]:
    is_grave = any(loss in (Loss.SOS, Loss.REQUEST) for loss, _reference in notice.losses)
    yield Text(
        terms.lines(
            *(_(_TO_DO_AGAIN[loss], reference=reference) for loss, reference in notice.losses),
            terms.emergency_services(reader.db) if is_grave else None,
        ),
        _("Sorry: a fault has lost some of our records"),
    )
