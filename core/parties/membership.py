"""Starting, joining, leaving and splitting a party, and counting those in it who have no phone."""

import secrets
from datetime import datetime, timedelta

from sqlalchemy import delete
from sqlmodel import Session, select

from config.errors import Refused
from config.language import N_, _
from core import authority, notices, work_kinds
from core.assignments import job_slots, lifecycle
from core.assignments.notices import OfferClosed, StandDownReason
from core.authority import Actor
from core.field import endings
from core.holds import clearance
from core.incidents import current
from core.jobs.details import MOST_PEOPLE
from core.parties.notices import OutOfParty, PartyChanged
from core.people import parties, volunteers
from storage.db import changed
from storage.tables import (
    Assignment,
    Incident,
    Job,
    Party,
    Person,
    Volunteer,
    WaitlistEntry,
    WalkIn,
)
from storage.values import AssignmentState

CODE_PREFIX = "party_"
MOST_UNLISTED = MOST_PEOPLE - 1
# For members to join, and for a round to find it a job.
SETTLES_IN = timedelta(minutes=30)


def start(db: Session, actor: Actor, now: datetime) -> Party:
    """Make the actor the leader of a party, unless they are already."""
    return _led_by(db, volunteers.own(db, actor).person_id, now)


def own(db: Session, actor: Actor) -> Party:
    if party := parties.led_by(db, actor.person_id):
        return party
    raise Refused(_("You lead no party. Send /party to see where you stand."))


def by_code(db: Session, code: str) -> Party:
    party = db.exec(select(Party).where(Party.code == code)).first()
    if party is None or db.get(Volunteer, party.leader_id) is None:
        raise Refused(_("That party has split up. Ask its leader for a new link, or send /start."))
    return party


def join(db: Session, actor: Actor, code: str, now: datetime) -> Party:
    """Join the party whose link this is, and any job that it has. A refusal changes nothing."""
    volunteer, party = volunteers.own(db, actor), by_code(db, code)
    if (theirs := parties.of(db, volunteer.person_id)) is party:
        return party
    if theirs:
        raise Refused(_("You are in another party. Send /party to leave it first."))
    if db.get_one(Person, volunteer.person_id).barred:
        raise Refused(_("The coordinators have taken you off the volunteer list."))
    _check_size(1 + party.unlisted + len(parties.members(db, party)) + 1)
    _end_own_offers(db, volunteer.person_id, now, keeps_jobs=False)
    changed(db, delete(WaitlistEntry).filter_by(person_id=volunteer.person_id))
    volunteer.party_id = party.id
    for incident, job, place in _places(db, party.leader_id):
        if place.accepted_at and not volunteer.paused:
            job_slots.seat_member(db, incident, job, volunteer.person_id, now)
    _settle(db, party, now)
    notices.send(db, party.leader_id, PartyChanged(party_id=party.id))
    return party


def leave(db: Session, actor: Actor, now: datetime) -> None:
    """Leave one's party, and the jobs that it has yet to set out for."""
    if party := parties.joined_by(db, actor.person_id):
        volunteer = volunteers.own(db, actor)
        for place in _detach(db, volunteer):
            if not endings.is_out(place):
                endings.withdraw(db, actor, place.id, now)
        _settle(db, party, now)
        notices.send(db, party.leader_id, PartyChanged(party_id=party.id))


def remove(db: Session, actor: Actor, person_id: int, now: datetime) -> None:
    """Take a member out of the actor's party, and off the jobs that it has yet to set out for."""
    party = own(db, actor)
    if parties.joined_by(db, person_id) is party:
        for place in _detach(db, db.get_one(Volunteer, person_id)):
            if not endings.is_out(place):
                endings.stand_down(db, place, StandDownReason.FEWER_NEEDED, now)
        notices.send(db, person_id, OutOfParty())
        _settle(db, party, now)


def set_unlisted(db: Session, actor: Actor, leader_id: int, count: int, now: datetime) -> None:
    """Set how many people with no phone go with a leader, starting a party if there is none.

    The actor must have heard each of them consent, and say that they are 18+.
    """
    walk_in = db.get(WalkIn, leader_id)
    if actor.person_id != leader_id:
        (authority.require_desk if walk_in else authority.require_admin)(db, actor)
    held = walk_in or db.get(Volunteer, leader_id)
    if held is None:
        raise Refused(_("That person is no longer a volunteer."))
    if held.consented_at is None:
        raise Refused(_("They are only on an imported list. They must consent first."))
    if count == (had := parties.unlisted_with(db, leader_id)):
        return
    party = _led_by(db, leader_id, now)
    _check_size(1 + count + len(parties.members(db, party)))
    party.unlisted = count
    for _incident, job, place in _places(db, leader_id) if count > had else ():
        if place.accepted_at:
            job_slots.check_person(db, job, leader_id)
            going = job_slots.company_at(db, job, leader_id, place.cleared)
            clearance.check(clearance.at_job(db, job), going)
    _settle(db, party, now)
    did = N_("counted {n} with {person} who have no phone, and who consented")
    authority.record(db, actor, now, did, subject=leader_id, n=count)
    if actor.person_id != leader_id:
        notices.send(db, leader_id, PartyChanged(party_id=party.id))
    if walk_in and not count:
        end(db, party, now)


def split(db: Session, actor: Actor, now: datetime) -> None:
    """Let each member have offers of their own. Those with no phone stay with the leader."""
    if (party := parties.led_by(db, actor.person_id)) is None:
        return
    if party.unlisted:
        _release_members(db, party)
        _settle(db, party, now)
    else:
        end(db, party, now)
    authority.record(db, actor, now, N_("split up their party"))


def end(db: Session, party: Party, now: datetime) -> None:
    """End a party. Its people keep the places that they have, and an offer to it is taken back."""
    _release_members(db, party)
    for _incident, _job, place in _places(db, party.leader_id):
        if not place.accepted_at:
            _recall(db, place, now)
    for reserved in db.exec(select(Job).where(Job.party_id == party.id)).all():
        reserved.party_id = None
    db.flush()
    db.delete(party)
    db.flush()
    if incident := current.find(db):
        current.hasten_round(incident, now)


def forget(db: Session, person_id: int, now: datetime) -> None:
    """Take someone who is being erased out of their party, or end the one that they lead."""
    if party := parties.led_by(db, person_id):
        end(db, party, now)
    leave(db, Actor(person_id), now)


def hand_over(db: Session, walk_in_id: int, person_id: int, now: datetime) -> None:
    """Keep a walk-in's party with them when their record joins their account on Telegram."""
    if (party := parties.led_by(db, walk_in_id)) is None:
        return
    if theirs := parties.led_by(db, person_id):
        theirs.unlisted = max(theirs.unlisted, party.unlisted)
        end(db, party, now)
    else:
        _check_may_lead(db, person_id, now)
        party.leader_id = person_id


def _led_by(db: Session, person_id: int, now: datetime) -> Party:
    if party := parties.led_by(db, person_id):
        return party
    _check_may_lead(db, person_id, now)
    code = CODE_PREFIX + secrets.token_hex(8)
    db.add(party := Party(leader_id=person_id, code=code, review_at=now + SETTLES_IN))
    db.flush()
    return party


def _check_may_lead(db: Session, person_id: int, now: datetime) -> None:
    if parties.joined_by(db, person_id):
        raise parties.stays_together(db, person_id)
    if db.get_one(Person, person_id).barred:
        raise Refused(_("Only people on the volunteer list can take a job."))
    _end_own_offers(db, person_id, now, keeps_jobs=True)


def _check_size(heads: int) -> None:
    if heads > MOST_PEOPLE:
        raise Refused(_("A party has {n} people at most. For more, start two.", n=MOST_PEOPLE))


def _end_own_offers(db: Session, person_id: int, now: datetime, *, keeps_jobs: bool) -> None:
    """Take back the offers that a party could not share. Refuse if any has been accepted."""
    theirs = lifecycle.live(db, Assignment.person_id == person_id)
    apart = [each for each in theirs if not (keeps_jobs and work_kinds.job_of(db, each))]
    if any(each.accepted_at for each in apart):
        why = N_("{name} has work of their own. Finish it or give it up, and then try again.")
        raise Refused(_(why, name=db.get_one(Person, person_id).name))
    for offer in apart:
        _recall(db, offer, now)


def _recall(db: Session, offer: Assignment, now: datetime) -> None:
    offer.halted = True  # so that the same job may be offered to them again
    lifecycle.move(db, offer, AssignmentState.RECALLED, now)


def _places(db: Session, person_id: int) -> list[tuple[Incident, Job, Assignment]]:
    return [
        (db.get_one(Incident, each.incident_id), db.get_one(Job, each.job_id), each)
        for each in lifecycle.live(db, Assignment.person_id == person_id, work_kinds.IS_JOB)
    ]


def _detach(db: Session, member: Volunteer) -> list[Assignment]:
    """Take a member out of their party, and return the places that they had with it."""
    member.party_id = None
    places = [place for _incident, _job, place in _places(db, member.person_id)]
    for place in places:
        place.party_place_id = None
    return places


def _release_members(db: Session, party: Party) -> None:
    for member in parties.members(db, party):
        _detach(db, member)
        notices.send(db, member.person_id, OutOfParty())


def _settle(db: Session, party: Party, now: datetime) -> None:
    """Bring the leader's places into line with the party, and have a round look at it."""
    for incident, job, place in _places(db, party.leader_id):
        if place.accepted_at:
            job_slots.resize(db, incident, job, place, now)
            continue
        try:
            job_slots.check_person(db, job, party.leader_id)
            job_slots.resize(db, incident, job, place, now)
        except Refused:
            _recall(db, place, now)
        else:
            if place.answer_by:  # it has been sent, and names the party's size
                notices.send(db, party.leader_id, OfferClosed(assignment_id=place.id))
    party.review_at = now + SETTLES_IN
    if incident_now := current.find(db):
        current.hasten_round(incident_now, now)
