"""A volunteer's shift on the watch, from its offer to its end."""

from datetime import timedelta

import pytest

from core.assignments import ledger
from core.incidents import settings
from core.watch import points
from storage.tables import Assignment, Circuit, Need, Reading, WatchPoint
from storage.values import AssignmentState as State
from storage.values import Closure, Company, Evidence, Travel
from tests.support.site import NOON, at
from tests.support.world import HOMEWARD


@pytest.fixture
def olga(world):
    owner = world.open(time_zone="America/Chicago").owner()
    world.point()
    return owner


def values(world):
    return [(each.value, each.evidence) for each in world.rows(Reading)]


def shifts(world):
    return [
        (each.state, world.rows(Circuit, Circuit.id == each.circuit_id)[0].point_ids)
        for each in world.rows(Assignment)
    ]


@pytest.mark.long
def test_one_reader_keeps_three_points_read_and_is_told_what_was_recorded(world, olga):
    world.point("Ford", at(1), instructions="Stand by the shrine.")
    world.point("Lane", at(1.5), scale=["dry", "ankle", "knee"], warning=1, danger=2)
    world.volunteer("Bao", at(4)), world.volunteer("Cem", at(-4))
    ana = world.on_watch()
    assert shifts(world) == [(State.ACCEPTED, [1, 2, 3])] and "Go to Bridge" in ana.screen
    assert "Look around" not in ana.screen
    ana.say("1,2 m")
    assert "Recorded: Bridge, 1.2 m at 12:01" in ana.heard and "Stand by the shrine" in ana.heard
    ana.send_photo("130 cm")
    ana.tap("dry")
    assert "Recorded: Lane, dry" in ana.heard and "Next: Bridge, from 12:46" in ana.heard
    assert [value for value, _why in values(world)] == [1.2, 1.3, 0]
    assert values(world)[1][1] is Evidence.PHOTO

    world.wait(45, step=5)
    assert len(ana.news("Time for a reading")) == 2
    for words in ("its about 1.3", "一米四", "dry"):
        ana.say(words)
    met = world.rows(Need, Need.closure == Closure.DONE)
    assert len(met) == 6 and all(each.closed_at <= each.due for each in met)


def test_someone_who_lives_beside_a_point_is_preferred(world, olga):
    world.volunteer("Bao", at(2), hours=8)
    assert world.on_watch("Ana", place=at(0.35)).news("Time for a reading")
    assert len(shifts(world)) == 1


@pytest.mark.long
def test_a_slip_is_asked_about_at_once_and_admins_see_it_as_doubtful(world, olga):
    ana = world.on_watch()
    ana.say("12")
    assert "is 12 m right, or did you mean 1.2 m?" in ana.heard and "move away" in ana.heard
    assert olga.news("Doubtful: Bridge is at its DANGER level")
    ana.tap("Bridge 1.2 m")
    assert "Corrected: Bridge, 1.2 m" in ana.heard and "Not borne out" in olga.screen
    assert values(world) == [(12, Evidence.CORRECTED), (1.2, Evidence.ONE_SOURCE)]
    world.wait(10, step=5)
    assert not world.rows(WatchPoint)[0].closed_at and not olga.news("nobody has taken")


@pytest.mark.long
def test_a_slip_at_the_danger_level_that_nobody_corrects_closes_the_point(world, olga):
    ana = world.on_watch()
    ana.say("12")
    world.wait(6)
    assert ana.news("Move away from the water now")
    ana.say("Bridge 1.2")
    assert not world.rows(WatchPoint)[0].closed_at


@pytest.mark.long
def test_a_river_that_really_jumps_is_believed_at_the_next_reading(world, olga):
    world.level(world.rows(WatchPoint)[0], 1.0, minutes_ago=50)
    ana = world.on_watch()
    ana.say("2.4")
    assert "send a photo" in ana.heard and values(world)[-1] == (2.4, Evidence.JUMP)
    world.wait(14, step=2)
    assert "Time for a reading" in ana.last.text
    ana.say("2.5")
    assert values(world)[1:] == [(2.4, Evidence.BORNE_OUT), (2.5, Evidence.ONE_SOURCE)]


@pytest.mark.long
def test_at_the_danger_level_the_reader_is_called_back_until_an_admin_says_it_is_safe(world, olga):
    world.level(world.rows(WatchPoint)[0], 3.6, minutes_ago=60)
    ana, bao = world.on_watch(), world.volunteer("Bao", at(1))
    ana.say("4.1 m, it is over the path")
    assert "Move away from the water now" in ana.heard and ana.keys == HOMEWARD
    assert olga.news("Bridge is at its DANGER level") and olga.news("it is over the path")
    assert "Called back, and not yet known to be safe: Ana" in olga.screen
    world.region().report(at(0.33))
    world.wait(60, step=10)
    assert not bao.news("Can you") and "Bridge is closed as dangerous" in olga.screen

    olga.say("/watch")
    olga.go("Points", "Bridge", "It is safe to read again")
    assert "At 4.6 m I will close it again" in olga.last.text
    olga.press("Yes, it is safe")
    world.wait(3)
    assert bao.news("Can you read a gauge")
    olga.say("Bridge 4.3")
    assert not world.rows(WatchPoint)[0].closed_at
    world.wait(15, step=15)
    olga.say("Bridge 4.6")
    assert world.rows(WatchPoint)[0].closed_at


@pytest.mark.long
def test_a_reader_who_finds_the_place_unsafe_closes_it(world, olga):
    ana, bao = world.on_watch(), world.volunteer("Bao")
    ana.tap("Not safe here")
    world.wait(15, step=5)
    assert olga.news("says that Bridge is not safe") and not bao.news("Can you")


@pytest.mark.long
def test_a_missed_reading_is_chased_given_to_someone_else_and_then_raised(world, olga):
    ana, bao = world.on_watch(), world.volunteer("Bao", at(1))
    world.wait(20, step=2)
    assert ana.news("no reading from Bridge yet") and not bao.news("Can you")
    world.wait(10, step=2)
    assert ana.news("asking someone else") and bao.news("Can you read a gauge")
    assert olga.news("no reading from Bridge, and does not answer") and not olga.news("gone unread")
    world.wait(110, step=10)
    assert "Too few can go" in olga.news("Points that have gone unread: 1")[0].text
    assert "To read river gauges: 1 person" in olga.screen


@pytest.mark.long
def test_a_reading_taken_with_no_signal_keeps_its_time(world, olga):
    world.point("Ford", at(1))
    ana = world.on_watch()
    world.wait(22, step=2)
    ana.say("1.2")
    ana.say("Ford 1.4 12:10")
    ana.press("15 min ago")
    assert [(each.at - NOON) // timedelta(minutes=1) for each in world.rows(Reading)] == [8, 10]
    assert [each.since for each in world.rows(Need, Need.closure.is_(None))] == [
        each.at for each in world.rows(Reading)
    ]


def test_a_value_too_soon_for_the_next_point_is_asked_about_and_a_count_is_no_reading(world, olga):
    world.point("Ford", at(1.5))
    ana = world.on_watch()
    ana.say("1.2")
    world.wait(0.5)
    ana.say("1.3")
    assert "a correction for Bridge, or the reading at Ford?" in ana.heard
    ana.tap("Bridge 1.3 m")
    ana.say("3 cows in the field")
    assert "Ford: Read the gauge" in ana.heard and olga.news("3 cows")
    assert values(world) == [(1.2, Evidence.CORRECTED), (1.3, Evidence.ONE_SOURCE)]


@pytest.mark.long
def test_a_reader_is_relieved_before_their_shift_ends(world, olga):
    ana, bao = world.on_watch(hours=1), world.volunteer("Bao", at(1), hours=8)
    ana.say("1.2")
    world.wait(60, step=5)
    assert ana.news("That was your last reading") and bao.news("Can you read a gauge")
    bao.press("Accept")
    world.wait(40, step=5)
    bao.say("1.3")
    assert all(
        each.closed_at <= each.due for each in world.rows(Need, Need.closure == Closure.DONE)
    )
    assert [state for state, _points in shifts(world)] == [State.DONE, State.ON_SITE]


@pytest.mark.long
def test_after_dark_two_go_and_one_who_declines_is_replaced(world):
    world.open(company=[Company.AFTER_DARK], time_zone="America/Chicago").until(22)
    world.point()
    ana, bao, cem = (
        world.volunteer(name, at(n / 2)) for n, name in enumerate(("Ana", "Bao", "Cem"))
    )
    world.do(points.start)
    world.wait(0.5)
    ana.press("Accept")
    bao.press("Decline")
    assert "Please wait" in ana.screen and not ana.news("Time for a reading")
    world.wait(3)
    cem.press("Accept")
    world.wait(0.5)
    assert "Meet Cem" in ana.screen and ana.news("Time for a reading")
    cem.say("/withdraw")
    cem.tap("Yes, withdraw")
    assert "Nobody may do it alone" in ana.screen


@pytest.mark.long
def test_no_circuit_crosses_a_zone_and_a_new_zone_ends_one(world, olga):
    world.point("Ford", at(1.5))
    ana, bao = world.on_watch(), world.volunteer("Bao", at(2), travel=Travel.CAR)
    world.zone(at(0.9))
    world.wait(3)
    assert ana.news("Please do not go") and bao.news("Can you read a gauge")
    assert shifts(world) == [(State.RECALLED, [1, 2]), (State.OFFERED, [1]), (State.OFFERED, [2])]


def test_shifts_wait_for_approval_and_keep_to_the_budget(world, olga):
    ana = world.volunteer()
    world.do(ledger.set_budget, 0)
    world.do(settings.set_approval, True)
    world.do(points.start)
    world.wait(0.5)
    assert not olga.find("Approve")
    world.do(ledger.set_budget, 5)
    world.wait(11, step=11)
    assert "Bridge: Ana" in olga.screen and not ana.news("Can you")
    olga.press("Approve")
    world.wait(0.5)
    assert ana.news("Can you read a gauge")


@pytest.mark.long
def test_a_readers_sos_hours_and_erasure_work_as_for_any_work(world, olga):
    ana = world.on_watch()
    ana.send_photo("1.2")
    world.wait(30, step=30)
    ana.tap("🆘 SOS")
    assert str(at(0.3)) in olga.screen
    ana.tap("I no longer need help")
    olga.say("/field")
    assert "Out now: 1 person" in olga.heard
    olga.say("/watch")
    olga.go("Points", "End the watch", "Yes, end it")
    world.wait(0.5)
    assert ana.news("That was your last reading")
    olga.more("Hours")
    assert "Reading watch points,Bridge" in olga.last.file[1].decode()
    ana.say("/erase")
    ana.press("Yes")
    [kept] = world.rows(Reading)
    assert (kept.value, kept.person_id, kept.photo) == (1.2, None, None)


@pytest.mark.long
def test_nobody_new_is_sent_where_the_water_has_probably_passed_the_danger_level(world, olga):
    [point], ana = world.rows(WatchPoint), world.volunteer()
    for minutes_ago, value in ((90, 3.0), (30, 3.8)):
        world.level(point, value, minutes_ago)
    world.do(points.start)
    world.wait(3)
    assert olga.news("probably reached its danger level") and not world.rows(Assignment)
    olga.go("Bridge", "It is safe to read again", "Yes, it is safe")
    world.wait(3)
    ana.press("Accept")
    world.wait(0.5)
    assert "Look from far off first" in ana.screen


def test_a_slip_is_mended_by_its_unit_alone_and_a_wrong_word_by_a_sentence(world, olga):
    world.point("Lane", at(0.35), scale=["dry", "ankle", "knee"], warning=1, danger=2)
    ana = world.on_watch()
    ana.say("Bridge 180")
    ana.say("sorry cm")
    assert "Corrected: Bridge, 1.8 m" in ana.heard
    ana.say("dry")
    ana.say("not dry")
    ana.say("oops wrong button, ankle")
    assert "Corrected: Lane, ankle" in ana.heard


@pytest.mark.long
def test_a_late_yes_wins_over_an_offer_that_nobody_has_accepted(world, olga):
    ana, bao = world.volunteer(hours=8), world.volunteer("Bao", at(1))
    world.do(points.start)
    world.wait(24, step=2)
    assert bao.news("Can you read a gauge")
    ana.press("Accept")
    assert "Before you go" in ana.heard and "taken back" in bao.screen


def test_a_reader_on_the_way_is_not_turned_round_so_their_value_goes_to_its_point(world, olga):
    world.point("Ford", at(1))
    ana = world.on_watch()
    olga.say("Bridge 1.2")
    world.wait(2)
    assert not ana.news("Go to Ford")
    ana.say("1.25")
    assert "Recorded: Bridge, 1.25 m" in ana.heard and "Go to Ford" in ana.heard
