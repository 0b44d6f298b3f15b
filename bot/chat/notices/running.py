"""What Muster says of itself: outages, messages that did not arrive, and being unwell."""

from collections.abc import Iterable

from bot.chat import terms
from bot.chat.actions import button
from bot.chat.notices import distress
from bot.chat.notices.wording import Reader, words
from bot.messages import Part, Text
from bot.vitals import Trouble
from config.language import N_, _, ngettext
from core import deliveries, outages, status
from core.incidents import current
from storage.tables import OutboxRow
from storage.values import AT_WORK, Priority

_TROUBLES = {
    Trouble.DISK: N_("The disk is nearly full. Free some space now, or I will stop working."),
    Trouble.DATABASE: N_("I cannot write to my database, so I can answer nobody, not even an SOS."),
    Trouble.RECEIVING: N_("I cannot fetch messages from Telegram, so I would not hear an SOS."),
    Trouble.HANDLING: N_("Messages are waiting minutes before I read them."),
    Trouble.SENDING: N_("My own messages are waiting minutes to go out."),
    Trouble.SCHEDULE: N_("Some of my timed work keeps failing, such as rounds or reminders."),
    Trouble.BACKUPS: N_("I cannot write backups."),
    Trouble.RIVAL: N_(
        "Another program has my token and takes some messages, so I may miss an SOS."
    ),
}
_CLASSES = {
    Priority.SOS: N_("an SOS message"),
    Priority.URGENT: N_("an urgent message"),
    Priority.REPLY: N_("an answer"),
    Priority.OFFER: N_("an offer or a notice"),
}


def how_muster_is(troubles: frozenset[Trouble]) -> Text:
    if not troubles:
        return Text(_("What was wrong has cleared."), _("Muster is well again"))
    return Text(
        terms.lines(
            *(f"• {_(words)}" for each, words in _TROUBLES.items() if each in troubles),
            _("Tell whoever looks after the machine: its log says more."),
            None if troubles == {Trouble.BACKUPS} else _("Ring those who are out."),
        ),
        _("⚠️ Muster is unwell"),
    )


@words(outages.BackInTouch, for_admins=True)
def back_in_touch(reader: Reader, notice: outages.BackInTouch) -> Iterable[Part]:
    db, now, incident = reader.db, reader.now, current.latest(reader.db)
    assert incident
    standing, gap = status.of(db, reader.actor, incident, now), notice.until - notice.since
    kept = N_("Messages that were sent meanwhile have now been read. Button presses were lost.")
    if gap > outages.TELEGRAM_KEEPS:
        kept = N_("Messages from the last 24 hours have now been read. Earlier ones were lost.")
    yield Text(
        terms.lines(
            *distress.open_calls(db, standing.sos, now),
            _(
                "From {start} to {end} I could hear nobody, and sent no offers or reminders.",
                start=terms.clock(incident, notice.since, now),
                end=terms.clock(incident, notice.until, now),
            ),
            _(kept),
            ngettext("{n} offer ran out.", "{n} offers ran out.", notice.offers)
            if notice.offers
            else None,
            _(
                "Out now: {n:,}. I am asking any who have gone quiet if they are all right.",
                n=sum(standing.assignments[state] for state in AT_WORK),
            ),
            _("Reports to work through: {n:,}.", n=standing.to_do) if standing.to_do else None,
        ),
        _("Muster was out of touch for {time}", time=terms.duration(int(gap.total_seconds() / 60))),
        [
            *distress.call_buttons(db, standing.sos),
            [button(_("Status"), "status"), button(_("Field"), "field")],
        ],
    )


@words(deliveries.Undelivered, for_admins=True)
def undelivered(reader: Reader, notice: deliveries.Undelivered) -> Iterable[Part]:
    db, lines = reader.db, []
    # A row is gone if its person has erased their data since.
    for row in filter(None, (db.get(OutboxRow, each) for each in notice.row_ids)):
        lines.append(
            _(
                N_("• {who}: {what}. They have blocked the bot, or left Telegram.")
                if row.payload == deliveries.GONE
                else N_("• {who}: {what}. It could not be sent, in whole or in part."),
                who=terms.contact(db, row.person_id) if row.person_id else _("A group or channel"),
                what=_(_CLASSES.get(Priority(row.priority), N_("a call or a message to many"))),
            )
        )
    if notice.others:
        many = ngettext(
            "• {n} copy of a message to many.", "• {n} copies of messages to many.", notice.others
        )
        lines.append(many)
    if lines:
        advice = _("Ring anyone who needs to know.") if notice.row_ids else None
        yield Text(terms.lines(*dict.fromkeys(lines), advice), _("Not delivered"))
