"""Assigning by hand: an admin sends one chosen person to one chosen region."""

from datetime import datetime

from sqlmodel import Session, col

from config.errors import Refused
from config.language import N_, _
from core import authority, tasks
from core.assignments import create_offers, ledger, lifecycle
from core.assignments.proposals import Proposal
from core.authority import Actor
from core.holds import alert_holds, clearance
from core.holds.reasons import Hold
from core.incidents import current, region_lookup, regions, stops
from core.people import parties, roster
from core.planning import partners, snapshot
from storage.tables import Assignment, Person, Region, Stop


def ask_for(db: Session, actor: Actor, task: tasks.AssignByHand, now: datetime) -> None:
    _check(db, actor, task)
    assert actor.person_id
    tasks.add(db, actor.person_id, task, now)


def prepare(
    db: Session, actor: Actor, task: tasks.AssignByHand, now: datetime
) -> snapshot.Snapshot:
    person, region = _check(db, actor, task)
    # If the alerts are no longer those that were shown, `commit` asks again.
    cleared = [each.key for each in _alerts(db, person, region)] if task.shown else []
    there = stops.IS_OPEN & (col(Stop.region_id) == region.id)
    who = col(Person.id) == person.id
    return snapshot.take(db, current.require(db), now, who, there, cleared=cleared)


def commit(
    db: Session, actor: Actor, task: tasks.AssignByHand, proposal: Proposal | None, now: datetime
) -> Assignment:
    person, region = _check(db, actor, task)
    incident = current.require(db)
    # An admin is asked about an alert only if there is no tour outside it.
    asks = task.shown or proposal is None
    cleared = clearance.overrule(_alerts(db, person, region), task.shown) if asks else []
    if proposal is None:
        why = N_(
            "{region} has no waiting stop that {name} may take and can reach "
            "in the hours left to them. Choose another region, or recall someone there first."
        )
        raise Refused(_(why, region=region.name, name=person.name))
    if not ledger.balance(db, incident, now).allows(proposal.cost):
        why = N_("That costs {n:,}, which is more than is left. Raise the budget.")
        raise Refused(_(why, n=proposal.cost))
    proposal = proposal.model_copy(update={"cleared": cleared})
    proposal = partners.if_needed(db, incident, proposal, now)
    if proposal is None:
        why = N_("Nobody may make that tour alone, and nobody near {name} is free to go with them.")
        raise Refused(_(why, name=person.name))
    assignment = create_offers.make(db, incident, proposal, now)
    if assignment is None:
        raise Refused(_("Things changed while I planned the tour. Please try again."))
    did = N_("assigned {person} to {region}")
    authority.record(db, actor, now, did, subject=person.id, region=region.name)
    return assignment


def _alerts(db: Session, person: Person, region: Region) -> list[Hold]:
    """List the alert holds on the region or on the person's home.

    Holds on single reports are left out: an admin overrules those from the report's card.
    """
    there = (
        each.hold
        for each in alert_holds.in_force(db, region.incident_id)
        if each.area.outline.intersects(region_lookup.outline(region))
    )
    return [*there, *clearance.at_home(db, region.incident_id, person.id)]


def _check(db: Session, actor: Actor, task: tasks.AssignByHand) -> tuple[Person, Region]:
    """Return the person and region, or refuse. An admin may overrule a rest, but not a pause.

    Nobody can overrule the limits on hours, which the snapshot applies.
    """
    person = roster.askable(db, actor, task.volunteer_id)
    parties.require_none_in_a_party(db, [person.id])
    region = regions.managed_by(db, actor, task.region_id)
    if lifecycle.active_for(db, person.id):
        raise Refused(_("{name} has an assignment. Recall them first.", name=person.name))
    return person, region
