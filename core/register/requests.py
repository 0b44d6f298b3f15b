"""Opening a request for a resident who needs transport or help.

It holds no name and nothing of their health, since a report is read more widely than the register.
"""

from datetime import datetime

from sqlmodel import Session, col, select

from config.language import N_, _, speaking
from core import distress_words, outlines
from core.geometry import Points
from core.holds import alert_holds
from core.holds.advice import Advice
from core.incidents import current, region_lookup, stops
from core.people import languages
from core.register import told_words
from core.reports import additions, cases, intake, placing, urgency
from storage.formats import frailty
from storage.tables import Check, Region, Report, Resident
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
    needs_help = check.outcome is CheckOutcome.NEEDS_HELP
    must_leave = _must_leave(db, check)
    # If they say it, nobody has seen what is wrong, so it is an emergency until someone has.
    is_unseen = needs_help and by_themselves
    holds = {
        Category.EMERGENCY: is_unseen or must_leave or told_words.tells_of_danger(check.note),
        Category.HEALTH: (needs_help and not by_themselves) or _is_frail(resident, check.note),
        Category.VITAL_LINES: needs_help and bool(distress_words.supplies_in(check.note)),
    }
    kinds = [kind for kind, is_so in holds.items() if is_so]
    with speaking(*languages.for_calls(db)):  # admins will read it
        words = f"{resident.reference}: {_(title)}. {check.note}".strip()
    if case := standing(db, check):
        _add(db, case, words, now)
        if needs_help and case.title in TITLES.values():
            case.title = title
        urgency.add_categories(db, case, kinds, now)
    elif case := their_own(db, check, resident):
        urgency.add_categories(db, case, [Category.EMERGENCY] * must_leave, now)
    else:
        place = "" if resident.position else f"{resident.address} {resident.village}".strip()
        filing = intake.Filing(
            tuple(kinds or [Category.OTHER]),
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


def add_words(db: Session, check: Check, words: str, now: datetime) -> None:
    """Add a volunteer's words to the resident's request, if there is one."""
    if case := standing(db, check):
        _add(db, case, words, now)
        is_grave = told_words.tells_of_danger(words)
        urgency.add_categories(db, case, [Category.EMERGENCY] * is_grave, now)


def raise_under_orders(db: Session, now: datetime) -> None:
    """Make an emergency of each waiting request whose resident has since been told to leave."""
    if (incident := current.find(db)) is None:
        return
    asked = select(Check).filter_by(incident_id=incident.id)
    for check in db.exec(asked.where(col(Check.outcome).in_(TITLES))).all():
        if (case := standing(db, check)) and not case.is_emergency and _must_leave(db, check):
            urgency.add_categories(db, case, [Category.EMERGENCY], now)


def end_transport(db: Session, check: Check, now: datetime) -> None:
    """Resolve the request of someone who has been evacuated, if it asked only for transport."""
    case = db.get_one(Report, check.report_id) if check.report_id else None
    if case is None or case.merged_into or not cases.is_live(db, case) or cases.merged(db, case):
        return
    said = "\n".join((case.text, *(each.text for each in additions.of_case(db, case))))
    # These kinds came with the transport, and go with it.
    met = {Category.OTHER, *[Category.EMERGENCY] * _must_leave(db, check)}
    met |= {*[Category.HEALTH] * _is_frail(db.get_one(Resident, check.resident_id), case.text)}
    is_met = {*case.categories} <= met and not told_words.tells_of_danger(said)
    if case.title == TITLES[CheckOutcome.NEEDS_TRANSPORT] and is_met:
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


def _is_frail(resident: Resident, words: str) -> bool:
    return bool(resident.frailty or frailty.of(words))


def _must_leave(db: Session, check: Check) -> bool:
    """Whether an order to leave stands over the home or, if that is not known, in its region."""
    orders = [e for e in alert_holds.every(db, check.incident_id) if e.advice is Advice.LEAVE]
    if not orders:
        return False
    area = alert_holds.area_of(orders)
    if home := db.get_one(Resident, check.resident_id).position:
        return bool(area.holds(Points.of([home]))[0])
    region = db.get(Region, check.region_id) if check.region_id else None
    return bool(region and outlines.share_ground(area.outline, region_lookup.outline(region)))


def _add(db: Session, case: Report, words: str, now: datetime) -> None:
    awaited = case.awaits_answer
    additions.store(db, case, additions.Message(words), now, loud=True)
    case.awaits_answer = awaited
