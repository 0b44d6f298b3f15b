"""A resident's answers about their case, from chat or the web. The caller checks authority.

Each is safe to give twice or late. `lead` may also be a report that is merged into a case, and
the answer is then that reporter's.
"""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import notices
from core.authority import A_RULE, Actor
from core.households.notices import NotDone
from core.needs.kinds import WORK_ON_A_HOME
from core.reports import additions, cases, homes, merging, placing
from storage.tables import Need, NeedTemplate, Report, Result
from storage.values import DISBELIEVED, Closure, NeedKind, Outcome

Question = Literal["consent", "still_needed", "really_done"]

# A condition on Need. Things that are delivered, and a welfare check, take no consent.
TAKES_CONSENT = col(Need.kind).in_(WORK_ON_A_HOME) | (
    (col(Need.kind) == NeedKind.OWN)
    & col(Need.template).in_(select(NeedTemplate.key).where(col(NeedTemplate.unit).is_(None)))
)


def open_question(db: Session, lead: Report) -> Question | None:
    """Return what the resident should be asked now. Nothing is asked in an emergency."""
    own, lead = homes.known(db, lead), cases.lead(db, lead)
    home = homes.known(db, lead)
    if lead.is_emergency or home.handed_to or not cases.is_live(db, lead):
        return None
    if not cases.is_private(db, lead):
        return None
    needs = db.exec(select(Need).where(Need.case_id == lead.id)).all()
    if home.needed_asked_at and any(each.closure is None for each in needs):
        return "still_needed"
    if home.consents is None and own.consents is None and work_to_agree(db, lead):
        return "consent"
    goes_on = any(each.closure is None or each.daily for each in needs)
    return "really_done" if not goes_on and said_done(db, lead) else None


def work_to_agree(db: Session, lead: Report) -> Sequence[Need]:
    """List a case's open needs that take the resident's consent."""
    still = select(Need).where(Need.case_id == lead.id, col(Need.closure).is_(None), TAKES_CONSENT)
    return db.exec(still.order_by(col(Need.id))).all()


def said_done(db: Session, lead: Report) -> Sequence[Need]:
    """List the needs that volunteers have said are done, the last to be done first."""
    done = select(Need).where(Need.case_id == lead.id, col(Need.closure) == Closure.DONE)
    return db.exec(done.order_by(col(Need.closed_at).desc(), col(Need.id))).all()


def consent(
    db: Session, lead: Report, agrees: bool, now: datetime, witness_id: int | None = None
) -> None:
    """Record whether the resident agrees to work on the home. `witness_id` is who heard it."""
    report, lead = lead, _live(db, lead)
    before = [homes.known(db, each).consents for each in (report, lead)]
    if before != [agrees, agrees]:
        homes.record_consent(db, report, agrees, now, witness_id)
    if before == [homes.known(db, each).consents for each in (report, lead)]:
        return
    additions.heard_from(db, lead, now)
    did = N_("recorded consent to work for {report}")
    if not agrees:
        did = N_("recorded a refusal of work for {report}")
    _conclude(db, report, now, did, witness_id)


def home_hours(
    db: Session,
    lead: Report,
    hours: Sequence[int] | None,
    now: datetime,
    admin_id: int | None = None,
) -> None:
    """Record from which hour to which someone is home. None is any time."""
    report, lead = lead, _live(db, lead)
    start, end = hours or (None, None)
    if hours and not (all(0 <= each <= 24 for each in hours) and hours[0] % 24 != hours[1] % 24):
        raise Refused(_("Please type two whole hours of the 24-hour clock, such as 21-6."))
    home = homes.known(db, lead)
    if (home.home_from, home.home_until) != (start, end):
        homes.record(db, report, homes.HOURS, start, end)
        _conclude(db, report, now, N_("said when someone is home at {report}"), admin_id)


def vulnerable(
    db: Session, lead: Report, who: Sequence[str], now: datetime, admin_id: int | None = None
) -> None:
    """Record who is vulnerable there, as keys of `vulnerability.KINDS`."""
    report, lead = lead, _live(db, lead)
    before = homes.known(db, report).vulnerable
    if before == list(who):
        return
    homes.record_vulnerable(db, report, list(who))
    placing.sync_stop(db, lead, now)  # it may now be held for confirmed volunteers
    if before and admin_id is None:  # one entry in the log will do for a resident's several ticks
        cases.refresh_cards(db, lead)
    else:
        _conclude(db, report, now, N_("said who is vulnerable at {report}"), admin_id)


def still_needed(db: Session, lead: Report, now: datetime, admin_id: int | None = None) -> None:
    """Record that help is still needed, which also reopens a case that silence has closed."""
    report, lead = lead, cases.lead(db, lead)
    if additions.heard_from(db, lead, now):
        _conclude(db, report, now, N_("said that {report} is still needed"), admin_id)
    else:
        _live(db, lead)


def really_done(
    db: Session, lead: Report, yes: bool, now: datetime, need_id: int | None = None
) -> None:
    """Record whether the work is really done. Yes resolves the case, but for others' requests.

    No reopens the need that is named, or else those that were done last, and tells the admins.
    """
    report, lead = lead, cases.lead(db, lead)
    if not yes:
        _not_done(db, report, lead, now, need_id)
    elif open_question(db, lead) == "really_done":
        members = cases.members(db, lead)
        is_whole = all(homes.speaks_for(report, each) for each in members)
        own = [e for e in members if homes.is_residents(e) and homes.speaks_for(report, e)]
        for each in [lead] if is_whole else own:
            each.resolved_at = now
            if not is_whole:
                merging.take_out(db, each, now)
            placing.sync_stop(db, each, now)
        _conclude(db, report, now, N_("confirmed that {report} is done"))


def _not_done(
    db: Session, report: Report, lead: Report, now: datetime, need_id: int | None
) -> None:
    if cases.has_ended(db, lead) or lead.belief in DISBELIEVED:
        raise _closed()
    done = said_done(db, lead)
    if need_id is not None:
        again = [each for each in done if each.id == need_id]
    elif db.exec(select(Need.id).filter_by(case_id=lead.id, closure=None)).first():
        return
    else:
        again = _done_together(db, done)
    if not again:
        return
    for need in again:
        need.closure = need.closed_at = None
        by = report.reporter_id
        db.add(Result(need_id=need.id, outcome=Outcome.NEEDS_HELP, person_id=by, at=now))
    lead.resolved_at = None
    homes.end_question(homes.of(db, lead), now)
    if lead.visited_at:
        placing.detach_stop(db, lead, now)
    placing.sync_stop(db, lead, now)
    _conclude(db, report, now, N_("said that {report} is not done"))
    notices.send_admins(db, NotDone(report_id=lead.id))


def _done_together(db: Session, done: Sequence[Need]) -> list[Need]:
    """Pick the needs that the latest visit or job met."""
    results = select(Result).where(col(Result.need_id).in_([each.id for each in done]))
    by = {e.need_id: (e.visit_id, e.job_id) for e in db.exec(results.order_by(col(Result.id)))}
    return [each for each in done if by.get(each.id) == by.get(done[0].id)]


def _live(db: Session, report: Report) -> Report:
    if not cases.is_live(db, report):
        raise _closed()
    return cases.lead(db, report)


def _closed() -> Refused:
    return Refused(_("It has been closed. If you still need help, send a new request."))


def _conclude(
    db: Session, report: Report, now: datetime, did: str, admin_id: int | None = None
) -> None:
    lead, by = cases.lead(db, report), admin_id or report.reporter_id
    cases.note_change(db, lead, by)
    cases.log(db, Actor(by) if by else A_RULE, report, now, did)
