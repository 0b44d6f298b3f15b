"""After a restore nobody is mistaken for another, and what was dropped is named."""

from contextlib import closing
from datetime import timedelta

import pytest
from sqlmodel import SQLModel

from core.field import recalls
from core.jobs import posting
from core.operations import recovery
from core.people import admins
from core.privacy import erasure
from core.sensing import devices
from storage import backups, stores
from storage.db import Database
from storage.tables import Device, Job, Person, Report, Resident, Volunteer, Zone
from storage.values import Role
from tests.support import postgres, register
from tests.support.site import Site, at


def back_up(world):
    file = backups.keep(world.database.store, "manual", world.clock())
    world.wait(5, step=5)
    return file


def restore(world, file):
    world.clock.move_to(world.clock() + timedelta(minutes=1))
    world.database.close()
    recovery.restore(world.database.store, file, world.clock(), replace=True)
    world.stage.restart()
    world.stage.settle()


def lose_the_database(world, database_url):
    world.database.close()
    if database_url:
        postgres.empty(database_url)
    else:
        world.database.path.write_bytes(b"not a database, but long enough to look at " * 9)


def record(world, phone):
    return world.rows(Person, Person.telegram_id == phone.id)[0]


@pytest.mark.long
@pytest.mark.parametrize("is_readable", [True, False])
def test_a_reference_is_never_reused_and_its_buttons_are_refused(world, database_url, is_readable):
    owner = world.three_stops().pause().owner()
    file, given = back_up(world), []
    for name in ("Vic", "Wen", "Xia"):  # the same backup, twice over
        sender = world.person(name)
        given.append((sender.ask_for_help(at(len(given))), world.job(18, 21).reference))
        world.wait()
        if name == "Vic":
            card = next(each for each in reversed(owner.received) if "R4" in each.text)
            passed = next(b for row in card.buttons for b in row if "Passed" in b["text"])
        else:
            owner.press_on(card, passed)
            assert "There is no report R4" in owner.heard
            assert not [each for each in world.rows(Report) if each.passed_at]
        if not is_readable:
            lose_the_database(world, database_url)
        restore(world, file)
    assert len({reference for pair in given for reference in pair}) == 6
    assert (given[1] == ("R5", "J2")) is is_readable
    assert bool(owner.news("I cannot list it")) is not is_readable
    world.volunteer()
    assert world.round()


def test_a_restore_keeps_the_register_and_brings_back_nobody_who_left_it(world):
    owner = world.open().region().pause().owner()
    mei, _abel, _cy = (register.add(world, name) for name in ("Mei Lin", "Abel Roy", "Cy Dunn"))
    file = back_up(world)
    own = register.tied(world, mei)
    own.say("/erase")
    own.press("Yes, erase")
    owner.forge("remove_resident:2")
    restore(world, file)
    assert [each.name for each in world.rows(Resident)] == ["", "", "Cy Dunn"]


@pytest.mark.long
def test_removals_bars_and_zones_hold_and_the_rest_is_listed_and_told(world):
    owner = world.three_stops().pause().owner()
    carl, ana = world.coordinator(owner), world.volunteer("Ana")
    bob, eve = (world.volunteer(name, at(50)) for name in ("Bob", "Eve"))
    job, (gauge, _key) = world.job(18, 21, days=3), world.device()
    code = world.do(admins.invite, Role.COORDINATOR)
    world.stage.check_up()
    file = back_up(world)

    world.round()
    ana.press("Accept")
    world.report(at(-2.5))
    dan = world.on_tour("Dan", place=at(-2.4))
    ana.say("SOS")
    vic, new, troll = world.person("Vic"), world.volunteer("Nia"), world.volunteer("Troll")
    vic.ask_for_help(at(-1))
    vic.say("We are in the attic")
    world.zone(at(0, 2))
    for each in (bob, troll):
        world.do(recalls.set_barred, each.actor.person_id, True)
    world.do(admins.dismiss, record(world, carl).id)
    world.do(erasure.erase, actor=eve.actor)
    world.do(posting.cancel, job.id, False)
    world.do(devices.revoke, gauge.id)
    world.job(18, 21, days=4, title="Cook")
    world.stage.settle()
    restore(world, file)
    world.stage.check_up()

    assert record(world, carl).role is None and not carl.news("restored")
    assert record(world, bob).barred and record(world, troll).barred
    assert not world.rows(Person, Person.name == "Eve") and len(world.rows(Volunteer)) == 2
    assert [zone.name for zone in world.rows(Zone)] == ["Deep water"]
    assert world.rows(Job)[0].cancelled_at and not world.rows(Device)[0].digest
    (late := world.person("Late")).say(f"/start {code}")
    assert "used already" in late.heard

    [news] = owner.news("restored from a backup of 12:00")
    for words in ("Open SOS", "Ana (+12025550199)", "R5", "Vic", "attic", "J2, “Cook”", "Nia"):
        assert words in news.text
    assert not owner.news("have now been read")
    assert vic.news("Your request R5 was lost") and new.news("Your sign-up was lost")
    assert ana.news("Your SOS was lost") and record(world, ana).concern
    assert dan.news("Please go home") and record(world, dan).concern and not ana.news("go home")
    assert not troll.news("sign up again")


@pytest.mark.long
def test_undoing_a_restore_removes_nobody(world):
    owner = world.open().region().pause().owner()
    first = back_up(world)
    carl = world.coordinator(owner)
    second = back_up(world)
    restore(world, first)
    assert carl.news("Your role was lost") and record(world, carl).role is None
    restore(world, second)
    assert record(world, carl).role is Role.COORDINATOR


@pytest.mark.long
def test_a_database_that_was_begun_afresh_says_nothing_of_the_ids_in_use(site, tmp_path):
    site.open().region().report(at(1))
    file = backups.keep(site.database.store, "manual", site.clock())
    site.clock.move_to(site.clock() + timedelta(hours=1))
    with closing(Database(tmp_path)) as afresh:
        Site(afresh, site.clock, None).open().region().report(at(2), title="Another")
    recovery.restore(stores.find(tmp_path), file, site.clock(), replace=True)
    with closing(Database(tmp_path)) as restored:
        there = Site(restored, site.clock, None)
        there._reports = 9
        there.report(at(3))
        old, new = there.rows(Report)
    assert old.version > 0 and new.id > 100_000


@pytest.mark.sqlite
def test_every_table_counts_its_ids(database):
    with database.store.plain() as connection:
        tables = dict(connection.exec_driver_sql("SELECT name, sql FROM sqlite_master").all())
    with_ids = [name for name, table in SQLModel.metadata.tables.items() if "id" in table.columns]
    assert [name for name in with_ids if "AUTOINCREMENT" not in tables[name]] == []
    assert "NOCASE" in tables["person"]
