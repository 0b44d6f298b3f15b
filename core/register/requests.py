"""Opening a request for a resident who needs transport or help.

It holds no name and nothing of their health, since a report is read more widely than the register.
"""

from datetime import datetime

from sqlmodel import Session, col, select

from config.language import N_, _, speaking
from core.incidents import stops
from core.people import languages
from core.reports import additions, cases, intake, placing, urgency
from storage.tables import Check, Report, Resident
from storage.tables.register import CheckOutcome
from storage.values import Category

TITLES = {
    CheckOutcome.NEEDS_TRANSPORT: N_("Needs transport"),
    CheckOutcome.NEEDS_HELP: N_("Needs help"),
}


def open_for(db: Session, check: Check, now: datetime, *, by_themselves: bool) -> None:
    """Open a request for the check's outcome, or add to the one that the resident has."""
    assert check.outcome
    resident, title = db.get_one(Resident, check.resident_id), TITLES[check.outcome]
    category = Category.OTHER
    if check.outcome is CheckOutcome.NEEDS_HELP:
        # Nobody has seen what is wrong, so it is an emergency until someone has.
        category = Category.EMERGENCY if by_themselves else Category.HEALTH
    with speaking(*languages.for_calls(db)):  # admins will read it
        words = f"{resident.reference}: {_(title)}. {check.note}".strip()
    if case := standing(db, check):
        _add(db, case, words, now)
        urgency.add_categories(db, case, [category] * (category is not Category.OTHER), now)
    elif not (case := their_own(db, check, resident)):
        place = "" if resident.position else f"{resident.address} {resident.village}".strip()
        filing = intake.Filing(
            (category,),
            title,
            resident.position,
            place=place,
            text=f"{resident.reference} {check.note}".strip(),
            private=True,
            second_hand=not by_themselves,
        )
        asker = resident.person_id if by_themselves else None
        case = intake.on_behalf(db, asker, resident.phone, filing, now)
    check.report_id = case.id


def end_transport(db: Session, check: Check, now: datetime) -> None:
    """Resolve the request of someone who has been evacuated, if it asked only for transport."""
    case = db.get_one(Report, check.report_id) if check.report_id else None
    if case is None or case.merged_into or not cases.is_live(db, case) or cases.merged(db, case):
        return
    if case.title == TITLES[CheckOutcome.NEEDS_TRANSPORT] and case.categories == [Category.OTHER]:
        case.resolved_at = now
        placing.sync_stop(db, case, now)
        cases.note_change(db, case, None)


def take_back(db: Session, check: Check, now: datetime) -> None:
    """Tell admins that a request may no longer be needed. Only they close it."""
    if case := standing(db, check):
        with speaking(*languages.for_calls(db)):
            _add(db, case, _("The answer about this resident has changed. Please check."), now)


def standing(db: Session, check: Check) -> Report | None:
    """Return the check's request, if it still waits for a visit or is an open emergency."""
    case = cases.lead(db, db.get_one(Report, check.report_id)) if check.report_id else None
    is_open = case and cases.is_live(db, case) and (case.is_emergency or not case.visited_at)
    return case if is_open else None


def their_own(db: Session, check: Check, resident: Resident) -> Report | None:
    """Find a request that the resident has made in chat, and that nobody has yet visited."""
    if resident.person_id is None:
        return None
    found = select(Report).filter_by(
        reporter_id=resident.person_id,
        incident_id=check.incident_id,
        private=True,
        second_hand=False,
        visited_at=None,
    )
    return db.exec(found.where(stops.REPORT_COUNTS).order_by(col(Report.id).desc())).first()


def _add(db: Session, case: Report, words: str, now: datetime) -> None:
    awaited = case.awaits_answer
    additions.store(db, case, additions.Message(words), now, loud=True)
    case.awaits_answer = awaited
