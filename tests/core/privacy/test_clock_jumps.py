"""A clock that is wrong for a while deletes nothing, and stops nothing."""

from datetime import timedelta

import pytest

from core.accounting import closing
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.incidents import current
from core.jobs import posting
from core.operations import recovery
from core.privacy import retention
from core.privacy.retention_clock import Readings
from storage import backups
from storage.formats.choices import Choices
from storage.tables import Assignment, Job, Report, WalkIn
from storage.values import Content
from tests.support.site import NOON, at

HOUR, DAY = timedelta(hours=1), timedelta(days=1)


@pytest.mark.long
@pytest.mark.parametrize("jump", [365 * DAY, 100 * DAY, 9 * DAY, -3650 * DAY])
def test_a_jump_deletes_nothing(world, monkeypatch, jump):
    database, store = world.open().region().database, world.database.store
    monkeypatch.setattr(database, "durable", True)
    listed = b"name,phone\nAna,+12025550101\nBen,+12025550102\nCem,+12025550103\n"
    file = imports.read(listed, Content.VOLUNTEERS, Choices())
    imports.load(database, COMMAND_LINE, file, "list.csv", False, NOON)
    world.person("Vic").ask_for_help(at(0.123))
    world.do(closing.close_incident)
    store.backups.mkdir()
    for days in range(1, 7):
        (store.backups / backups.name_for("hourly", NOON - days * DAY)).touch()
    (store.backups / backups.name_for("replaced", NOON - DAY)).touch()
    before = world.rows(Report), world.rows(WalkIn), set(store.backups.iterdir())

    for now in (NOON + jump, NOON + jump + 2 * HOUR, NOON + jump + 4 * HOUR, NOON + HOUR / 2):
        recovery.back_up_if_due(database, now)
        retention.enforce(database, now)
    assert (world.rows(Report), world.rows(WalkIn)) == before[:2] and len(before[1]) == 3
    assert before[2] <= set(store.backups.iterdir())


def test_the_newest_backups_and_manual_ones_outlast_any_time(database):
    store = database.store
    store.backups.mkdir()
    names = [backups.name_for("hourly", NOON - n * HOUR) for n in range(8)]
    names += [backups.name_for(why, NOON - 9 * DAY) for why in ("replaced", "manual")]
    for name in names:
        (store.backups / name).touch()
    backups.prune(store, NOON + 365 * DAY)
    assert {each.name for each in store.backups.iterdir()} == {*names[:6], names[-1]}


@pytest.mark.parametrize(
    ("hours", "believed"),
    [
        ([1, 2, 3], 3),
        ([900, 901, 902], 0),
        ([900, 901, 1], 1),
        ([*range(900, 926)], 925),  # it was switched off, and has now run for a day
        ([900, 924, 948], 924),  # it is switched on once a day
        ([900, 912, 924, 936], 900),  # or twice
        ([900, 1, 2000, 2], 2),
        ([*range(1, 40), 900, 901], 39),
    ],
)
def test_a_leap_is_believed_after_a_day(hours, believed):
    readings = Readings(believed=NOON, last=NOON, steady_since=NOON)
    for each in hours:
        readings = readings.after(NOON + each * HOUR)
    assert readings.believed == NOON + believed * HOUR


@pytest.mark.parametrize("jump", [365 * DAY, 10 * DAY, 4 * DAY, -365 * DAY])
def test_a_daily_job_goes_on_once_a_day(site, jump):
    site.open().region().job(daily=True)
    for now in (NOON + jump, *(NOON + n * DAY for n in range(14))):
        with site.database.write() as db:
            posting.repeat(db, current.require(db), now)
    days = sorted((job.starts_at - NOON).days for job in site.rows(Job) if not job.cancelled_at)
    assert days == list(range(15))


@pytest.mark.long
@pytest.mark.parametrize("is_put_right", [True, False])
def test_two_minutes_a_year_ahead_end_no_booking_but_a_real_year_does(world, is_put_right):
    owner = world.open().region().pause().owner()
    crew = world.crew(world.job(9, 12, days=1, daily=True), "Ana", "Ben")
    world.stage.check_up()
    real = world.clock()
    world.clock.move_to(real + 365 * DAY)
    for _minute in range(2 if is_put_right else 11):
        world.stage.check_up()
        world.wait(1)
    if is_put_right:
        world.clock._now = real + timedelta(minutes=2)
        world.stage.restart()
    world.stage.check_up()
    world.wait(1)
    assert all(each.ended_at is None for each in world.rows(Assignment)) is is_put_right
    assert bool(owner.news("out of touch") or crew[0].news("do not go")) is not is_put_right
