"""The sign-up form, sent more than once or in another language."""

import re

import pytest

from storage.tables import Person, Volunteer, WalkIn
from tests.support.site import TOWN, at

JOIN = {"name": "Wendy", "place": str(TOWN), "type": "unregistered", "travel": "foot"}
JOIN |= {"hours": "4", "consent": "yes", "secret": "b" * 24}
CAR = {"phone": "+1 319 555 0142", "travel": "car"}


def link_for(browser, **answers):
    found = re.search(
        r"https://\S+start=desk_\w+", browser.post("/volunteer", data=JOIN | answers).text
    )
    return found and found[0]


def answers_of(world):
    [volunteer] = world.rows(Volunteer)
    return world.rows(Person, Person.id == volunteer.person_id)[0].phone, volunteer.travel


def test_a_second_person_on_the_same_page_gets_a_record_and_a_link_of_their_own(world, client):
    world.open().region()
    browser = client()
    assert link_for(browser) == link_for(browser) != link_for(browser, name="Xavier")
    assert [each.profile["name"] for each in world.rows(WalkIn)] == ["Wendy", "Xavier"]


def test_new_answers_replace_the_old_before_joining(world, client):
    world.open().region()
    browser = client()
    link_for(browser)
    world.person("W").open(link_for(browser, **CAR))
    assert answers_of(world) == ("+13195550142", "car") and not world.rows(WalkIn)


def test_after_joining_a_reload_adds_nobody_and_new_answers_take_effect(world, client):
    world.open().region()
    browser, wendy = client(), world.person("W")
    wendy.open(used := link_for(browser))
    assert "has been used" in browser.post("/volunteer", data=JOIN).text and not world.rows(WalkIn)
    new = link_for(browser, **CAR)
    assert new != used
    wendy.open(new)
    assert answers_of(world) == ("+13195550142", "car") and not world.rows(WalkIn)
    wendy.open(link_for(browser, secret="c" * 24, place="Oak Road", fix=f"{at(1)} ±20"))
    assert answers_of(world) == ("+13195550142", "foot")
    assert str(world.rows(Volunteer)[0].position) == str(at(1))


def test_the_language_chosen_on_the_page_is_spoken_in_chat(world, client):
    world.open().region()
    browser, wendy = client(), world.person("W")
    browser.get("/volunteer?lang=ar")
    wendy.open(link := link_for(browser))
    assert "شكر" in wendy.heard and "signed up" not in wendy.heard
    wendy.say("/start")
    assert "اسمك في قائمة" in wendy.heard

    world.telegram.language = "fr"
    (marie := world.person("M")).open(link := link_for(client(), name="Marie"))
    assert "Merci" in marie.heard
    page = client().post("/volunteer", data=JOIN | {"name": "Nour"}).text
    in_french = client().get(re.search(r'href="\.(\S+lang=fr)"', page)[1]).text
    assert "Nour" in in_french and "start=desk_" in in_french and link not in in_french


@pytest.mark.long
def test_admins_hear_of_sign_ups_in_one_message_and_find_them(world, client):
    owner = world.open().region().pause().owner()
    for name, phone in (("Wendy", "+44 7700 900123"), ("Nour", "")):
        page = client().post("/volunteer", data=JOIN | {"name": name, "phone": phone}).text
        assert ("They may ring you" in page) == bool(phone)
        world.wait()
    said = [each for each in owner.received if "signed up on the web" in each.text]
    assert len({each.id for each in said}) == 1 and "2 people" in said[-1].text
    for words in ("wend", "07700 900123"):
        owner.say(f"/find {words}")
        assert "Wendy" in owner.heard and "the web form" in owner.heard
    assert "Nour" in client(owner).get("/console/people?q=nou").text
    world.person("N").open(re.search(r"https://\S+start=desk_\w+", page)[0])
    assert "1 person" in owner.news("signed up on the web")[-1].text
