"""How well the watch and the evacuation did, measured from the database and the chats."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

from sqlmodel import Session, col, select

from bot.drill.standin.chats import Chat
from bot.drill.typhoon.chronicle import ZONE
from bot.drill.typhoon.river import MINUTE, Point
from bot.text import register_lines, terms
from core import work_kinds
from core.accounting import hours
from core.incidents import current
from core.register import residents, tally
from core.tallies import asking
from core.warnings import issuing
from core.watch import due, history, series
from storage.tables import Crossing, Need, Reading, Site, Tally, WatchPoint
from storage.values import Closure, Level, Quality, Source, TallyKind


def lines(
    db: Session, river: Sequence[Point], slipped: Sequence[tuple[str, float]], landfall: datetime
) -> Iterator[str]:
    """Sum up the watch. `slipped` has the point and the value of each slip that was made."""
    incident, stored = current.latest(db), {each.name: each for each in db.exec(select(WatchPoint))}
    assert incident
    yield "The river and its readers are invented, so these figures say nothing of a real flood."
    needs = db.exec(select(Need).where(col(Need.due) <= landfall)).all()
    kept = [verdict for each in needs if (verdict := _was_on_time(each)) is not None]
    yield (
        f"Readings due from people before landfall: {len(kept)}. On time: {sum(kept)} "
        f"(at most {terms.duration(due.ON_TIME // MINUTE)} late)."
    )
    sent = db.exec(select(Reading).where(Reading.source == Source.READER)).all()
    doubted = {(each.point_id, each.value) for each in sent if each.quality is Quality.DOUBTFUL}
    caught = sum((stored[name].id, value) in doubted for name, value in slipped)
    yield f"Slips made: {len(slipped)}. Caught: {caught}."
    shifts = hours.stints(db, incident, work_kinds.IS_WATCH)
    yield (
        f"Readers: {len({each.person_id for each in shifts})}. "
        f"Volunteer-hours on the watch: {sum(each.minutes for each in shifts) / 60:.0f}."
    )
    for point in river:
        if crossed := point.reaches_danger():
            yield from _warning(db, stored[point.name], crossed, landfall)
    foreseen = set(db.exec(select(Crossing.point_id).where(Crossing.level == Level.FORESEEN)))
    spared = [e.name for e in river if stored[e.name].id in foreseen and not e.reaches_danger()]
    yield f"Danger was also foreseen, but never came, at: {', '.join(spared) or 'no point'}."


def of_residents(db: Session, chats: Collection[Chat]) -> Iterator[str]:
    """Sum up the warning, the register and the shelters."""
    incident = current.latest(db)
    warning = db.exec(select(Tally).where(Tally.kind == TallyKind.WARNING)).first()
    assert incident
    if warning is None:
        yield "Muster never told of danger, so nobody was warned."
        return
    counts = asking.counts(db, warning)
    answers = ", ".join(f"{counts.by_option[key]} “{e}”" for key, e in issuing.CHOICES.items())
    yield (
        f"In the warned area at {_clock(warning.made_at)}, or arriving later: {counts.asked}. "
        f"Answered: {counts.by_option.total()} ({answers}). Silent: {counts.silent}."
    )
    cleared = sum(
        any(each.from_bot and "All clear: " in each.text for each in chat.history)
        for chat in chats
        if chat.kind == "private" and any("Staying" in each.labels for each in chat.history)
    )
    yield f"Of those warned, told of the all clear: {cleared}."
    checks = [each.check for each in tally.lines(db, incident.id)]
    outcomes = Counter(each.outcome for each in checks)
    found = ", ".join(f"{outcomes[key]} {e}" for key, e in register_lines.OUTCOMES.items())
    times = [each.at for each in checks if each.is_accounted_for and each.at]
    yield f"Residents accounted for: {len(times)} of {residents.count(db)} ({found})."
    if times:
        took = terms.duration((max(times) - warning.made_at) // MINUTE)
        yield f"The last of them was accounted for {took} after the warning."
    for site in db.exec(select(Site).order_by(col(Site.id))):
        yield f"{site.name}: {site.occupancy} of {site.capacity} places taken, and {site.state}."


def _was_on_time(need: Need) -> bool | None:
    """Judge a reading that was due. None if it was dropped before it was late."""
    assert need.due
    if need.closed_at is None or need.closed_at > need.due + due.ON_TIME:
        return False
    return {Closure.DONE: True, Closure.MISSED: False, None: False}.get(need.closure)


def _warning(
    db: Session, point: WatchPoint, crossed: datetime, landfall: datetime
) -> Iterator[str]:
    """Say when admins were first told of danger at a point. A false alarm does not count."""
    grave = select(Crossing).where(Crossing.point_id == point.id, Crossing.level >= Level.FORESEEN)
    told = [
        each
        for each in db.exec(grave.order_by(col(Crossing.made_at)))
        if not each.doubtful and (each.ended_at is None or each.ended_at >= crossed)
    ]
    yield f"{point.name} truly reached its danger level at {_clock(crossed)}."
    if not told:
        yield "Muster never told of it. Warning time gained: none."
        return
    for each in told:
        if each.passed is Level.DANGER:
            yield f"A reading showed it at {_clock(each.made_at)}."
            continue
        known = history.believed(db, point, db.get_one(Reading, each.reading_id).at)
        _rate, first, last = series.outlook(history.gauge_of(point), known)
        if first and last:
            yield (
                f"Muster foresaw it at {_clock(each.made_at)}, for between {_clock(first)} and "
                f"{_clock(last)}. That range {'held' if first <= crossed <= last else 'missed'} it."
            )
    yield (
        f"Warning time gained: {_gain(told[0].made_at, crossed)}, from Muster's first word of "
        "danger there until the true crossing. Against the agency's warning at "
        f"{_clock(landfall)}: {_gain(told[0].made_at, landfall)}."
    )


def _gain(told: datetime, event: datetime) -> str:
    return terms.duration((event - told) // MINUTE) if told < event else "none"


def _clock(moment: datetime) -> str:
    return f"{moment.astimezone(ZONE):%H:%M}"
