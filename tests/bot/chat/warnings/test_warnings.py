"""Following a place, warning it, and the tally of the answers."""

from datetime import timedelta

import pytest

from core.accounting import closing
from core.privacy import retention
from core.warnings import reply_words
from storage.tables import AnswerSheet, Assignment, Check, Follow, Person, Report, Volunteer
from tests.support import maps, register, sites
from tests.support.alerts import cap, circle, info
from tests.support.printed import scanned
from tests.support.site import TOWN, at


@pytest.fixture
def olga(world):
    world.open(time_zone="America/Chicago").region("East", at(2), 1).region("West", at(-2), 1)
    return world.pause().owner()


def follower(world, name, place="East"):
    person = world.person(name)
    person.say("/start")
    person.go("Warn me of danger", place)
    return person


def warn(world, olga, *places, order="Leave now", words="The dyke is failing.", send="Send it"):
    olga.say("/warn")
    olga.go(*places, "Done", order)
    olga.say(words)
    preview = olga.last.text
    olga.press(send)
    world.wait(0.5, step=0.25)
    return preview


@pytest.mark.long
def test_a_warning_reaches_those_there_and_their_group_and_admins_see_who_answered(world, olga):
    east, west = (olga.add_bot_to_group(name) for name in ("East chat", "West chat"))
    for name in ("East", "West"):
        olga.more("Residents", "Groups", f"{name} chat", name, "Done")
    eve, fay, gus, wes = (
        *(follower(world, n) for n in ("Eve", "Fay", "Gus")),
        follower(world, "Wes", "West"),
    )
    ana, rui = world.volunteer("Ana", at(2)), world.person("Rui")
    rui.report(at(2.2))
    sites.add(world, "Flooded hall", at(2.1)), sites.add(world, "Hill school", at(4))
    preview = warn(world, olga, "East")
    assert (
        "LEAVE NOW: East" in preview and "5 people" in preview and "Groups: East chat." in preview
    )
    for each in (eve, fay, gus, ana, rui):
        [message] = each.news("Leave now: East")
        assert "The dyke is failing." in message.text and "Staying" in message.labels
        assert "Nearest open shelter: Hill school" in message.text
    assert not wes.news("Leave now") and "Leave now" in east.history[-1].text
    assert not any("Leave now" in each.text for each in west.history)

    eve.press("Leaving")
    fay.reply(fay.last, "we are safe")
    gus.say("my mother wont come")
    ana.press("I need help")
    ana.tap("I am there")
    world.wait(0.5)
    assert "3 of 5 have answered" in olga.screen and "Silent: 2 (" in olga.screen
    assert "Gus: “my mother wont come”" in olga.screen and "I need help: 1 (Ana)" in olga.screen
    assert len(olga.news("Answers: ")) == 1 and world.rows(Report, Report.private)
    olga.press("Ask the silent again")
    assert gus.news("wait to hear how you are") and not eve.news("wait to hear")


def test_following_takes_two_presses_or_a_link_or_plain_words_and_leaving_one(world, olga):
    olga.more("Residents", "Posters and links", "East")
    assert scanned(olga.last) in olga.last.text
    (eve := world.person("Eve")).open(scanned(olga.last))
    (fay := world.person("Fay")).say("Please warn me if we must evacuate")
    fay.press("A place on the map")
    fay.share_location(TOWN)
    world.alerts(cap("a"))
    world.zone(at(2))
    olga.say("/message")
    olga.press("All volunteers")
    olga.say("Boil water")
    olga.press("Send it")
    assert eve.news("At East, which you follow") and not fay.news("which you follow")
    assert fay.news("Official alert") and not eve.news("Boil water")
    eve.press("Stop warnings")
    assert [each.region_id for each in world.rows(Follow)] == [None]


@pytest.mark.long
def test_a_warning_is_corrected_cleared_in_part_and_withdrawn(world, olga):
    eve, wes = follower(world, "Eve"), follower(world, "Wes", "West")
    warn(world, olga, "All regions")
    eve.say("staying")
    olga.go("Change or end", "Correct it")
    olga.say("Use the north road.")
    olga.press("Send it")
    world.wait(0.5, step=0.25)
    assert "corrects an earlier warning" in eve.last.text and "1 of 2 have" in olga.screen
    olga.say("/warn")
    olga.go("East", "Done", "Get ready", "Nothing more")
    assert "A graver warning stands" in olga.heard

    warn(world, olga, "West", order="All clear")
    assert "All clear: West" in wes.last.text and not eve.news("All clear")
    olga.more("Residents", "Leave now: East", "Withdraw it", "Yes, withdraw")
    world.wait(0.5)
    assert "Withdrawn: Leave now: East" in eve.last.text and not wes.news("Withdrawn")


@pytest.mark.long
def test_a_real_order_holds_work_and_a_drill_is_marked_and_holds_none(world, olga):
    world.report(at(2.3))
    eve, ana = follower(world, "Eve"), world.on_tour(place=at(2))
    warn(world, olga, "East", send="Only as a drill")
    assert "DRILL: Leave now" in eve.last.text and "THIS IS A DRILL" in eve.last.text
    assert not world.rows(Assignment)[0].ended_at
    warn(world, olga, "East", order="Stay inside")
    assert world.rows(Assignment)[0].ended_at and ana.news("Your work is off")
    (bao := world.volunteer("Bao", at(2))).say(world.job(13, 21).reference)
    assert "The coordinators' warning holds that work" in bao.heard


@pytest.mark.long
def test_a_cry_after_a_warning_is_a_request_and_counts_and_not_safe_is_not_safe(world, olga):
    eve, fay = follower(world, "Eve"), follower(world, "Fay")
    warn(world, olga, "East")
    eve.say("HELP we are trapped")
    fay.say("not safe")
    world.wait(0.5)
    assert "I need help: 2 (" in olga.screen and "• Safe: 0" in olga.screen
    assert world.rows(Report, Report.private)


def test_any_message_can_carry_a_question(world, olga):
    ana, bao = world.volunteer("Ana"), world.volunteer("Bao")
    olga.say("/message")
    olga.press("All volunteers")
    olga.say("Who has a boat?")
    olga.press("Ask for an answer")
    olga.say("I have one, I can borrow one, 沒有")
    olga.press("Send it")
    ana.press("I can borrow one")
    bao.say("沒有")
    world.wait(0.5)
    assert "I can borrow one: 1 (Ana)" in olga.screen and "沒有: 1 (Bao)" in olga.screen


@pytest.mark.long
def test_between_incidents_admins_recruit_train_warn_and_ask_the_pool(world, olga):
    group, eve, ana = olga.add_bot_to_group("Town"), follower(world, "Eve"), world.volunteer()
    olga.press("Post calls there")
    world.do(closing.close_incident)
    olga.say("/start")
    olga.go("Prepare", "Call for recruits", "Post it")
    assert "Could you help after a disaster?" in group.history[-1].text
    olga.say("/start")
    olga.go("Prepare", "Post training")
    olga.say("First aid, Saturday 9:00, at the school")
    olga.press("Send it")
    ana.press("I will come")
    olga.say("/start")
    olga.go("Prepare", "Who is still there?", "Send it")
    ana.press("Not for now")
    assert world.rows(Volunteer)[0].paused
    warn(world, olga, "East", order="Get ready")
    assert eve.news("Get ready: East") and "I will come: 1 (Ana)" in olga.screen


@pytest.mark.long
def test_a_new_incident_keeps_the_regions_and_first_asks_who_is_safe_here_and_free(world, olga):
    ana, bao, eve = (
        world.volunteer("Ana", at(2)),
        world.volunteer("Bao", at(2)),
        follower(world, "Eve"),
    )
    world.do(closing.close_incident)
    world.wait(30 * 24 * 60, step=30 * 24 * 60)
    olga.say("/start")
    olga.press("Set up an incident")
    olga.say("The quake")
    olga.press("Earthquake")
    olga.say("+1 202 555 0100")
    olga.go("112", "The same regions", "Start")
    world.report(at(2.3))
    world.wait(3)
    assert sorted(world.coverage()) == ["East", "West"] and not world.rows(Assignment)
    assert bao.news("Are you safe, still where you signed up")
    ana.press("Safe, here and free")
    world.wait(11, step=11)
    assert ana.news("Can you help in East") and not bao.news("Can you help")
    warn(world, olga, "East")
    assert eve.news("Leave now")


@pytest.mark.long
def test_the_days_report_carries_the_diary_dangers_and_figures_by_region(world, olga):
    follower(world, "Eve")
    warn(world, olga, "East")
    world.zone(at(-2))
    world.level(world.point(place=at(2)), 3.2)
    olga.say("/diary County asked for boats")
    for region, number in (("East", "30"), ("East", "41"), ("West", "9")):
        olga.go("Enter a figure", region, "Evacuated")
        olga.say(number)
    olga.more("Day's report")
    for said in (
        "Leave now: East. 0 of 1 have answered",
        "West: No entry: Deep water",
        "East, Bridge: 3.2 m",
        "Sum of the regions: Evacuated 50",
        "Olga: County asked for boats",
    ):
        assert said in olga.heard


@pytest.mark.long
def test_a_follower_is_kept_through_a_quiet_year_and_can_erase_everything(world, olga):
    eve = follower(world, "Eve")
    for _month in range(5):
        world.clock.move_to(world.clock() + timedelta(days=30))
        retention.enforce(world.database, world.clock())
    world.wait(1)
    warn(world, olga, "East")
    eve.press("Safe")
    eve.say("/erase")
    eve.press("Yes")
    assert not (
        world.rows(Follow) or world.rows(AnswerSheet) or world.rows(Person, Person.name == "Eve")
    )


@pytest.mark.long
def test_registered_residents_are_warned_first_and_their_answers_account_for_them(world, olga):
    deep = follower(world, "Eve")
    mei = register.tied(world, register.add(world, "Mei Lin", at(2.9), "oxygen"))
    abel = register.tied(world, register.add(world, "Abel Roy", village="East"))
    wes = register.tied(world, register.add(world, "Wes Day", village="West"))
    warn(world, olga, "East", send="Only as a drill")
    mei.press("Safe")
    assert not world.rows(Check)
    warn(world, olga, "East")
    assert mei.last.id < deep.last.id > abel.last.id and not wes.news("Leave now")
    abel.say("we are staying")
    mei.press("I need help")
    assert {each.outcome for each in world.rows(Check)} == {"staying", "needs_help"}
    [request] = world.rows(Report)
    assert request.position == at(2.9) and request.reference in mei.screen
    olga.forge("situation")
    assert "2 of 2 accounted for" in olga.screen


@pytest.mark.parametrize(
    ("words", "answer"),
    [
        ("ok were leavng now", "leaving"),
        ("changed my mind, leaving", "leaving"),
        ("we are fine", "safe"),
        ("im not leaving my dogs", "staying"),
        ("we are fine, staying upstairs", "staying"),
        ("ya nos vamos", "leaving"),
        ("我們不走", "staying"),
        *(
            (each, None)
            for each in ("not fine", "is it safe", "leaving?", "不安全", "pas en sécurité")
        ),
        ("ok going to the school now", "leaving"),
        *((each, None) for each in ("going to the attic", "going to the school to get my son")),
        *((each, None) for each in ("we are fine but dad is not", "leaving, no car", "thanks")),
    ],
)
def test_only_plain_words_count_as_an_answer(words, answer):
    assert reply_words.answer_in(words) == answer


@pytest.mark.long
def test_no_words_after_a_warning_go_unseen_and_a_question_is_no_emergency(world, olga):
    eve, fay, gus, wes = (
        *(follower(world, n) for n in ("Eve", "Fay", "Gus")),
        follower(world, "Wes", "West"),
    )
    warn(world, olga, "East")
    eve.say("the stairs are too much for my chair")
    [heard] = olga.news("too much for my chair")
    olga.reply(heard, "Tom is on his way to you")
    eve.reply(eve.last, "bless you")
    assert eve.news("Tom is on his way") and olga.news("bless you")
    gus.say("do we need to leave?")
    gus.say("ok were leaving now")
    wes.say("do we need to leave too?")
    assert len(gus.news("Leave now: East")) == 2 and "I have no warning" in wes.screen
    world.wait(6)
    assert not world.rows(Report) and not [
        e for e in olga.news("leaving now") if "Silent" not in e.text
    ]
    fay.say("actually car wont start, can someone pick us up? 3 of us")
    world.wait(6)
    assert world.rows(Report) and "I need help: 1 (Fay)" in olga.screen

    olga.more("Residents", "Leave now", "All clear", "Nothing more", "Send it")
    olga.forge("situation")
    assert "have ended:\n• 🚨 Leave now: East. 2 of 3 have answered" in olga.screen


@pytest.mark.long
def test_those_who_were_given_a_shelter_are_told_when_it_fills(world, olga):
    school, _hall = sites.add(world, "School", at(4)), sites.add(world, "Hall", at(-4))
    kim, eve, wes = (
        sites.keeper(world, school),
        follower(world, "Eve"),
        follower(world, "Wes", "West"),
    )
    east, west = (olga.add_bot_to_group(name) for name in ("East chat", "West chat"))
    for name in ("East", "West"):
        olga.more("Residents", "Groups", f"{name} chat", name, "Done")
    warn(world, olga, "East", "West")
    assert "shelter: School" in east.history[-1].text and "shelter: Hall" in west.history[-1].text
    kim.say("about 95 here now")
    assert "95 of 100" in kim.screen and not eve.news("School is full")
    kim.say("sorry we're full")
    kim.say("full")
    [told] = eve.news("School is full")
    assert "Nearest open shelter: Hall" in told.text and not wes.news("is full")
    [posted] = [each.text for each in east.history + west.history if "is full" in each.text]
    assert posted == east.history[-1].text and "Nearest open shelter: Hall" in posted
    olga.forge("remove_site:2")
    assert all("Hall has closed" in each.history[-1].text for each in (east, west, wes.chat))


@pytest.mark.long
def test_those_who_were_given_a_shelter_are_told_when_a_danger_reaches_it(world, olga):
    sites.add(world, "School", at(4)), sites.add(world, "Hall", at(-4))
    eve, wes = follower(world, "Eve"), follower(world, "Wes", "West")
    warn(world, olga, "East", "West")
    world.wait(1)
    world.zone(at(4))
    world.wait(2)
    [told] = eve.news("School is no longer safe")
    assert "Nearest open shelter: Hall" in told.text and not wes.news("no longer safe")


@pytest.mark.long
def test_lifting_the_hold_on_an_evacuation_sends_people_to_requests_and_not_to_look(world, olga):
    world.volunteer("Ana", at(2)), world.volunteer("Bao", at(2.1))
    warn(world, olga, "East", "West")
    olga.more("Residents", "Leave now", "The hold", "Lift the hold")
    world.wait(5 * 60, step=5 * 60)
    world.round()
    assert not world.rows(Assignment)
    world.report(at(2.3))
    world.round()
    assert world.rows(Assignment)


@pytest.mark.long
def test_an_agencys_alert_recalls_an_order_to_leave(world, olga):
    eve, wes = follower(world, "Eve"), follower(world, "Wes", "West")
    warn(world, olga, "East")
    world.alerts(cap("a", info(circle(TOWN, 6))))
    world.wait()
    [east], [west] = (each.news("Official alert") for each in (eve, wes))
    assert "Still in force: 🚨 Leave now" in east.text and "Leave now" not in west.text


def test_a_sheet_that_closes_a_shelter_tells_those_who_were_sent_there(world, olga):
    school, eve = sites.add(world, "School", at(4)), follower(world, "Eve")
    warn(world, olga, "East")
    sheet = f"name,kind,status,lat,lon\nSchool,shelter,closed,{school.lat},{school.lon}"
    olga.upload("shelters.csv", sheet.encode())
    olga.press(olga.last.labels[0])
    assert "School has closed" in eve.last.text


@pytest.mark.long
def test_a_typed_order_opens_the_preview_and_sends_nothing(world, olga):
    eve = follower(world, "Eve")
    olga.say("evacuate east and wset now")
    assert "I did not find “wset”" in olga.last.text and "✓ East" in olga.last.labels
    olga.say("/cancel")
    olga.say("EVACUATE east & West now! The dyke is failing.")
    world.wait(0.5)
    assert "LEAVE NOW: East, West\nThe dyke is failing." in olga.last.text
    assert not eve.news("Leave now")
    olga.press("Send it")
    world.wait(0.5, step=0.25)
    assert eve.news("The dyke is failing.") and "0 of 1 have answered" in olga.screen
    assert not olga.news("0 of 0")
    olga.say("all clear for east and west")
    olga.press("Back")
    olga.say("nothing more")
    olga.press("Send it")
    world.wait(2)
    assert "All clear: East, West\nThe warning is over." in eve.last.text
    assert not olga.news("People are needed")


@pytest.mark.long
def test_leaving_does_not_call_off_a_residents_transport(world, olga):
    mei = register.tied(world, register.add(world, "Mei Lin", at(2)))
    register.add(world, "Wes Day", at(-2))
    warn(world, olga, "East")
    olga.press("Check everyone")
    assert "Doors under a warning or an alert: 1." in olga.last.text
    olga.press("Yes, check on them")
    assert [each.resident_id for each in world.rows(Check)] == [1]
    olga.say("P1 needs transport")
    mei.press("Leaving")
    assert "R1, stays open" in mei.heard and world.rows(Report)[0].is_open
    mei.say("I have left home")
    assert not world.rows(Report)[0].is_open


@pytest.mark.parametrize(
    ("words", "state"),
    [
        ("ok sure", "accepted"),
        ("yes on my way", "accepted"),
        ("sorry, I can't", "declined"),
        ("not sure", "offered"),
    ],
)
def test_an_offer_is_answered_in_everyday_words(world, olga, words, state):
    world.report(at(2.3))
    ana = world.volunteer("Ana", at(2))
    world.round()
    ana.say(words)
    assert world.rows(Assignment)[0].state == state


def test_with_a_map_the_preview_shows_the_ground_that_is_warned(world, olga):
    maps.small_town(world.database.folder)
    warn(world, olga, "East")
    [picture] = [each for each in olga.received if "inside the thick line" in each.text]
    assert picture.photo.startswith(b"\x89PNG")
