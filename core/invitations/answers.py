"""Answering an invitation. The first who say yes and make up a crew are sent."""

from datetime import datetime, timedelta
from enum import Enum, auto

from sqlmodel import Session, select

from config.errors import Refused
from config.language import _
from core.assignments import answer_offers, lifecycle
from core.assignments.proposals import Proposal
from core.authority import Actor, Forbidden
from core.crews import reconcile
from core.field import accepting, diversions, endings, tours, way_home
from core.incidents import current
from core.invitations import states
from core.needs import things
from core.people import volunteers
from core.planning import at_once, nearby
from storage.tables import Incident, Invitation, Stop
from storage.values import AT_WORK, AssignmentState, InvitationState

LATE_FOR = timedelta(hours=6)


class Answer(Enum):
    GOING = auto()
    AWAITS_PARTNER = auto()
    NOT_NEEDED = auto()
    CANNOT_GO = auto()


def accept(db: Session, actor: Actor, invitation_id: int, now: datetime) -> Answer:
    """Take a yes, even a late one, while the household still has nobody coming."""
    invitation = _own(db, actor, invitation_id)
    # The lock makes two people who say yes together take turns.
    stop = db.get_one(Stop, invitation.stop_id, with_for_update=True)
    states.close_due(db, now)
    if invitation.state is InvitationState.ACCEPTED:
        raise Refused(_("You have accepted that already. Send /start to see it."))
    is_waiting = (
        Stop.id == stop.id,
        states.IS_UNSETTLED,
        ~states.HAS_SOMEONE_GOING,
        ~states.IS_PAUSED,
        ~things.wants_no_visitor(db),
    )
    if (
        now > invitation.made_at + LATE_FOR
        or not db.exec(select(Stop.id).where(*is_waiting)).first()
    ):
        return Answer.NOT_NEEDED
    incident = db.get_one(Incident, stop.incident_id)
    work = lifecycle.active_for(db, actor.person_id)
    if not (work and work.state in AT_WORK):
        volunteers.resume(db, actor, now)
    if invitation.state is InvitationState.DECLINED:  # which keeps them from the stop
        invitation.state = InvitationState.LAPSED
    near = nearby.read(db, incident, stop, now, only=[invitation.person_id])
    if not any(each.is_affordable for each in at_once.best_placed(near)):
        states.move(db, invitation, InvitationState.UNSUITED, now)
        return Answer.CANNOT_GO
    invitation.closes_at = now + current.rules(incident).time_to_answer
    states.move(db, invitation, InvitationState.WILLING, now)
    if send_crew(db, stop, now):
        return Answer.GOING
    if invitation.person_id in near.on_tour:
        states.move(db, invitation, InvitationState.UNSUITED, now)
        return Answer.CANNOT_GO
    return Answer.AWAITS_PARTNER


def decline(db: Session, actor: Actor, invitation_id: int, now: datetime) -> None:
    """Take a no. If nobody else is left to answer, more people are asked at once."""
    invitation = _own(db, actor, invitation_id)
    if invitation.state is InvitationState.ACCEPTED:
        raise Refused(_("You have accepted that offer. If you cannot go, send /withdraw."))
    if invitation.closes_at is None:
        return
    work = lifecycle.active_for(db, actor.person_id)
    holder = tours.holder_of(db, invitation.stop_id)
    if work and holder and work.crew_id == holder.crew_id and work.state not in AT_WORK:
        answer_offers.decline(db, actor, work.id, now)  # a round has offered them the same stop
    states.move(db, invitation, InvitationState.DECLINED, now)
    others = states.live(db, Invitation.stop_id == invitation.stop_id)
    if not any(each.state is InvitationState.OPEN for each in others):
        db.get_one(Stop, invitation.stop_id).ask_at = now


def accept_offer(db: Session, actor: Actor, assignment_id: int, now: datetime) -> bool:
    """Accept an offer, as `accepting.accept` does. Someone who was invited may be its partner."""
    if not accepting.accept(db, actor, assignment_id, now):
        return False
    reconcile.reconcile_crews(db, now)
    offer = answer_offers.own(db, actor, assignment_id)
    if offer.state is AssignmentState.OFFERED:
        for _visit, stop in tours.ahead_of(db, offer):
            if _willing(db, stop) and send_crew(db, stop, now):
                break
    return True


def send_crew(db: Session, stop: Stop, now: datetime) -> bool:
    """Send the best placed of those who have said yes to a stop. False if they make no crew."""
    incident, willing = db.get_one(Incident, stop.incident_id), _willing(db, stop)
    if holder := tours.holder_of(db, stop.id):
        willing += [e.person_id for e in lifecycle.crew_of(db, holder.crew_id) if e.accepted_at]
    near = nearby.read(db, incident, stop, now, only=willing)
    for each in at_once.best_placed(near):
        if each.tour is None:
            leader = tours.require(db, Actor(each.person_id))
            if diversions.divert(db, leader, stop, each.after, [], now) is None:
                continue
            tours.show_change(db, leader)
        elif not each.may_lead:
            continue
        else:
            tour = at_once.with_partner(near, each.tour) if each.needs_partner else each.tour
            if not (tour and each.is_affordable and _set_out(db, incident, tour, stop, now)):
                continue
        states.close_due(db, now)
        return True
    return False


def _set_out(db: Session, incident: Incident, tour: Proposal, stop: Stop, now: datetime) -> bool:
    """Start a tour whose people have all said yes. If it no longer holds, change nothing."""
    try:
        with db.begin_nested():
            for person_id in tour.people:
                _leave_tour(db, Actor(person_id), now)
            leader = diversions.offer(db, incident, tour, stop, now)
            for each in lifecycle.crew_of(db, leader.crew_id):
                accepting.accept(db, Actor(each.person_id), each.id, now)
            reconcile.reconcile_crews(db, now)
            if leader.state not in AT_WORK:
                raise Refused(_("Things changed while I planned the tour. Please try again."))
    except Refused:
        return False
    return True


def _leave_tour(db: Session, actor: Actor, now: datetime) -> None:
    """End someone's tour, if they are on one, so that they go on from where they are."""
    if work := tours.walked_by(db, actor):
        began = work.state is AssignmentState.ON_SITE
        endings.finish(db, work, AssignmentState.DONE if began else AssignmentState.RECALLED, now)
        way_home.begin(db, work, now)
        tours.update_card(db, work)
        volunteers.resume(db, actor, now)


def _willing(db: Session, stop: Stop) -> list[int]:
    theirs = Invitation.stop_id == stop.id, Invitation.state == InvitationState.WILLING
    return [each.person_id for each in states.live(db, *theirs)]


def _own(db: Session, actor: Actor, invitation_id: int) -> Invitation:
    found = db.get(Invitation, invitation_id)
    if not found or found.person_id != actor.person_id or found.state is InvitationState.HELD:
        raise Forbidden(_("That offer is not yours. Send /start to see where you stand."))
    return found
