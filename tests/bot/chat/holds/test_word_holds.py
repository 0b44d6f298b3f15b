"""Words of violence hold a stop, and a frail person's door is not opened to a stranger."""

import pytest

from core.authority import COMMAND_LINE
from core.exchange import imports
from core.jobs import posting
from core.jobs.details import Details
from core.people import roster
from storage.formats.reports import read_reports
from storage.formats.tables import write_table
from storage.tables import Assignment, Visit
from storage.values import LIVE, VolunteerType
from tests.support.site import at

FRAIL = "84 and alone, door is unlocked, key under the mat"


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def ask(world, words, place=None, kind="Food"):
    (sam := world.person("Sam")).ask_for_help(place or at(1), kind)
    sam.say(words)
    return sam


def load(world, title, description, place):
    row = (title, description, "Natural hazard", place.lat, place.lon)
    file = read_reports(write_table(("title", "description", "category", "lat", "lon"), [row]))
    imports.load(world.database, COMMAND_LINE, file, "a.csv", False, world.clock())


def everything_sent_to(person):
    return " ".join(f"{each.text} {each.file}" for each in person.received)


@pytest.mark.long
@pytest.mark.parametrize(
    "words",
    ["man with a gun shooting", "des coups de feu", "hay un tiroteo", "有人持刀", "رجل يحمل سلاح"],
)
def test_violence_holds_a_stop_for_an_admin_whatever_its_category(world, owner, words):
    ask(world, words)
    owner.say("R1")
    owner.go("Other steps", "Category", "Vital lines")
    world.volunteer("Pia", confirmed=VolunteerType.PROFESSIONAL)
    assert not world.round()
    world.wait(1)
    assert words in owner.news("Waiting for you")[0].text


def test_new_words_of_violence_turn_a_crew_away_from_that_stop_and_its_neighbours(world, owner):
    world.report(at(0.5), at(1.1), at(1.5))
    sam = ask(world, "no water")
    ana = world.on_tour()
    sam.say("now there are men with guns outside")
    assert ana.screen.count("danger is reported there") == 2 and "guns" not in ana.screen
    assert len([each for each in world.rows(Visit) if each.claim]) == 2


@pytest.mark.long
def test_a_volunteers_note_of_violence_holds_the_stop(world, owner):
    world.report(at(1))
    world.on_tour().say("1 unsafe armed men at the gate")
    world.volunteer("Bao")
    assert not world.round() and "someone else may be sent" not in owner.screen
    world.wait(1)
    owner.press("Send nobody else there")
    world.report(at(1.1))
    assert not world.round()


@pytest.mark.long
def test_a_lifted_hold_comes_back_with_new_words_of_violence(world, owner):
    sam, ana = ask(world, "I need a tetanus shot, a knife cut me"), world.volunteer()
    owner.say("R1")
    owner.go("Other steps", "Category", "Public health", "Why it is held", "Lift the hold")
    assert world.round()
    sam.say("he has a gun")
    assert "taken back" in ana.screen and not world.round()


@pytest.mark.long
@pytest.mark.parametrize("words", [FRAIL, "ma mère est seule", "timoun yo poukont yo", "獨居老人"])
def test_strangers_are_not_sent_to_someone_frail_and_admins_are_told(world, owner, words):
    ask(world, words)
    world.volunteer(), world.volunteer("Bao")
    owner.say("/round")
    world.wait()
    assert not world.rows(Assignment)
    assert "held for safety" in owner.screen and "Short of people" not in owner.screen
    world.wait(2)
    [told] = owner.news("Waiting for you")
    assert words in told.text


@pytest.mark.long
def test_admins_are_told_when_no_confirmed_volunteer_has_gone_and_again_later(world, owner):
    ask(world, FRAIL)
    world.volunteer("Far", at(40), confirmed=VolunteerType.REGISTERED)
    world.wait(2)
    assert not owner.news("Waiting for you")
    world.wait(4, step=4)
    world.wait(180, step=90)
    assert len(owner.news("Waiting for you")) == 2


def test_a_confirmed_volunteer_leads_and_alone_reads_the_words(world):
    world.open(company=["to_homes"]).region().pause()
    ask(world, FRAIL)
    ana = world.volunteer(place=at(0.9))
    kim = world.volunteer("Kim", confirmed=VolunteerType.REGISTERED)
    world.round()
    for each in (ana, kim):
        each.press("Accept")
    ana.press("GPX")
    assert "You lead" in kim.screen and "key under the mat" in kim.screen
    assert str(at(1)) in ana.screen and "Food" in ana.screen
    assert "unlocked" not in everything_sent_to(ana)
    world.do(roster.confirm_type, kim.actor.person_id, VolunteerType.UNREGISTERED)
    world.wait(1)
    assert not [each for each in world.rows(Assignment) if each.state in LIVE]


@pytest.mark.long
def test_an_admins_press_sends_a_stranger_who_still_gets_no_words(world, owner):
    ask(world, FRAIL)
    ana = world.volunteer()
    owner.say("R1")
    owner.press("Send the nearest")
    assert "alone, frail or a child" in owner.last.text and not world.rows(Assignment)
    owner.say("yes")
    ana.press("Accept")
    world.wait(2)
    assert str(at(1)) in ana.screen and "unlocked" not in everything_sent_to(ana)
    assert [each.state for each in world.rows(Assignment)] == ["accepted"]


@pytest.mark.long
def test_no_words_of_a_request_or_about_someone_frail_reach_an_unconfirmed_volunteer(world, owner):
    ask(world, "we have cash in the house and no water")
    ana = world.on_tour()
    world.person("Nia").report(at(0.5, 0.1), "Damage", f"roof is off, she is {FRAIL}")
    world.wait(4)
    assert "Newly reported near your route" in ana.screen
    assert "cash" not in ana.screen and "unlocked" not in ana.screen


@pytest.mark.long
def test_a_job_for_someone_frail_needs_a_confirmed_volunteer_in_its_crew(world, owner):
    ask(world, FRAIL)
    details = Details.of(world.incident, world.job(days=1)).model_copy(update={"at_home": True})
    job, ana = world.do(posting.post, details, False, 1), world.volunteer()
    ana.say("/jobs")
    ana.forge(f"take:{job.id}")
    assert "whom a coordinator has confirmed" in ana.heard
    [kim] = world.crew(job, "Kim", confirmed=VolunteerType.REGISTERED)
    ana.forge(f"take:{job.id}")
    assert ana.news("You have a place")
    kim.go("I cannot come", "Yes, give it up")
    world.until(13, 30, days=1)
    assert not ana.news("Time to go") and ana.news("wait for a coordinator")


def test_an_imported_reports_title_and_description_both_reach_the_tour(world, owner):
    title = "Erosion along the river path, " + "near the old mill, " * 6
    load(world, title, "Never go down the bank. Ring 319-555-0199", at(1))
    load(world, "Mud", "Wires are down", at(1.01))
    heard = world.on_tour().heard
    assert "Erosion along" in heard and "Never go down the bank" in heard
    assert "Wires are down" in heard and "555-0199" not in heard
