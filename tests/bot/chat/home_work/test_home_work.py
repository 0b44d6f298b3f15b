"""A need becomes work in one press, and stays on the list until its crew says that it is done."""

from datetime import timedelta

import pytest

from core.holds import clearance
from core.home_work import deciding, sweep
from core.incidents import current, settings
from core.jobs import posting
from core.needs import templates, waiting
from core.reports import triage
from storage.tables import Addition, Assignment, Household, Job, Need, Report, Result, Stop
from tests.support.home_work import accept, ask, crew_at, open_jobs, open_needs
from tests.support.site import at

CELLAR, TREE = "The cellar is full of water", "A tree fell on the house"


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def hours(site, job):
    start, end = (current.local(site.incident, each) for each in (job.starts_at, job.ends_at))
    return f"{start:%d %H:%M}-{end:%H:%M}"


def rung(admin):
    """The new messages since the answer to their last act."""
    return [each.text for each in admin.replies[1:] if not each.edited]


def look(site, **later):
    site.clock.move_to(site.clock() + timedelta(**later))
    site.do(lambda db, _actor, now: sweep.run(db, current.require(db), now))


@pytest.mark.long
def test_one_press_and_half_done_bring_the_same_crew_back_with_a_pump(world, owner):
    (eve := world.person("Eve")).ask_for_help(at(1), "Something else")
    eve.say(TREE)
    assert [each.kind for each in open_needs(world)] == ["tree"]
    world.volunteer("Idle")
    assert not world.round()  # nobody is sent to look
    owner.say("R1")
    assert "Send the nearest suitable crew" not in owner.last.labels
    owner.press("They agree: accept it")
    [job] = open_jobs(world)
    assert (job.title, job.headcount, job.equipment) == ("Cut a tree", 2, {"chainsaw": 1})
    assert hours(world, job) == "14 14:00-15:30" and "J1 is posted for it" in owner.heard

    lea, bao = crew_at(world, job, "Lea", "Bao")
    world.until(15)
    bao.say("done")  # who does not lead
    assert not world.rows(Result)
    owner.say("/start")
    lea.say("Half done, need a pump tomorrow")
    lea.send_photo()
    assert [e.outcome for e in world.rows(Result)] == ["partly"]
    said = world.rows(Addition, Addition.visitor_id == lea.actor.person_id)
    assert [each.text or each.medium for each in said] == [
        "Half done, need a pump tomorrow",
        "photo",
    ]
    for each in (lea, bao):
        each.tap("Check out")
    lea.say("done")
    assert "Which is that about?" in lea.heard and rung(owner) == []

    world.wait(11, step=11)
    [again] = open_jobs(world)
    assert (hours(world, again), again.equipment) == ("15 08:00-09:30", {"chainsaw": 1, "pump": 1})
    offered = world.rows(Assignment, Assignment.job_id == again.id)
    assert [e.person_id for e in offered] == [lea.actor.person_id, bao.actor.person_id]
    lea.press("Accept")
    assert "Half done, need a pump tomorrow" in lea.heard

    lea.say("1 finished")  # after all
    assert not open_needs(world) and not open_jobs(world) and world.rows(Report)[0].visited_at


@pytest.mark.long
def test_a_streets_work_is_one_day_and_each_need_gets_its_own_word(world, owner):
    for n in range(3):
        ask(world, TREE, at(1 + n / 10), f"{n + 1} Mill Lane", consents=True)
    ask(world, TREE, at(2), consents=True)
    ask(world, CELLAR)
    owner.say("/reports")
    owner.go("Waiting work (5)", "Accept all (5)")
    assert "R5 Pump out: It waits for the resident's consent." in owner.heard
    street, apart = open_jobs(world)
    assert (hours(world, street), apart.report_id) == ("14 14:00-18:30", 4)
    (sam := world.volunteer("Sam")).say("J1")
    assert "Mill Lane" not in sam.screen
    sam.forge("job_homes:1:0")
    assert "Mill Lane" not in sam.screen

    lea, bao = crew_at(world, street, "Lea", "Bao")
    assert "R3: 3 Mill Lane" in bao.screen
    with world.database.read() as db:
        going = [each.someone_is_going for each in waiting.listed(db, world.incident)]
        assert going == [True] * 3 + [False] * 2
        assert waiting.totals(db, world.incident).nobody_going == 2
    bao.forge("need_result:1:1:done")
    assert "Only that crew's leader" in bao.heard
    owner.say("/start")
    lea.press("Finished")
    assert "The way to R2" in lea.heard and str(at(1.1)) in lea.heard
    lea.say("nobody home")
    lea.press("2. Cut a tree (R2)")
    assert rung(owner) == []
    lea.go("Beyond us")
    lea.say("It is leaning on a pylon")
    assert "beyond them. “It is leaning on a pylon”" in owner.screen
    assert [e.outcome for e in world.rows(Result)] == ["done", "nobody_home", "beyond_us"]
    assert world.rows(Addition, Addition.text == "nobody home")[0].report_id == 2

    for each in (bao, lea):
        each.tap("Check out")
    world.wait(11, step=11)
    assert [(e.case_id, e.job_id, e.stalled) for e in open_needs(world)[:2]] == [
        (2, 3, None),
        (3, None, "beyond_us"),
    ]
    owner.go("Needs", "Accept: Cut a tree")
    assert open_needs(world)[1].job_id


@pytest.mark.long
def test_a_silent_leader_is_reminded_and_then_the_admins_decide(world, owner):
    accept(world, ask(world, CELLAR))
    lea, bao = crew_at(world, open_jobs(world)[0], "Lea", "Bao")
    world.until(14, 30)
    for each in (bao, lea):
        each.tap("Check out")
    assert "How is 1. Pump out?" in lea.heard and not open_jobs(world)
    world.wait(31, step=31)
    assert "Please say how the work went" in lea.heard and "has not said" not in owner.screen
    world.wait(181, step=181)
    assert "has not said how it went" in owner.screen and not open_jobs(world)
    owner.go("How it went", "More to do", "Generator")
    world.wait(11, step=11)
    assert open_jobs(world)[0].equipment == {"generator": 1, "pump": 1}


def test_a_tours_done_leaves_the_work_and_nobody_looks_again(world, owner):
    ask(world, f"{CELLAR}. We have no drinking water")
    ana = world.on_tour()
    ana.say("1 done")
    assert [each.kind for each in open_needs(world)] == ["pump"]
    world.volunteer("Bao")
    assert not world.round() and len(world.rows(Stop)) == 1


def test_needs_come_from_buttons_later_words_and_sorted_messages(world, owner):
    (eve := world.person("Eve")).ask_for_help(at(1), "Clear mud")
    eve.say("Also I have run out of insulin")
    assert [each.kind for each in open_needs(world)] == ["mud", "medicine"]
    owner.forward(f"Our cellar is full of water, at {at(2)}", "Ida")
    if not world.rows(Report, Report.id == 2):
        owner.say("/sort")
        owner.press("Accept")
    assert [each.kind for each in open_needs(world) if each.case_id == 2] == ["pump"]


@pytest.mark.long
def test_an_admin_adds_a_kind_of_need_and_drops_a_need(world, owner):
    ask(world, "Please come", consents=True)
    owner.say("templates")
    owner.press("Add a template")
    for answer in ("Board up", "Work on a home", "3", "1.5 h", "Ladder", "Done"):
        owner.say(answer)
    owner.go("Becomes work by itself", "Instructions")
    owner.say("Use {screws}")
    owner.say("R1")
    owner.go("Other steps", "Needs", "Add a need", "Board up")
    world.do(settings.set_paused, False)  # which a rule waits for
    world.wait(0.5)
    [job] = open_jobs(world)
    assert (job.title, job.headcount, hours(world, job)) == ("Board up", 3, "14 14:00-15:30")
    [lea] = world.crew(job, "Lea")
    assert "Board up: Use {screws}" in lea.heard
    owner.go("Drop: Board up", "Done by others")
    assert "Board up: Dropped. “Done by others”" in owner.heard and "Please do not go" in lea.heard
    assert not (open_jobs(world) or open_needs(world) or world.rows(Report)[0].is_open)


def test_work_keeps_to_consent_the_households_hours_and_daylight(site):
    site.open().region()
    site.do(templates.change, "mud", {"automatic": True})
    ask(site, "Mud in the hall", home_from=16, home_until=23)
    look(site)
    assert open_needs(site)[0].accepted_at and not open_jobs(site)

    def say(**facts):
        with site.database.write() as db:
            db.get(Household, 1).sqlmodel_update(facts)
        look(site)
        return [hours(site, each) for each in open_jobs(site)]

    assert say(consents=True) == ["14 16:00-19:00"]
    assert say(set_aside=True) == []
    assert say(set_aside=False, home_from=18) == ["14 18:00-20:00"]  # until dusk
    assert say(home_from=8, home_until=12) == ["15 08:00-11:00"]


def test_a_job_that_is_cancelled_or_unfilled_gives_its_needs_back(site):
    site.open().region()
    accept(site, ask(site, f"{CELLAR}. Mud too, and {TREE}"))
    assert [(e.title, hours(site, e)) for e in open_jobs(site)] == [
        ("Pump out, Clear mud", "14 13:30-18:30"),
        ("Cut a tree", "14 18:30-20:00"),
    ]
    site.do(posting.cancel, 2, False)
    look(site)
    assert hours(site, open_jobs(site)[-1]) == "15 08:00-09:30"
    look(site, hours=7)
    held = [need_id for job in open_jobs(site) for need_id in job.need_ids]
    assert sorted(held) == [each.id for each in open_needs(site)] and len(held) == 3


def test_merged_requests_are_done_once_and_holds_count_at_every_home(site):
    site.open().region()
    accept(site, ask(site, CELLAR), ask(site, CELLAR, at(1.25)), ask(site, CELLAR, at(2)))
    site.do(triage.merge, *(triage.Seen(e.id, e.version) for e in site.rows(Report)[::2]))
    look(site)
    [job] = open_jobs(site)
    assert {each.job_id for each in open_needs(site)} == {job.id}

    with site.database.write() as db:
        db.add(Addition(report_id=2, text="A man with a gun is outside", at=site.clock()))
        assert [each.report_id for each in clearance.at_job(db, job)] == [2]
    site.zone(at(1.25), 0.05)
    look(site)
    assert [each.job_id for each in open_needs(site)] == [job.id, None, job.id]
    site.do(deciding.drop, 1, "They did it themselves")
    assert site.rows(Job)[0].cancelled_at and len(site.rows(Need, Need.closure == "dropped")) == 2
