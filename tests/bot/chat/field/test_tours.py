import re
from datetime import UTC, datetime, timedelta
from xml.etree import ElementTree

import pytest

from bot.drill.standin.limits import Refusal
from core.field import recalls
from core.incidents import regions, settings
from core.recruiting import broadcasts
from storage.tables import Assignment, LedgerEntry, Report, Visit, Volunteer
from storage.values import AssignmentState as State
from storage.values import Outcome, Travel
from tests.support import maps
from tests.support.site import Site, at
from tests.support.world import ASKED_FOR_MORE, HOMEWARD

GPX = "{http://www.topografix.com/GPX/1/1}"


def states(world):
    return [each.state for each in world.rows(Assignment)]


def test_an_offer_says_all_that_is_needed_to_decide_but_no_exact_place(world):
    world.three_stops().do(settings.set_provided, "gloves at the school")
    ana = world.volunteer(needs=["water"])
    world.clock.move_to(datetime(2026, 4, 14, 17, 46, tzinfo=UTC))
    world.round()
    for fact in ("Town", "3 stops", "vital lines", "east", "1 h 30 min on foot", "open drains"):
        assert fact in ana.last.text
    assert "Provided: water; gloves at the school." in ana.last.text
    assert "answer by 13:01" in ana.last.text  # 18:01 UTC, in Chicago in April
    assert "41.9" not in ana.last.text
    assert ana.last.labels == ["Accept", "Decline"]


@pytest.mark.long
def test_gpx_holds_stops_as_waypoints_and_the_way_as_a_track(world):
    world.open().region("A & <B>").report(at(0.5), at(1))
    ana = world.on_tour()
    ana.press("GPX")
    root = ElementTree.fromstring(ana.last.file[1])
    assert [each.findtext(f"{GPX}name") for each in root.iter(f"{GPX}wpt")] == ["Stop 1", "Stop 2"]
    assert len(list(root.iter(f"{GPX}trkpt"))) == 4
    assert root.findtext(f"{GPX}trk/{GPX}name") == "A & <B>"


@pytest.mark.long
def test_a_survey_is_of_points_until_a_map_gives_it_streets(world):
    ana = world.open().pin(0.6).on_tour(hours=1)
    assert "The nearest street will do." in ana.heard
    maps.small_town(world.database.folder)
    bao = world.on_tour("Bao", hours=1)
    assert re.search(r"\w+ (Street|Avenue), from \w+ \w+ to \w+ (Street|Avenue)\n", bao.heard)
    assert "Walk it from end to end" in bao.heard and "nearest street" not in bao.heard
    bao.press("GPX")
    first = next(ElementTree.fromstring(bao.last.file[1]).iter(f"{GPX}wpt"))
    assert re.match(r"Stop 1: \w+ \w+, from ", first.findtext(f"{GPX}name"))


def test_a_tour_is_walked_to_its_end(world):
    ana = world.three_stops().on_tour()
    ana.tap("done")
    ana.tap("nothing found")
    assert "last stop" in ana.heard
    ana.tap("done")
    assert "Thank you" in ana.heard and ana.keys == ASKED_FOR_MORE
    assert states(world) == [State.DONE]
    assert all(report.visited_at and not report.resolved_at for report in world.rows(Report))
    assert [each.movement for each in world.rows(LedgerEntry)] == ["reserve", "spend"]


@pytest.mark.long
def test_outcomes_count_once_in_any_order_and_can_be_corrected(world):
    ana = world.three_stops().on_tour()
    ana.say("Stop 3: done")
    ana.say("3 done")
    ana.say("done")
    assert "such as “1 done”" in ana.heard
    ana.say("9 done")
    assert "no stop 9" in ana.heard
    assert world.coverage()["Town"].done == 8
    ana.say("3 can't reach\n1 ok")
    assert "2 done" in ana.keys
    outcomes = {visit.number: visit.outcome for visit in world.rows(Visit)}
    assert outcomes == {1: Outcome.DONE, 2: None, 3: Outcome.CANNOT_REACH}
    assert world.coverage()["Town"].waiting == 8


@pytest.mark.parametrize("trouble", ["cannot reach", "unsafe", "needs more help"])
@pytest.mark.long
def test_trouble_leaves_the_stop_open_tells_admins_and_keeps_it_from_the_same_person(
    world, trouble
):
    owner = world.three_stops().owner()
    ana = world.on_tour("Ana_M <3 *")
    where = ana.next_stop
    ana.tap(trouble)
    assert "Ana_M <3 * (+12025550199)" in owner.last.text and str(where) in owner.last.text
    ana.say("2 done; 3 done")
    ana.say("/resume")
    assert not world.round()

    bao = world.on_tour("Bao")
    assert ("CAUTION" in bao.heard) == (trouble == "unsafe")
    owner.press("Send nobody else")
    assert "no longer needs a visit" in bao.heard and bao.keys == HOMEWARD


@pytest.mark.long
def test_im_here_plans_again_and_stops_keep_their_numbers(world):
    world.open().region().report(at(0.5, 0.5), at(1, 0.5), at(1.5), at(1, -0.5), at(0.5, -0.5))
    ana = world.no_spare_time().on_tour()
    numbered = {visit.number: visit.stop_id for visit in world.rows(Visit)}
    first = ana.next_stop
    ana.share_location(at(0.5, -0.52 if first.lat > at(0).lat else 0.52))

    assert "Your new tour" in ana.heard and any(each.photo for each in ana.replies)
    assert ana.keys[0] == "5 done"
    assert {visit.number: visit.stop_id for visit in world.rows(Visit)} == numbered
    assert states(world) == [State.ON_SITE]


@pytest.mark.long
def test_im_here_adds_no_stop_to_a_tour_that_still_fits(world):
    ana = world.three_stops().on_tour()
    first = ana.next_stop
    world.report(at(2))
    ana.share_location(first)
    assert "still the best" in ana.heard and len(world.rows(Visit)) == 3


def test_im_here_late_in_the_shift_frees_what_no_longer_fits(world):
    ana = world.three_stops().on_tour()
    world.clock.move_to(world.clock() + timedelta(minutes=210))
    ana.say(str(at(0.45)))
    ana.tap("Yes")
    assert "1 stop." in ana.heard
    assert world.coverage()["Town"].waiting == 16


def test_im_here_from_far_away_changes_nothing_and_says_so(world):
    ana = world.three_stops().on_tour()
    ana.share_location(at(80))
    assert "no stop fits" in ana.heard
    assert states(world) == [State.ACCEPTED] and world.coverage()["Town"].waiting == 0


@pytest.mark.parametrize(("begun", "ledger"), [(False, "release"), (True, "spend")])
def test_withdrawing_asks_once_and_frees_the_stops(world, begun, ledger):
    owner = world.three_stops().owner()
    ana = world.on_tour()
    if begun:
        ana.tap("done")
    ana.tap("Withdraw")
    ana.tap("Carry on")
    ana.tap("Withdraw")
    ana.tap("Yes, withdraw")
    assert ana.keys == HOMEWARD and "Ana withdrew" in owner.last.text
    assert world.coverage()["Town"].claimed == 0
    assert world.rows(LedgerEntry)[-1].movement == ledger


@pytest.mark.parametrize(("answer", "places"), [("yes", 0), ("no", 1)])
def test_a_typed_answer_is_to_the_last_question_and_not_to_a_waiting_offer(world, answer, places):
    [ana] = world.three_stops().crew(world.job(days=2, people=1), "Ana")
    world.round()
    world.stage.settle()
    ana.say("J1")
    ana.press("I cannot come")
    ana.say(answer)
    assert states(world).count(State.BOOKED) == places and states(world)[-1] is State.OFFERED
    ana.say("/erase")
    ana.say("yes")
    assert not world.rows(Volunteer)


@pytest.mark.long
def test_a_typed_yes_withdraws_only_as_the_answer_to_that_question(world):
    owner = world.three_stops().owner()
    ana = world.on_tour()

    def asked_something_else():
        world.do(broadcasts.send, None, "Do you have water?")
        world.stage.settle()

    others = [lambda words=words: ana.say(words) for words in ("no", "wait", "/help")]
    for between in (*others, asked_something_else, lambda: world.wait(6)):
        ana.say("/withdraw")
        between()
        ana.say("yes")
        assert states(world) == [State.ACCEPTED]
    ana.say("/withdraw")
    ana.say("no water here")
    assert "no water here" in owner.last.text and "only Yes or No" in ana.last.text
    ana.say("Yes!")
    assert ana.keys == HOMEWARD and world.coverage()["Town"].claimed == 0
    ana.say("my ankle is sore")
    assert "on their way home" in owner.last.text and "Next on their tour" not in owner.last.text


@pytest.mark.long
def test_a_decline_is_refilled_and_standby_is_told_once(world):
    world.three_stops()
    ana, bao, chidi = (
        world.volunteer(n, needs=needs)
        for n, needs in (("Ana", []), ("Bao", ["water"]), ("Chidi", ["shelter"]))
    )
    world.wait()
    ana.say("decline")
    world.wait(3)
    assert bao.find("Accept") and not ana.find("Accept")
    world.wait(12)
    assert [each.text[:18] for each in chidi.received] == ["You are on standby"]


@pytest.mark.long
def test_a_late_accept_succeeds_only_while_the_place_is_free(world):
    world.three_stops().do(settings.set_paused, True)
    ana = world.volunteer()
    world.round()
    world.wait(16)
    assert states(world) == [State.EXPIRED] and "time to answer has passed" in ana.screen
    ana.press("Accept")
    assert states(world) == [State.ACCEPTED] and "Your tour" in ana.heard

    ana.say("/withdraw")
    ana.tap("Yes")
    bao = world.volunteer("Bao")
    world.round()
    world.wait(16)
    world.on_tour("Chidi")
    bao.press("Accept")
    assert "has been filled" in bao.heard
    assert states(world) == [State.DECLINED, State.EXPIRED, State.ACCEPTED]


def test_accept_is_safe_to_press_twice_and_by_the_wrong_person(world):
    ana = world.three_stops().volunteer()
    world.round()
    bao = world.volunteer("Bao")
    bao.say("/start")
    accept = ana.find("Accept")
    bao.forge(accept[1]["callback_data"])
    assert "not yours" in bao.heard
    ana.press_on(*accept)
    ana.press_on(*accept)
    assert "already" in ana.heard and len(world.rows(LedgerEntry)) == 1


@pytest.mark.long
def test_the_time_to_answer_starts_when_the_offer_is_sent(world):
    world.expects_refusals = True
    ana = world.three_stops().volunteer()
    back_at = world.clock() + timedelta(minutes=20)

    def outage(method, request):
        if method == "sendMessage" and world.clock() < back_at:
            raise Refusal(502, "Bad Gateway")

    world.tamper = outage
    world.wait(30)
    assert states(world) == [State.OFFERED]
    assert world.rows(Assignment)[0].answer_by == ana.last.at + timedelta(minutes=15)


def test_an_offer_taken_back_before_it_is_sent_is_never_sent(world):
    ana = world.three_stops().volunteer()
    [offer] = Site.round(world)
    world.do(recalls.recall, offer.id)
    world.stage.settle()
    assert not ana.received


@pytest.mark.long
def test_two_unanswered_offers_pause_a_volunteer(world):
    ana = world.three_stops().volunteer()
    world.wait(130, step=5)
    assert states(world) == [State.EXPIRED] * 2 and ana.last.labels == ["Resume"]


@pytest.mark.long
def test_silence_past_the_shift_reaches_admins_and_late_outcomes_still_count(world):
    owner = world.three_stops().owner()
    ana = world.on_tour()
    ana.tap("done")
    world.wait(245, step=35)
    assert "shift is over" in ana.heard and "check on" not in owner.screen
    world.wait(61, step=61)
    assert "Please check on Ana" in owner.screen and "+12025550199" in owner.screen
    ana.say("2 done")
    assert "Stop 2: done" in ana.heard and world.coverage()["Town"].done == 16
    assert "heard from Ana" in owner.last.text
    ana.say("3 needs more help")
    assert "emergency number now" in ana.heard and "More help" in owner.last.text


@pytest.mark.long
def test_someone_who_went_silent_can_say_that_they_are_safe(world):
    owner = world.three_stops().owner()
    ana = world.on_tour()
    ana.share_location(at(80))
    world.wait(305, step=61)
    assert f"they were at {at(80)}" in owner.screen
    for text in ("I am not safe", "so tired"):
        ana.say(text)
        assert f"“{text}”" in owner.screen
        world.wait(24 * 60, step=24 * 60)
    ana.share_location(at(2))
    assert str(at(2)) in owner.last.text
    ana.say("I am safe")
    assert "is safe" in owner.last.text and ana.keys == []


@pytest.mark.parametrize(
    ("text", "recorded", "passed_on"),
    [
        ("2 unsafe gas leak", {2: "unsafe"}, "“gas leak”"),
        ("Stop 1: DONE, all have left", {1: "done"}, "“all have left”"),
        ("2 needs more help, 3 ok, 1 hurt", {2: "needs_help"}, "“3 ok, 1 hurt”"),
        ("1 done 2 nothing found", {1: "done", 2: "nothing_found"}, None),
        ("done 2", {2: "done"}, None),
        ("3 ok but 1 hurt", {}, "“3 ok but 1 hurt”"),
        ("2 not done", {}, "“2 not done”"),
        ("9 unsafe gas leak", {}, "“9 unsafe gas leak”"),
        ("1 done 9 done", {1: "done"}, None),
        ("/help my leg is broken", {}, "my leg is broken”"),
        ("/withdraw I broke my leg", {}, "I broke my leg”"),
    ],
)
def test_no_word_from_the_field_is_dropped(world, text, recorded, passed_on):
    owner = world.three_stops().owner()
    ana = world.on_tour()
    before = owner.last
    ana.say(text)
    assert {each.number: each.outcome for each in world.rows(Visit) if each.outcome} == recorded
    if passed_on:
        assert passed_on in owner.last.text and "coordinators" in ana.heard
    else:
        assert owner.last == before


def test_words_just_after_a_tour_still_reach_admins(world):
    owner = world.three_stops().owner()
    ana = world.on_tour()
    ana.say("1 done 2 done 3 needs more help")
    ana.say("4 people trapped here")
    assert "“4 people trapped here”" in owner.last.text and "emergency number" in ana.heard
    ana.say("3 done")
    assert owner.last.text.startswith("A correction from Town")


@pytest.mark.long
def test_a_cry_for_help_carries_the_latest_place_and_a_pin_follows_it(world):
    owner = world.three_stops().owner()
    ana = world.on_tour()
    ana.move_live_location(ana.share_location(at(0.1), live=True), at(0.9))
    world.wait()
    ana.say("I am hurt")
    assert f"they were at {at(0.9)}" in owner.last.text
    ana.share_location(at(1.1))
    assert f"I am at {at(1.1)}" in owner.last.text


def test_a_caption_is_read_and_a_bare_voice_note_reaches_admins_who_can_write_back(world):
    owner = world.three_stops().owner()
    ana = world.on_tour()
    ana.send("(photo)", caption="2 unsafe")
    assert "“No water”" in owner.last.text and "is unsafe" in owner.last.text
    ana.send("(sticker)")
    assert "cannot pass on" in owner.last.text and "emergency number" in ana.heard
    ana.send_voice()
    assert owner.last.medium == "voice"
    owner.press("Write to them")
    owner.say("Are you hurt?")
    assert ana.last.text == "From Olga, a coordinator, to you\nAre you hurt?"


def test_a_new_hazard_reaches_those_who_are_out(world):
    ana, idle = world.three_stops().on_tour(), world.volunteer("Bao")
    world.do(regions.set_hazards, 1, "Gas leak on Main St")
    world.stage.settle()
    assert ana.last.text.startswith("Warning for Town\nGas leak") and not idle.received


def test_an_offer_planned_from_an_old_place_is_planned_anew(world):
    ana = world.three_stops().volunteer()
    world.round()
    ana.share_location(at(3))
    ana.say("accept")
    assert "no longer fits your place" in ana.heard and states(world) == [State.RECALLED]
    world.wait(3)
    assert "west to the first stop" in ana.last.text


def test_a_decline_can_be_taken_back(world):
    ana = world.three_stops().volunteer()
    world.round()
    ana.go("Decline", "I can go after all")
    assert states(world) == [State.ACCEPTED] and "1 done" in ana.keys


def test_blocking_the_bot_on_a_tour_reaches_admins_at_once(world):
    owner = world.three_stops().owner()
    world.on_tour().block_bot()
    assert "blocked the bot while out" in owner.last.text
    assert world.coverage()["Town"].claimed == 0 and not world.round()


@pytest.mark.long
def test_a_long_tour_is_split_between_stops(world):
    world.open().region().no_spare_time().do(settings.set_number, "work.stop", 2)
    world.report(*(at(n % 8 * 0.1, n // 8 * 0.1) for n in range(60)), title="😀" * 200)
    ana = world.on_tour(travel=Travel.CAR)
    parts = [each.text for each in ana.replies[1:] if "Stop " in each.text][:-1]
    assert len(parts) > 2 and all(part.startswith("Stop ") for part in parts[1:])
    assert all(f"Stop {n}," in "".join(parts) for n in range(1, 61))
