"""Making up for outages, so that time when Muster was cut off counts as nobody's silence."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from sqlmodel import Session, col, select

from core import notices, preferences
from core.assignments import lifecycle
from core.incidents import current
from core.rounds import runner
from core.sensing import devices
from storage.tables import Assignment, Household, Incident, Person, Report, Sos
from storage.values import AssignmentState, Concern, Priority, Silence

# Admins are told of an outage this long.
WORTH_TELLING = timedelta(minutes=5)
# How long Telegram keeps a message for a bot that does not fetch it.
TELEGRAM_KEEPS = timedelta(hours=24)
# After an outage, nobody is asked whether they are home for this long.
TO_CATCH_UP = timedelta(minutes=10)
# So long an outage is more likely a wrong clock, which the network soon puts right.
DOUBTED_GAP, DOUBTED_FOR = timedelta(days=7), timedelta(minutes=10)

_LEAP = "leapt_at"


class BackInTouch(notices.Notice):
    priority = Priority.URGENT
    since: datetime
    until: datetime
    offers: int  # that ran out meanwhile


def note_in_touch(db: Session, now: datetime) -> None:
    """Record that Muster is in touch, and make up for any outage that has just ended.

    It is called every few seconds while messages are going out and the inbox is handled.
    """
    since = preferences.in_touch_at(db)
    if _may_be_a_wrong_clock(db, now - (since or now), now):
        return
    if since and since > now:
        _set_back(db, since - now)
    elif since and preferences.is_out_of_touch(db, now):
        _make_up_for(db, since, now)
    preferences.note_in_touch(db, now)


def _may_be_a_wrong_clock(db: Session, gap: timedelta, now: datetime) -> bool:
    """Whether to stay out of touch a little longer, so that no booking ends on a false date."""
    if gap <= DOUBTED_GAP:
        preferences.put(db, _LEAP, None)
        return False
    leapt_at = min(preferences.get_time(db, _LEAP) or now, now)
    preferences.put(db, _LEAP, leapt_at.isoformat())
    return now < leapt_at + DOUBTED_FOR


def _make_up_for(db: Session, since: datetime, now: datetime) -> None:
    gap = now - since
    # Whoever had been asked something gets the rest of their time to answer.
    for each in lifecycle.live(db):
        asked = ["heard_at"] if each.silence in (Silence.ASKED, Silence.CREW_ASKED) else []
        for name in ("reminded_at", "chased_at", *asked):
            if (then := getattr(each, name)) is not None:
                setattr(each, name, min(then + gap, now))
    for person in _having(db, Person, Person.concern_raise_at):
        if person.concern is Concern.CALLED_HOME:
            person.concern_raise_at = max(person.concern_raise_at, now + TO_CATCH_UP)
    for each in _having(db, Assignment, Assignment.home_by):
        each.home_by = max(each.home_by, now + TO_CATCH_UP)
    for sos in _having(db, Sos, Sos.raise_at):
        sos.heard_at = sos.raised_at  # so whoever has it is asked again before they lose it
    for home in _having(db, Household, Household.silent_at):
        home.silent_at += gap if home.reminded else timedelta()  # only this one closes a case
    devices.excuse(db, since, now)
    for round_ in runner.unfinished(db):
        if now > round_.at + runner.HELD_FOR:
            runner.discard(round_)
    lapsed = _lapse_offers(db, now)
    if gap >= WORTH_TELLING and current.find(db):
        notices.send_admins(db, BackInTouch(since=since, until=now, offers=lapsed))


def _lapse_offers(db: Session, now: datetime) -> int:
    """Expire the offers that ran out during an outage, and return how many.

    They count against nobody, since Telegram drops the presses that it cannot deliver.
    """
    unanswered = lifecycle.active(
        db,
        Assignment.state == AssignmentState.OFFERED,
        col(Assignment.accepted_at).is_(None),
        col(Assignment.answer_by) <= now,
    )
    for offer in unanswered:
        lifecycle.move(db, offer, AssignmentState.EXPIRED, now)
    return len(unanswered)


def _set_back(db: Session, by: timedelta) -> None:
    """Move deadlines back with the clock, so that what was due in two minutes still is."""
    waits: list[tuple[Sequence[Any], tuple[str, ...]]] = [
        (_having(db, Sos, Sos.raise_at), ("at", "raised_at", "raise_at", "taken_at", "heard_at")),
        (_having(db, Report, Report.raise_at), ("raise_at",)),
        (_having(db, Person, Person.concern_raise_at), ("concern_raise_at",)),
        (_having(db, Assignment, Assignment.home_by), ("home_by",)),
        (_having(db, Incident, Incident.is_open), ("next_round_at", "last_round_at")),
        (lifecycle.live(db), ("heard_at", "reminded_at", "chased_at", "shared_at")),
    ]
    for rows, names in waits:
        for row, name in ((row, name) for row in rows for name in names):
            if (then := getattr(row, name)) is not None:
                setattr(row, name, then - by)


def _having(db: Session, table: Any, column: Any) -> Sequence[Any]:
    return db.exec(select(table).where(col(column).is_not(None))).all()
