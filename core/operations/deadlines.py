"""The periodic checks that act on stored deadlines once they are due."""

from collections.abc import Callable
from datetime import datetime

from sqlmodel import Session

from core import preferences, transactions
from core.accounting import situation
from core.assignments import answer_offers
from core.crews import reconcile
from core.field import absence, endings, roll_call, way_home
from core.home_work import sweep as home_work
from core.households import asking as households
from core.households import handovers
from core.incidents import current, stops
from core.jobs import attendance, board, posting, starting_short
from core.messages import raising as message_raising
from core.operations import notice_results
from core.parties import idling
from core.privacy import report_erasure
from core.reports import addition_news, emergencies, follow_up, posted_jobs, raising, urgency, votes
from core.rounds import standby
from core.safety import check_ins, overdue, route_news, sos, tracking
from core.tallies import asking, pool
from storage.db import Database


def run(database: Database, now: Callable[[], datetime]) -> None:
    with transactions.write(database, now) as db:
        deadlines(db, now())
    write_to_reporters(database, now)


def write_to_reporters(database: Database, now: Callable[[], datetime]) -> None:
    """Send the news that is due, and then the questions, which may follow from it.

    Finding either means reading every case, so that is done outside the write lock.
    """
    with database.read() as db:
        news = follow_up.due(db, now())
    if news:
        with transactions.write(database, now) as db:
            follow_up.tell(db, news, now())
    with database.read() as db:
        incident = None if preferences.is_out_of_touch(db, now()) else current.find(db)
        to_ask = households.due(db, incident, now()) if incident else []
    if to_ask:
        with transactions.write(database, now) as db:
            if incident := current.find(db):
                households.ask(db, incident, to_ask, now())


def deadlines(db: Session, now: datetime) -> None:
    # Whatever takes silence for an answer, or makes offers, waits for an outage to end.
    in_touch = not preferences.is_out_of_touch(db, now)
    if in_touch and (incident := current.find(db)):
        answer_offers.expire(db, now)
        pool.ask_the_unheard(db, now)
        posting.repeat(db, incident, now)
        posted_jobs.review(db, now)
        attendance.wake(db, now)
        absence.chase(db, now)
        check_ins.wake(db, incident, now)
        route_news.tell(db, now)
        households.follow_silence(db, now)
        handovers.raise_due(db, now)
        home_work.run(db, incident, now)
        board.refill_all(db, incident, now)
        starting_short.review(db, incident, now)
        situation.send_if_due(db, incident, now)
        standby.tell(db, incident, now)
        idling.review(db, incident, now)
        stops.reopen_stale_surveys(db, incident, now)
        votes.ask_neighbours(db, now)
    reconcile.reconcile_crews(db, now)
    if in_touch:
        endings.ask_if_home(db, now)
        way_home.lapse(db, now)
        roll_call.raise_again(db, now)
    overdue.tell_admins(db, now)
    emergencies.remind(db, now)
    report_erasure.finish(db, now)
    notice_results.tell_admins(db, now)
    asking.update_cards(db, now)


def requests(db: Session, now: datetime) -> None:
    """Bring admins up to date on requests for help."""
    urgency.read_stored(db, now)
    raising.show_waiting(db, now)
    addition_news.send(db, now)
    raising.edit_lists(db)
    message_raising.run(db, now)


def watch_those_out(db: Session, now: datetime) -> None:
    sos.raise_again(db, now)
    tracking.follow(db, now)
