"""Running a round: plan outside any transaction, then commit whatever still holds."""

import contextlib
import json
import logging
import uuid
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, wait
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import func, update
from sqlalchemy.orm import defer
from sqlmodel import Session, col, select

from config.defaults import EARLY_ROUND_SIGN_UPS
from config.errors import Refused
from config.language import N_, _
from core import authority, notices, preferences
from core.assignments import create_offers, job_slots, lifecycle, watch_shifts
from core.assignments.proposals import (
    Cause,
    Placement,
    Proposal,
    Purpose,
    Remarks,
    Shift,
    shortfalls_of,
)
from core.authority import Actor
from core.clock import Now
from core.holds import alert_holds
from core.incidents import current, region_lookup, survey_moves
from core.invitations import asking
from core.planning import drops, snapshot
from core.planning.planner import Draft, plan_round
from core.rounds.notices import NoWay, PlanHeld, RoundFailed, RoundSummary
from core.stock import lone_carriers, offers
from storage import leases
from storage.db import Database, changed
from storage.tables import (
    Incident,
    Job,
    Person,
    PlanDrop,
    Round,
    RoundRecord,
    Stop,
    Volunteer,
    WatchPoint,
)
from storage.values import RoundState

log = logging.getLogger(__name__)

# Offers made in one transaction. Chat gets its turn at the database in between.
BATCH = 10
# A held plan that nobody has answered is made afresh after this long.
HELD_FOR = timedelta(minutes=30)
RETRY_AFTER = timedelta(minutes=5)
# Shortfalls that a call for volunteers does not mend.
NEED_AN_ADMIN = {Cause.MONEY, Cause.SKILL}
# Between rounds that sign-ups bring forward.
SHORTEST_GAP = timedelta(minutes=3)


class Busy(Refused):
    def __init__(self) -> None:
        super().__init__(_("Another round is running. Try again in half a minute."))


class PlanChanged(Refused):
    def __init__(self) -> None:
        super().__init__(_("The plan has changed since you saw it, so it is not approved yet."))


def ask_for(db: Session, actor: Actor, now: datetime) -> None:
    """Have the schedule run a round at once, even while paused, and of all work even at night."""
    incident = current.managed_by(db, actor)
    _require_regions(db, incident)
    if actor.person_id and actor.person_id not in incident.round_asked_by:
        incident.round_asked_by = [*incident.round_asked_by, actor.person_id]
        authority.record(db, actor, now, N_("ran a round"))


def awaiting_approval(db: Session) -> Round | None:
    """Return the round that awaits approval, if any."""
    return db.exec(select(Round).where(Round.state == RoundState.HELD)).first()


def last_committed(db: Session, incident_id: int, *conditions: Any) -> Round | None:
    rounds = select(Round).filter_by(incident_id=incident_id, state=RoundState.COMMITTED)
    return db.exec(rounds.where(*conditions).order_by(col(Round.id).desc()).limit(1)).first()


def unfinished(db: Session) -> Sequence[Round]:
    """List the rounds whose offers have not all been made."""
    states = col(Round.state).in_([RoundState.HELD, RoundState.APPROVED])
    return db.exec(select(Round).where(states)).all()


def version(round_: Round) -> int:
    """Return a number, never 0, that changes whenever a held plan's people or stops do."""
    work = [(each["person_id"], each["stop_ids"]) for each in round_.proposals]
    return (
        1 + zlib.crc32(json.dumps([work, round_.placements + round_.shifts]).encode()) % 999_999_999
    )


def decide(
    db: Session, actor: Actor, round_id: int, approve: bool, now: datetime, seen: int = 0
) -> bool:
    """Approve or discard the held plan. True if it is approved and some of it still holds.

    `seen` is the version that the admin was shown. With none, it is the plan as it was made.
    """
    incident, round_ = current.managed_by(db, actor), still_held(db, round_id)
    if approve:
        _check_approval(db, round_, seen, now)
        round_.state = RoundState.APPROVED
        if round_.only_for is not None and actor.person_id:
            round_.only_for = [*round_.only_for, actor.person_id]
    else:
        discard(round_)
        incident.next_round_at = now + timedelta(minutes=incident.every_minutes)
    did = N_("approved round {n}") if approve else N_("discarded round {n}")
    authority.record(db, actor, now, did, n=round_.id)
    notices.send_admins(db, PlanHeld(round_id=round_.id))
    return approve and _sends_anyone(db, incident, round_, now)


def _check_approval(db: Session, round_: Round, seen: int, now: datetime) -> None:
    if now > round_.at + HELD_FOR:
        raise Refused(_("That plan is over half an hour old. Send /round for a fresh one."))
    if not (round_.proposals or round_.placements or round_.shifts):
        raise Refused(_("Nobody is left in that plan. Send /round for a fresh one."))
    edits = select(PlanDrop.id).where(PlanDrop.round_id == round_.id)
    if seen != version(round_) and (seen or db.exec(edits).first()):
        raise PlanChanged


def _sends_anyone(db: Session, incident: Incident, round_: Round, now: datetime) -> bool:
    """Whether any of the first few offers could be made now."""
    tours = [Proposal.model_validate(each) for each in round_.proposals[:BATCH]]
    placed = [each["person_id"] for each in round_.placements[:BATCH]]
    return bool(
        create_offers.still_valid(db, incident, _still_free(db, tours, now), now)
        or _among(db, placed, lifecycle.CAN_BE_ASKED)
        or round_.shifts
    )


def still_held(db: Session, round_id: int | None = None) -> Round:
    """Return the round that awaits approval. Refuse if none does, or if it is not `round_id`."""
    round_ = awaiting_approval(db)
    if round_ is None or round_id not in (None, round_.id):
        raise Refused(_("That plan was already approved, discarded or replaced. See /status."))
    return round_


def discard(round_: Round) -> None:
    round_.state = RoundState.DISCARDED
    round_.proposals, round_.placements, round_.shifts = [], [], []


def newcomers(db: Session, incident: Incident, now: datetime) -> int:
    """Count the available people whom no round has looked at yet."""
    count = select(func.count()).select_from(Volunteer).join(Person)
    since = incident.last_round_at or incident.opened_at
    return db.exec(count.where(Volunteer.free_since > since, lifecycle.is_available(now))).one()


def run_if_due(database: Database, executor: Executor, now: Now) -> bool:
    """Commit what is approved, and run a round if one is due. Return whether one ran."""
    with database.read() as db:
        if preferences.is_out_of_touch(db, now()) or not (_approved(db) or _is_due(db, now())):
            return False
    with contextlib.suppress(Busy, current.NoIncident), _lease(database, now) as renew:
        _commit_approved(database, now, renew)
        with database.read() as db:
            due = _is_due(db, now())
        if due:
            _run(database, executor, now, renew, scheduled=True)
            return True
    return False


def run_now(database: Database, executor: Executor, actor: Actor, now: Now) -> int:
    """Run and commit one round, whatever the schedule says. Returns its id."""
    with database.read() as db:
        _require_regions(db, current.managed_by(db, actor))
    with _lease(database, now) as renew:
        _commit_approved(database, now, renew)
        with database.write() as db:
            authority.record(db, actor, now(), N_("ran a round"))
        round_id = _run(database, executor, now, renew, scheduled=False)
    assert round_id is not None
    return round_id


def has_work(db: Session, incident: Incident) -> bool:
    job = db.exec(select(Job.id).where(Job.incident_id == incident.id)).first()
    watched = db.exec(
        select(WatchPoint.id).where(col(WatchPoint.watched_since).is_not(None))
    ).first()
    return bool(job or watched or region_lookup.regions_of(db, incident.id))


def _require_regions(db: Session, incident: Incident) -> None:
    if not has_work(db, incident):
        raise Refused(_("The incident has no regions yet. Add or import some first."))


def _is_due(db: Session, now: datetime) -> bool:
    incident = current.find(db)
    if incident is None or incident.round_asked_by:
        return incident is not None
    if incident.paused:
        return False
    waiting = awaiting_approval(db)
    if waiting and incident.needs_approval and now < waiting.at + HELD_FOR:
        return False
    rested = incident.last_round_at is None or now >= incident.last_round_at + SHORTEST_GAP
    if now >= incident.next_round_at:
        return True
    someone_waits = any(each.purpose is Purpose.REQUESTS for each in shortfalls_of(incident))
    someone_waits |= incident.readers_wanted > 0
    return rested and newcomers(db, incident, now) >= (1 if someone_waits else EARLY_ROUND_SIGN_UPS)


@contextlib.contextmanager
def _lease(database: Database, now: Now) -> Iterator[Callable[[Session], None]]:
    holder = uuid.uuid4().hex

    def renew(db: Session) -> None:
        if not leases.take(db, "round", holder, now()):
            raise Busy

    with database.write() as db:
        renew(db)
    try:
        yield renew
    finally:
        with database.write() as db:
            leases.give_back(db, "round", holder)


def _run(
    database: Database,
    executor: Executor,
    now: Now,
    renew: Callable[[Session], None],
    scheduled: bool,
) -> int | None:
    began = now()
    _fit_surveys(database, began)
    with database.write() as db:
        # Should this round die, that is when it is tried again.
        current.require(db).next_round_at = began + RETRY_AFTER
        alert_holds.update_for_time(db, began)
    try:
        try:
            seen, draft = _plan(database, executor, began, renew, scheduled)
        except BrokenExecutor:  # its process died, which may have nothing to do with this plan
            seen, draft = _plan(database, executor, began, renew, scheduled)
    except Refused:
        raise
    except Exception:
        with database.write() as db:
            _report_failure(db, now())
        raise
    with database.write() as db:
        renew(db)
        round_id = _store(db, seen, draft, began, scheduled)
    _commit_approved(database, now, renew)
    return round_id


def _fit_surveys(database: Database, now: datetime) -> None:
    """Move survey stops to a map that has just come, so that nobody is offered the old points."""
    try:
        survey_moves.follow_map(database, now)
    except Exception:  # people who wait for help must not wait for the survey
        log.exception("The survey stops could not be moved to the map's streets")


def _plan(
    database: Database,
    executor: Executor,
    at: datetime,
    renew: Callable[[Session], None],
    scheduled: bool,
) -> tuple[Incident, Draft]:
    with database.read() as db:
        incident = current.require(db)
        unasked = scheduled and not incident.round_asked_by
        only_urgent = unasked and job_slots.is_night_or_quiet(incident, at)
        taken = snapshot.take(db, incident, at, only_urgent=only_urgent, unasked=unasked)
        planning = executor.submit(plan_round, taken)
    while not wait([planning], timeout=leases.LENGTH.total_seconds() / 3).done:
        with database.write() as db:
            renew(db)
    draft = planning.result()
    draft.remarks.only_urgent = only_urgent
    return incident, draft


def _report_failure(db: Session, now: datetime) -> None:
    incident = current.require(db)
    incident.round_asked_by, incident.last_round_at = [], now
    notices.send_admins(db, RoundFailed())


def _store(db: Session, seen: Incident, draft: Draft, at: datetime, scheduled: bool) -> int | None:
    incident = db.get_one(Incident, seen.id)
    if not incident.is_open:
        raise current.NoIncident
    before = {(short.region_id, short.cause) for short in shortfalls_of(incident)}
    after = {(short.region_id, short.cause) for short in draft.shortfalls}
    if cut_off := draft.remarks.cut_off:
        changed(db, update(Stop).where(col(Stop.id).in_(cut_off)).values(no_way=True))
        notices.send_admins(db, NoWay(stop_ids=cut_off))
    asking.try_again(db, draft.unserved, at)
    lone_carriers.note(db, draft.remarks.lone_carriers)
    proposals = drops.untouched(db, incident.id, draft.proposals, at)
    placements = drops.untouched(db, incident.id, draft.placements, at)
    shifts = drops.untouched(db, incident.id, draft.shifts, at)
    sends, incident.readers_wanted = bool(proposals or placements or shifts), draft.readers_wanted
    for job in job_slots.open_jobs(db, at):
        job.lacks_money = job.id in draft.remarks.jobs_short_of_money
    # Only a region that has newly run short is news, and not before anyone has signed up.
    news = bool(sends or (after - before and db.exec(select(Volunteer)).first()))
    incident.last_round_at = at
    # Unless a place came free while planning, and brought the next one forward.
    if incident.next_round_at == at + RETRY_AFTER:
        incident.next_round_at = at + timedelta(minutes=incident.every_minutes)
    incident.shortfalls = [short.model_dump(mode="json") for short in draft.shortfalls]
    incident.round_asked_by = [n for n in incident.round_asked_by if n not in seen.round_asked_by]
    if waiting := awaiting_approval(db):
        discard(waiting)
        notices.send_admins(db, PlanHeld(round_id=waiting.id))
    if scheduled and not news and not seen.round_asked_by:
        return None
    hold = scheduled and incident.needs_approval and sends
    # The pinned status shows the other rounds. The command line does not say which admin asked.
    causes = {cause for _region, cause in after} - {cause for _region, cause in before}
    tells_all = causes & NEED_AN_ADMIN or (not scheduled and (proposals or after - before))
    round_ = Round(
        incident_id=incident.id,
        at=at,
        state=RoundState.HELD if hold else RoundState.APPROVED,
        proposals=[each.model_dump(mode="json") for each in proposals],
        placements=[each.model_dump() for each in placements],
        shifts=[each.model_dump(mode="json") for each in shifts],
        shortfalls=incident.shortfalls,
        remarks=draft.remarks.model_dump(),
        only_for=None if tells_all else seen.round_asked_by,
    )
    db.add(round_)
    db.flush()
    db.add(RoundRecord(round_id=round_.id, arrays=draft.record))
    if hold:
        notices.send_admins(db, PlanHeld(round_id=round_.id))
    return round_.id


def _approved(db: Session) -> Round | None:
    approved = select(Round).where(Round.state == RoundState.APPROVED)
    return db.exec(approved.options(defer(Round.proposals))).first()  # type: ignore[arg-type]


def _commit_approved(database: Database, now: Now, renew: Callable[[Session], None]) -> None:
    """Offer approved rounds in batches. Each is counted off, so a restart carries on."""
    read, proposals = None, []
    while True:
        with database.write() as db:
            renew(db)
            round_ = _approved(db)
            if round_ is None:
                return
            # Proposals can run to megabytes, so they are read once. An edit resets the count.
            if round_.id != read or not round_.remarks.get("offered"):
                read, proposals = round_.id, round_.proposals
            _commit_batch(db, round_, proposals, now())


def _commit_batch(
    db: Session, round_: Round, proposals: list[dict[str, Any]], now: datetime
) -> None:
    incident, remarks = db.get_one(Incident, round_.incident_id), Remarks(**round_.remarks)
    if proposals:
        tours = [Proposal.model_validate(e) for e in proposals[remarks.offered :][:BATCH]]
        void = _offer_tours(db, incident, tours, round_.id, now)
        remarks.offered += len(tours)
        if remarks.offered == len(proposals):
            round_.proposals, remarks.offered = [], 0
    elif round_.shifts:
        shifts = [Shift.model_validate(each) for each in round_.shifts[:BATCH]]
        void = [
            person_id
            for each in shifts
            if not watch_shifts.offer(db, incident, each, round_.id, each.starts_at(round_.at), now)
            for person_id in each.people
        ]
        round_.shifts = round_.shifts[BATCH:]
    else:
        batch = [Placement.model_validate(each) for each in round_.placements[:BATCH]]
        void = [e.person_id for e in batch if not _offer_place(db, incident, e, round_.id, now)]
        round_.placements = round_.placements[BATCH:]
    if void:
        remarks.void += void
        current.hasten_round(incident, now)
    round_.remarks = remarks.model_dump()
    if remarks.offered or round_.placements or round_.shifts:
        return
    round_.state = RoundState.COMMITTED
    summary = RoundSummary(round_id=round_.id)
    if round_.only_for is None:
        notices.send_admins(db, summary)
    else:
        notices.send_all(db, col(Person.id).in_(round_.only_for), summary)


def _offer_tours(
    db: Session, incident: Incident, tours: list[Proposal], round_id: int, now: datetime
) -> list[int]:
    """Offer the tours, and return the people of those that are no longer valid."""
    free = _still_free(db, tours, now)
    made = create_offers.make_all(db, incident, [e for e in free if not e.trips], round_id, now)
    for each in free:
        # One at a time, since each promises stock that the next may have counted on.
        if each.trips and (leader := offers.make(db, incident, each, round_id, now)):
            made[each.person_id] = leader
    return [n for each in tours if each.person_id not in made for n in each.people]


def _still_free(db: Session, tours: list[Proposal], now: datetime) -> list[Proposal]:
    free = _among(db, [n for each in tours for n in each.people], lifecycle.is_available(now))
    return [each for each in tours if free.issuperset(each.people)]


def _offer_place(
    db: Session, incident: Incident, place: Placement, round_id: int, now: datetime
) -> bool:
    if not _among(db, place.people, lifecycle.CAN_BE_ASKED):
        return False
    try:
        job_slots.offer(db, incident, db.get_one(Job, place.job_id), place.person_id, round_id, now)
    except Refused:
        return False
    return True


def _among(db: Session, people: list[int], able: Any) -> set[int]:
    return set(db.exec(select(Person.id).join(Volunteer).where(col(Person.id).in_(people), able)))
