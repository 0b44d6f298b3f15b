"""An admin sends one chosen person to one chosen region."""

from datetime import datetime

from sqlmodel import Session, col

from config.errors import Refused
from config.language import N_, _
from core import authority, tasks
from core.authority import Actor
from core.dispatch import assignments, ledger, mates, offering, snapshot
from core.dispatch.plans import Proposal
from core.incidents import current, regions, stops
from core.people import roster
from storage.tables import Assignment, Person, Region, Stop


def ask_for(db: Session, actor: Actor, task: tasks.AssignByHand, now: datetime) -> None:
    _check(db, actor, task)
    assert actor.person_id
    tasks.add(db, actor.person_id, task, now)


def prepare(
    db: Session, actor: Actor, task: tasks.AssignByHand, now: datetime
) -> snapshot.Snapshot:
    person, region = _check(db, actor, task)
    there = stops.IS_OPEN & (col(Stop.region_id) == region.id)
    return snapshot.take(db, current.require(db), now, col(Person.id) == person.id, there)


def commit(
    db: Session, actor: Actor, task: tasks.AssignByHand, proposal: Proposal | None, now: datetime
) -> Assignment:
    person, region = _check(db, actor, task)
    incident = current.require(db)
    if proposal is None:
        raise Refused(
            _(
                "{region} has no waiting stop that {name} may take and can reach "
                "in the hours left to them. Choose another region, or recall someone there first.",
                region=region.name,
                name=person.name,
            )
        )
    if not ledger.balance(db, incident, now).allows(proposal.cost):
        raise Refused(
            _("That costs {n:,}, which is more than is left. Raise the budget.", n=proposal.cost)
        )
    proposal = mates.if_needed(db, incident, proposal, now)
    if proposal is None:
        raise Refused(
            _(
                "Nobody may make that tour alone, and nobody near {name} is free to go with them.",
                name=person.name,
            )
        )
    assignment = offering.make(db, incident, proposal, now)
    if assignment is None:
        raise Refused(_("Things changed while I planned the tour. Please try again."))
    did = N_("assigned {person} to {region}")
    authority.record(db, actor, now, did, subject=person.id, region=region.name)
    return assignment


def _check(db: Session, actor: Actor, task: tasks.AssignByHand) -> tuple[Person, Region]:
    """An admin may overrule a rest after work, but not the limits on hours, or a pause."""
    person = roster.askable(db, actor, task.volunteer_id)
    region = regions.managed_by(db, actor, task.region_id)
    if assignments.active_for(db, person.id):
        raise Refused(_("{name} has an assignment. Recall them first.", name=person.name))
    return person, region
