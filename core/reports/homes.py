"""A case's `Household`: finding it, and keeping it right as the case changes.

What admins and residents do with it is in `core.households`.
"""

from collections.abc import Iterable
from datetime import datetime

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import _
from core.reports import cases
from storage.tables import Household, Need, Report
from storage.values import Closure

# Facts that are given and taken back whole. The first column says whether one is known.
HOURS, CONSENT, HANDOVER = "hours", "consent", "handover"
_COLUMNS = {
    HOURS: ("home_from", "home_until"),
    CONSENT: ("consents", "consent_at", "witness_id"),
    HANDOVER: ("handed_to", "handed_at", "check_at", "check_raised"),
}


def known(db: Session, lead: Report) -> Household:
    """Return a case's household to read. It is empty, and not stored, if nothing is known."""
    return db.get(Household, lead.id) or Household(report_id=lead.id)


def of(db: Session, report: Report) -> Household:
    """Return a report's household to change."""
    if (home := db.get(Household, report.id)) is None:
        db.add(home := Household(report_id=report.id))
        db.flush()
    return home


def is_residents(report: Report) -> bool:
    """Whether a report is a request from someone who lives there."""
    return report.private and not report.second_hand


def speaks_for(one: Report, other: Report) -> bool:
    """Whether one report's sender may answer for another that is merged with it.

    A merge may have joined two neighbours, so nobody answers for another resident.
    """
    same_sender = one.reporter_id is not None and one.reporter_id == other.reporter_id
    return one is other or same_sender or not is_residents(other)


def record(db: Session, report: Report, fact: str, *values: object) -> None:
    """Store a fact as one report's word, and for its whole case."""
    lead = cases.lead(db, report)
    for each in (report, lead):
        _set(of(db, each), fact, *values)
    _note_origin(of(db, lead), fact, report.id)


def record_consent(
    db: Session, report: Report, agrees: bool, now: datetime, witness_id: int | None
) -> None:
    """Store a word on consent. In a merged case, anyone's no stops the work.

    A yes counts from an admin, or from the resident of the lead, to whose place crews go.
    """
    lead = cases.lead(db, report)
    home = of(db, lead)
    others = (known(db, each) for each in cases.merged(db, lead) if not speaks_for(report, each))
    refusal = next((each for each in others if each.consents is False), None)
    decides = speaks_for(report, lead) and not refusal if agrees else home.consents is not False
    if decides or witness_id:
        record(db, report, CONSENT, agrees, now, witness_id)
    elif report is lead:
        raise Refused(_("Someone else has said no to work there. Please tell the coordinators."))
    else:
        _set(of(db, report), CONSENT, agrees, now, None)
        if agrees and _origin(home, CONSENT) == report.id:
            _clear(home, CONSENT)
            home.consent_asked_at = None
            if refusal:
                _borrow(home, refusal, CONSENT)


def record_vulnerable(db: Session, report: Report, who: list[str]) -> None:
    """Store who is vulnerable. A merged report adds to its case's list, and takes nothing off."""
    lead, home = cases.lead(db, report), of(db, report)
    for key in {*(home.vulnerable or ())} - {*who}:
        _note_origin(home, key, report.id)
    home.vulnerable = who
    if lead is not report:
        _add_vulnerable(of(db, lead), home)


def take_back(db: Session, lead: Report) -> None:
    """End a handover, also for the reports that would have it again after a split."""
    for member in cases.members(db, lead):
        if home := db.get(Household, member.id):
            _clear(home, HANDOVER)
            home.set_aside = False


def end_question(home: Household, now: datetime) -> None:
    """Take it that help is still needed, and let people be sent unless it is handed over."""
    home.needed_asked_at = home.silent_at = home.reminded = None
    home.needed_at, home.set_aside = now, home.handed_to is not None


def is_closed_by_silence(db: Session, lead: Report) -> bool:
    if lead.resolved_at is None or cases.has_ended(db, lead):
        return False
    silent = select(Need.id).where(Need.case_id == lead.id, col(Need.closure) == Closure.SILENCE)
    return db.exec(silent.limit(1)).first() is not None


def join(db: Session, lead: Report, joining: Report, now: datetime) -> None:
    """Give a case what another report knew of the home. A refusal of work outweighs consent."""
    if ours := db.get(Household, lead.id):
        end_question(ours, now)
    if (theirs := db.get(Household, joining.id)) is None:
        return
    ours = of(db, lead)
    for fact, columns in _COLUMNS.items():
        is_new = getattr(ours, columns[0]) is None and getattr(theirs, columns[0]) is not None
        if fact == CONSENT and theirs.consents:
            giver = db.get(Report, _origin(theirs, fact)) or joining
            is_new = is_new and bool(theirs.witness_id or speaks_for(giver, lead))
        if is_new or (fact == CONSENT and theirs.consents is False and ours.consents):
            _borrow(ours, theirs, fact)
    _add_vulnerable(ours, theirs)
    for name in ("vulnerable_asked_at", "done_asked_at"):
        setattr(ours, name, getattr(ours, name) or getattr(theirs, name))
    for origin in {*(theirs.borrowed or {}).values()}:
        give_back(theirs, origin)
    for home in (ours, theirs):
        end_question(home, now)


def after_split(db: Session, lead: Report, member: Report) -> None:
    """Leave each of two cases with only what was said of its own home."""
    if home := db.get(Household, lead.id):
        give_back(home, member.id)
        for other in cases.merged(db, lead):  # which may have said the same
            if theirs := db.get(Household, other.id):
                _add_vulnerable(home, theirs)
                if theirs.consents is False and home.consents is None:
                    _borrow(home, theirs, CONSENT)


def give_back(home: Household, report_id: int, facts: Iterable[str] = tuple(_COLUMNS)) -> None:
    """Take out of a household what came from one report: who is vulnerable, and these facts."""
    was_handed = home.handed_to is not None
    for fact in facts:
        if _origin(home, fact) == report_id:
            _clear(home, fact)
    gone = [key for key in home.vulnerable or () if _origin(home, key) == report_id]
    if gone:
        home.vulnerable = [key for key in home.vulnerable or () if key not in gone] or None
    for key in gone:
        _note_origin(home, key, home.report_id)
    if home.consents is None:
        home.consent_asked_at = None
    if was_handed and home.handed_to is None:
        home.set_aside = False


def _add_vulnerable(ours: Household, theirs: Household) -> None:
    new = [key for key in theirs.vulnerable or () if key not in (ours.vulnerable or ())]
    for key in new:
        _note_origin(ours, key, _origin(theirs, key))
    if theirs.vulnerable is not None:
        ours.vulnerable = [*(ours.vulnerable or ()), *new]


def _set(home: Household, fact: str, *values: object) -> None:
    for name, value in zip(_COLUMNS[fact], values, strict=True):
        setattr(home, name, value)


def _borrow(ours: Household, theirs: Household, fact: str) -> None:
    _set(ours, fact, *(getattr(theirs, name) for name in _COLUMNS[fact]))
    _note_origin(ours, fact, _origin(theirs, fact))


def _clear(home: Household, fact: str) -> None:
    for name in _COLUMNS[fact]:
        setattr(home, name, None)
    _note_origin(home, fact, home.report_id)


def _origin(home: Household, fact: str) -> int:
    return (home.borrowed or {}).get(fact, home.report_id)


def _note_origin(home: Household, fact: str, report_id: int) -> None:
    origins = (home.borrowed or {}) | {fact: report_id}
    home.borrowed = {key: id_ for key, id_ in origins.items() if id_ != home.report_id} or None
