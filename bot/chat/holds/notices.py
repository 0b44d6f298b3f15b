"""Wording of safety holds: why work waits, and what people who are out must do in an alert."""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session

from bot.chat.engine.notice_renderers import renders
from bot.messages import Button, Part, Text
from bot.text import alert_cards, hold_cards, terms
from bot.text.alert_cards import LONGEST_ADVICE
from bot.text.buttons import PAGE, button, button_rows, pager
from bot.text.recipient import Recipient
from config.language import N_, _
from core.alerts import threats
from core.assignments import held_work
from core.field import enforce_holds
from core.holds import advice, alert_holds
from core.holds.advice import Advice
from core.incidents import current
from storage.tables import Assignment, Incident, Volunteer
from storage.text import tidy

_TO_DO = {
    Advice.LEAVE: N_("If you are in its area, leave it now. If you are outside it, keep out."),
    Advice.SHELTER: N_(
        "If you are in its area, take shelter now in the nearest strong building, and do not "
        "travel until it ends. If you are outside it, keep out."
    ),
    Advice.KEEP_AWAY: N_(
        "If you are in its area, go to the nearest safe place now. If you are outside it, keep out."
    ),
}


def list_button(db: Session, incident: Incident) -> Button | None:
    return button(_("See what is held"), "held_work", 0) if held_work.count(db, incident) else None


def listed(db: Session, incident: Incident, page: int, now: datetime) -> Text:
    shown = held_work.listed(db, incident, page * PAGE, PAGE + 1, now)
    advice_ = _("Press one to send a crew, or to lift its hold.") if shown else _("None.")
    rows = [
        [button(f"{hold_cards.source_name(db, e)} {tidy(e.words)}", "why_held", e.key)]
        for e in shown[:PAGE]
    ]
    return Text(
        "\n\n".join([*(hold_cards.why(db, each) for each in shown[:PAGE]), advice_]),
        _("Waiting for you: {n:,}", n=held_work.count(db, incident)),
        button_rows([*rows, pager(shown, page, "held_work")]),
    )


@renders(held_work.WorkHeld, for_admins=True)
def work_held(reader: Recipient, notice: held_work.WorkHeld) -> Iterable[Part]:
    incident = current.find(reader.db)
    if incident and (text := listed(reader.db, incident, 0, reader.now)).buttons:
        yield text


@renders(enforce_holds.AlertHolds, for_admins=True)
def alert_holds_work(reader: Recipient, notice: enforce_holds.AlertHolds) -> Iterable[Part]:
    if alert := alert_holds.of_threat(reader.db, notice.threat_id):
        halted = _(
            "I have taken back the offers or ended the work of {people}.",
            people=terms.people(notice.halted),
        )
        text = hold_cards.in_full(reader.db, [alert.hold], reader.now)
        see_why = button(_("Why it is held"), "why_held", alert.hold.key)
        yield Text(
            terms.lines(text, halted if notice.halted else None),
            "⚠️ " + _("Work is on hold"),
            [[see_why, button(_("Status"), "status")]],
        )


@renders(enforce_holds.UnderAlert)
def under_alert(reader: Recipient, notice: enforce_holds.UnderAlert) -> Iterable[Part]:
    assert reader.person
    db, assignment = reader.db, reader.db.get_one(Assignment, notice.assignment_id)
    located, home = threats.one(db, notice.threat_id), db.get(Volunteer, assignment.person_id)
    said = located and advice.of(located.threat)
    if notice.ends_work:
        work = _("Your work is off: {work}. Do not go on.", work=terms.work(db, assignment))
    elif assignment.ended_at is None:
        work = _("It is on your route. Wait a moment for your new one.")
    else:
        work = None
    # The words of an alert that is not public are for admins only.
    public = located if located and located.alert.public else None
    own = threats.words(public.threat, reader.person.language) if public else {}
    title = alert_cards.title(public.threat, reader.person.language) if public else ""
    yield Text(
        terms.lines(
            _(_TO_DO[said or Advice.KEEP_AWAY]),
            _("Your own place is in its area. Do not travel back there until it ends.")
            if home and located and located.covers(home.position) and assignment.set_out_at
            else None,
            work,
            terms.quoted(own.get("instruction", ""), LONGEST_ADVICE) or None,
            _("Area: {where}", where=terms.clip(own["area"], 200)) if own.get("area") else None,
            terms.emergency_services(db),
        ),
        "⚠️ " + (_("Danger: {title}", title=title) if title else _("Danger in your area of work")),
        keys=[],
    )
