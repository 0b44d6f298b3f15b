import pytest

from storage.tables import InboxRow, LocationFix, OutboxRow, Person, Progress, Tour, Volunteer
from storage.values import Position, Travel, VolunteerType
from tests.support import rows
from tests.support.site import TOWN, at


def buttons_only(ana):
    return [
        lambda: ana.press("Yes, I am 18"),
        lambda: ana.press("Ana"),
        ana.share_contact,
        lambda: ana.share_location(TOWN),
        lambda: ana.go("Medical", "»"),
        lambda: ana.press("Professional"),
        lambda: ana.go("Water", "»"),
        lambda: ana.press("By bicycle"),
        lambda: ana.press("2 hours"),
        lambda: ana.press("None of these"),
    ]


def test_buttons_and_a_location_are_enough_and_every_step_survives_a_restart(world):
    ana = world.person("Ana")
    ana.say("/start join")
    for answer in buttons_only(ana):
        world.clock.move_to(world.stage.app.sender.pace.next_change(world.clock()))
        world.stage.restart()
        answer()

    assert "You are signed up" in ana.heard
    [person], [volunteer] = world.rows(Person), world.rows(Volunteer)
    assert (person.name, person.phone) == ("Ana", "+" + ana.number)
    assert (volunteer.position, volunteer.skills, volunteer.needs) == (TOWN, ["medical"], ["water"])
    assert (volunteer.travel, volunteer.hours_free) == (Travel.BICYCLE, 2)
    assert volunteer.claimed_type is VolunteerType.PROFESSIONAL
    assert volunteer.confirmed_type is VolunteerType.UNREGISTERED
    assert ana.keys == []


@pytest.mark.long
def test_every_step_has_back_and_answers_stray_input_with_a_hint(world):
    ana = world.person("Ana")
    ana.say("/start join")
    for number, answer in enumerate(buttons_only(ana), 1):
        ana.send("(sticker)")
        hint, question = ana.last.text.split("\n\n", 1)
        assert hint and question.startswith(f"{number}/10.")
        if number < 10:
            answer()
            (ana.tap if "« Back" in ana.keys else ana.press)("Back")
            assert ana.last.text.startswith(f"{number}/10.")
        answer()
    assert "You are signed up" in ana.heard


def test_back_from_the_first_question_leaves_nothing_behind(world):
    ana = world.person("Ana")
    ana.say("/start join")
    ana.press("Back")
    assert ana.last.labels == [
        "I need help",
        "Report something",
        "I want to volunteer",
        "Warn me of danger",
        "🌐 Language",
    ]
    assert not world.rows(Progress)


@pytest.mark.parametrize("refusal", ["No", "no"])
def test_without_consent_nothing_is_kept(world, refusal):
    ana = world.person("Ana")
    ana.say("/start join")
    ana.say("18")
    assert "press one of the buttons" in ana.heard
    ana.say(refusal)
    assert "18 or over" in ana.heard
    assert not world.rows(Volunteer) and not world.rows(Progress)
    assert [person.name for person in world.rows(Person)] == [""]


def test_every_answer_can_be_typed(world):
    ana = world.person("Ana")
    for text in ("/start join", "yes", "Ana_M <3 *", "+1 (202) 555-0143", "41.98, -91.67", "yes"):
        ana.say(text)
    for text in (
        "medical, driving",
        "done",
        "registered",
        "none",
        "car",
        "all day",
        "pump",
        "done",
    ):
        ana.say(text)
    assert "Thank you, Ana_M <3 *." in ana.heard
    [person], [volunteer] = world.rows(Person), world.rows(Volunteer)
    assert person.phone == "+12025550143"
    assert (volunteer.skills, volunteer.travel) == (["medical", "driving"], Travel.CAR)


def test_pressing_twice_neither_unticks_nor_answers_the_next_question(world):
    ana = world.person("Ana")
    ana.reach_place_question()
    ana.share_location(TOWN)
    for label in ("Medical", "Done"):
        pressed = ana.find(label)
        ana.press_on(*pressed)
        ana.press_on(*pressed)
    assert "That question has passed" in ana.heard and "6/10" in ana.heard
    ana.go("public", "Nothing", "On foot", "4 hours", "None of these")
    assert world.rows(Volunteer)[0].skills == ["medical"]


def test_someone_elses_contact_is_not_taken_for_ones_own(world):
    ana = world.person("Ana")
    ana.say("/start join")
    ana.go("Yes, I am 18", "Ana")
    ana.send("(contact)", contact={"phone_number": "12025550111", "first_name": "Mum"})
    assert "someone else's" in ana.heard


def test_help_does_not_lose_a_sign_up_or_give_strangers_a_phone(world):
    ana = world.open().person("Ana")
    ana.reach_place_question()
    ana.say("/help")
    assert len(ana.heard) < 520 and "+1202" not in ana.heard
    ana.say("/start")
    assert "/needhelp" in ana.heard and "4/10" in ana.heard


@pytest.mark.parametrize(
    ("typed", "shown", "place"),
    [
        ("41,5 12,3", "41.5 N, 12.3 E", Position(41.5, 12.3)),
        ("https://maps.google.com/?q=41.98,-91.67", "in or beside Town", TOWN),
        ("-91.67, 41.98", None, None),
        ("Room 12, 34", None, None),
        ("https://maps.app.goo.gl/abc", None, None),
    ],
)
def test_a_typed_place_is_shown_back_or_refused(world, typed, shown, place):
    ana = world.open().region().person("Ana")
    ana.reach_place_question()
    ana.say(typed)
    if place is None:
        assert "I cannot" in ana.heard and "4/10" in ana.heard
        return
    assert shown in ana.heard and ana.replies[0].position == place
    ana.tap("Yes")
    ana.finish_sign_up()
    assert world.rows(Volunteer)[0].position == place


def test_a_region_is_chosen_from_a_paged_list(world):
    world.open()
    for n in range(10):
        world.region(f"Ward {n}", at(10 * n))
    ana = world.person("Ana")
    ana.reach_place_question()
    ana.tap("Choose a region")
    assert "Ward 9" not in ana.keys
    ana.tap("More regions")
    ana.tap("Ward 9")
    ana.tap("Yes")
    ana.finish_sign_up()
    assert world.rows(Volunteer)[0].lon == pytest.approx(at(90).lon, abs=1e-4)


def test_a_live_location_gives_the_place_at_sign_up_and_is_not_followed_afterwards(world):
    ana = world.person("Ana")
    ana.reach_place_question()
    live = ana.share_location(TOWN, live=True)
    ana.move_live_location(live, at(1))
    ana.finish_sign_up()
    assert world.rows(Volunteer)[0].position == at(1)
    ana.move_live_location(live, at(2))
    assert not ana.replies
    assert [each.position for each in world.rows(Volunteer)] == [at(1)] and not world.rows(
        LocationFix
    )


def test_one_answer_is_changed_and_the_rest_stay(world):
    ana = world.volunteer(skills=["driving"], confirmed=VolunteerType.PROFESSIONAL)
    ana.say("/answers")
    ana.press("Skills")
    assert "✓ Driving" in ana.last.labels
    ana.go("Medical", "Done", "Type", "Registered")
    [volunteer] = world.rows(Volunteer)
    assert (volunteer.skills, volunteer.position) == (["medical", "driving"], TOWN)
    assert volunteer.confirmed_type is VolunteerType.REGISTERED


def test_a_place_sent_unasked_moves_a_volunteer(world):
    ana = world.volunteer()
    ana.share_location(at(3))
    assert world.rows(Volunteer)[0].position == at(3)
    ana.say(str(at(4)))
    assert world.rows(Volunteer)[0].position == at(3)
    ana.tap("Yes")
    assert world.rows(Volunteer)[0].lon == pytest.approx(at(4).lon, abs=1e-5)


def test_pausing_stops_offers_until_resumed(world):
    ana = world.three_stops().volunteer()
    ana.say("/pause")
    assert not world.round()
    ana.press("Resume")
    assert len(world.round()) == 1


def test_the_disaster_map_is_a_picture(world):
    ana = world.three_stops().volunteer()
    ana.say("/map")
    assert ana.last.photo and "Town" in ana.last.text


def test_erasing_leaves_no_trace_of_the_person(world):
    owner = world.three_stops().owner()
    home = Position(41.981234, -91.671234)
    ana = world.on_tour("Anastasia", place=home, phone="+12025550177")
    owner.say("/find anast")
    owner.go("Confirm as…", "Registered")
    ana.say("/erase")
    ana.press("Yes, erase")

    assert "Your data is erased" in ana.heard and ana.keys == []
    assert [tour.home for tour in world.rows(Tour)] == [None]
    assert not world.rows(OutboxRow, OutboxRow.chat_id == ana.id)
    assert not world.rows(InboxRow, InboxRow.chat_id == ana.id)
    dump = rows.as_text(world.database)
    assert "Olga" in dump
    for trace in ("Anastasia", "5550177", "41.981234", str(ana.id)):
        assert trace not in dump
    assert world.coverage()["Town"].claimed == 0


def test_command_menus_differ_by_role(world):
    owner = world.owner()
    for_all = {each["command"] for each in world.telegram.commands}
    for_admins = {each["command"] for each in owner.chat.commands}
    assert "tour" in for_all - for_admins and "round" in for_admins - for_all
    for command in sorted(for_all | for_admins):
        owner.say(f"/{command}")
        assert owner.replies and "do not know that command" not in owner.heard


def test_whatever_is_sent_gets_an_answer(world):
    ana = world.volunteer()
    for text in (
        "hello",
        "/nonsense",
        "/",
        "{name}",
        "\0",
        "3 done",
        "accept",
        "x" * 4096,
        "/tour",
    ):
        ana.say(text)
        assert ana.replies, text
    ana.upload("notes.csv", b"a,b")
    assert ana.replies
    ana.edit(1, text="hello again")
    assert ana.replies
