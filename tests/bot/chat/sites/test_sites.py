"""Adding, keeping and finding sites, through the real bot."""

from datetime import timedelta

import pytest

from bot.text import site_lines
from core.accounting import closing
from core.sites import updates
from storage.tables import Keeper, Report, Site
from storage.tables.sites import SiteKind, SiteState
from tests.support import sites
from tests.support.site import TOWN, at


def ask(person, words="Where is the shelter?", place=TOWN):
    person.say(words)
    if "Where are you?" in person.heard:
        person.share_location(place)
    return person.heard


def test_a_shelter_is_added_kept_found_and_filled_with_no_incident(world):
    owner, sam = world.owner(), world.person("Sam")
    assert "no shelter near you" in ask(sam) and sam.find("I need help")
    owner.forge("sites:0")
    owner.go("Add a site", "Shelter")
    owner.say("School")
    owner.share_location(at(1))
    owner.say("100")
    owner.go("Anyone", "Keepers", "A link to pass on")
    (kim := world.person("Kim")).open(owner.last.text)
    kim.say("40")
    world.wait(5, step=5)
    assert "1. School, 1.0 km east" in ask(sam)
    assert "40 of 100 places taken (5 min ago)" in sam.heard

    kim.say("1000")
    assert "Are 1,000 people there?" in kim.heard
    for count in ("100", "98", "101"):
        kim.say(count)
    assert len(owner.news("School is full")) == 1 and "No other shelter" in owner.screen
    assert "no shelter near you" in ask(sam)
    kim.say("/site")
    kim.press("It is open")
    assert "1. School" in ask(sam) and "101" not in sam.heard
    kim.say("closed")
    kim.say("3")
    assert "no shelter near you" in ask(sam)
    kim.forge("erase_now")
    assert not world.rows(Keeper)


def test_the_way_goes_round_a_zone_and_a_cry_is_never_taken_for_a_place(world):
    world.open().region().pause()
    sites.add(world), sites.add(world, "Flooded hall", at(0.5))
    sites.add(world, "Tap", at(0, 2), SiteKind.WATER)
    world.zone(at(0.5))
    sam = world.person("Sam")
    assert "round a danger zone" in ask(sam) and "Flooded" not in sam.heard
    assert "You are in a danger area" in ask(sam, place=at(0.55)) and "School" in sam.heard
    assert "1. Tap" in ask(sam, "¿Dónde hay agua?")
    sam.say("/nearest")
    sam.press("Shelter")
    sam.say("I need insulin")
    assert "Answer three questions" in sam.heard
    (eve := world.person("Eve")).say("where is the shelter, we are trapped")
    assert "trapped" in world.rows(Report)[-1].text and "School" not in eve.heard


def test_a_report_becomes_a_site_whose_keeper_is_a_named_volunteer(world):
    owner, ana = world.open().region().pause().owner(), world.volunteer()
    reference = world.person("Sam").report(at(2))
    owner.say(reference)
    owner.go("Other steps", "Make it a site", "Kitchen")
    owner.say("Soup at the church")
    owner.say("sometimes")
    assert "24-hour clock" in owner.heard
    owner.go("Day and night", "Anyone", "Keepers", "Name a volunteer")
    owner.say("an")
    owner.press("Ana")
    ana.press("What it lacks")
    ana.say("rice")
    [site] = world.rows(Site)
    assert (site.position, site.lacks) == (world.rows(Report)[0].position, "rice")
    owner.press("✕ Ana")
    ana.press("It is closed")
    assert "Only its keepers" in ana.heard and world.rows(Site)[0].state is SiteState.OPEN


@pytest.mark.long
def test_keepers_are_asked_by_day_in_an_incident_and_an_old_word_lapses(world):
    owner = world.open(time_zone="America/Chicago").region().pause().owner()
    kim, sam = sites.keeper(world, school := sites.add(world)), world.person("Sam")
    world.until(20)
    kim.say("40")
    asked = len(kim.news("How is it now?"))
    world.until(4, days=1)
    world.wait(1)
    assert len(kim.news("How is it now?")) == asked
    for days in range(5):
        world.until(9, days=min(days, 1))
        world.wait(1)
    assert len(kim.news("How is it now?")) == asked + 3
    assert "40 of 100 places taken (4 days ago)" in ask(sam)

    world.do(closing.close_incident)
    world.until(9, days=20)
    assert len(kim.news("How is it now?")) == asked + 3
    world.open().wait(2)
    assert len(kim.news("How is it now?")) == asked + 4
    assert len(owner.news("Which sites are open?")) == 1 and "no shelter" in ask(sam)
    owner.go("Shelters and sites", "Open those not confirmed", "Yes, they are open")
    assert "100 places, not counted" in ask(sam)
    world.do(updates.set_count, school.id, 7)
    with world.database.read() as db:
        lines = site_lines.summary(db, world.clock() + timedelta(hours=2))
    assert lines[1] == "Town: open now: 1. People: 7 (counted at 1 of 1, the oldest 2 h ago)"
