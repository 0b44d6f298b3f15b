"""Inviting the best placed people to a new emergency or request, and more if none says yes.

An invitation claims nothing. Once nobody is left to ask, a round may offer the same stop.
"""

import random
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from itertools import chain, islice

from sqlmodel import Session, col, select

from config.defaults import WIDENS_AFTER
from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences, transactions
from core.assignments import job_slots, lifecycle
from core.authority import Actor
from core.clock import Now
from core.field import diversions, tours
from core.incidents import current, stops
from core.invitations import states
from core.invitations.notices import Invited, MayInvite
from core.needs import things, waiting
from core.planning import drops
from core.planning.at_once import Candidate
from storage.db import Database, set_values
from storage.tables import Incident, Invitation, Stop
from storage.values import InvitationState

# The first invitations go to one more person than is needed only if they are nearly as well placed.
NEARLY_AS_SOON = 10  # minutes
MOST_AT_FIRST, MOST_AT_ONCE = 3, 12
MOST_FOR_ONE_PERSON = 2  # open at the same time
STOPS_AT_ONCE = 10
TRIED_AGAIN = 3  # after each round


@dataclass(frozen=True)
class _Wave:
    people: list[Candidate]
    next_at: datetime | None
    has_run_out: bool = False  # everyone who could go has been asked, so it is a round's turn


def ask_if_due(database: Database, now: Now) -> None:
    """Close the invitations that are over, and invite people to the stops that are due."""
    with database.read() as db:
        if preferences.is_out_of_touch(db, now()):
            return
        any_live = db.exec(select(Invitation.id).where(states.IS_LIVE).limit(1)).first()
        due = select(Stop.id).where(col(Stop.ask_at) <= now())
        due = due.order_by(col(Stop.emergency).desc(), col(Stop.ask_at)).limit(STOPS_AT_ONCE)
        stop_ids = db.exec(due).all()
    if any_live:
        with transactions.write(database, now) as db:
            states.close_due(db, now())
    for stop_id in stop_ids:
        with database.read() as db:
            seen = db.get_one(Stop, stop_id)
            wave = _next_wave(db, seen, now())
        with transactions.write(database, now) as db:
            stop = db.get_one(Stop, stop_id, with_for_update=True)
            if stop.ask_at == seen.ask_at:  # or another replica has asked, or the stop has changed
                stop.ask_at = wave.next_at
                _invite(db, stop, wave.people, now())
                if wave.has_run_out:
                    current.hasten_round(db.get_one(Incident, stop.incident_id), now())


def try_again(db: Session, stop_ids: list[int], now: datetime) -> None:
    """Look among people on tours for some of the households that a round found nobody for."""
    # Drawn afresh each time, so that a few whom nobody can reach do not hide the others.
    some = random.Random(now.timestamp()).sample(stop_ids, min(len(stop_ids), TRIED_AGAIN))
    set_values(db, Stop, col(Stop.id).in_(some) & col(Stop.ask_at).is_(None), ask_at=now)


def approve(db: Session, actor: Actor, stop_id: int, now: datetime) -> None:
    """Send the invitations that await approval, and let more follow if nobody says yes."""
    incident = current.managed_by(db, actor)
    held = states.live(db, Invitation.stop_id == stop_id, Invitation.state == InvitationState.HELD)
    if not held:
        raise Refused(_("Nobody is waiting to be asked for that now. See /status."))
    for each in held:
        each.state, each.made_at = InvitationState.OPEN, now
        each.closes_at = now + current.rules(incident).time_to_answer
        notices.send(db, each.person_id, Invited(invitation_id=each.id))
    db.get_one(Stop, stop_id).ask_at = now + WIDENS_AFTER
    notices.send_admins(db, MayInvite(stop_id=stop_id))
    states.refresh_cards(db, stop_id)
    report = stops.reports_at(db, stop_id)[0].reference
    authority.record(db, actor, now, N_("had volunteers asked to go to {report}"), report=report)


def _next_wave(db: Session, stop: Stop, now: datetime) -> _Wave:
    """Choose whom to invite to a stop now, and when to look at it again."""
    this = select(states.HAS_SOMEONE_GOING).where(Stop.id == stop.id, states.IS_UNSETTLED)
    someone_is_going = db.exec(this.select_from(Stop).where(~things.wants_no_visitor(db))).first()
    if someone_is_going is None or not waiting.kinds_at(db, stop.id):
        return _Wave([], None)
    incident, soon = db.get_one(Incident, stop.incident_id), now + WIDENS_AFTER
    asked = db.exec(select(Invitation).where(Invitation.stop_id == stop.id)).all()
    if someone_is_going or not _may_ask(db, incident, stop, now):
        return _Wave([], soon if stop.emergency else None)
    if any(each.state is InvitationState.HELD for each in asked):
        return _Wave([], soon)
    # Someone who was thanked because another went may be needed after all.
    without = {e.person_id for e in asked if e.state is not InvitationState.NOT_NEEDED}
    if holder := tours.holder_of(db, stop.id):
        if holder.person_id not in without and now < holder.made_at + WIDENS_AFTER:
            return _Wave([], holder.made_at + WIDENS_AFTER)  # a round has only just asked
        without |= {each.person_id for each in lifecycle.crew_of(db, holder.crew_id)}
    theirs = Counter(each.person_id for each in states.live(db))
    busy = {person_id for person_id, count in theirs.items() if count >= MOST_FOR_ONE_PERSON}
    found = diversions.candidates(db, incident, stop, now, without=without | busy)
    most = min(MOST_AT_ONCE, MOST_AT_FIRST + len(without) * stop.emergency)
    ranked = (each for _near, each in found if each.is_affordable)
    able = list(islice(ranked, most))
    may_pair = holder is not None or any(each.closes_at for each in asked)
    if not may_pair:  # partners are no use without a leader, however far off the first one is
        leader = next((each for each in chain(able, ranked) if each.may_lead), None)
        able = [leader, *(each for each in able if each is not leader)][:most] if leader else []
    people = _worth_asking(able, stop.emergency, is_first=not without, may_pair=may_pair)
    if people or (busy and stop.emergency):
        return _Wave(people, soon if stop.emergency else soon + WIDENS_AFTER)
    # Whoever comes free later is planned by a round, which serves the longest wait first.
    return _Wave([], None, has_run_out=any(e.made_at >= now - 3 * WIDENS_AFTER for e in asked))


def _may_ask(db: Session, incident: Incident, stop: Stop, now: datetime) -> bool:
    """Whether a round would be allowed to plan the stop now, without being asked to."""
    kept = select(Stop.id).where(Stop.id == stop.id, drops.keeps_stop(incident.id, now))
    if incident.paused or stop.no_way or stop.region_id is None or not db.exec(kept).first():
        return False
    # A request is approved as part of a round's plan, which spares admins a question for each.
    return stop.emergency or not (
        incident.needs_approval or job_slots.is_night_or_quiet(incident, now)
    )


def _worth_asking(
    able: list[Candidate], is_emergency: bool, *, is_first: bool, may_pair: bool
) -> list[Candidate]:
    """Choose from the best placed. The first to accept goes, so far-off people wait their turn."""
    if not may_pair and sum(each.needs_partner for each in able) == 1:
        able = [each for each in able if not each.needs_partner]
    if not able or (is_emergency and not is_first):
        return able
    least = 1 + able[0].needs_partner + is_emergency
    soon = max(each.minutes for each in able[: 1 + able[0].needs_partner]) + NEARLY_AS_SOON
    return [*able[:least], *(each for each in able[least : least + 1] if each.minutes <= soon)]


def _invite(db: Session, stop: Stop, people: list[Candidate], now: datetime) -> None:
    if not people:
        return
    incident = db.get_one(Incident, stop.incident_id)
    was_approved = db.exec(select(Invitation.id).where(Invitation.stop_id == stop.id)).first()
    is_held = incident.needs_approval and not was_approved
    made = [
        Invitation(
            stop_id=stop.id,
            person_id=each.person_id,
            state=InvitationState.HELD if is_held else InvitationState.OPEN,
            minutes=each.minutes,
            made_at=now,
            closes_at=now + current.rules(incident).time_to_answer,
        )
        for each in people
    ]
    db.add_all(made)
    db.flush()
    if is_held:
        notices.send_admins(db, MayInvite(stop_id=stop.id))
    else:
        notices.send_own(db, {each.person_id: Invited(invitation_id=each.id) for each in made})
    states.refresh_cards(db, stop.id)
