import pytest

from core import preferences
from core.field import recalls
from storage.tables import Addition, Report, Stop, Volunteer
from storage.values import Category
from tests.support.site import TOWN, at


@pytest.fixture
def owner(world):
    world.open().region().pause().do(preferences.set_emergency_number, "119")
    return world.owner()


def test_a_stranger_is_warned_first_and_place_and_kind_are_enough(world, owner):
    sam = world.person("Ana_M <3 *")
    sam.say("/start")
    assert sam.last.labels == [
        "I need help",
        "Report something",
        "I want to volunteer",
        "Warn me of danger",
        "🌐 Language",
    ]
    sam.press("I need help")
    assert sam.heard.startswith("If a life is at risk, ring 119 now.")
    assert "not an emergency service" in sam.heard and "someone else?" in sam.last.text
    sam.tap("I am there")
    sam.share_location(at(1))
    sam.tap("Trapped")

    [report] = world.rows(Report)
    assert (report.position, report.private, report.kind) == (at(1), True, Category.EMERGENCY)
    assert "reference is R1" in sam.heard and not sam.keys and not world.rows(Volunteer)
    assert "From Ana_M <3 * (no phone), who is there" in owner.last.text
    assert owner.last.labels[:2] == [
        "Passed to emergency services",
        "Send the nearest suitable crew",
    ]
    assert world.coverage()["Town"].value == 20


@pytest.mark.long
def test_everything_optional_edits_the_card_and_files_are_passed_on(world, owner):
    sam = world.person("Sam")
    sam.ask_for_help()
    sam.press("How many people")
    sam.say("4")
    sam.say("Water is at the stairs")
    sam.send_photo()
    sam.send_voice()
    sam.say("+1 202 555 0177")
    world.wait(0.5)
    [card] = [each for each in owner.chat.shown.values() if "R1: " in each.text]
    assert "Water is at the stairs" in card.text and "Sam (+12025550177)" in card.text
    assert [each.medium for each in owner.received[-2:]] == ["photo", "voice"]
    owner.say("r1")
    assert "People: 4" in owner.heard


def test_words_sent_in_place_of_an_answer_are_kept(world, owner):
    sam = world.person("Sam")
    sam.say("/needhelp my son is bleeding")
    sam.say("please hurry")
    sam.share_location(at(1))
    sam.send_photo()
    sam.tap("I am there")
    assert "What is wrong?" in sam.heard
    sam.tap("Badly hurt")
    assert all(each in owner.screen for each in ("my son is bleeding", "hurry", "(a photo)"))
    assert [each.position for each in world.rows(Report)] == [at(1)]


def test_someone_who_is_elsewhere_is_not_offered_their_own_location(world, owner):
    sam = world.person("Sam")
    sam.say("I need help")
    sam.tap("For someone else")
    assert sam.keys == ["« Back"]
    sam.say("41,99 -91,66")
    sam.tap("Yes")
    sam.tap("missing")
    assert "who is not there" in owner.last.text and "41.99000, -91.66000" in owner.last.text


@pytest.mark.parametrize(
    "words", ["Blue house behind the mill", "Room 12, 34", "https://maps.app.goo.gl/x"]
)
def test_a_place_in_words_is_kept_for_admins_to_locate(world, owner, words):
    sam = world.person("Sam")
    sam.ask_for_help(words, "Food")
    assert "must find the place" in sam.heard and not world.rows(Stop)
    assert words in owner.last.text
    owner.press("Locate it")
    owner.share_location(at(1))
    assert world.coverage()["Town"].value == 8


def test_the_reporter_can_send_the_place_later_but_does_not_drag_it_along(world, owner):
    sam = world.person("Sam")
    sam.ask_for_help("By the mill")
    sam.share_location(at(1))
    sam.share_location(at(2))
    assert "not moved" in sam.heard and [each.position for each in world.rows(Stop)] == [at(1)]


def test_a_request_that_stops_short_is_passed_on(world, owner):
    sam, idle = world.person("Sam"), world.person("Ida")
    idle.say("/needhelp")
    sam.say("/needhelp")
    sam.tap("I am there")
    sam.share_location(at(1))
    world.stage.restart()
    world.wait(2)
    assert "Unfinished request" in owner.last.text and "From Sam" in owner.last.text
    assert sam.keys and not world.rows(Report)[0].is_emergency
    world.wait(4)
    assert "You did not finish" in sam.last.text and "You did not finish" in idle.last.text
    assert [each.is_emergency for each in world.rows(Report)] == [True, False]
    assert owner.news("🚨 R1") and owner.news("From Ida")


def test_help_can_be_asked_for_in_the_middle_of_signing_up(world, owner):
    sam = world.person("Sam")
    sam.reach_place_question()
    assert sam.ask_for_help(command="SOS") == "R1"


@pytest.mark.long
def test_the_reporter_hears_that_nobody_is_coming_then_who_is_but_not_what_was_found(world, owner):
    sam = world.person("Sam")
    sam.ask_for_help(at(1))
    world.wait(14)
    assert not sam.news("R1: ")
    world.wait(2)
    assert "Nobody is on the way yet" in sam.last.text and "ring 119" in sam.last.text
    ana = world.volunteer()
    world.round()
    world.wait(1)
    assert len(sam.news("R1: ")) == 1  # an offer is not someone on the way
    ana.press("Accept")
    world.wait(1)
    assert "A volunteer is on the way. It may take 20 min or more." in sam.last.text
    ana.say("1 nothing found, one body in the yard")
    world.wait(1)
    assert "has been there" in sam.last.text
    assert "one body" not in sam.screen and "nothing found" not in sam.screen
    assert "body" in owner.news("A volunteer has been to R1")[0].text
    owner.press("Write to the reporter")
    owner.say("Please ring me.")
    assert "Please ring me." in sam.last.text
    sam.say("Which number?")
    world.wait(1)
    assert "Which number?" in owner.last.text


@pytest.mark.long
@pytest.mark.parametrize("turning_back", ["1 cannot reach", "Yes, withdraw"])
def test_the_reporter_is_not_left_waiting_for_someone_who_turned_back(world, owner, turning_back):
    (sam := world.person("Sam")).ask_for_help(at(1))
    ana = world.on_tour()
    world.wait(6)
    ana.say(turning_back)
    world.wait(1)
    assert "Do not wait for the volunteer" in sam.last.text
    assert "Still unattended" in owner.news("R1: Emergency")[-1].text


@pytest.mark.long
def test_saying_that_it_is_over_frees_the_volunteer_and_tells_the_admins(world, owner):
    (sam := world.person("Sam")).ask_for_help(at(1))
    ana, other = world.on_tour(), world.person("Eve")
    other.say("/start")
    other.forge("over_now:1")
    assert "not yours" in other.heard
    sam.go("It is over", "Yes, it is over")
    assert "no longer needs a visit" in ana.last.text and owner.news("R1 is over")
    world.wait(30, step=5)
    assert not owner.news("Still unattended") and "is closed" in sam.last.text


@pytest.mark.long
def test_words_hours_later_and_after_a_wrong_close_still_reach_admins(world, owner):
    (sam := world.person("Sam")).ask_for_help()
    owner.go("Open R1", "Resolve")
    world.wait(180, step=60)
    sam.say("Nobody came, we are still here")
    world.wait(1)
    assert "still here" in owner.last.text and "It is closed" in owner.last.text


@pytest.mark.long
def test_a_flood_is_limited_but_silences_no_request_for_help(world, owner):
    sam = world.person("Sam")
    assert [bool(sam.report(at(n / 4))) for n in range(6)] == [True] * 5 + [False]
    assert "5 reports in an hour" in sam.heard
    assert all(sam.ask_for_help(kind="Food") for _ in range(5))
    assert all(sam.ask_for_help() for _ in range(5))
    assert sam.ask_for_help(at(0.4), "Badly hurt") == "R16" and sam.report(kind="People in danger")
    world.wait(0.5)
    assert world.rows(Report)[15].position == at(0.4) and "🚨 R16" in owner.screen
    world.wait(61, step=61)
    assert sam.report()


def test_someone_barred_may_still_ask_and_is_not_sent_to_their_own_request(world, owner):
    ana, bao = world.volunteer(), world.volunteer("Bao")
    world.do(recalls.set_barred, bao.actor.person_id, True)
    assert bao.ask_for_help(at(-20)) and "outside the area" in bao.heard
    assert ana.ask_for_help(at(0.1)) and not world.round()


def test_a_request_before_any_incident_reaches_admins_and_joins_the_one_they_open(world):
    owner, sam = world.owner(), world.person("Sam")
    sam.ask_for_help(at(1))
    assert "No response is under way" in sam.heard and "your local emergency number" in sam.heard
    owner.press("Send the nearest")
    assert "No incident is open" in owner.heard
    world.open().region()
    assert world.coverage()["Town"].emergencies == 1


def test_closing_the_incident_tells_those_who_still_wait(world, owner):
    (sam := world.person("Sam")).ask_for_help()
    owner.more("Close the incident")
    assert "REQUESTS FOR HELP STILL OPEN: 1" in owner.heard
    owner.press("Yes, close it")
    world.wait(1)
    assert "no volunteer will come" in sam.last.text


@pytest.mark.long
def test_erasing_ends_a_request_and_leaves_nothing_of_the_home(world, owner):
    sam = world.person("Sam")
    sam.ask_for_help(at(1.234, 0.567), "Food")
    sam.send_photo("We are the Smiths")
    sam.share_contact()
    sam.say("/erase")
    assert "end too, and nobody will be sent: R1" in sam.heard
    sam.press("Yes, erase")
    [report], [stop] = world.rows(Report), world.rows(Stop)
    assert (report.reporter_id, report.contact, report.text, report.is_open) == (
        None,
        None,
        "",
        False,
    )
    assert (report.lat, stop.lat, stop.value) == (41.99, 41.99, 0) and not world.rows(Addition)
    world.wait(1)
    owner.say("R1")
    assert "erased their data" in owner.heard


@pytest.mark.long
def test_a_volunteer_reports_from_a_stop_and_on_the_way_and_keeps_their_tour(world):
    owner = world.three_stops().pause().owner()
    ana = world.on_tour()
    keys, first = ana.keys, ana.next_stop
    ana.tap("Report")
    ana.tap("At stop 1")
    ana.tap("People in danger")
    assert ana.keys == keys and str(first) in owner.last.text
    ana.send_photo("Two on the roof")
    ana.say("1 done")
    ana.tap("Report")
    ana.share_location(at(0.7, 0.3))
    ana.tap("Damage")
    assert ana.keys[0] == "2 done" and "new tour" not in ana.screen
    ana.say("I have twisted my ankle")
    world.wait(6)
    assert owner.news("twisted my ankle")
    assert owner.news("Still unattended")  # closing their stop did not close the emergency
    assert world.rows(Volunteer)[0].position == TOWN


@pytest.mark.parametrize("cry", ["help!!!", "please, we are trapped on the roof", "🆘"])
def test_a_plain_cry_begins_a_request_and_its_words_are_kept(world, cry):
    owner, sam = world.open().region().owner(), world.person("Sam")
    sam.say(cry)
    sam.tap("I am there")
    sam.share_location(at(1))
    sam.tap("Trapped")
    assert cry in owner.last.text


@pytest.mark.long
def test_a_message_goes_into_the_request_that_follows(world):
    owner, sam = world.open().region().owner(), world.person("Sam")
    sam.say("4 kids here")
    assert "I have saved your message" in sam.heard
    sam.ask_for_help()
    assert "4 kids here" in owner.last.text
    world.wait()
    assert not owner.news("to be read")


def test_alarming_words_on_an_ordinary_report_reach_admins(world):
    owner, sam = world.open().region().pause().owner(), world.person("Sam")
    sam.report(words="The pavement is cracked")
    assert "may not be read for a while" in sam.heard
    sam.say("it gave way, a child is trapped under it")
    assert "If a life is at risk" in sam.heard
    assert "a child is trapped" in owner.news("🚨 R1: Emergency")[0].text


@pytest.mark.long
@pytest.mark.parametrize(("question", "answer"), [("How many", "3"), ("phone", "+12025550143")])
def test_urgent_words_in_place_of_a_detail_are_passed_on(world, owner, question, answer):
    (sam := world.person("Sam")).ask_for_help()
    sam.press(question)
    sam.say("mum has stopped breathing")
    assert "sending it to the coordinators" in sam.heard and "119" in sam.heard
    world.wait(1)
    assert owner.news("mum has stopped breathing")
    sam.say(answer)
    [report] = world.rows(Report)
    assert answer in (str(report.people), report.contact)


def test_an_offer_of_help_is_no_request_for_it(world, owner):
    (ana := world.person("Ana")).say("hi i want to help")
    assert "Are you 18" in ana.heard
    (sam := world.person("Sam")).say("i want to help my neighbour, she is trapped")
    assert "not an emergency service" in sam.heard


def test_alarming_words_from_a_tour_stand_out(world, owner):
    world.report(at(0.5), at(1))
    ana = world.on_tour()
    for words, is_urgent in {
        "1 dnoe": False,
        "old man here is not breathing": True,
        "1 done but a woman is trapped upstairs": True,
    }.items():
        ana.say(words)
        assert owner.last.text.startswith("🚨") == ("sounds urgent" in owner.last.text) == is_urgent
    ana.press("Report")
    assert "Where are you" in ana.heard
    ana.say("/cancel")
    ana.say("2 done")
    ana.say("im home")
    assert "rest well" in ana.heard
