"""Wording of the situation report, the handover, the hours and the roll call."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.chat.safety import sos_notices
from bot.messages import Button, File, Part, Text
from bot.text import register_lines, situation_lines, sos_cards, status_lines, terms
from bot.text.buttons import PAGE, button, button_rows, page_of, pager
from bot.text.recipient import Recipient
from bot.text.status_lines import schedule
from config.language import _
from core import authority, notices
from core.accounting import handover, hours, situation
from core.assignments import lifecycle
from core.authority import Actor
from core.field import roll_call
from core.field.notices import AreYouSafe, RollCall
from core.incidents import current
from core.people import parties
from core.safety import sos
from storage.tables import Handover, Incident
from storage.values import By


class HoursShown(notices.Notice):
    incident_id: int


@renders(situation.SituationReport, for_admins=True)
def situation_report(reader: Recipient, notice: situation.SituationReport) -> Iterable[Part]:
    incident = reader.db.get_one(Incident, notice.incident_id)
    yield Text(
        terms.lines(*situation_lines.report(reader.db, reader.actor, incident, reader.now)),
        situation_lines.heading(incident, reader.now),
    )


@renders(handover.HandoverOffered, for_admins=True)
def offered(reader: Recipient, notice: handover.HandoverOffered) -> Iterable[Part]:
    db, note = reader.db, reader.db.get_one(Handover, notice.handover_id)
    incident = db.get_one(Incident, note.incident_id)
    yield Text(
        terms.lines(
            note.note or None,
            "",
            *situation_lines.report(reader.db, reader.actor, incident, reader.now),
            schedule(incident, reader.now),
        ),
        _("{name} hands over to you", name=terms.name_of(db, note.from_id)),
        [[button(_("I take over"), "take_over", note.id)]],
    )


@renders(handover.HandoverTaken, for_admins=True)
def taken(reader: Recipient, notice: handover.HandoverTaken) -> Iterable[Part]:
    note = reader.db.get_one(Handover, notice.handover_id)
    new, old = (terms.name_of(reader.db, each) for each in (note.to_id, note.from_id))
    text = _("{new} has taken over from {old}.", new=new, old=old)
    if reader.person and reader.person.id == note.from_id and reader.person.off_duty:
        off = _("You are off duty. You will still hear of an SOS or emergency that nobody takes.")
        yield Text(f"{text} {off}", buttons=[[button(_("Duty"), "duty")]])
    else:
        yield Text(text)


@renders(HoursShown, for_admins=True)
def hours_shown(reader: Recipient, notice: HoursShown) -> Iterable[Part]:
    asking = (reader.db, reader.actor, reader.db.get_one(Incident, notice.incident_id))
    caption = _("Hours by person, job and day, and every shift. Work under way is not in it yet.")
    yield File("hours.xlsx", hours.workbook(*asking), caption)
    yield File("hours.csv", hours.table(*asking, By.SHIFT), _("Every shift, as CSV."))


@renders(AreYouSafe)
def are_you_safe(reader: Recipient, notice: AreYouSafe) -> Iterable[Part]:
    assert reader.person
    if reader.person.concern:
        yield Text(_("When you are home or safe, press Home safe. We wait to hear it."), keys=[])
    if not reader.person.is_admin and roll_call.listed(reader.db, reader.actor):
        yield roll_call_text(reader.db, reader.actor, 0, reader.now)


@renders(RollCall, for_admins=True)
def roll_called(reader: Recipient, notice: RollCall) -> Iterable[Part]:
    yield roll_call_text(reader.db, reader.actor, 0, reader.now)


def roll_call_text(db: Session, actor: Actor, page: int, now: datetime) -> Text:
    """Word one page of the roll call, with any open SOS first."""
    everyone, is_admin = roll_call.listed(db, actor), authority.is_admin(db, actor)
    open_ = sos.known_to(db, actor)
    calls, to_calls = sos_cards.open_sos_lines(db, open_, now), sos_notices.sos_buttons(db, open_)
    everyone = [each for each in everyone if each.id not in {call.person_id for call in open_}]
    sought = [*(each.id for each in everyone), *(call.person_id for call in open_)]
    heads = len(sought) + sum(parties.unlisted_with(db, each) for each in sought)
    heading = _("Not known to be safe: {people}", people=terms.people(heads))
    if open_ and not everyone:
        return Text(terms.lines(*calls), heading, to_calls)
    if not everyone:
        incident = current.find(db)
        ends = is_admin and incident and incident.paused and not lifecycle.live(db)
        reported = roll_call.reported_missing(db)[:PAGE] if is_admin else []
        close = button(_("Close the incident"), "close") if ends else None
        return Text(
            who_is_left(db, current.latest(db)) if is_admin else _("Everyone is accounted for."),
            buttons=button_rows([*([_safe_button(db, each.id)] for each in reported), [close]]),
        )
    safe = roll_call.answered(db, now - timedelta(hours=3)) if is_admin else []
    names = terms.some((terms.name_of(db, each.id) for each in safe), 30)
    answered = _("Have answered: {names}.", names=names) if safe else None
    shown, lines = page_of(everyone, page), []
    for person in shown[:PAGE]:
        last = roll_call.last_out(db, person.id)
        lines.append(terms.contact(db, person.id) + (f", {terms.work(db, last)}" if last else ""))
    buttons = [
        [
            _safe_button(db, each.id),
            button(_("Reported missing"), "missing", each.id) if is_admin else None,
        ]
        for each in shown[:PAGE]
    ]
    return Text(
        terms.lines(
            *calls, *lines, "", _("Press a name once you have seen or spoken to them."), answered
        ),
        heading,
        button_rows([*to_calls, *buttons, pager(shown, page, "roll_call")]),
    )


def _safe_button(db: Session, person_id: int) -> Button:
    name = terms.clip(terms.name_of(db, person_id), 20)
    name += f" +{n}" if (n := parties.unlisted_with(db, person_id)) else ""
    return button(_("{name} is safe", name=name), "vouch", person_id)


def who_is_left(db: Session, incident: Incident | None) -> str:
    """List the open requests and the volunteers reported missing, for when nobody is out."""
    waiting = status_lines.open_requests(db, incident) if incident else None
    if incident and (unreached := register_lines.still_missing(db, incident)):
        waiting = terms.lines(waiting or None, unreached)
    safe = _("Every volunteer is accounted for.") if waiting else _("Everyone is accounted for.")
    return terms.lines(waiting, situation_lines.reported_missing(db) or safe)
