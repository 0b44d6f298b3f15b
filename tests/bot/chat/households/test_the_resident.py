"""What a resident is asked and told about their case."""

from datetime import time

import pytest

from core.jobs import posting
from core.reports import triage
from storage.tables import Addition, Need, Report, Stop
from storage.values import Closure, Medium, NeedKind, Outcome
from tests.support import register
from tests.support.households import add_need, crew_says, home, resident, standings
from tests.support.site import at


def card(owner, case_id):
    owner.say(f"R{case_id}")
    return owner.last.text


@pytest.mark.long
def test_consent_and_hours_are_asked_only_for_work_on_a_home_and_never_in_an_emergency(world):
    owner = world.open().region().pause().owner()
    sam, fay, eve = (
        resident(world),
        resident(world, "Fay", east_km=2),
        resident(world, "Eve", "Trapped", -1),
    )
    add_need(world, sam.case)
    add_need(world, eve.case)
    world.wait(2)
    assert len(sam.news("May volunteers come in")) == 1 and "The work: Clear mud" in sam.last.text
    assert "May volunteers" not in fay.screen + eve.screen
    assert "Consent to work: asked." in card(owner, sam.case)

    sam.say("no")
    assert home(world, sam.case).consents is False and "refused" in card(owner, sam.case)
    sam.press("Yes, they may")
    sam.say("9-5")
    sam.go("Elderly", "Disabled", "✓ Disabled")
    shown = card(owner, sam.case)
    for line in ("Vulnerable: Elderly.", "home: 09:00–17:00", "work: given", "• Clear mud: to do"):
        assert line in shown
    assert "only a crew with a confirmed volunteer" in shown

    fay.say("my mother is bedridden")
    ida = resident(world, "Ida", east_km=-2)
    world.wait(31, step=16)
    assert "one of these" in ida.last.text and "one of these" not in fay.screen + eve.screen
    assert "going by their words" in card(owner, fay.case)


@pytest.mark.long
def test_an_admin_records_each_fact_and_a_split_leaves_it_with_its_own_home(world):
    owner = world.open().region().pause().owner()
    sam, fay = resident(world), resident(world, "Fay", east_km=1.01)
    owner.say("R1")
    owner.go("Other steps", "Household…", "Pregnant")
    owner.say("R2")
    owner.go("Other steps", "Household…", "They consent", "Elderly", "When someone is home")
    owner.say("18-22")
    assert "Consented at 12:00, to Olga." in owner.last.text

    def seen(case_id):
        return triage.Seen(case_id, world.rows(Report, Report.id == case_id)[0].version)

    def facts(case_id):
        known = home(world, case_id)
        return known.vulnerable, known.consents, known.home_from

    world.do(triage.merge, seen(sam.case), seen(fay.case))
    assert facts(sam.case) == (["pregnant", "elderly"], True, 18)
    fay.say("/reports")
    fay.go("About my home", "Young child")
    assert facts(sam.case)[0] == ["pregnant", "elderly", "child"]
    world.do(triage.split, seen(sam.case), fay.case)
    assert facts(sam.case) == (["pregnant"], None, None)
    assert facts(fay.case) == (["elderly", "child"], True, 18)

    world.do(triage.merge, seen(sam.case), seen(fay.case))
    fay.say("/erase")
    fay.press("Yes")
    assert facts(sam.case)[::2] == (["pregnant"], None) and facts(fay.case)[::2] == (None, None)


@pytest.mark.long
def test_they_hear_who_comes_and_when_and_what_is_left_and_the_history_has_it_all(world):
    owner, sam = world.open().region().pause().owner(), resident(world)
    job = world.job(9, 12, people=1, days=1)
    mud = add_need(world, sam.case, job_id=job.id)
    pump = add_need(world, sam.case, NeedKind.PUMP, job_id=job.id)
    [ana] = world.crew(job, "Ana")
    world.wait(0.5)
    [booked] = sam.news("booked for tomorrow")
    assert "09:00–12:00" in booked.text and "Who is coming: Ana." in booked.text
    assert f"• Clear mud: planned for 15 Apr 09:00 ({job.reference})" in card(owner, 1)
    assert standings(world) == {1: ("planned", "")}

    world.do(posting.change, job.id, {"start": time(10)}, False)
    world.wait(0.5)
    assert "10:00–12:00" in sam.news("booked for tomorrow")[1].text
    world.until(10, days=1)
    assert "A crew of volunteers is on the way" in sam.screen
    ana.tap("I have arrived")
    crew_says(world, mud, job, Outcome.PARTLY, ana)
    crew_says(world, pump, job, Outcome.BEYOND_US, ana)
    with world.database.write() as db:
        sent = {
            "text": "Cellar is left",
            "medium": Medium.PHOTO,
            "file_id": "f",
            "at": world.clock(),
        }
        db.add(Addition(report_id=1, visitor_id=ana.actor.person_id, **sent))
    world.wait(0.5)
    [left] = sam.news("Clear mud: there is more to do")
    assert "Pump out: our volunteers cannot do this" in left.text and "Cellar" not in sam.screen

    assert "Clear mud: partly done (Ana)" in card(owner, 1) and "Hand over…" in owner.last.labels
    owner.go("Other steps", "History")
    lines = (
        "Ana wrote: (a photo) “Cellar is left”",
        "Pump out: beyond us",
        "Ana accepted",
        "came in",
    )
    assert all(each in owner.last.text for each in lines)
    assert owner.last.text.index("beyond us") < owner.last.text.index("came in")


@pytest.mark.long
def test_not_really_done_reopens_the_need_and_really_done_resolves_the_case(world):
    owner, sam = world.open().region().pause().owner(), resident(world)
    ana = world.on_tour()
    ana.say("1 done")
    world.wait(1, step=0.5)
    [asked] = sam.news("Is it really?")
    sam.press("Not done: Food")
    sam.press_on(asked, asked.buttons[-1][0])
    assert len(owner.news("R1 is not done")) == 1 and "Visit by Ana: done" in owner.last.text
    assert standings(world) == {1: ("open", "")} and world.rows(Stop)[-1].done_at is None

    world.on_tour("Bao").say("1 done")
    world.wait(0.5)
    sam.say("yes")
    assert "marked as done" in sam.heard and world.rows(Report)[0].resolved_at
    assert standings(world) == {1: ("met", "")}


@pytest.mark.long
def test_an_old_case_is_asked_first_and_silence_closes_none_that_is_vulnerable(world):
    owner = world.open().region().pause().owner()
    names = ("Yes", "No", "Silent", "Frail", "Blocked")
    yes, no, silent, frail, blocked = (
        resident(world, e, east_km=n / 4) for n, e in enumerate(names)
    )
    frail.say("I am 90 and use a wheelchair")
    listed = register.tied(world, register.add(world))
    listed.ask_for_help(at(-1), "Food")
    eve = resident(world, "Eve", "Trapped", -2)
    world.expects_refusals = True
    blocked.block_bot()

    def sent_to():
        worth = {each.id for each in world.rows(Stop, Stop.value > 0)}
        return [each.id for each in world.rows(Report) if each.stop_id in worth]

    world.until(13, days=3)
    assert all("Do you still need help?" in e.last.text for e in (yes, no, silent, frail, listed))
    assert sent_to() == [blocked.case, eve.case] and "still need help?" not in eve.screen
    assert "Nobody is sent meanwhile" in card(owner, 3)
    yes.press("Yes, I still need help")
    no.press("No, it is over")
    world.until(16)
    assert sent_to() == [1, 4, 5, 6, 7] and owner.news("No answer from R4")
    world.until(14, days=1)
    assert "I will close it" in silent.last.text
    world.until(15, days=1)
    world.wait(0.5)
    assert "I have had no answer" in silent.last.text
    dropped = {id_: why for id_, (state, why) in standings(world).items() if state == "dropped"}
    assert dropped == {2: "called_off", 3: "silence"}

    world.until(12, days=2)
    silent.say("sorry, my phone was flat")
    assert 3 in sent_to() and not world.rows(Need, Need.closure == Closure.SILENCE)
