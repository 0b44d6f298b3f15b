"""Wording of the events in a history, for chat and the console alike."""

from datetime import datetime

from sqlmodel import Session, col, select

from bot.text import household_lines, terms
from config.language import N_, _
from core.history import Event
from storage.tables import Assignment, AuditEntry, Need, Report, Result, Sos, Tour, Visit

_WORK = {
    "made_at": N_("Offered to {name}: {work}"),
    "accepted_at": N_("{name} accepted"),
    "arrived_at": N_("{name} arrived"),
    "ended_at": N_("{name}: {state}"),
}


def told(db: Session, event: Event, now: datetime) -> str:
    """Word an event without its time. `report_cards.event` also words what people have sent."""
    match it := event.row:
        case AuditEntry():
            return " ".join(terms.logged(db, it, now)[1:])
        case Report():
            return _("{report} came in", report=it.reference)
        case Sos():
            said = (
                N_("SOS from {name}") if event.what == "at" else N_("The SOS from {name} is over.")
            )
            return _(said, name=terms.name_of(db, it.person_id))
        case Assignment():
            name, state = terms.name_of(db, it.person_id), _(terms.STATES[it.state])
            return _(_WORK[event.what], name=name, work=terms.work(db, it), state=state)
        case Result():
            need = household_lines.need_name(db, db.get_one(Need, it.need_id))
            who = f" ({terms.name_of(db, it.person_id)})" if it.person_id else ""
            return f"{need}: {_(terms.RESULTS[it.outcome])}{who}"
    outcome = _(terms.RESULTS[it.outcome]) if it.outcome else ""
    note = terms.quoted(it.note or "", 200)
    if event.what == "visited":
        return _("Visit by {names}: {outcome}", names=_crew(db, it), outcome=f"{outcome}. {note}")
    return f"{_('Stop {n}: {outcome}', n=it.number, outcome=outcome)} {note}"


def _crew(db: Session, visit: Visit) -> str:
    crew = select(Assignment.person_id).join(Tour, col(Tour.crew_id) == Assignment.crew_id)
    went = crew.where(Tour.id == visit.tour_id, col(Assignment.accepted_at).is_not(None))
    return terms.some((terms.name_of(db, e) for e in db.exec(went.order_by(col(Assignment.id)))), 3)
