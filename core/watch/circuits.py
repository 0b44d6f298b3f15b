"""Running the circuits: sending a reader round, chasing a late reading, and ending the shift."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from itertools import accumulate, pairwise
from typing import NamedTuple

from sqlalchemy import func
from sqlmodel import Session, select

from core import geometry, notices, work_kinds
from core.assignments import lifecycle, watch_shifts
from core.assignments.notices import CircuitChanged, StandDownReason
from core.assignments.watch_shifts import SOUGHT_BEFORE, TO_READ, Watching
from core.field import endings, roll_call
from core.field.notices import Unaccounted
from core.incidents import current
from core.watch import due
from core.watch.notices import ReaderReplaced, ReadingsOverdue, ReadNow, ShiftDone
from storage.tables import Assignment, Circuit, Crew, Incident, Need, Volunteer, WatchPoint
from storage.values import AT_WORK, AssignmentState, Concern, Position

# A reader is told to go this long before they must leave.
TOLD_BEFORE = timedelta(minutes=3)
CHASED_AFTER, REPLACED_AFTER = timedelta(minutes=5), timedelta(minutes=10)
# A lap is planned this share of the pace early, which leaves time to replace a silent reader.
EARLY = 1 / 12
# Admins are told when a reading is this late, or at its deadline if nobody is going.
RAISED_AFTER, RAISED_EVERY = timedelta(minutes=30), timedelta(hours=1)
BETWEEN_RAISES = timedelta(minutes=15)
# How long rounds may look for a new partner, before the shift is planned afresh.
WAITS_FOR_PARTNER = timedelta(minutes=8)
# A shift does not end until its last reading could have been corrected.
TO_CORRECT = timedelta(minutes=3)
BETWEEN_ROUNDS = timedelta(minutes=10)


class Lap(NamedTuple):
    """A crew's next round of its points."""

    leave_at: datetime
    points: list[WatchPoint]


def run(db: Session, incident: Incident, now: datetime) -> None:
    """Act on every deadline of the watch's readers."""
    needs, circuits = due.open_needs(db), watch_shifts.live(db)
    covering = watch_shifts.by_point(circuits)
    for each in circuits:
        _step(db, each, needs, covering, now)
    if needs:
        covering = watch_shifts.by_point(watch_shifts.live(db))
        _seek_readers(incident, needs, covering, now)
        _raise_overdue(db, needs, covering, now)


def note_reading(db: Session, work: Assignment, point: WatchPoint, now: datetime) -> None:
    """Record that a crew has read a point, which moves its lap on."""
    circuit = db.get_one(Circuit, work.circuit_id)
    circuit.last_point_id, circuit.last_read_at = point.id, now
    circuit.asked = [each for each in circuit.asked if each != point.id]
    circuit.asked_at, circuit.chased_at = now, None
    for each in lifecycle.crew_of(db, circuit.crew_id) if work.state in AT_WORK else ():
        each.arrived_at = now
        if circuit.asked and each is not work:  # its sender is told in the answer
            notices.send(
                db, each.person_id, ReadNow(assignment_id=each.id, point_id=circuit.asked[0])
            )
        if each.state is AssignmentState.ACCEPTED:
            each.starts_at = min(each.starts_at, now)
            lifecycle.move(db, each, AssignmentState.ON_SITE, now)


def next_lap(db: Session, work: Assignment) -> Lap | None:
    """Return the lap that a crew will be sent on next. None if no reading of its own is due."""
    circuits = watch_shifts.live(db)
    own = next((each for each in circuits if each.circuit.id == work.circuit_id), None)
    return own and _lap(db, own, due.open_needs(db), watch_shifts.by_point(circuits))


def fit_to_pace(db: Session, work: Assignment, now: datetime) -> None:
    """Take from a crew the points that it can no longer keep up with."""
    circuits = watch_shifts.live(db)
    for each in circuits:
        if each.circuit.id == work.circuit_id:
            _shed(db, each, due.open_needs(db), watch_shifts.by_point(circuits), now)


def reader_of(need: Need, circuits: Sequence[Watching]) -> Watching | None:
    """Choose the circuit that has this reading: the oldest of the point's that is out then."""
    then = [each for each in circuits if need.due and need.due <= each.leader.ends_at]
    return next((each for each in then if each.is_at_work), next(iter(then), None))


def _step(
    db: Session,
    watching: Watching,
    needs: Mapping[int, Need],
    covering: Mapping[int, list[Watching]],
    now: datetime,
) -> None:
    circuit, leader = watching.circuit, watching.leader
    # Someone else may have read it, or a device may be back.
    still = [n for n in circuit.asked if n in needs and _is_awaited(db, circuit, needs[n])]
    # A reader on the way may have no signal, and their bare value must not go to the next point.
    for point in (db.get_one(WatchPoint, n) for n in circuit.asked[:1] if n not in still):
        if point.watched_since and not (point.closed_at or point.removed):
            still.insert(0, point.id)
    if still != circuit.asked:
        moved_on = still and still[0] != circuit.asked[0]
        circuit.asked = still
        if moved_on:
            _send(db, watching, now)
    if circuit.last_point_id is None:
        _bring_forward(db, watching, needs, now)
    dues = (needs[each].due for each in circuit.point_ids if each in needs)
    has_work = now < leader.ends_at and any(each and each <= leader.ends_at for each in dues)
    if not watching.is_at_work:
        is_short = len(watching.crew) < db.get_one(Crew, circuit.crew_id).least
        left = select(func.max(Assignment.ended_at)).where(Assignment.crew_id == circuit.crew_id)
        if not has_work or (is_short and now > (db.exec(left).one() or now) + WAITS_FOR_PARTNER):
            reason = StandDownReason.TOO_FEW if has_work else StandDownReason.FEWER_NEEDED
            endings.stand_down_crew(db, circuit.crew_id, reason, now)
        return
    _shed(db, watching, needs, covering, now)
    if circuit.asked:
        _chase(db, watching, db.get_one(WatchPoint, circuit.asked[0]), now)
    elif not has_work:
        if not circuit.last_read_at or now >= circuit.last_read_at + TO_CORRECT:
            _finish(db, watching, now)
    elif (lap := _lap(db, watching, needs, covering)) and now >= lap.leave_at - TOLD_BEFORE:
        circuit.asked = [each.id for each in lap.points]
        _send(db, watching, now)


def _bring_forward(
    db: Session, watching: Watching, needs: Mapping[int, Need], now: datetime
) -> None:
    """Make a point with no fresh reading due within the shift of the crew that leaves for it."""
    for point in work_kinds.points_of(db, watching.leader):
        need = needs.get(point.id)
        if need and need.due and point.is_unknown(now) and now < watching.leader.ends_at:
            need.due = min(need.due, watching.leader.ends_at)


def _is_awaited(db: Session, circuit: Circuit, need: Need) -> bool:
    """Whether a point of the lap has had no reading since the crew was last sent on."""
    read_at = db.get_one(WatchPoint, need.point_id).read_at
    return not (read_at and circuit.asked_at and circuit.asked_at < read_at <= need.since)


def _send(db: Session, watching: Watching, now: datetime, *, chases: bool = False) -> None:
    circuit = watching.circuit
    circuit.asked_at, circuit.chased_at = (circuit.asked_at, now) if chases else (now, None)
    for each in watching.crew:
        notice = ReadNow(assignment_id=each.id, point_id=circuit.asked[0], chases=chases)
        notices.send(db, each.person_id, notice)


def _lap(
    db: Session,
    watching: Watching,
    needs: Mapping[int, Need],
    covering: Mapping[int, list[Watching]],
) -> Lap | None:
    """Plan the next lap as late as its deadlines allow, without the points that can wait a lap."""
    points = [each for each in work_kinds.points_of(db, watching.leader) if each.id in needs]
    deadlines = {
        each.id: deadline
        for each in points
        if reader_of(needs[each.id], covering[each.id]) is watching
        and (deadline := needs[each.id].due)
    }
    if not (points := [each for each in points if each.id in deadlines]):
        return None
    soonest = min(points, key=lambda each: deadlines[each.id])
    lap_after = deadlines[soonest.id] + 0.9 * timedelta(minutes=soonest.pace)
    points = [each for each in points if deadlines[each.id] < lap_after]
    steps = _steps(
        db, watching, [_start_of(db, watching, points[0]), *(e.position for e in points)]
    )
    arrivals = (each - TO_READ for each in accumulate(steps))
    leave_at = min(deadlines[e.id] - after for e, after in zip(points, arrivals, strict=True))
    leave_at -= EARLY * timedelta(minutes=soonest.pace)
    if watching.circuit.last_point_id is None:  # a first lap leaves when its offer said
        leave_at = min(leave_at, max(each.starts_at for each in watching.crew))
    return Lap(leave_at, points)


def _start_of(db: Session, watching: Watching, first: WatchPoint) -> Position:
    """Return where a crew sets out from: its last point, or else the home that is farthest."""
    if watching.circuit.last_point_id:
        return db.get_one(WatchPoint, watching.circuit.last_point_id).position
    homes = (db.get_one(Volunteer, each.person_id).position for each in watching.crew)
    return max(homes, key=lambda home: geometry.km(home, first.position))


def _steps(db: Session, watching: Watching, places: Sequence[Position]) -> list[timedelta]:
    """List the time from each place to having read the next."""
    rules = current.rules(db.get_one(Incident, watching.leader.incident_id))
    pace = watch_shifts.seconds_per_km(rules, db.get_one(Crew, watching.circuit.crew_id).travel)
    return [timedelta(seconds=geometry.km(a, b) * pace) + TO_READ for a, b in pairwise(places)]


def _shed(
    db: Session,
    watching: Watching,
    needs: Mapping[int, Need],
    covering: Mapping[int, list[Watching]],
    now: datetime,
) -> None:
    """Give up points until a lap fits the quickest pace. A round finds them another reader."""
    every = work_kinds.points_of(db, watching.leader)
    # A point that an earlier crew still reads takes none of this one's time yet.
    kept = points = [
        each
        for each in every
        if each.id in needs and reader_of(needs[each.id], covering[each.id]) in (watching, None)
    ]

    def lap(these: Sequence[WatchPoint]) -> timedelta:
        return sum(_steps(db, watching, [e.position for e in (*these, these[0])]), timedelta())

    while len(kept) > 1 and lap(kept) > timedelta(minutes=min(each.pace for each in kept)):
        slowest = [each for each in kept if each.pace == max(e.pace for e in kept)]
        kept = min(([e for e in kept if e is not each] for each in slowest), key=lap)
    if len(kept) < len(points):
        watching.circuit.point_ids = [e.id for e in every if e in kept or e not in points]
        db.get_one(Incident, watching.leader.incident_id).next_round_at = now
        for each in watching.crew:
            notices.send(db, each.person_id, CircuitChanged(assignment_id=each.id))


def _chase(db: Session, watching: Watching, point: WatchPoint, now: datetime) -> None:
    circuit = watching.circuit
    if any(roll_call.open_sos(db, each.person_id) for each in watching.crew):
        return  # they have graver things to do, and admins are told of the reading
    if circuit.chased_at:
        if now >= circuit.chased_at + REPLACED_AFTER:
            for each in watching.crew:
                notice = ReaderReplaced(assignment_id=each.id)
                endings.stand_down(db, each, StandDownReason.FEWER_NEEDED, now, notice)
                lifecycle.rest(db, each.person_id, 2 * SOUGHT_BEFORE, now)
                roll_call.add(db, each.person_id, Concern.SILENT, now)
                notices.send_or_park(db, Unaccounted(assignment_id=each.id), now)
            db.get_one(Incident, watching.leader.incident_id).next_round_at = now
        return
    assert circuit.asked_at
    [way] = _steps(db, watching, [_start_of(db, watching, point), point.position])
    if now >= circuit.asked_at + way + CHASED_AFTER:
        _send(db, watching, now, chases=True)


def _finish(db: Session, watching: Watching, now: datetime) -> None:
    for each in watching.crew:
        if each.state is AssignmentState.ON_SITE:
            endings.finish(db, each, AssignmentState.DONE, now)
            endings.send_home(db, each, now)
            notices.send(db, each.person_id, ShiftDone(assignment_id=each.id))
        else:
            endings.stand_down(db, each, StandDownReason.FEWER_NEEDED, now)


def _seek_readers(
    incident: Incident,
    needs: Mapping[int, Need],
    covering: Mapping[int, list[Watching]],
    now: datetime,
) -> None:
    """Keep rounds coming while a reading is near that nobody has, however seldom they are set."""
    if incident.last_round_at and now < incident.last_round_at + BETWEEN_ROUNDS:
        return
    for point_id, need in needs.items():
        until = max((each.leader.ends_at for each in covering[point_id]), default=now)
        if need.due and max(until, need.due) <= now + SOUGHT_BEFORE:
            current.hasten_round(incident, now)
            return


def _raise_overdue(
    db: Session, needs: Mapping[int, Need], covering: Mapping[int, list[Watching]], now: datetime
) -> None:
    overdue = [each for n, each in needs.items() if is_overdue(each, covering[n], now)]
    told = [each.raised_at for each in overdue if each.raised_at]
    is_news = len(told) < len(overdue) or (told and now >= min(told) + RAISED_EVERY)
    if is_news and not (told and now < max(told) + BETWEEN_RAISES):
        for each in overdue:
            each.raised_at = now
        notices.send_admins(db, ReadingsOverdue())


def is_overdue(need: Need, circuits: Sequence[Watching], now: datetime) -> bool:
    """Whether admins must know of a reading: it is late, and asking someone else has not helped."""
    if need.due is None:
        return False
    has_reader = reader_of(need, circuits) is not None
    return bool(need.raised_at) or now >= need.due + (RAISED_AFTER if has_reader else due.ON_TIME)
