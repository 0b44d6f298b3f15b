import pytest

from core.accounting import closing
from core.needs import templates
from tests.support.home_work import accept, ask, crew_at, open_jobs
from tests.support.site import at


@pytest.mark.long
def test_work_that_the_resident_says_is_not_done_is_sent_again_from_the_notice(world):
    owner, eve = world.open().region().pause().owner(), world.person("Eve")
    eve.ask_for_help(at(1), "Cut a tree")
    accept(world, 1)
    crew = crew_at(world, open_jobs(world)[0], "Lea", "Bao")
    world.until(15, 30)
    crew[0].say("1 done")
    for each in crew:
        each.tap("Check out")
    world.wait(1)
    eve.press("Not done")
    [notice] = owner.news("R1 is not done, they say")
    assert "until you accept it again" in notice.text
    world.wait(1)
    owner.press_if_on(notice, "Needs")
    owner.press("Accept: Cut a tree")
    assert [each.reference for each in open_jobs(world)] == ["J2"]
    owner.more("Close the incident")
    assert "STILL OPEN: 1. Never reached: 0." in owner.heard


def test_stopping_all_work_posts_no_more_jobs_until_it_is_accepted_again(world):
    world.open().region()
    world.do(templates.change, "tree", {"automatic": True})
    ask(world, "A tree is down on the shed, please cut it", consents=True)
    world.wait(1)
    assert open_jobs(world)
    world.do(closing.call_everyone_home)
    world.wait(2)
    assert not open_jobs(world)
    accept(world, 1)
    assert open_jobs(world)
