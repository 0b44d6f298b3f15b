"""One party and one pump work through several homes, with no false record and no false alarm."""

import pytest

from bot.text import case_lines, job_cards
from core.assignments import held_work
from core.exchange import case_facts
from core.home_work import typed_word
from core.incidents import current
from core.parties import membership
from storage.tables import Addition, Assignment, Person, Report, Result
from tests.support.home_work import accept, ask, crew_at, equip, open_jobs, open_needs
from tests.support.site import at

MUD, CELLAR = "Mud in the hall", "The cellar is full of water"
MIXED = (
    "walts place is only half done, theres water in the cellar we need a pump. "
    "nobody home at the corner house"
)


@pytest.fixture
def owner(world):
    return world.open(company=["to_homes"]).region().pause().owner()


def party(world):
    ana, bao = (world.volunteer(name, hours=8) for name in ("Ana", "Bao"))
    world.do(membership.join, world.do(membership.start, actor=ana.actor).code, actor=bao.actor)
    world.do(membership.set_unlisted, ana.actor.person_id, 9, actor=ana.actor)
    equip(world, ana.actor.person_id, ["shovel", "chainsaw"])
    return ana, bao


def starts(world):
    return [f"{current.local(world.incident, e.starts_at):%d %H:%M}" for e in open_jobs(world)]


def status(world, report_id):
    with world.database.read() as db:
        return " ".join(case_lines.for_resident(db, db.get(Report, report_id), world.clock()))


@pytest.mark.parametrize(
    ("text", "is_mixed"),
    [
        (MIXED, True),
        ("1 done, nobody home at the corner house", True),
        ("walts is done and the corner house half done", True),
        ("half done and too dangerous", True),
        ("partly done, need a pump tomorrow", False),
        ("1 done but need a pump tomorrow", False),
        ("1 done, 2 nobody home", False),
    ],
)
def test_words_of_several_outcomes_are_known(text, is_mixed):
    assert {each.is_mixed(2) for each in typed_word.read(text)} == {is_mixed}


@pytest.mark.long
def test_mixed_words_are_asked_need_by_need_and_a_crew_goes_back_today(world, owner):
    tree = "A tree fell on the house"
    accept(world, ask(world, tree, at(1), "2 Corner Row"), ask(world, tree, at(1.1), "7 Mill Lane"))
    [job] = open_jobs(world)
    assert status(world, 1).startswith("Work is planned for today, Tue 14 Apr, 13:30")
    with world.database.read() as db:
        assert job_cards.in_public(db, world.incident, job).startswith("• Cut a tree,")
    owner.say("R1")
    assert owner.last.text.count("is posted for it") == 1
    lea, _bao = crew_at(world, job, "Lea", "Bao")
    world.until(14, 20)
    lea.say(MIXED)
    assert not world.rows(Result) and "corner house" in world.rows(Addition)[0].text
    assert "How is 1. Cut a tree (R1): 2 Corner Row?" in lea.heard
    lea.press("Nobody home")
    assert "How is 2. Cut a tree (R2): 7 Mill Lane?" in lea.heard
    lea.press("More to do")
    corner, walts = open_needs(world)
    assert (corner.equipment, walts.equipment) == (None, ["pump"]) and "corner" not in walts.note
    assert "Wed 15 Apr at the earliest" in status(world, 1)
    with world.database.read() as db:
        reached = case_facts.stored(db, [2])[2].cells.reached_at
    assert reached == world.rows(Assignment)[0].arrived_at

    for each in (_bao, lea):
        each.tap("Check out")
    world.wait(11, step=11)
    assert all(each.startswith("15 ") for each in starts(world))
    owner.say("R1")
    owner.press("Send a crew again today")
    assert open_jobs(world)[0].need_ids == [corner.id] and starts(world)[0].startswith("14 ")


def test_jobs_follow_one_another_and_the_only_pump_is_kept_for_the_cellars(world, owner):
    pat = world.volunteer("Pat", hours=8)
    equip(world, pat.actor.person_id, ["pump"])
    cellars = [ask(world, CELLAR, at(n)) for n in (1.5, 2)]
    accept(world, ask(world, MUD))
    assert pat.actor.person_id not in [each.person_id for each in world.round()]
    ana, _bao = party(world)
    ana.say("J1")
    ana.press("Take it")
    accept(world, *cellars, ask(world, MUD, at(1.1)))
    first, *rest = jobs = open_jobs(world)
    assert len(rest) == 3 and len(first.need_ids) == 1
    assert all(one.ends_at < other.starts_at for one, other in zip(jobs, rest, strict=False))


@pytest.mark.long
def test_a_party_between_jobs_is_not_missing_and_its_leader_says_all_are_home(world, owner):
    ana, bao = party(world)
    for n in (1, 2):
        accept(world, ask(world, "A tree fell on the house", at(n)))
        ana.say(f"J{n}")
        ana.press("Take it")
    assert starts(world) == ["14 13:30", "14 16:00"]
    world.until(13, 30)
    ana.say("we're here")
    world.until(14)
    ana.tap("Check out")
    assert bao.news("Next: J2")
    world.wait(120, step=30)
    ana.say("we are here!")
    world.wait(60, step=30)
    assert not world.rows(Person, Person.concern.is_not(None)) and not ana.news("We wait to hear")
    ana.tap("Check out")
    ana.say("home safe thx")
    assert "I wait to hear from: Bao" in ana.heard
    ana.press("All are home")
    world.wait(180, step=90)
    assert not world.rows(Person, Person.concern.is_not(None))
    assert "Not known to be safe" not in owner.screen and "home safe thx" not in owner.screen


@pytest.mark.long
def test_a_hold_on_a_job_waits_for_the_morning_and_quotes_only_its_cause(world, owner):
    world.until(22)
    accept(world, ask(world, "Mud in the hall. My elderly mother lives alone. Ring first"))
    world.wait(240, step=120)
    with world.database.read() as db:
        assert held_work.count(db, world.incident) == 1
    assert "Waiting for you" not in owner.screen
    world.wait(360, step=180)
    assert "a child: “My elderly mother lives alone”" in owner.news("Waiting for you")[0].text
