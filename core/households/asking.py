"""Asking residents what matters about their cases. Each sweep works that out from the facts."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any

from sqlalchemy import and_, bindparam, exists, func
from sqlalchemy.orm import aliased
from sqlmodel import Session, col, select

from config.language import N_
from core import notices
from core.authority import A_RULE
from core.households import answers, vulnerability
from core.households.notices import (
    ConsentAsked,
    ReallyDoneAsked,
    StillNeededAsked,
    Unanswered,
    VulnerableAsked,
)
from core.incidents import stops
from core.needs import upkeep
from core.reports import case_jobs, cases, homes, placing
from core.reports.notices import AboutReport
from storage.tables import (
    Addition,
    Household,
    Incident,
    Need,
    Person,
    Progress,
    Report,
    Result,
    Visit,
)
from storage.values import LIVE, Category, Closure, NeedKind, News

# With no word, visit or result for this long, a case is old.
OLD_AFTER = timedelta(days=3)
# The question is put twice, with this long to answer each time.
TO_ANSWER = timedelta(hours=24)
# A vulnerable household's help waits only this long for the answer.
TO_ANSWER_IF_VULNERABLE = timedelta(hours=2)
# Who is vulnerable matters once a case has to wait its turn.
WAITS_AFTER = timedelta(minutes=30)
# Work that was done longer ago than this, as in an imported file, is not asked about.
DONE_WITHIN = timedelta(days=1)
# Nothing comes between someone and the questions that they are answering.
BUSY_FOR = timedelta(minutes=10)
AT_ONCE = 100

_SPANS = {"old": OLD_AFTER, "done": DONE_WITHIN, "waits": WAITS_AFTER, "busy": BUSY_FOR}
_OF_HEALTH = (NeedKind.MEDICAL, NeedKind.MEDICINE, NeedKind.WELFARE, NeedKind.SECURITY)
_Asker: Any = aliased(Report)
_OURS = col(Need.case_id) == Report.id
_HAS_OPEN_NEED = exists().where(_OURS, col(Need.closure).is_(None))


def due(db: Session, incident: Incident, now: datetime) -> list[int]:
    """List the requests that have a question due. It reads every case, and changes nothing."""
    return [row[-1] for row in db.exec(_due(), params=_params(incident, now))]


def ask(db: Session, incident: Incident, report_ids: Sequence[int], now: datetime) -> None:
    """Put to these requests' cases the questions that are still due."""
    rows = db.exec(_due().where(_Asker.id.in_(report_ids)), params=_params(incident, now))
    for lead, old, done, consent, _asker in {row[0].id: row for row in rows}.values():
        home = homes.of(db, lead)
        if old:
            _ask_if_needed(db, lead, home, now)
        elif done:
            home.done_asked_at = now
            homes.end_question(home, now)
            _ask(db, lead, ReallyDoneAsked)
        elif consent:
            home.consent_asked_at = now
            _ask(db, lead, ConsentAsked)
        elif should_ask_who(db, lead, now):
            _ask(db, lead, VulnerableAsked)


def should_ask_who(db: Session, lead: Report, now: datetime) -> bool:
    """Whether to ask who is vulnerable. It is true only once, and not if that is known."""
    home = homes.of(db, lead)
    if home.vulnerable_asked_at:
        return False
    home.vulnerable_asked_at = now
    known = vulnerability.of(db, lead)
    return known.named is None and not known.anyone


def residents(db: Session, lead: Report) -> list[Report]:
    """Return one request for each person who lives there and can be asked in chat."""
    own = (each for each in cases.members(db, lead) if homes.is_residents(each))
    theirs = {each.reporter_id: each for each in own if each.reporter_id}
    people = ((db.get_one(Person, who), each) for who, each in theirs.items())
    return [each for person, each in people if person.reachable and person.telegram_id]


def _all_can_be_asked(db: Session, lead: Report) -> bool:
    """Whether chat reaches every resident who asked. One's silence says nothing of another."""
    asked = residents(db, lead)
    return all(any(homes.speaks_for(e, each) for e in asked) for each in cases.members(db, lead))


def _params(incident: Incident, now: datetime) -> dict[str, Any]:
    return {"incident": incident.id} | {name: now - span for name, span in _SPANS.items()}


@cache  # it takes longer to build than to run
def _due() -> Any:
    """Select the cases with a question due, and whether they are old, done or lack consent."""
    unasked = col(Household.needed_asked_at).is_(None)
    old, done, consent = unasked & _is_old(), _is_done(), unasked & _lacks_consent()
    columns: Any = (Report, old, done, consent, _Asker.id)
    is_busy = exists().where(
        col(Progress.person_id) == _Asker.reporter_id, col(Progress.touched_at) > bindparam("busy")
    )
    return (
        select(*columns)
        .select_from(_Asker)
        .join(Report, col(Report.id) == func.coalesce(_Asker.merged_into, _Asker.id))
        .outerjoin(Household, col(Household.report_id) == Report.id)
        .where(_Asker.reporter_id.is_not(None), _Asker.private, ~_Asker.second_hand)
        # IS TRUE keeps SQLite from the incident's index, through which it would read every report.
        .where(((col(Report.incident_id) == bindparam("incident")) & stops.REPORT_COUNTS).is_(True))
        .where(col(Report.kind) != Category.EMERGENCY, col(Household.handed_to).is_(None))
        .where(old | done | consent | (unasked & _waits_its_turn()), ~is_busy)
        .limit(AT_ONCE)
    )


def _is_old() -> Any:
    """Return a condition for a lead that waits, with no news for long and nobody going."""
    since: Any = bindparam("old")
    news = (
        exists().where(_OURS, col(Need.since) > since),
        exists().where(_OURS, col(Result.need_id) == Need.id, col(Result.at) > since),
        exists().where(_OURS, col(Addition.report_id) == Need.report_id, col(Addition.at) > since),
        exists().where(col(Visit.claim) == Report.stop_id),
        col(Report.id).in_(select(case_jobs.staffed(LIVE).c.case_id)),
    )
    times = (col(Report.reported_at), col(Report.wrote_at), col(Household.needed_at))
    quiet = (each.is_(None) | (each <= since) for each in times)
    return and_(*quiet, _HAS_OPEN_NEED, *(~each for each in news))


def _is_done() -> Any:
    asked_at = col(Household.done_asked_at)
    lately = exists().where(
        _OURS,
        col(Need.closure) == Closure.DONE,
        col(Need.closed_at) > bindparam("done"),
        asked_at.is_(None) | (asked_at < Need.closed_at),
    )
    goes_on = exists().where(_OURS, col(Need.closure).is_(None) | col(Need.daily).is_(True))
    return ~goes_on & lately.correlate(Report, Household)


def _lacks_consent() -> Any:
    unknown = col(Household.consents).is_(None) & col(Household.consent_asked_at).is_(None)
    return unknown & exists().where(_OURS, col(Need.closure).is_(None), answers.TAKES_CONSENT)


def _waits_its_turn() -> Any:
    unknown = col(Household.vulnerable).is_(None) & col(Household.vulnerable_asked_at).is_(None)
    has_waited = (_Asker.told == News.NOBODY) & (col(Report.reported_at) <= bindparam("waits"))
    return unknown & has_waited & _HAS_OPEN_NEED


def _ask(db: Session, lead: Report, question: type[AboutReport]) -> None:
    for report in residents(db, lead):
        assert report.reporter_id
        notices.send(db, report.reporter_id, question(report_id=report.id))


def _ask_if_needed(db: Session, lead: Report, home: Household, now: datetime) -> None:
    """Ask an old case. One that is not in chat has the question on the web, and is not held up."""
    home.needed_asked_at = now
    _ask(db, lead, StillNeededAsked)
    if _all_can_be_asked(db, lead):
        wait = TO_ANSWER_IF_VULNERABLE if _is_at_risk(db, lead) else TO_ANSWER
        home.set_aside, home.silent_at = True, now + wait
        placing.sync_stop(db, lead, now)
    cases.refresh_cards(db, lead)


def follow_silence(db: Session, now: datetime) -> None:
    due = select(Household).where(col(Household.silent_at) <= now).limit(AT_ONCE)
    for home in db.exec(due).all():
        lead = db.get_one(Report, home.report_id)
        if lead.merged_into or not cases.is_live(db, lead):
            homes.end_question(home, now)
            continue
        if answers.open_question(db, lead) != "still_needed":
            homes.end_question(home, now)
        elif (is_at_risk := _is_at_risk(db, lead)) or not _all_can_be_asked(db, lead):
            # The question stays open, so that it is not put again and a late answer counts.
            home.set_aside, home.silent_at = False, None
            if is_at_risk:
                notices.send_admins(db, Unanswered(report_id=lead.id))
        elif not home.reminded:
            home.reminded, home.silent_at = True, now + TO_ANSWER
            _ask(db, lead, StillNeededAsked)
        else:
            homes.end_question(home, now)
            upkeep.drop(db, col(Need.case_id) == lead.id, Closure.SILENCE, now)
            lead.resolved_at, lead.version = now, lead.version + 1
            cases.log(db, A_RULE, lead, now, N_("closed {report}, since nobody answered"))
        placing.sync_stop(db, lead, now)
        cases.refresh_cards(db, lead)


def _is_at_risk(db: Session, lead: Report) -> bool:
    """Whether silence may mean that someone cannot answer."""
    unwell = select(Need.id).filter_by(case_id=lead.id, closure=None)
    unwell = unwell.where(col(Need.kind).in_(_OF_HEALTH))
    return vulnerability.of(db, lead).anyone or bool(db.exec(unwell).first())
