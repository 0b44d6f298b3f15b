"""Wording of a question to many people, and of its tally."""

from collections.abc import Iterable
from dataclasses import replace

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.messages import Part, Text, split
from bot.text import terms, warning_cards
from bot.text.buttons import Rows, button, button_rows, in_rows
from bot.text.recipient import Recipient
from config.language import N_, _
from core.alerts import sending
from core.incidents import current
from core.people import traits
from core.questions import lists
from core.recruiting.notices import Broadcast, FieldBroadcast
from core.tallies import asking, pool
from storage.tables import Tally
from storage.values import TallyKind


def with_question(db: Session, tally: Tally | None, text: Text) -> Text:
    """Put a tally's choices under a message."""
    if tally is None or tally.closed_at:
        return text
    labels = lists.option_words(asking.question_of(db, tally))
    buttons = [
        button(label, "tally_answer", tally.id, n) for n, label in enumerate(labels.values())
    ]
    ask = _("Please answer. Press a button, or type: {words}.", words=" / ".join(labels.values()))
    rows = in_rows(buttons, 2 if max(map(len, labels.values())) < 18 else 1)
    return replace(text, body=terms.lines(text.body, "", ask), buttons=rows)


@renders(Broadcast, FieldBroadcast)
def broadcast(reader: Recipient, notice: Broadcast) -> Iterable[Part]:
    tally = reader.db.get(Tally, notice.tally_id) if notice.tally_id else None
    yield with_question(reader.db, tally, Text(notice.text, _("From the coordinators")))


@renders(asking.Asked)
def asked(reader: Recipient, notice: asking.Asked) -> Iterable[Part]:
    db, tally = reader.db, reader.db.get(Tally, notice.tally_id)
    if tally is None or tally.closed_at or asking.answer_of(db, tally, reader.actor.person_id):
        return
    if tally.kind is TallyKind.WARNING:
        # Its words are not repeated, since the reader's part of its area may have been cleared.
        text = Text(_("The coordinators sent you a warning, and wait to hear how you are."))
    elif tally.kind is TallyKind.MESSAGE:
        text = Text(tally.text, _("From the coordinators"))
    elif trait := pool.trait_of(tally):
        ask = (
            N_("Could you bring this: {name}?")
            if trait.is_item
            else N_("Do you have this skill: {name}?")
        )
        text = Text(_(ask, name=traits.name_of(db, trait)), _("From the coordinators"))
    elif tally.text:
        body = _("Are you safe, still where you signed up, and free? No offer comes until you say.")
        text = Text(body, _("{name} has started", name=tally.text))
    else:
        body = _("Are you still where you signed up, and willing to help after a disaster?")
        text = Text(body, _("From the coordinators"))
    yield with_question(db, tally, text)


@renders(asking.TallyShown, for_admins=True)
def tally_card(reader: Recipient, notice: asking.TallyShown) -> Iterable[Part]:
    db, tally = reader.db, reader.db.get(Tally, notice.tally_id)
    if tally is None:
        return
    warning, time = (
        sending.warning_of(reader.db, tally, reader.now),
        terms.clock(current.latest(db), reader.now, reader.now),
    )
    # Until everyone there is queued, a count would be too low.
    is_queuing = warning and warning.threat.unsent and warning.alert.key == warning.alert.thread
    body = terms.lines(
        _("This question has closed.")
        if tally.closed_at
        else _("As of {time}. I keep this message up to date.", time=time),
        *([_("It is going out now.")] if is_queuing else warning_cards.tally_lines(db, tally)),
    )
    title = (
        warning_cards.heading(warning.threat) if warning else warning_cards.tally_title(db, tally)
    )
    again = button(_("Ask the silent again"), "ask_again", tally.id)
    buttons: Rows = [
        [button(_("All names"), "tally_names", tally.id, 0, 0), None if tally.closed_at else again],
        [button(_("Change or end the warning"), "warning", warning.threat.id) if warning else None],
    ]
    first = split(Text(body, _("Answers: {what}", what=title)))[0]
    yield replace(first, buttons=button_rows(buttons), anew=notice.anew)
