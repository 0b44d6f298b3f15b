"""Wording of news about Muster itself: outages, undelivered messages, and faults."""

from collections.abc import Iterable

from bot.chat.engine.notice_renderers import renders
from bot.chat.safety import sos_notices
from bot.messages import Part, Text
from bot.runtime.vitals import Trouble
from bot.text import sos_cards, terms
from bot.text.buttons import button
from bot.text.recipient import Recipient
from config.language import N_, _, ngettext
from core import status
from core.incidents import current
from core.operations import notice_results, outages
from core.people import bot_change
from core.recruiting import call_groups
from core.restores import losses
from storage.tables import OutboxRow, Person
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


def health_text(troubles: frozenset[Trouble]) -> Text:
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


@renders(outages.BackInTouch, for_admins=True)
def back_in_touch(reader: Recipient, notice: outages.BackInTouch) -> Iterable[Part]:
    db, now, incident = reader.db, reader.now, current.latest(reader.db)
    assert incident
    standing, gap = status.of(db, reader.actor, incident, now), notice.until - notice.since
    kept = N_("Messages that were sent meanwhile have now been read. Button presses were lost.")
    if gap > outages.TELEGRAM_KEEPS:
        kept = N_("Messages from the last 24 hours have now been read. Earlier ones were lost.")
    if (restored := losses.restored_at(db)) and restored >= notice.since:
        return  # Muster did hear people then, and the news of the restore says what was lost
    yield Text(
        terms.lines(
            *sos_cards.open_sos_lines(db, standing.sos, now),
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
            *sos_notices.sos_buttons(db, standing.sos),
            [button(_("Status"), "status"), button(_("Field"), "field")],
        ],
    )


@renders(bot_change.BotChanged, for_admins=True)
def bot_changed(reader: Recipient, notice: bot_change.BotChanged) -> Iterable[Part]:
    advice = _(
        "Nobody can be reached until they open the new bot. Ring those who are out, add me to "
        "your groups again, and send everyone this link:"
    )
    link = terms.start_link(reader.bot_name, "hello")
    yield Text(terms.lines(advice, link), _("Muster has moved to another bot"))


@renders(notice_results.Undelivered, for_admins=True)
def undelivered(reader: Recipient, notice: notice_results.Undelivered) -> Iterable[Part]:
    db, lines, buttons = reader.db, [], {}
    # A row is gone if its person has erased their data since.
    rows = list(filter(None, (db.get(OutboxRow, each) for each in notice.row_ids)))
    for row in rows:
        what = _(_CLASSES.get(Priority(row.priority), N_("a call or a message to many")))
        group = None if row.person_id else call_groups.find(db, row.chat_id)
        if row.payload == notice_results.MUTED and group and group.present:
            continue  # the right has been given since, and the open call posted
        if row.person_id:
            who = terms.contact(db, row.person_id)
        else:
            who = terms.quoted(group.title) if group else _("A group or channel")
        lines.append(f"• {who}: {what}. {_cause(row)}")
        if group and row.payload == notice_results.TOPIC_CLOSED:
            label = _("Pick a topic in {title}", title=terms.clip(group.title, 30))
            buttons[group.id] = [button(label, "topics", group.id, 0)]
    if notice.others:
        many = ngettext(
            "• {n} copy of a message to many.", "• {n} copies of messages to many.", notice.others
        )
        lines.append(many)
    if lines:
        advice = _("Ring anyone who needs to know.") if any(r.person_id for r in rows) else None
        body = terms.lines(*dict.fromkeys(lines), advice)
        yield Text(body, _("Not delivered"), list(buttons.values()))


def _cause(row: OutboxRow) -> str:
    if row.payload == notice_results.MUTED:
        return _("Make me an admin who may post there.")
    if row.payload == notice_results.TOPIC_CLOSED:
        return _("The topic that I post in is closed, or was deleted.")
    if row.payload == notice_results.GONE and row.chat_id < 0:
        return _("I am no longer in that group. Add me again, as an admin who may post.")
    if row.payload == notice_results.UNOPENED:
        return _("They have not opened the new bot.")
    if row.payload == notice_results.GONE:
        return _("They have blocked the bot, or left Telegram.")
    why = row.payload.partition(": ")[2]
    return _("It could not be sent, in whole or in part.") + f" ({why})" * bool(why)


@renders(notice_results.VoiceForbidden)
def voice_forbidden(reader: Recipient, notice: notice_results.VoiceForbidden) -> Iterable[Part]:
    advice = _(
        "Your Telegram account forbids voice notes and round videos. To get them, allow this bot "
        "under Settings, Privacy and Security, Voice Messages."
    )
    yield Text(terms.lines(notice.caption, advice), _("A voice note could not reach you"))


@renders(notice_results.VoiceUnheard)
def voice_unheard(reader: Recipient, notice: notice_results.VoiceUnheard) -> Iterable[Part]:
    # With no name, since a resident is not told who the coordinators are.
    if reader.db.get_one(Person, notice.reader_id).is_admin:
        yield Text(_("A coordinator's phone refused your voice note. Please type it too."))
    else:
        name = terms.name_of(reader.db, notice.reader_id)
        yield Text(_("The phone of {name} refused your voice note. Please type it too.", name=name))
