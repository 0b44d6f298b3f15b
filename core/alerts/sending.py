"""Sending an alert or a warning to the people inside it, once, and telling them when it ends."""

from datetime import datetime
from typing import Any

from sqlalchemy import delete, insert
from sqlmodel import Session, col, select

from core import notices
from core.alerts import audience, threats
from core.alerts.notices import AlertWarning, AllClear, FieldWarning, OrderGiven, WarningOver
from core.alerts.threats import Located
from core.assignments import lifecycle
from core.holds import advice
from core.tallies import asking
from storage.db import Database, changed, set_values
from storage.queues.outbox import Address
from storage.tables import Alert, AnswerSheet, Assignment, Follow, Person, Tally, Threat, Warned
from storage.values import Ending, Order

# The first batch is small, so that sending begins while the rest is being queued.
# The others are short too, since the sender cannot book a delivery while one is being written.
FIRST_BATCH, BATCH = 200, 500


def has_unsent(db: Session) -> bool:
    return db.exec(select(Threat.id).where(Threat.unsent).limit(1)).first() is not None


def warn(database: Database, now: datetime) -> None:
    """Warn everyone inside a public alert or a warning who has not yet been warned.

    It looks afresh each time, since people sign up, move and are sent in while an alert stands.
    """
    with database.read() as db:
        public = [each for each in threats.active(db, now, Alert.public) if each.outline]
        public += threats.find(db, Threat.unsent, Threat.all_clear)
        unsent = db.exec(select(Threat.id).where(Threat.unsent)).all()
        known = audience.places(db, now) if public else []
    for located in sorted(public, key=lambda each: not each.threat.unsent or each.threat.all_clear):
        with database.read() as db:
            people = _unwarned(db, located, known)
        starts = [0, *range(FIRST_BATCH, len(people), BATCH)] if people else []
        for start, end in zip(starts, [*starts[1:], None], strict=False):
            with database.write() as db:
                _warn(db, located, people[start:end], now)
    if unsent:
        with database.write() as db:
            for threat_id in unsent:
                db.get_one(Threat, threat_id).unsent = False
            threads = select(Alert.thread).join(Threat).where(col(Threat.id).in_(unsent))
            set_values(db, Tally, col(Tally.thread).in_(threads), shown_at=None)


def tell_of_ends(db: Session, now: datetime) -> None:
    """Tell those who were warned that an alert is over.

    Call it after `warn`, so that people whom an update still covers are not told.
    """
    ended = select(Threat, Alert).join(Alert).where(~threats.is_active(now), ~col(Threat.unsent))
    for threat, alert in db.exec(ended.where(col(Threat.id).in_(select(Warned.threat_id)))).all():
        going_on = select(Threat.id).join(Alert).where(Alert.thread == alert.thread)
        still = _warned_of(going_on.where(threats.is_active(now)))
        # What has replaced an admin's warning is its own news.
        if not (threat.order and (threat.all_clear or alert.ending is Ending.UPDATED)):
            notices.send_all(db, _warned_of([threat.id]) & ~still, WarningOver(threat_id=threat.id))
        changed(db, delete(Warned).where(col(Warned.threat_id) == threat.id))


def same_news(db: Session, located: Located) -> list[Threat]:
    """List the thread's earlier threats that said the same. Some agencies repeat theirs hourly."""

    def gist(threat: Threat) -> object:
        words = threats.words(threat)
        # Each episode of an event describes it afresh, with the latest figures.
        said = words["instruction"] or ("" if located.alert.series else words["description"])
        return threat.severity, advice.of(threat), words["event"], said

    earlier = select(Threat).join(Alert).where(Alert.thread == located.alert.thread)
    found = db.exec(earlier.where(Threat.id != located.threat.id, ~col(Threat.all_clear)))
    return [each for each in found if not each.order and gist(each) == gist(located.threat)]


def repeat_to(db: Session, located: Located, person_id: int, now: datetime) -> None:
    """Send a warning to someone inside it who asks. It counts as their telling, if it is new."""
    notices.send(db, person_id, AlertWarning(threat_id=located.threat.id))
    _note_warned(db, located, [person_id], now)


def tally_of(db: Session, located: Located) -> Tally | None:
    return db.exec(select(Tally).where(Tally.thread == located.alert.thread)).first()


def _unwarned(db: Session, located: Located, known: list[Any]) -> list[int]:
    """List who is to be warned, in order. It may name some who were, whom `_warn` leaves out."""
    assert located.outline
    theirs = select(Warned.person_id).where(Warned.threat_id == located.threat.id)
    # The database leaves out the followers who were warned. Reading them would hold up the sender.
    found = audience.inside(db, located.outline, known, col(Follow.person_id).not_in(theirs))
    warned = set(db.exec(theirs.where(col(Warned.person_id).not_in(select(Follow.person_id)))))
    found = [each for each in found if each[0] not in warned]
    people = audience.in_order_of_danger(db, located.outline, found)
    if located.threat.unsent:
        # An all clear or a correction is also for those who had the warning, and have since left.
        ours = (col(Tally.cleared_by) == located.threat.id) | (
            col(Tally.thread) == located.alert.thread
        )
        asked = select(AnswerSheet.person_id).join(Tally).where(ours)
        if not located.threat.is_cut:
            people += sorted({each for each in db.exec(asked) if each} - warned - set(people))
    return people


def _warn(db: Session, located: Located, people: list[int], now: datetime) -> None:
    threat = located.threat
    # A command may be warning them at the same time as the running bot.
    new = col(Person.id).in_(people) & ~_warned_of([threat.id])
    told = new & ~_warned_of([each.id for each in same_news(db, located)]) & col(Person.reachable)
    chats = dict(db.exec(select(Person.id, Person.telegram_id).where(told)).all())
    out = set(db.exec(select(Assignment.person_id).where(lifecycle.IS_ACTIVE)))
    usual = OrderGiven if threat.order in (Order.LEAVE, Order.STAY_INSIDE) else AlertWarning
    for is_out, notice in ((True, FieldWarning), (False, usual)):
        to = [Address(chats[n] or 0, n) for n in people if chats.get(n) and (n in out) is is_out]
        notices.post(db, to, (AllClear if threat.all_clear else notice)(threat_id=threat.id))
    _note_warned(db, located, people, now)


def _note_warned(db: Session, located: Located, people: list[int], now: datetime) -> None:
    threat = located.threat
    new = col(Person.id).in_(people) & ~_warned_of([threat.id])
    ids = set(db.exec(select(Person.id).where(new)))
    if ids:
        rows = [{"person_id": each} for each in ids]
        db.connection().execute(insert(Warned).values(threat_id=threat.id), rows)
    if threat.order and (tally := tally_of(db, located)):
        asking.include(db, tally, [each for each in people if each in ids], now)


def _warned_of(threat_ids: Any) -> Any:
    # One probe for each person, where IN would read everyone who is warned, for every batch.
    theirs = select(Warned.person_id).where(Warned.person_id == Person.id)
    return theirs.where(col(Warned.threat_id).in_(threat_ids)).exists()


def warning_of(db: Session, tally: Tally, now: datetime) -> Located | None:
    """Return the warning that a tally belongs to, if it is still in force."""
    found = threats.active(db, now, col(Alert.thread) == tally.thread) if tally.thread else []
    return next(iter(found), None)
