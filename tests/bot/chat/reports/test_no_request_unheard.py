"""Every request for help reaches an admin, however it came, and its sender hears the truth."""

import re
from datetime import timedelta

import pytest
from sqlalchemy import update

from core import preferences
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.reports import additions
from storage.formats.reports import read_reports
from storage.tables import Report
from storage.values import Belief, Category
from tests.support.site import at


@pytest.fixture
def owner(world):
    world.open().region().pause().do(preferences.set_emergency_number, "119")
    return world.owner()


def load(world, *rows):
    lines = "".join(f"{title},{kind},{to.lat},{to.lon}\n" for title, kind, to in rows)
    file = read_reports(f"title,category,lat,lon\n{lines}".encode())
    imports.load(world.database, COMMAND_LINE, file, "list.csv", False, world.clock())


@pytest.mark.parametrize("kind", ["Medicine", "Food", "Something else"])
def test_a_request_that_is_no_emergency_is_shown_once(world, owner, kind):
    world.person("Sam").ask_for_help(at(1), kind)
    world.wait(40, step=10)
    [card] = owner.news("R1")
    assert "request for help" in card.text and "🚨" not in card.text


@pytest.mark.parametrize("cry", ["SOS", "/sos", "I need help", "救命", "/needhelp se ahoga"])
def test_a_strangers_cry_is_shown_before_any_question_and_the_answers_fill_it_in(world, owner, cry):
    (sam := world.person("Sam")).say(cry)
    assert owner.last.text.startswith("🚨 R1") and "reference is R1" in sam.heard
    sam.say("SOS")
    sam.tap("I am there")
    sam.share_location(at(1))
    assert str(at(1)) in owner.last.text
    sam.tap("Trapped")
    [report] = world.rows(Report)
    assert report.title == "Trapped or in danger" and len(owner.news("🚨 R1: ")) == 1


def test_a_request_that_was_taken_for_an_emergency_becomes_what_its_sender_says(world, owner):
    world.person("Sam").ask_for_help(at(1), "Food", command="I need help")
    world.wait(20, step=10)
    assert world.rows(Report)[0].categories == ["vital_lines"] and not owner.news("unattended")


def test_a_place_that_comes_late_is_news(world, owner):
    (sam := world.person("Sam")).say("SOS")
    world.wait(2)
    sam.share_location(at(1))
    assert str(at(1)) in owner.news("🚨 R1")[-1].text


def test_a_request_that_an_admin_closed_before_its_last_answer_is_filed_again(world, owner):
    (sam := world.person("Sam")).say("SOS")
    owner.go("Open R1", "Resolve")
    sam.tap("I am there")
    sam.share_location(at(1))
    sam.tap("Trapped")
    assert [each.is_open for each in world.rows(Report)] == [False, True] and owner.news("🚨 R2")


def test_an_unfinished_report_of_danger_to_life_is_shown_at_once(world, owner):
    (sam := world.person("Sam")).say("/report")
    sam.tap("I am there")
    sam.share_location(at(1))
    sam.say("child trapped in car")
    [card] = owner.news("🚨 R1")
    assert "child trapped in car" in card.text and str(at(1)) in card.text
    sam.tap("Damage")
    assert world.rows(Report)[0].categories == ["emergency", "infrastructure"]


@pytest.mark.parametrize("leaves_by", ["silence", "/start", "/needhelp"])
def test_the_words_of_a_report_that_is_left_unfinished_are_not_lost(world, owner, leaves_by):
    (sam := world.person("Sam")).say("/report the footbridge has gone")
    sam.share_location(at(1))
    if leaves_by != "silence":
        sam.say(leaves_by)
    world.wait(6, step=3)
    [report] = world.rows(Report)
    assert (report.text, report.position) == ("the footbridge has gone", at(1))


@pytest.mark.parametrize(
    ("words", "categories"),
    [
        ("we are trapped in the attic with a baby", ["emergency"]),
        ("nou anba dekonm", ["emergency"]),
        ("man with a gun shooting", ["security"]),
        ("the wall fell, nobody is trapped", ["other"]),
    ],
)
@pytest.mark.parametrize("as_place", [False, True])
def test_words_are_read_wherever_they_are_typed(world, owner, words, categories, as_place):
    sam = world.person("Sam")
    if as_place:
        sam.report(words, "Something else")
    else:
        sam.report(at(1), "Something else", words)
    world.wait(0.2)
    assert world.rows(Report)[0].categories == categories and words in owner.screen


def test_danger_to_life_is_heard_in_the_middle_of_signing_up(world, owner):
    (sam := world.person("Sam")).reach_place_question()
    sam.say("the water is in, we are trapped upstairs")
    assert "trapped upstairs" in owner.news("🚨 R1")[0].text


def test_danger_to_life_after_a_request_was_closed_is_a_new_emergency(world, owner):
    (sam := world.person("Sam")).ask_for_help(at(1), "Food")
    owner.go("Open R1", "Resolve")
    sam.say("now we are trapped")
    assert "They also sent R1" in owner.news("🚨 R2")[0].text


def test_a_request_that_waited_out_an_outage_is_shown_at_once_with_its_own_time(world, owner):
    sam = world.person("Sam")
    sent = world.clock() + timedelta(minutes=32)
    world.until(15, 2)
    sam.send("I need help", text="I need help", date=int(sent.timestamp()))
    assert "12:32" in owner.news("🚨 R1")[0].text


@pytest.mark.long
def test_imported_requests_are_shown_as_cards_or_as_one_list(world, owner):
    load(world, ("Roof", "Trapped", at(1)), ("No water", "Vital lines", at(2)))
    world.wait(0.2)
    assert len(owner.news("R1: Emergency")) == 1 and not owner.news("R2")
    load(world, *((f"House {n}", "Trapped", at(n / 20, 1)) for n in range(30)))
    world.wait(0.2)
    [listed] = owner.news("30 requests for help from a file")
    assert "House 19" in listed.text and "10 more" in listed.text
    world.person("Sam").ask_for_help(at(-1))
    world.wait(62, step=2)
    assert len(owner.news("Still unattended. R33")) == 3
    assert 1 <= len(owner.news("emergencies are unattended")) <= 3


@pytest.mark.long
def test_the_requests_that_an_earlier_release_stored_are_read_and_shown(world, owner):
    world.person("Sam").report(at(1), "Something else", "it is bad")
    world.person("Eve").ask_for_help(at(2), "Medicine")
    load(world, ("Needs dialysis", "Public health", at(-1)))
    with world.database.write() as db:
        db.exec(update(Report).values(reach=None, raised=0, unread=True))
        db.exec(update(Report).filter_by(id=1).values(text="we are trapped in the attic"))
        db.exec(update(Report).filter_by(id=3).values(private=False, belief=Belief.VOTED_DOWN))
    world.wait(0.2)
    assert all(each.private and each.is_open and each.reach for each in world.rows(Report))
    assert owner.news("🚨 R1") and owner.news("Needs dialysis")


@pytest.mark.long
def test_a_rush_becomes_one_list_that_is_edited(world, owner):
    people = [world.person(f"P{n}") for n in range(9)]
    for n, each in enumerate(people):
        each.ask_for_help(at(n / 4, 1))
    for n, each in enumerate(people):
        each.say(f"we are {n + 2} on the roof")
        each.send_photo()
    world.wait(0.2)
    new = [each for each in owner.received if not each.edited and re.search(r"\bR\d", each.text)]
    assert len(new) == 6 and not any(each.medium for each in owner.received)
    assert re.search(
        r"🚨 R9 12:0\d \[nobody going, 📎\] Trapped or in danger: we are 10", owner.screen
    )
    owner.go("R9", "All they sent")
    assert owner.last.medium == "photo"
    owner.press("Write to the reporter")
    owner.say("Which roof?")
    people[8].say("The red one")
    world.wait(0.2)
    assert "The red one" in owner.news("More on R9")[-1].text


@pytest.mark.long
def test_no_addition_is_refused_and_a_flood_only_edits_the_card(world, owner, monkeypatch):
    monkeypatch.setattr(additions, "MOST", 10)
    (sam := world.person("Sam")).ask_for_help()
    for _ in range(21):
        sam.send_photo()
    sam.say("we are drowning")
    world.wait(0.2)
    assert "Added to R1" in sam.heard and "we are drowning" in owner.screen
    assert sum(not each.edited for each in owner.received) < 5


@pytest.mark.parametrize("muster_knows", [True, False])
def test_a_sender_hears_that_no_admin_was_reached_and_then_that_one_was(world, owner, muster_knows):
    world.expects_refusals = True
    if muster_knows:
        owner.block_bot()
    else:
        owner.chat.open_to_bot = False
    (sam := world.person("Sam")).ask_for_help(at(1), "Medicine")
    assert "cannot reach any coordinator" in sam.heard and "+12025550100" in sam.heard
    sam.say("she takes it at six")
    assert "cannot reach any coordinator" in sam.heard
    owner.say("/start")
    world.wait(0.2)
    assert owner.news("R1: ") and "It has reached the coordinators" in sam.last.text


@pytest.mark.long
def test_reminders_go_on_while_walkers_are_on_their_way_and_after_their_visit(world, owner):
    world.person("Sam").ask_for_help(at(1))
    ana = world.on_tour()
    world.wait(16, step=2)
    assert len(owner.news("Still unattended")) == 2 and "cannot rescue" in owner.last.text
    ana.say("1 done")
    world.wait(22, step=2)
    assert len(owner.news("Still unattended")) == 3
    owner.press("Passed to emergency")
    world.wait(60, step=20)
    assert len(owner.news("Still unattended")) == 3


@pytest.mark.long
def test_a_visit_that_finds_nobody_does_not_close_a_request(world, owner):
    load(world, ("Needs dialysis", "Public health", at(0.5)))
    world.person("Sam").ask_for_help(at(1), "Food")
    ana = world.on_tour(confirmed="registered")
    ana.say("1 nothing found")
    ana.say("2 nothing found")
    assert all(each.is_open for each in world.rows(Report))
    assert all("stays open" in owner.news(f"has been to R{n}")[0].text for n in (1, 2))


@pytest.mark.long
def test_the_resident_is_told_who_is_coming(world, owner):
    (sam := world.person("Sam")).ask_for_help(at(1), "Food")
    (eve := world.person("Eve")).report(at(1.5))
    world.on_tour()
    world.wait(0.5)
    assert "Who is coming: Ana." in sam.last.text
    assert "is on the way" in eve.last.text and "Ana" not in eve.screen


@pytest.mark.long
def test_the_close_is_told_to_someone_who_was_visited_and_still_waits(world, owner):
    (sam := world.person("Sam")).ask_for_help(at(1), "Food")
    (ana := world.on_tour()).say("1 nothing found")
    ana.tap("Home safe")
    world.wait(1)
    owner.more("Close the incident", "Yes, close")
    world.wait(1)
    assert "no volunteer will come" in sam.last.text


def ask_for_another(person, place=None):
    person.say("/needhelp")
    person.tap("For someone else")
    person.share_location(place or at(1))
    person.tap("Food")


@pytest.mark.long
@pytest.mark.parametrize("words", ["Lee family, 4 Elm St, no water", "Mrs Lee is trapped"])
def test_later_words_from_someone_who_asks_for_others_may_be_a_new_household(world, owner, words):
    ask_for_another(owner)
    world.wait(180, step=90)
    owner.say(words)
    assert "about the people in R1" in owner.heard
    owner.tap("Someone else")
    owner.share_location(at(2))
    owner.tap("Food")
    assert [(e.text, e.position) for e in world.rows(Report)] == [("", at(1)), (words, at(2))]


@pytest.mark.parametrize("words", ["they have a dog too", "she is trapped now"])
def test_later_words_about_the_same_people_make_no_second_case(world, owner, words):
    ask_for_another(sam := world.person("Sam"))
    world.wait(30, step=30)
    sam.say(words)
    sam.tap("The same people")
    world.wait(0.2)
    [lead] = world.rows(Report, Report.merged_into.is_(None))
    assert lead.id == 1 and lead.is_emergency == ("trapped" in words) and words in owner.screen


@pytest.mark.long
def test_words_that_were_added_can_be_moved_to_a_request_of_their_own(world, owner):
    (sam := world.person("Sam")).ask_for_help(at(1), "Food")
    sam.say("my neighbour has no water either")
    sam.press("That was about someone else")
    sam.press("That was about someone else")
    assert "moved already" in sam.heard
    sam.share_location(at(2))
    sam.tap("Food")
    assert [each.text for each in world.rows(Report)] == ["", "my neighbour has no water either"]


def test_a_venue_keeps_its_name_and_a_typed_place_its_words_and_its_point(world, owner):
    sam, eve, kim = map(world.person, ("Sam", "Eve", "Kim"))
    for each in (sam, eve, kim):
        each.say("/needhelp")
        each.tap("I am there")
    sam.share_venue(at(1), "Oak Care Home", "22 Oak Road")
    eve.say("Flat 3B, 22 Oak Road https://www.google.com/maps?q=41.9801,-91.6702")
    eve.tap("Yes")
    kim.share_location(at(2), metres=1400)
    for each in (sam, eve, kim):
        each.tap("Food")
    venue, typed, rough = world.rows(Report)
    assert "Oak Care Home" in venue.place and "22 Oak Road" in venue.place
    assert (typed.place, typed.lat) == ("Flat 3B, 22 Oak Road", 41.9801)
    assert rough.accuracy_m == 1400 and "only rough" in kim.heard and "1.4 km off" in owner.screen


def test_verify_reject_reopen_keeps_the_verification(world, owner):
    world.person("Sam").report()
    owner.say("R1")
    owner.go("Verify", "Other steps", "Reject", "Reopen")
    assert world.rows(Report)[0].belief is Belief.VERIFIED


@pytest.mark.long
@pytest.mark.parametrize("passed", [1, 2])
def test_a_split_leaves_passed_on_with_the_report_that_was_passed_on(world, owner, passed):
    people = [world.person("Sam"), world.person("Eve")]
    for n, each in enumerate(people):
        each.ask_for_help(at(1 + n / 100))
    owner.say(f"R{passed}")
    owner.press("Passed to emergency")
    owner.say("R2")
    owner.go("Merge with R1", "Other steps", "Split", "R2")
    world.wait(0.5)
    assert [each.id for each in world.rows(Report) if each.passed_at] == [passed]
    assert owner.news(f"Still unattended. R{3 - passed}")
    assert people[2 - passed].news("may not know of yours")


@pytest.mark.parametrize("who", ["For someone else", "I am there"])
def test_an_emergency_outlives_its_reporters_erasure_and_is_emptied_when_closed(world, owner, who):
    (sam := world.person("Samira")).say("/needhelp")
    sam.tap(who)
    sam.say("next to Samira's house, 14 Elm Street, 319-555-0199")
    sam.tap("Trapped")
    sam.say("/erase")
    sam.press("Yes, erase")
    world.wait(6, step=6)
    [report] = world.rows(Report)
    assert report.is_open and report.kind is Category.EMERGENCY and not owner.news("is over")
    reminder = owner.news("Still unattended")[0].text
    assert "14 Elm Street" in reminder and "Samira" not in reminder and "0199" not in reminder
    owner.go("Open R1", "Resolve")
    world.wait(0.5)
    assert world.rows(Report)[0].place == ""


def test_neighbours_who_are_asked_to_vote_see_no_phone(world, owner):
    ana = world.volunteer(place=at(0.2))
    world.person("Sam").report(words="bridge is down, ring 319-555-0199")
    world.wait(3)
    assert "bridge is down" in ana.last.text and "0199" not in ana.last.text


@pytest.mark.long
def test_someone_with_two_requests_is_heard_about_their_own_and_can_move_words(world, owner):
    (sam := world.person("Sam")).ask_for_help(at(-1))
    sam.say("+1 202 555 0177")
    ask_for_another(sam)
    sam.say("the water is at my knees")
    assert "Added to R2: Food" in sam.heard
    sam.press("That was about R1")
    assert [(e.text, e.contact) for e in world.rows(Report)] == [
        ("the water is at my knees", "+12025550177"),
        ("", "+12025550177"),
    ]
    sam.say("/reports")
    sam.go("R2", "Add to it")
    world.wait(20, step=20)
    sam.say("nobody came, mum not waking up")
    world.wait(0.2)
    assert "119" in sam.heard and "not waking up" in owner.news("More on R1")[-1].text


def test_a_key_that_is_pressed_twice_is_not_the_place(world, owner):
    (sam := world.person("Sam")).say("/needhelp")
    for typed in ("I am there", "I am there", "« Back", "I am there", "Mill Lane", "Mill Lane"):
        sam.say(typed)
    sam.tap("Food")
    assert [(each.place, each.text) for each in world.rows(Report)] == [("Mill Lane", "")]


@pytest.mark.long
def test_a_card_keeps_the_first_words_and_the_sender_hears_whether_anyone_is_coming(world, owner):
    (sam := world.person("Sam")).ask_for_help(at(1), "Food")
    for words in ("hello", "mum is 84", *(f"is anyone coming {n}" for n in range(11))):
        sam.say(words)
    assert "No volunteer is on the way" in sam.heard
    assert all(each in owner.last.text for each in ("mum is 84", "2 more", "coming 10"))


@pytest.mark.long
def test_admins_see_who_still_waits_and_hear_when_a_request_loses_its_crew(world, owner):
    ana = world.volunteer()
    world.person("Sam").ask_for_help(at(1))
    owner.go("Passed to emergency", "Send the nearest")
    ana.press("Accept")
    owner.say("/reports")
    assert "[passed on, crew going]" in owner.heard
    ana.say("Yes, withdraw")
    world.wait(0.5)
    assert "Nobody is going" in owner.news("R1: Emergency")[-1].text
    owner.say("/reports")
    assert "[passed on, nobody going]" in owner.heard


@pytest.mark.parametrize("category", ["", "Other"])
def test_an_imported_row_with_no_category_is_read_for_danger_to_life(world, owner, category):
    for _ in range(2):
        load(world, ("We are trapped in the attic", category, at(1)), ("Mud", category, at(2)))
    world.wait(0.2)
    assert [each.kind for each in world.rows(Report)] == ["emergency", "other"]
    assert owner.news("🚨 R1")
