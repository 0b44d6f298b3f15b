"""Several `Database`s on one database stand for several processes: they share no lock in memory."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from zoneinfo import ZoneInfo

import pytest
from sqlalchemy import Integer, cast, literal, text
from sqlalchemy.exc import DBAPIError
from sqlmodel import col, select

from core.rounds import runner
from storage.db import Database, add_rows, is_transient
from storage.queues import inbox
from storage.tables import Assignment, InboxRow, LedgerEntry, Person, Preference, Report
from storage.values import Category
from tests.support import postgres
from tests.support.site import NOON, Site


@pytest.fixture
def together(database, database_url):
    """Runs the work in four places at once."""

    def run(work):
        start = threading.Barrier(len(each_own))

        def begin(own):
            start.wait()
            return work(own)

        with ThreadPoolExecutor(len(each_own)) as threads:
            return list(threads.map(begin, each_own))

    with ExitStack() as stack:
        opened = (Database(database.folder, database_url, durable=False) for _ in range(4))
        each_own = [stack.enter_context(closing(each)) for each in opened]
        yield run


def test_read_then_write_loses_nothing_and_each_update_is_handled_once(site, together):
    def handle_all(own):
        for number in range(40):
            with own.write() as db:
                inbox.store(db, [inbox.Arrival(number, 1, "")], NOON)
            with own.write() as db:
                count = db.get(Preference, "count") or Preference(key="count", value=[0, 0])
                count.value = [count.value[0] + 1, count.value[1] + inbox.finish(db, number)]
                db.add(count)

    together(handle_all)
    assert site.rows(Preference)[0].value == [4 * 40, 40] and len(site.rows(InboxRow)) == 40


def test_rounds_from_four_places_book_nobody_twice_and_keep_to_the_budget(site, together):
    site.open(budget=5).pin(people=20)
    for _ in range(10):
        site.enrol()

    def run_one(own):
        with suppress(runner.Busy):
            return Site(own, site.clock, site.executor).round()

    assert None in together(run_one)
    people = [each.person_id for each in site.rows(Assignment)]
    assert len(people) == len(set(people)) > 0
    assert 0 < sum(each.amount for each in site.rows(LedgerEntry)) <= 5


def test_a_reader_keeps_its_view(database):
    with database.read() as db:
        assert not db.exec(select(Preference)).all()
        with database.write() as other:
            other.add(Preference(key="new", value=1))
        assert not db.exec(select(Preference)).all()


def test_replicas_that_start_together_make_the_tables_once(database_url, tmp_path):
    fresh = database_url and postgres.new_database()
    with ThreadPoolExecutor(3) as threads:
        opened = list(threads.map(lambda _n: Database(tmp_path, fresh), range(3)))
    assert all(each.store.is_empty() for each in opened)


def test_rows_added_in_bulk_are_as_those_added_one_by_one(database):
    row = {"key": "it's 100%", "categories": [Category.HEALTH], "kind": Category.HEALTH}
    row |= {"reported_at": NOON.astimezone(ZoneInfo("Asia/Taipei")), "lat": None}
    with database.write() as db:
        add_rows(db, Report, [row, row], private=True)
        db.add(Report(**row, private=True))
    with database.read() as db:
        first, *others = (
            each.model_dump(exclude={"id"}, warnings=False) for each in db.exec(select(Report))
        )
    assert others == [first] * 2 and first["reported_at"] == NOON


def test_queries_mean_the_same_on_both_databases(database):
    with database.write() as db:
        for name, phone in (("c", "a"), ("B", None), ("a\0", "Z")):
            db.add(Person(name=name, phone=phone, talked=2**40, created_at=NOON))
    with database.read() as db:

        def by(order):
            return "".join(name[0] for name in db.exec(select(Person.name).order_by(order)))

        assert by(Person.phone) == by(col(Person.phone).desc())[::-1] == "Bac"
        assert by(Person.name) == by(col(Person.name).desc())[::-1] == "aBc"
        assert db.get(Person, 2**62) is None
        assert db.exec(select(cast(literal(1.9), Integer))).one() == 1


@pytest.mark.cluster
def test_a_writer_that_falls_silent_loses_the_lock_and_commits_nothing(database, database_url):
    from storage.stores import postgres as store

    other = Database(database.folder, database_url)
    with closing(other), pytest.raises(DBAPIError), database.write() as db:
        db.add(Preference(key="frozen", value=1))
        db.flush()
        name = "idle_in_transaction_session_timeout"
        assert db.exec(text(f"SHOW {name}")).one() == (f"{store.WRITER_SILENCE_SECONDS}s",)
        db.exec(text(f"SET LOCAL {name} = 50"))
        with other.write() as second:
            second.add(Preference(key="awake", value=1))
    with database.read() as db:
        assert db.exec(select(Preference.key)).all() == ["awake"]


@pytest.mark.cluster
def test_a_lost_connection_will_pass_and_a_bad_statement_will_not(database):
    for statement, passes in (
        ("SELECT pg_terminate_backend(pg_backend_pid())", True),
        ("SELECT nonsense", False),
        ("SELECT repeat('x', 2000000000)", False),
    ):
        with pytest.raises(DBAPIError) as failure, database.write() as db:
            db.exec(text(statement))
        assert is_transient(failure.value) is passes
