"""Adding a reading to a point's series: its quality, and what it settles about the others."""

from datetime import datetime, timedelta
from enum import Enum, auto
from typing import NamedTuple

from sqlmodel import Session, col

from config.errors import Refused
from config.language import N_, _
from core import authority
from core.authority import Actor
from core.watch import doubts, due, history, series, state
from core.watch.history import sample_of
from core.watch.series import Gauge, Sample
from storage.tables import Reading, WatchPoint
from storage.values import BELIEVED, SLIPS, WITHDRAWN, Evidence, Quality, Source

# Another value from the same person within this long takes the place of their last.
CORRECTS_WITHIN = timedelta(minutes=10)
# How long a reading that looks like a slip may be corrected before it is acted on.
QUERIED_FOR = timedelta(minutes=5)
# A reading any later than this says nothing about a doubtful one.
SETTLES_WITHIN = timedelta(hours=6)

_STANDS = col(Reading.evidence).not_in(WITHDRAWN)
_OF_A_DEVICE = col(Reading.source) == Source.DEVICE
_OF_A_PERSON = col(Reading.source).in_([Source.READER, Source.ADMIN])


class Effect(Enum):
    NEW = auto()
    CORRECTION = auto()
    REPEAT = auto()  # it was stored already, and counts once


class Added(NamedTuple):
    reading: Reading
    effect: Effect
    meant: float | None = None  # if it looks like a slip, which its sender is to be asked about


def add(
    db: Session, point: WatchPoint, new: Reading, now: datetime, *, may_correct: bool = True
) -> Added:
    """Store a reading that has its source, value and time. The caller checks who may send one."""
    new.point_id = point.id
    earlier = _own_last(db, point, new, may_correct)
    if earlier and earlier.value == new.value:
        _repeat(db, point, earlier, new)
        state.refresh(db, point, now)
        return Added(earlier, Effect.REPEAT)
    if earlier:
        new.at, new.photo = earlier.at, new.photo or earlier.photo
        _settle(point, earlier, Evidence.CORRECTED)
    meant = _weigh(db, point, new, now)
    if not earlier and new.source in (Source.READER, Source.ADMIN):
        due.meet(db, point, new, now)
    state.refresh(db, point, now)
    return Added(new, Effect.CORRECTION if earlier else Effect.NEW, meant)


def decide(db: Session, actor: Actor, reading_id: int, is_right: bool, now: datetime) -> WatchPoint:
    """Record an admin's word that a reading is right or wrong."""
    authority.require_admin(db, actor)
    reading = db.get(Reading, reading_id)
    if reading is None or reading.point_id is None:
        raise Refused(_("That is over. Send /watch to see how the points stand."))
    if reading.evidence is Evidence.CORRECTED:
        raise Refused(_("Its sender has corrected that reading. Send /watch to see the new one."))
    point = db.get_one(WatchPoint, reading.point_id)
    _settle(point, reading, Evidence.ADMIN if is_right else Evidence.REJECTED)
    did = N_("confirmed a reading at {name}") if is_right else N_("rejected a reading at {name}")
    authority.record(db, actor, now, did, about=[point], name=point.name)
    state.refresh(db, point, now)
    return point


def add_photo(db: Session, reading: Reading, photo: str, now: datetime) -> None:
    """Attach a photo that came just after its reading."""
    point = db.get_one(WatchPoint, reading.point_id)
    reading.photo = photo
    # A photo shows the gauge, and not whether a slipped caption was meant.
    if reading.source is not Source.PASSER_BY and reading.evidence not in (*WITHDRAWN, *SLIPS):
        _settle(point, reading, Evidence.PHOTO)
    state.refresh(db, point, now)


def answers_query(db: Session, point: WatchPoint, slip: Reading, value: float) -> bool:
    """Whether a value is one of the two that the sender of a slip was asked to choose between."""
    believed = history.believed(db, point, slip.at)
    return value in (
        slip.value,
        doubts.judge(history.gauge_of(point), believed, sample_of(slip)).meant,
    )


def retime(db: Session, point: WatchPoint, reading: Reading, at: datetime, now: datetime) -> None:
    """Move a reading to when it was really taken, and the deadline that follows it too."""
    due.move(db, point, reading.at, at)
    reading.at = at
    state.refresh(db, point, now)


def stop_asking(db: Session, point: WatchPoint, now: datetime) -> None:
    """Act on a doubtful reading whose sender has not answered the question about it."""
    point.queried_until = None
    _doubt_the_device(db, point)
    state.refresh(db, point, now)


def _own_last(db: Session, point: WatchPoint, new: Reading, may_correct: bool) -> Reading | None:
    """Find the sender's reading that this one repeats or corrects."""
    if new.person_id is None:
        return None
    theirs = (Reading.person_id == new.person_id, _STANDS)
    if same := history.newest(db, point, *theirs, Reading.at == new.at):
        return same
    near = col(Reading.at).between(new.at - CORRECTS_WITHIN, new.at)
    return history.newest(db, point, *theirs, near) if may_correct else None


def _repeat(db: Session, point: WatchPoint, earlier: Reading, new: Reading) -> None:
    """Take the same value again as its sender's word that they meant it."""
    earlier.photo = new.photo or earlier.photo
    if earlier.source is Source.PASSER_BY:
        earlier.evidence = Evidence.PASSER_BY if earlier.evidence in SLIPS else earlier.evidence
    elif earlier.photo:
        _settle(point, earlier, Evidence.PHOTO)
    elif earlier.source is Source.ADMIN and earlier.quality is Quality.DOUBTFUL:
        _settle(point, earlier, Evidence.ADMIN)
    elif earlier.evidence in SLIPS:
        earlier.evidence = Evidence.JUMP
    if point.doubt_id == earlier.id:
        point.queried_until = None
        _doubt_the_device(db, point)


def _weigh(db: Session, point: WatchPoint, new: Reading, now: datetime) -> float | None:
    """Give a reading its quality and store it. Returns what was meant, if it looks like a slip."""
    gauge, believed = history.gauge_of(point), history.believed(db, point, new.at)
    new.evidence, meant = doubts.judge(gauge, believed, sample_of(new))
    if new.source is Source.DEVICE:
        meant = None  # there is nobody to ask
        new.evidence = Evidence.JUMP if new.evidence in SLIPS else new.evidence
    is_odd = new.evidence is not Evidence.ONE_SOURCE
    if new.source is Source.PASSER_BY:
        new.evidence = new.evidence if new.evidence in SLIPS else Evidence.PASSER_BY
    else:
        if new.source is Source.DEVICE and point.device_doubted:
            _weigh_doubted_device(db, point, gauge, believed, new)
        _settle_doubt(db, point, gauge, believed, new)
        if new.photo and new.evidence not in SLIPS:
            new.evidence = Evidence.PHOTO
    _compare_sources(db, point, gauge, believed, new)
    db.add(new)
    db.flush()
    is_graver = gauge.level(sample_of(new).value) > gauge.level(point.value or -1e18)
    is_news = new.source is not Source.PASSER_BY or is_odd or is_graver
    if new.evidence not in (*BELIEVED, *WITHDRAWN) and is_news and _takes_over(db, point, new, now):
        point.doubt_id = new.id
        point.queried_until = now + QUERIED_FOR if new.evidence in SLIPS else None
        _doubt_the_device(db, point)
    return meant if new.evidence in SLIPS else None


def _takes_over(db: Session, point: WatchPoint, new: Reading, now: datetime) -> bool:
    """Whether a doubtful reading becomes the point's doubt. A stranger's hides no graver one."""
    if now > new.at + state.FRESH_FOR:
        return False
    doubt = history.doubt_of(db, point)
    if doubt is None:
        return point.read_at is None or new.at >= point.read_at - doubts.SAME_TIME
    is_graver = sample_of(new).value >= sample_of(doubt).value
    return is_graver or (
        new.at >= doubt.at
        and new.source in (Source.READER, Source.ADMIN, doubt.source)
        and new.source is not Source.PASSER_BY
    )


def _settle_doubt(
    db: Session, point: WatchPoint, gauge: Gauge, believed: list[Sample], new: Reading
) -> None:
    """Let a reading bear out the point's doubtful one, or contradict it."""
    doubt = history.doubt_of(db, point)
    if doubt is None or new.at < doubt.at - doubts.SAME_TIME or new.evidence in WITHDRAWN:
        return
    if new.at > doubt.at + SETTLES_WITHIN:
        point.doubt_id = point.queried_until = None
        return
    is_other = _sender(new) != _sender(doubt)
    may_bear_out = is_other or not new.person_id or new.at >= doubt.at + series.SHORTEST_STEP
    if may_bear_out and doubts.bears_out(gauge, believed, sample_of(doubt), sample_of(new)):
        at_once = is_other and new.at <= doubt.at + due.TIME_TO_FIND
        _settle(point, doubt, Evidence.SECOND_SOURCE if at_once else Evidence.BORNE_OUT)
        new.evidence = Evidence.ONE_SOURCE
    # A device that is stuck would contradict every true reading.
    elif new.evidence in BELIEVED and (new.person_id or doubt.source is Source.DEVICE):
        _settle(point, doubt, Evidence.CONTRADICTED)


def _compare_sources(
    db: Session, point: WatchPoint, gauge: Gauge, believed: list[Sample], new: Reading
) -> None:
    """Compare a reading with what others read at about the same time."""
    if new.evidence not in (*BELIEVED, Evidence.PASSER_BY):
        return
    near = col(Reading.at).between(new.at - doubts.SAME_TIME, new.at + doubts.SAME_TIME)
    others = {_sender(each): each for each in reversed(history.latest(db, point, 50, near))}
    others.pop(_sender(new), None)
    for other in others.values():
        agree = doubts.agree(gauge, believed, sample_of(other), sample_of(new))
        if other.source is Source.DEVICE and new.source in (Source.READER, Source.ADMIN):
            point.device_doubted = not agree
            other.evidence = other.evidence if agree else Evidence.CONTRADICTED
        for one, witness in ((new, other), (other, new)):
            is_open = one.evidence in (Evidence.ONE_SOURCE, Evidence.PASSER_BY)
            if (
                agree
                and is_open
                and witness.evidence in BELIEVED
                and witness.source is not Source.PASSER_BY
            ):
                _settle(point, one, Evidence.SECOND_SOURCE)


def _weigh_doubted_device(
    db: Session, point: WatchPoint, gauge: Gauge, believed: list[Sample], new: Reading
) -> None:
    """Believe a contradicted device again only when it agrees with a person."""
    lately = col(Reading.at) >= new.at - doubts.SAME_TIME
    person = history.newest(db, point, _OF_A_PERSON, history.IS_BELIEVED, lately)
    if person and doubts.agree(gauge, believed, sample_of(person), sample_of(new)):
        point.device_doubted, new.evidence = False, Evidence.ONE_SOURCE
        return
    # Admins still hear of it when it passes a level.
    before = history.newest(db, point, _OF_A_DEVICE)
    known = max(sample_of(before).value if before else -1e18, point.value or -1e18)
    has_passed = gauge.level(sample_of(new).value) > gauge.level(known)
    new.evidence = Evidence.JUMP if has_passed else Evidence.CONTRADICTED


def _doubt_the_device(db: Session, point: WatchPoint) -> None:
    """Stop believing a device when a reader or an admin stands by a value far from its own."""
    doubt = None if point.queried_until else history.doubt_of(db, point)
    if doubt and doubt.source in (Source.READER, Source.ADMIN) and point.device_at:
        point.device_doubted |= point.device_at >= doubt.at - doubts.SAME_TIME


def _settle(point: WatchPoint, reading: Reading, evidence: Evidence) -> None:
    reading.evidence = evidence
    if reading.id and point.doubt_id == reading.id:
        point.doubt_id = point.queried_until = None


def _sender(reading: Reading) -> tuple[int | None, int | None]:
    return reading.person_id, reading.device_id
