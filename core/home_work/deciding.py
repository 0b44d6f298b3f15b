"""Admins' decisions about a case's needs: accepting them as work, adding one, dropping one."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import func
from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import A_RULE, Actor
from core.home_work import backlog, planning
from core.households import recording
from core.incidents import current
from core.jobs import home_lists
from core.needs import homes, templates
from core.reports import cases, placing, posted_jobs
from storage.tables import Incident, Job, Need, Report
from storage.values import MET, Category, Closure, NeedKind, Urgency

MOST_AT_ONCE = 200  # cases
MOST_BY_RULE = planning.MOST_PLANNED  # at one sweep
LONGEST_REASON = 200


def accept(
    db: Session, actor: Actor, report_ids: Sequence[int], up_to: int, agreed: bool, now: datetime
) -> int:
    """Accept these cases' new work, and plan it. Returns how many cases had any.

    `up_to` is the newest need that the admin may have seen. With `agreed`, the admin has the
    residents' consent, and it is recorded.
    """
    incident, leads = current.managed_by(db, actor), dict[int, Report]()
    for report_id in report_ids[:MOST_AT_ONCE]:
        lead = cases.managed(db, actor, report_id)
        leads[lead.id] = lead
        if agreed and lead.is_open and backlog.of_case(db, lead).lacks_consent:
            recording.consent(db, actor, lead.id, True, now)
    which = backlog.IS_NEW & (col(Need.id) <= up_to)
    return _accept(db, actor, incident, list(leads), which, now)


def accept_all(db: Session, actor: Actor, up_to: int, now: datetime) -> int:
    """Accept the new work of the cases that have waited longest, `MOST_AT_ONCE` at most."""
    incident, which = current.managed_by(db, actor), backlog.IS_NEW & (col(Need.id) <= up_to)
    return _accept(db, actor, incident, _longest(db, incident, which, MOST_AT_ONCE), which, now)


def accept_one(db: Session, actor: Actor, need_id: int, now: datetime) -> Report:
    """Accept one need, which may be a welfare check, or one that has stalled."""
    lead, twins = _open_need(db, actor, need_id)
    if templates.named(db, templates.key_of(twins[0])).unit is not None:
        raise Refused(_("Choose a kind of need from the list."))
    which = col(Need.id).in_([each.id for each in twins]) & col(Need.accepted_at).is_(None)
    _accept(db, actor, current.require(db), [lead.id], which, now)
    return lead


def accept_by_rule(db: Session, incident: Incident, now: datetime) -> None:
    """Accept the needs whose template says so. An emergency's wait for an admin."""
    keys = [key for key, e in templates.every(db).items() if e.automatic and e.unit is None]
    if not keys:
        return
    built_in = [kind for kind in NeedKind if kind.value in keys]
    is_named = col(Need.template).in_(keys) | col(Need.kind).in_(built_in)
    is_calm = (
        ~select(Report.id)
        .where(Report.id == Need.case_id, Report.kind == Category.EMERGENCY)
        .exists()
    )
    which = is_named & col(Need.accepted_at).is_(None) & col(Need.stalled).is_(None) & is_calm
    _accept(db, A_RULE, incident, _longest(db, incident, which, MOST_BY_RULE), which, now)


def add(db: Session, actor: Actor, report_id: int, key: str, now: datetime) -> Report:
    """Add a need to a case, unless one of that kind is open. The case becomes a request."""
    lead, template = cases.managed(db, actor, report_id), templates.named(db, key)
    if not lead.is_open:
        raise Refused(_("{report} is closed. Reopen it first.", report=lead.reference))
    if any(templates.key_of(e) == key and not e.closure for e in backlog.of_case(db, lead).needs):
        return lead
    kind = next((each for each in NeedKind if each.value == key), NeedKind.OWN)
    need = Need(
        incident_id=lead.incident_id,
        report_id=lead.id,
        case_id=lead.id,
        kind=kind,
        template=key if kind is NeedKind.OWN else None,
        urgency=Urgency.REQUEST.value,
        since=now,
        added=True,
    )
    db.add(need)
    lead.private = True
    placing.sync_stop(db, lead, now)
    cases.note_change(db, lead, actor.person_id)
    cases.log(db, actor, lead, now, N_("added a need to {report}: {name}"), name=_(template.name))
    return lead


def drop(db: Session, actor: Actor, need_id: int, reason: str, now: datetime) -> Report:
    """Drop a need. A case that is left with none, and has had none met, is closed."""
    lead, twins = _open_need(db, actor, need_id)
    if twins[0].kind is NeedKind.RESCUE:
        raise Refused(_("An emergency cannot be dropped. Resolve it, or change its category."))
    if not reason.strip():
        raise Refused(_("Why is it dropped?"))
    for each in twins:
        each.closure, each.closed_at, each.note = Closure.DROPPED, now, reason[:LONGEST_REASON]
    for job_id in sorted(filter(None, {each.job_id for each in twins})):
        job = db.get_one(Job, job_id)
        if items := [e for e in homes.items_of(db, job) if e.need in twins and not e.result]:
            home_lists.take_out(db, job, items, now)
    if all(each.closure not in (None, *MET) for each in backlog.of_case(db, lead).needs):
        lead.resolved_at = now
    posted_jobs.settle(db, lead, now)
    cases.note_change(db, lead, actor.person_id)
    # The reason may tell of the household, and the log is kept for ever.
    cases.log(db, actor, lead, now, N_("dropped a need of {report}"))
    return lead


def look_up(db: Session, actor: Actor, need_id: int) -> tuple[Report, Need]:
    authority.require_admin(db, actor)
    need = db.get(Need, need_id)
    if need is None or need.case_id is None or need.closure:
        raise Refused(_("That need is no longer open."))
    return cases.managed(db, actor, need.case_id), need


def _open_need(db: Session, actor: Actor, need_id: int) -> tuple[Report, list[Need]]:
    """Return a need's case, and its open needs of that kind: one for each report that asked."""
    lead, need = look_up(db, actor, need_id)
    same = select(Need).filter_by(case_id=lead.id, kind=need.kind, template=need.template)
    return lead, list(db.exec(same.where(col(Need.closure).is_(None))))


def _longest(db: Session, incident: Incident, which: Any, most: int) -> Sequence[int]:
    found = backlog.cases_with(incident, which).order_by(func.min(Need.since), Need.case_id)
    ids: Sequence[int] = db.exec(found.limit(most)).all()
    return ids


def _accept(
    db: Session, actor: Actor, incident: Incident, ids: Sequence[int], which: Any, now: datetime
) -> int:
    if not ids:
        return 0
    found = select(Need).where(col(Need.case_id).in_(ids), col(Need.closure).is_(None), which)
    needs = db.exec(found).all()
    for each in needs:
        each.accepted_at, each.stalled, each.not_before = now, None, None
    accepted = dict.fromkeys(each.case_id for each in needs)
    checks = {each.case_id for each in needs if each.kind is NeedKind.WELFARE}
    for lead in (db.get_one(Report, each) for each in accepted):
        if lead.id in checks:  # which no tour is now to make
            placing.sync_stop(db, lead, now)
        cases.note_change(db, lead, actor.person_id)
        cases.log(db, actor, lead, now, N_("accepted the work at {report}"))
    planning.plan(db, actor, incident, now, ids)
    return len(accepted)
