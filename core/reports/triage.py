"""Admins' decisions about a report. Each names the version of it that the admin saw."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from sqlmodel import Session, col, select

from config.errors import Refused
from config.language import N_, _
from core import notices
from core.authority import Actor
from core.needs import upkeep
from core.reports import (
    cases,
    duplicates,
    emergencies,
    homes,
    merging,
    placing,
    private_links,
    raising,
    votes,
)
from core.reports.notices import FromAnAdmin
from storage.tables import Addition, Household, Need, Report
from storage.values import Belief, Category, NeedKind, Position, Reach

# These say only that something is wrong, and end with the danger.
_OF_DANGER = (NeedKind.RESCUE, NeedKind.SECURITY, NeedKind.HAZARD, NeedKind.OTHER)


class Seen(NamedTuple):
    report_id: int
    version: int


def verify(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    report = cases.managed(db, actor, *seen)
    report.belief = Belief.VERIFIED
    _conclude(db, actor, report, now, N_("verified {report}"))


def reject(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    report = cases.managed(db, actor, *seen)
    if report.belief is not Belief.REJECTED:
        report.belief_before, report.belief = report.belief, Belief.REJECTED
    _conclude(db, actor, report, now, N_("rejected {report}"))


def resolve(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    report = cases.managed(db, actor, *seen)
    report.resolved_at = now
    _conclude(db, actor, report, now, N_("resolved {report}"))


def needs_besides_danger(db: Session, lead: Report) -> Sequence[Need]:
    """List the open needs of an emergency that would outlast its danger."""
    still = select(Need).filter_by(case_id=lead.id, closure=None).order_by(col(Need.id))
    lasting = still.where(col(Need.kind).not_in(_OF_DANGER))
    return db.exec(lasting).all() if lead.is_emergency else []


def not_an_emergency(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    _make_ordinary(db, actor, seen, now, N_("found that {report} is not an emergency"))


def resolve_danger(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    _make_ordinary(db, actor, seen, now, N_("resolved only the danger at {report}"))


def _make_ordinary(db: Session, actor: Actor, seen: Seen, now: datetime, did: str) -> None:
    """End a case's emergency. Its other needs stay open, and keep their waits."""
    lead = cases.managed(db, actor, *seen)
    if not (lead.is_open and lead.is_emergency):
        raise cases.Outdated(lead)

    def others(categories: Sequence[Category]) -> list[Category]:
        return [each for each in categories if each != Category.EMERGENCY] or [Category.OTHER]

    lead.private = lead.private or bool(needs_besides_danger(db, lead))
    for each in cases.members(db, lead):
        merging.set_categories(db, each, others(each.categories))
        each.own_categories = each.own_categories and others(each.own_categories)
        each.raise_at = each.passed_at = each.passed_by_merge = None
    votes.tally(db, lead)
    _mark_seen(lead, now)
    _conclude(db, actor, lead, now, did)


def reopen(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    report = cases.managed(db, actor, *seen)
    if report.belief is Belief.REJECTED:
        report.belief = report.belief_before or Belief.UNCHECKED
    if report.belief is Belief.VOTED_DOWN:
        report.belief = Belief.VERIFIED  # or the same votes would close it again
    report.resolved_at = report.passed_at = report.passed_by_merge = None
    homes.take_back(db, report)
    if home := db.get(Household, report.id):
        homes.end_question(home, now)
    placing.detach_stop(db, report, now)
    _mark_seen(report, now)
    _conclude(db, actor, report, now, N_("reopened {report}"))


def recategorise(db: Session, actor: Actor, seen: Seen, kind: Category, now: datetime) -> None:
    report = cases.managed(db, actor, *seen)
    merging.set_categories(db, report, [kind])
    report.own_categories = None
    votes.tally(db, report)
    _mark_seen(report, now)
    _conclude(db, actor, report, now, N_("changed the category of {report}"))


def make_request(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    """Make a sighting a request for help, which is private and counts as waiting."""
    report = cases.managed(db, actor, *seen)
    if not report.is_open:
        raise cases.Outdated(report)
    report.private = True
    placing.detach_stop(db, report, now)  # a look at a sighting has helped nobody
    votes.tally(db, report)
    _mark_seen(report, now)
    _conclude(db, actor, report, now, N_("made {report} a request for help"))


def move(
    db: Session,
    actor: Actor,
    seen: Seen,
    position: Position,
    now: datetime,
    *,
    accuracy_m: int | None = None,
) -> None:
    report = cases.managed(db, actor, *seen)
    placing.put_at(db, report, position, now)
    report.accuracy_m = accuracy_m
    duplicates.suggest_for(db, report)
    _conclude(db, actor, report, now, N_("moved {report}"))


def merge(db: Session, actor: Actor, one: Seen, other: Seen, now: datetime) -> Report:
    pair = cases.managed(db, actor, *one), cases.managed(db, actor, *other)
    if pair[0] is pair[1]:
        raise Refused(_("Those are one report already."))
    if closed := next((each for each in pair if not each.is_open), None):
        raise Refused(_("{report} is closed. Reopen it first.", report=closed.reference))
    lead = merging.merge(db, *pair, now)
    joined = next(each for each in pair if each is not lead)
    _conclude(db, actor, lead, now, N_("merged {other} into {report}"), other=joined.reference)
    return lead


def keep_apart(db: Session, actor: Actor, seen: Seen, now: datetime) -> None:
    report = cases.managed(db, actor, *seen)
    report.twin_id = None
    _conclude(db, actor, report, now, N_("found that {report} is no duplicate"))


def split(db: Session, actor: Actor, seen: Seen, member_id: int, now: datetime) -> None:
    lead = cases.managed(db, actor, *seen)
    member = next((each for each in cases.merged(db, lead) if each.id == member_id), None)
    if member is None:
        raise cases.Outdated(lead)
    upkeep.reopen_met(db, member.id)  # volunteers went to the lead's place, which is another home
    merging.take_out(db, member, now)
    emergencies.after_split(db, lead, member, now)
    homes.after_split(db, lead, member)
    lead.twin_id = None
    cases.note_change(db, member, actor.person_id)
    _conclude(db, actor, lead, now, N_("split {other} from {report}"), other=member.reference)


def reporters(db: Session, lead: Report) -> list[Report]:
    """Return one report for each reporter in the case whom the bot or a private link reaches."""
    theirs = {each.reporter_id: each for each in cases.members(db, lead) if each.reporter_id}
    in_chat = [each for each in theirs.values() if private_links.is_in_chat(db, each)]
    return in_chat + private_links.by_link_alone(db, lead)


def write(db: Session, actor: Actor, report_id: int, text: str, now: datetime) -> int:
    """Send an admin's message to a case's reporters. Returns how many people it goes to."""
    lead = cases.look_up(db, actor, report_id)
    to = reporters(db, lead)
    if not to:
        raise Refused(_("I cannot reach whoever made {report}.", report=lead.reference))
    for report in to:
        report.awaits_answer, report.touched_at = True, now
        if report.reporter_id:
            notices.send(db, report.reporter_id, FromAnAdmin(report_id=report.id, text=text))
    reply = Addition(report_id=lead.id, admin_id=actor.person_id, text=text, at=now)
    private_links.store_reply(db, lead, reply)
    cases.note_change(db, lead, actor.person_id)
    cases.log(db, actor, lead, now, N_("wrote to the reporter of {report}"))
    return len(to)


def _mark_seen(report: Report, now: datetime) -> None:
    """Mark a report as seen by an admin, and start its reminders if it is an emergency."""
    report.reach = report.reach or Reach.DELIVERED
    if report.is_emergency:
        report.raise_at = now + raising.FIRST_REMINDER


def _conclude(
    db: Session, actor: Actor, report: Report, now: datetime, did: str, **more: str
) -> None:
    placing.sync_stop(db, report, now)
    cases.note_change(db, report, actor.person_id)
    cases.log(db, actor, report, now, did, **more)
