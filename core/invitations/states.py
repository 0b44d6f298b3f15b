"""The states of an invitation, and closing those that have nothing more to ask."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlmodel import Session, col, select

from core import notices
from core.assignments import lifecycle
from core.assignments.work_limits import BREATHER
from core.field import tours
from core.incidents import current, stops
from core.invitations.notices import InvitationChanged, Invited, MayInvite, NoPartnerCame
from core.needs import things
from core.reports import cases
from storage.queues import outbox
from storage.tables import Assignment, Incident, Invitation, Person, Stop, Tour, Visit, Volunteer
from storage.values import AT_WORK, InvitationState

IS_LIVE = col(Invitation.closes_at).is_not(None)
_WALKED_TO = (
    select(Visit.id)
    .join(Tour)
    .join(Assignment, col(Assignment.crew_id) == Tour.crew_id)
    .where(col(Visit.claim) == Stop.id, col(Assignment.state).in_(AT_WORK))
    .correlate(Stop)
)
# Conditions on Stop.
HAS_SOMEONE_GOING = _WALKED_TO.exists()
# Calling everyone home pauses the incident, so a late yes must send nobody then.
IS_PAUSED = col(Stop.incident_id).in_(select(Incident.id).where(Incident.paused))
IS_UNSETTLED = stops.IS_PENDING & col(Stop.incident_id).in_(
    select(Incident.id).where(col(Incident.is_open).is_(True))
)


def live(db: Session, *conditions: Any) -> Sequence[Invitation]:
    found = select(Invitation).where(IS_LIVE, *conditions)
    return sorted(db.exec(found), key=lambda each: each.id)


def awaiting_answer(db: Session, person_id: int) -> Invitation | None:
    """Return the newest invitation that someone has been sent, and that has not closed."""
    theirs = live(db, Invitation.person_id == person_id, Invitation.state != InvitationState.HELD)
    return theirs[-1] if theirs else None


def move(db: Session, invitation: Invitation, to: InvitationState, now: datetime) -> None:
    """Change the state of an invitation that was sent, and rewrite its message."""
    invitation.state = to
    if to is not InvitationState.WILLING:
        invitation.closes_at = None
    notices.send(db, invitation.person_id, InvitationChanged(invitation_id=invitation.id))
    refresh_cards(db, invitation.stop_id)
    if to is InvitationState.NOT_NEEDED and (incident := current.find(db)):
        current.hasten_round(incident, now)  # the last one may have left them out
    is_refusal = to in (InvitationState.DECLINED, InvitationState.LAPSED)
    if is_refusal and lifecycle.active_for(db, invitation.person_id) is None:
        lifecycle.rest(db, invitation.person_id, BREATHER, now)


def refresh_cards(db: Session, stop_id: int) -> None:
    """Edit the admins' card of the household, which says who has been asked."""
    for report in stops.reports_at(db, stop_id):
        cases.refresh_cards(db, report)


def close_due(db: Session, now: datetime) -> None:
    """Close the invitations that are not needed or cannot be taken up, or whose time is up."""
    is_needless = HAS_SOMEONE_GOING | ~IS_UNSETTLED | IS_PAUSED
    is_needless |= col(Volunteer.paused) | col(Person.barred) | things.wants_no_visitor(db)
    found = select(Invitation, is_needless).join(Stop).join(Person).join(Volunteer).where(IS_LIVE)
    for each, needless in db.exec(
        found.where(is_needless | (col(Invitation.closes_at) <= now))
    ).all():
        if each.state is InvitationState.HELD:
            db.delete(each)
            notices.send_admins(db, MayInvite(stop_id=each.stop_id))
        elif _is_going(db, each):
            move(db, each, InvitationState.ACCEPTED, now)
        elif each.state is InvitationState.WILLING:
            move(db, each, InvitationState.NOT_NEEDED, now)
            notices.send(db, each.person_id, NoPartnerCame(invitation_id=each.id))
        elif needless or not _was_sent(db, each):  # so they may be asked again
            move(db, each, InvitationState.NOT_NEEDED, now)
        else:
            move(db, each, InvitationState.LAPSED, now)


def _was_sent(db: Session, invitation: Invitation) -> bool:
    chat_id = db.get_one(Person, invitation.person_id).telegram_id or 0
    return outbox.message_for(db, chat_id, Invited(invitation_id=invitation.id).key) is not None


def _is_going(db: Session, invitation: Invitation) -> bool:
    holder = tours.holder_of(db, invitation.stop_id)
    crew = lifecycle.crew_of(db, holder.crew_id) if holder and holder.state in AT_WORK else []
    return any(each.person_id == invitation.person_id for each in crew)
