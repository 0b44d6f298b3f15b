"""Getting scarce water and medicine to homes, with few carriers who write as people do."""

import pytest

from bot.chat.deliveries import own_words
from core.needs import waiting, words
from core.reports import intake
from core.sites import whiteboard
from storage.db import set_values
from storage.tables import Assignment, Need, Parcel, Person, Report, Visit
from storage.values import Category, Company, Travel, Urgency, VolunteerType
from tests.support.deliveries import ask, depot, stock
from tests.support.site import at

INSULIN = "im diabetic and my insulin is ruined fridge went off, i have enuf til tonite"


def write(world, text, where=None, category=Category.VITAL_LINES, **more):
    filing = intake.Filing((category,), "Request", where or at(1), text=text, private=True, **more)
    who = world.stranger()
    with world.database.write() as db:
        db.get(Person, who.person_id).reachable = False
        return intake.from_person(db, who, "Rita", filing, world.clock()).id


@pytest.mark.long
def test_a_driver_with_no_partner_is_kept_from_the_survey_and_admins_hear_once(world):
    owner = world.open(company=[Company.TO_HOMES]).pin().owner()
    depot(world), ask(world, at(1)), ask(world, at(2))
    vic = world.volunteer("Vic", travel=Travel.CAR)
    world.wait(1)
    assert not world.round() and not world.round() and not world.rows(Assignment)
    assert len(owner.news("Vic could deliver now, but may not go alone")) == 1
    owner.say("R1")
    assert "It needs a second person" in owner.heard
    wen = world.volunteer("Wen")
    assert len(world.round()) == 2 and "deliver to 2 stops" in vic.last.text
    assert "You meet your leader where you are" in wen.last.text
    owner.say("/round")
    world.wait(0.5)
    assert owner.news("no new offers. Deciding or out already: 2 people")


@pytest.mark.long
def test_medicine_that_nobody_can_bring_is_raised_each_hour_and_named_at_the_pick_up(world):
    owner = world.open().region().pause().owner()
    ask(world, at(2))
    world.wait(0.5)
    ida = write(world, INSULIN, category=Category.OTHER)
    assert world.rows(Report)[-1].kind is Category.HEALTH
    with world.database.read() as db:
        assert waiting.listed(db, world.incident)[0].report.id == ida
        assert waiting.of_urgency(db, world.incident, Urgency.REQUEST, 1)[0].report.id == ida
    world.wait(0.5)
    [alarm] = owner.news("Nobody is bringing this medicine")
    assert "No site within reach" in alarm.text
    depot(world, "insulin 1, inhalers 2")
    assert stock(world) == {"medicine": 3}
    world.wait(62, step=31)
    assert len(owner.news("Nobody is bringing this medicine")) == 2

    vic = world.on_tour("Vic", confirmed=VolunteerType.REGISTERED)
    assert INSULIN in vic.heard.partition("Load at Depot")[2].partition("Check that it is")[0]
    assert "Check that it is the right medicine" in vic.heard


def test_any_carrier_learns_of_the_door_and_the_dog_and_of_nobody_there(world):
    world.open().region().pause()
    depot(world)
    said = "Blue house on corner, upstairs. Mind the dog. Ask for Maria next door, I am diabetic"
    write(world, f"We need drinking water. {said}", place="Oak Street", accuracy_m=300)
    card = world.on_tour().heard
    assert "The door: “Blue house on corner, upstairs”" in card and "may be a dog" in card
    assert "Only the street or area is known" in card and "Oak Street" in card
    assert "Maria" not in card and "diabetic" not in card


@pytest.mark.long
def test_the_longest_wait_is_served_first_and_nobody_is_sent_with_a_token(world):
    owner = world.open().region().pause().owner()
    depot(world, "water 13")
    for people in (4, 4, 5):
        ask(world, at(1, people / 10), people=people)
    with world.database.write() as db:
        set_values(db, Need, Need.id == 2, since=world.clock().replace(hour=1))
    world.on_tour(travel=Travel.CAR)
    assert [(each.need_id, each.amount) for each in world.rows(Parcel)] == [(2, 12)]
    world.wait(0.5)
    assert "Households that wait: 2" in owner.news("Nothing to deliver")[0].text
    world.do(whiteboard.write, 1, "water 18")
    world.on_tour("Bao", travel=Travel.CAR)
    assert [(each.need_id, each.amount) for each in world.rows(Parcel)][1:] == [(1, 6)]


@pytest.mark.long
def test_a_carrier_is_understood_in_her_own_words(world):
    world.open().region().pause().owner()
    depot(world)
    for n in range(6):
        ask(world, at(1, n / 10), people=4)
    ana = world.volunteer("Ana", travel=Travel.CAR)
    world.round()
    world.wait(0.1)
    ana.say("ok ill do it")
    for said in (
        "got it all loaded",
        "2 deliverd",
        "delivred",
        "3 no answer",
        "4 gave them 10 only",
    ):
        ana.say(said)
    ana.say("5 partly")
    ana.say("7")
    assert "coordinators. They may" not in ana.screen
    ana.say("6 no answer, I can see her on the floor")
    assert "coordinators. They may" in ana.heard
    assert not world.rows(Visit, Visit.number == 6)[0].outcome
    ana.say("6 and 7 delivered")
    numbers = {each.id: each.number for each in world.rows(Visit)}
    given = {numbers[each.drop_id]: each.delivered for each in world.rows(Parcel)}
    assert given == {2: 12, 3: 0, 4: 10, 5: 7, 6: 12, 7: 12}


@pytest.mark.long
@pytest.mark.parametrize("answer", ["Yes, withdraw", "yep"])
def test_someone_who_withdrew_early_is_asked_at_home_while_people_wait(world, answer):
    world.open().region()
    depot(world), ask(world, at(1))
    ana = world.on_tour()
    ana.say("1 had less")
    ana.say("4")
    assert world.rows(Parcel)[0].loaded == 4
    world.wait(0.5)
    ana.say("Withdraw")
    ana.say(answer)
    assert "send only Yes or No" not in ana.heard
    ana.say("Home safe")
    assert "Can you do more today?" in ana.last.text
    ana.say("yep")
    assert "I will look for work" in ana.heard


@pytest.mark.parametrize(
    ("said", "numbers"),
    [
        ("2 et 3 livré", [[2, 3]]),
        ("2 entregado, 3 no hay nadie", [[2], [3]]),
        ("4 pa gen moun", [[4]]),
        ("2和3送到了", [[2, 3]]),
        ("5 تم التسليم", [[5]]),
        ("7-9 delivered", []),
        ("2 not delivered", []),
        ("2 delivered?", []),
        ("4 no response", []),
    ],
)
def test_own_words_are_read_only_if_all_of_them_are_understood(said, numbers):
    assert [each.numbers for each in own_words.read(said)] == numbers


def test_words_say_how_often_and_for_how_many(site):
    site.open().region()
    write(site, "I am 84 and housebound. I need drinking water brought every day")
    write(site, "I am 84, and my wife is 80. We need drinking water. I need pills every day", at(2))
    assert [each.people for each in site.rows(Report)] == [1, None]
    assert [(each.report_id, each.kind) for each in site.rows(Need) if each.daily] == [(1, "water")]
    assert not words.daily_in("I need water but not every day")
