"""What time does to checks: deadlines, new tries, holds, and telling admins who is not reached."""

from datetime import datetime, timedelta

from sqlmodel import Session, col, select

from core import notices, preferences
from core.holds import clearance
from core.holds.reasons import Reason
from core.incidents import current, region_lookup, stops
from core.register import checks, errands, requests, residents, steps
from core.register.notices import ResidentsNotReached
from storage.db import set_values
from storage.tables import Check, Incident, Report, Resident, Stop
from storage.tables.register import CheckOutcome, CheckStep, Frailty

RAISED_AT_MOST_EVERY = timedelta(minutes=10)
NO_WAY = "no_way"  # in `Check.held`, beside the reasons of holds

_RAISED_AT = "residents raised at"
_IS_SOUGHT = col(Check.due).is_not(None)


def run(db: Session, now: datetime) -> None:
    """Act on deadlines, and keep each volunteer's view of the register to their errand."""
    incident = current.find(db)
    if (
        incident is None
        or db.exec(select(Check.id).filter_by(incident_id=incident.id)).first() is None
    ):
        return
    errands.settle(db, now)
    _note_own_requests(db, now)
    late = select(Check).where(col(Check.due) <= now, ~errands.IS_BEING_RUNG)
    if current.is_quiet(incident, now):  # nobody is woken by a second try
        late = late.where(Check.step != CheckStep.WAIT)
    if due := db.exec(
        late.join(Resident).order_by(col(Resident.frailty).desc(), col(Check.id))
    ).all():
        steps.go_on(db, due, now)
        errands.settle(db, now)
        checks.show(db, incident.id)
    _raise(db, incident, now)


def review(db: Session, now: datetime) -> None:
    """Do the slower work: follow changes to homes and regions, and note what holds a door."""
    if (incident := current.find(db)) is None:
        return
    sought = db.exec(select(Check, Resident).join(Resident).where(_IS_SOUGHT)).all()
    if not sought:
        return
    before = [(each.region_id, each.step, each.held) for each, _resident in sought]
    theirs = col(Stop.id).in_(select(Check.stop_id).where(_IS_SOUGHT))
    doors = {each.id: each for each in db.exec(select(Stop).where(theirs))}
    regions = region_lookup.regions_of(db, incident.id)
    homes = residents.regions_of([resident for _check, resident in sought], regions)
    for (check, resident), region_id in zip(sought, homes, strict=True):
        check.region_id = region_id
        _follow_home(db, check, resident, doors.get(check.stop_id or 0), now)
    held = clearance.among(db, incident.id, theirs & stops.IS_PENDING & stops.IS_UNCLAIMED)
    for check, _resident in sought:
        # Admins hear of a wait for a confirmed volunteer with the other work that is held.
        found = {each.reason for each in held.get(check.stop_id or 0, ())} - {Reason.FRAILTY}
        why = next((each.value for each in Reason if each in found), "")
        if not why and check.stop_id in held and db.get_one(Stop, check.stop_id).no_way:
            why = NO_WAY
        check.to_raise |= bool(why and why != check.held)
        check.held = why
    if before != [(each.region_id, each.step, each.held) for each, _resident in sought]:
        checks.show(db, incident.id)
    _raise(db, incident, now)


def _follow_home(
    db: Session, check: Check, resident: Resident, stop: Stop | None, now: datetime
) -> None:
    if stop and stop.position != resident.position:
        steps.shut_door(db, check, now)
        check.stop_id = stop = None
    if stop is None:
        is_new = check.step is CheckStep.WAIT and steps.has_a_door(db, check, resident)
        if is_new or check.step is CheckStep.DOOR:
            check.step = CheckStep.CALL  # the step before the door
            steps.go_on(db, [check], now)
    elif stop.done_at and check.step is CheckStep.DOOR:  # an admin has closed it
        steps.give_up(check, now)
    elif stop.value and not stop.done_at:
        stop.value = steps.VALUES[Frailty(resident.frailty)]


def _note_own_requests(db: Session, now: datetime) -> None:
    """Account for those who have answered by asking for help in their own words."""
    askers = select(Report.reporter_id).where(col(Report.reporter_id).is_not(None), Report.private)
    found = select(Check, Resident).join(Resident).where(_IS_SOUGHT)
    for check, resident in db.exec(found.where(col(Resident.person_id).in_(askers))).all():
        request = requests.their_own(db, check, resident)
        # An older request does not say how they are now, nor one that an admin has overruled.
        is_new = request and request.reported_at and request.reported_at >= check.began_at
        if request and is_new and request.id != check.report_id:
            checks.apply(db, check, CheckOutcome.NEEDS_HELP, "", now, by_themselves=True)


def _raise(db: Session, incident: Incident, now: datetime) -> None:
    last, new = preferences.get_time(db, _RAISED_AT), _IS_SOUGHT & col(Check.to_raise)
    if last and abs(now - last) < RAISED_AT_MOST_EVERY:
        return
    if db.exec(select(Check.id).where(new).limit(1)).first():
        set_values(db, Check, new, to_raise=False)
        preferences.put(db, _RAISED_AT, now.isoformat())
        notices.send_or_park(db, ResidentsNotReached(incident_id=incident.id), now)
