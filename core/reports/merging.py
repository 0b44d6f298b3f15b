"""Merging two cases, and splitting them again with nothing lost."""

from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from core.field import tours
from core.incidents import current
from core.incidents.parameters import Rules
from core.needs import upkeep
from core.reports import cases, emergencies, homes, placing, votes
from core.stock import parcels
from storage.tables import Need, Report
from storage.values import Belief, Category, Closure


def set_categories(db: Session, report: Report, categories: Sequence[Category]) -> None:
    incident = cases.incident_of(db, report)
    report.categories = (current.rules(incident) if incident else Rules()).ranked(categories)
    report.kind = report.categories[0]


def merge(db: Session, one: Report, other: Report, now: datetime) -> Report:
    """Merge two cases and return the lead. It gets all their categories, to hide no emergency."""
    lead, joining = sorted((one, other), key=lambda each: _claim_to_lead(db, each), reverse=True)
    # A visit made before the other report came says nothing of it.
    wants_a_visit = lead.visited_at is not None and joining.visited_at is None
    # Nor does the word of a crew that was sent only to look at a sighting.
    wants_a_visit |= cases.is_pressing(db, joining) and not cases.is_pressing(db, lead)
    for member in cases.members(db, joining):
        member.merged_into, member.twin_id = lead.id, None
    lead.own_categories = lead.own_categories or lead.categories
    set_categories(db, lead, [*lead.categories, *joining.categories])
    set_categories(db, joining, joining.own_categories or joining.categories)
    joining.own_categories, joining.version = None, joining.version + 1
    placing.detach_stop(db, joining, now)
    if wants_a_visit:
        placing.detach_stop(db, lead, now)
    emergencies.move_to_new_lead(joining, lead)
    homes.join(db, lead, joining, now)
    _recount(db, lead, now)
    upkeep.stall_repeats(db, lead.id)
    cases.refresh_cards(db, joining)
    return lead


def take_out(db: Session, report: Report, now: datetime) -> None:
    """Split one report from its case. The others stay together."""
    was = cases.lead(db, report)
    others = [each for each in cases.members(db, was) if each is not report]
    if not others:
        return
    lead = was if was is not report else max(others, key=lambda each: _claim_to_lead(db, each))
    for member in others:
        member.merged_into = None if member is lead else lead.id
    report.merged_into = None
    parcels.leave_with(db, report, others, was.stop_id)
    # With none of its own kept, an admin has named the whole case's category since the merge.
    if was.own_categories:
        set_categories(db, was, was.own_categories)
        was.own_categories = None
        if len(others) > 1:
            lead.own_categories = lead.categories
            set_categories(db, lead, [kind for each in others for kind in each.categories])
    if lead is not was:
        # Whoever is on the way is still wanted there.
        lead.stop_id, lead.visited_at = was.stop_id, was.visited_at
        emergencies.move_to_new_lead(was, lead)
        homes.join(db, lead, was, now)
    elif was.raise_at and report.is_emergency:
        report.raise_at = now
    if lead.visited_at is None and lead.is_open and _are_met(db, others):
        placing.mark_visited(db, lead, now)  # or all that was done there would be reopened
    for each in (lead, report):
        each.version += 1
        _recount(db, each, now)


def _are_met(db: Session, reports: Sequence[Report]) -> bool:
    """Whether these reports ask for help, and volunteers have left them no open need."""
    theirs = select(Need.closure).where(col(Need.report_id).in_([each.id for each in reports]))
    closures = set(db.exec(theirs))
    return any(e.private for e in reports) and Closure.DONE in closures and None not in closures


def _recount(db: Session, lead: Report, now: datetime) -> None:
    votes.tally(db, lead)
    placing.sync_stop(db, lead, now)


def _claim_to_lead(db: Session, report: Report) -> tuple[bool | int, ...]:
    return (
        report.position is not None,
        report.is_emergency,
        report.private,  # which keeps the case among the admins' things to do
        tours.holder_of(db, report.stop_id) is not None,
        report.belief is Belief.VERIFIED,
        -report.id,
    )
