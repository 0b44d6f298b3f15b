"""One person stays one however their phone is spelled, and a short number is queried."""

import pytest

from storage.formats.volunteers import read_volunteers
from storage.tables import Person, Report, Volunteer, WalkIn
from tests.bot.web.test_signing_up_again import link_for
from tests.core.exchange.test_importing_again import load
from tests.core.exchange.test_requests_in_files import change
from tests.support.site import TOWN

SPELLINGS = [
    ("+525555550101", "5215555550101"),
    ("+5491155550102", "541155550102"),
    ("+5551955550103", "555155550103"),
]


def at_the_phone_question(world, name):
    person = world.person(name)
    person.say("/start join")
    person.go("Yes, I am 18", name)
    return person


def test_a_shared_contact_finds_the_listed_person(world):
    world.open().region().pause()
    rows = [f"P{n},{listed}" for n, (listed, _shared) in enumerate(SPELLINGS)]
    load(world, "\n".join(["name,phone", *rows, "P2,+13195550100"]), read_volunteers)
    # The last release listed both spellings.
    change(world, Person, Person.phone == "+13195550100", phone="+555155550103")
    for n, (_listed, shared) in enumerate(SPELLINGS):
        person = at_the_phone_question(world, f"P{n}")
        person.number = shared
        person.share_contact()
        person.share_location(TOWN)
        person.finish_sign_up()
    assert len(world.rows(Volunteer)) == 3 and not world.rows(WalkIn)


@pytest.mark.parametrize(("one", "other"), SPELLINGS[:2])
def test_the_desk_and_the_form_know_a_person_by_either_spelling(world, client, one, other):
    owner = world.open().region().pause().owner()
    owner.register("Wendy", one)
    owner.register("Wendy", other)
    link_for(client(), phone=f"+{other}")
    link = link_for(client(), phone=one, secret="c" * 24)
    assert len(world.rows(WalkIn)) == 1
    world.person("W").open(link)
    assert len(world.rows(Volunteer)) == 1 and not world.rows(WalkIn)


def test_typing_someone_s_name_and_phone_does_not_take_their_standing(world, client):
    world.open().region().pause().owner().register("Wendy", "+525555550101")
    change(world, WalkIn, skills=["medical"], confirmed_skills=["medical"])
    world.person("W").open(link_for(client(), phone="+525555550101"))
    assert world.rows(Volunteer)[0].confirmed_skills == [] and len(world.rows(WalkIn)) == 1


@pytest.mark.parametrize("short", ["555", "+1 319 555"])
def test_a_short_phone_is_queried_in_chat_and_kept_if_it_is_meant(world, short):
    owner = world.open().region().pause().owner()
    ana = at_the_phone_question(world, "Ana")
    owner.say("/desk")
    owner.go("Register a walk-in", "They are 18")
    owner.say("Walt")
    for each in (ana, owner):
        each.say(short)
        assert "does not look like a whole number" in each.heard
        each.say(short)
        assert "does not look like" not in each.heard


@pytest.mark.parametrize(("phone", "queried"), [("555", True), ("\u200e319–555–0199 ext 2", False)])
def test_a_short_phone_is_queried_on_the_web_after_the_request_is_stored(
    world, client, phone, queried
):
    world.open().region().pause()
    form = {"text": "We are trapped", "place": str(TOWN), "phone": phone, "secret": "b" * 24}
    page = client().post("/report", data=form).text
    [report] = world.rows(Report)
    assert ("does not look like a whole number" in page) == queried
    assert "555" in report.contact and report.text == "We are trapped"
