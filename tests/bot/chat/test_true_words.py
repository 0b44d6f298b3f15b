"""Closing, calls and messages to a region say only what is so."""

import pytest

from core import geometry
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.incidents import regions
from core.jobs import posting
from storage.formats.areas import RegionShape
from storage.formats.choices import Choices
from storage.values import Content
from tests.bot.chat.recruiting.test_calls import with_group
from tests.support.site import TOWN, at

FRAIL = b"id,title,lat,lon,request_for_help\n1,On dialysis,41.985,-91.67,yes\n"


@pytest.mark.long
def test_closing_names_the_open_requests_first(world):
    owner = world.open().region().pause().owner()
    carl, vic = world.coordinator(owner), world.person("Vic")
    file = imports.read(FRAIL, Content.REPORTS, Choices())
    imports.load(world.database, COMMAND_LINE, file, "register.csv", False, world.clock())
    owner.forge("roll_call:0")
    assert "R1 On dialysis" in owner.heard and "Everyone" not in owner.heard
    owner.more("Close")
    question = owner.last
    assert question.text.splitlines()[1:4] == [
        "REQUESTS FOR HELP STILL OPEN: 1. Never reached: 1.",
        "• R1 On dialysis – never reached",
        "I cannot tell these. Ring them, or pass them on: R1.",
    ]
    vic.ask_for_help(at(1), "Medicine")  # while the question stands
    world.wait()
    owner.press_on(question, question.buttons[0][0])
    assert world.incident.is_open and "STILL OPEN: 2" in owner.screen

    owner.press("Yes, close it with these open")
    assert not world.incident.is_open and "Everyone is accounted" not in owner.screen
    assert "• R1" in owner.screen and "• R2" in owner.screen
    world.wait(1)
    assert (
        carl.news("STILL OPEN: 2")
        and "R2" in vic.last.text
        and "no volunteer will come" in vic.last.text
    )


@pytest.mark.long
@pytest.mark.parametrize("days", [0, 2])
def test_no_call_says_enough_while_a_job_is_short(world, days):
    world.open().region().report(at(1))
    owner, group = with_group(world)
    world.wait()
    owner.go("Post a call", "Post it")
    [call] = group.shown.values()

    def says(words):
        world.wait(1)
        return words in group.shown[call.id].text

    job = world.job(20, 23, people=1, days=days, skills=["medical"], title="First aid post")
    world.on_tour()
    assert says("First aid post") and not says("enough people")
    world.do(posting.cancel, job.id, False)
    world.round()
    assert says("enough people")
    world.job(20, 23, people=32, days=days)
    assert says("32 more") and not says("enough people")


def test_a_message_to_one_village_reaches_it_alone_and_the_preview_says_who(world):
    world.open().pause().region("Ash", TOWN, 0.5).region("Birch", at(2), 1.3)
    world.do(regions.load, [RegionShape("County", geometry.circle(TOWN, 20))])
    owner, job = world.owner(), world.job(12, 16, people=1, position=at(0.1))
    homes = {"Ana": at(0.2), "Edge": at(-0.7), "Ben": at(2), "Bea": at(0.75), "Farm": at(0, 2)}
    people = {name: world.volunteer(name, home) for name, home in homes.items()}
    [people["Crew"]] = world.crew(job, "Crew", place=at(2.2))
    world.wait()

    def reached_by(region):
        owner.forge("message")
        owner.press(region)
        owner.say(f"Leave {region} now")
        preview = owner.heard
        owner.press("Send it")
        return preview, [name for name, each in people.items() if each.news(f"Leave {region}")]

    preview, reached = reached_by("Ash")
    assert reached == ["Ana", "Edge", "Crew"] and "Crew, Ana, Edge\n" in preview
    assert "live in Ash: 2" in preview and "do not get it: 3" in preview
    assert reached_by("County")[1] == list(people)
