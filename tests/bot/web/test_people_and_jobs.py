"""People, jobs, the desk, calls and duty in the console, and what chat then shows."""

import html
import re

import pytest

from core.field import absence
from storage.tables import Assignment, Job, Person, Volunteer, WalkIn
from storage.values import Travel, VolunteerType
from tests.bot.web.test_guards import JOIN
from tests.support.site import TOWN, at


@pytest.fixture
def console(client):
    """Signs a person in, and gives a function that gets a page, or posts a form, as text."""

    def sign_in(person):
        browser = client(person)

        def ask(path, **fields):
            if not fields:
                return html.unescape(browser.get(f"/console/{path}").text)
            answer = browser.post(f"/console/{path}", data=fields | {"token": browser.token})
            return html.unescape(answer.text)

        return ask

    return sign_in


@pytest.mark.long
def test_people_are_found_and_each_of_many_gets_a_result(world, client, console):
    ask = console(world.three_stops().pause().owner())
    ana = world.on_tour("Ana")
    bao = world.volunteer("Báo", skills=["medical"], travel=Travel.CAR, phone="+50937001234")
    cy = world.volunteer("Cy", type=VolunteerType.PROFESSIONAL)
    world.do(absence.pause, actor=cy.actor)
    client().post("/volunteer", data=JOIN | {"travel": "car"})
    for query, names in {
        "": "Ana Báo Cy Wendy",
        "q=bao": "Báo",
        "q=3700 1234": "Báo",
        "q=wen": "Wendy",
        "skill=medical": "Báo",
        "travel=car": "Báo Wendy",
        "travel=car&state=free": "Báo",
        "state=out": "Ana",
        "state=paused": "Cy",
        "state=unconfirmed": "Báo Cy",
        "state=unreachable": "",
        "state=no_telegram": "Wendy",
        "state=web": "Wendy",
    }.items():
        listed = re.findall(r'name="ticked" value="\d+" aria-label="(\w+)', ask(f"people?{query}"))
        assert listed == names.split(), query

    refused = ask("people", do="write", message="Bring boots")
    assert "Tick someone" in refused and "Bring boots</textarea>" in refused
    sent = ask("people?travel=car", do="write", everyone="yes", message="Bring boots")
    assert "Sent to Báo." in sent and "Wendy: They have no Telegram" in sent
    world.wait()
    assert len(bao.news("Bring boots")) == 1 and not ana.news("Bring boots")

    offered = ask("people", do="assign", everyone="yes", task=f"job.{world.job().id}")
    assert "Offered to: Báo." in offered and "Not done for 3 people" in offered
    assert "Cy is paused" in offered and "Ana has an assignment" in offered
    assert "Confirmed: Báo." in ask("people", do="confirm", everyone="yes", claim="medical")
    ask("people", do="confirm", ticked=cy.actor.person_id, claim="")
    assert world.rows(Volunteer)[-1].confirmed_type == VolunteerType.PROFESSIONAL
    recalled = ask("people", do="recall", everyone="yes")
    assert "Recalled: Ana, Báo." in recalled and "Cy, Wendy: They are not out" in recalled
    assert {each.state for each in world.rows(Assignment)} == {"recalled"}


@pytest.mark.long
def test_a_job_is_posted_for_a_report_changed_staffed_cancelled_and_brought_back(world, console):
    owner = world.open().region().pause().owner()
    ask, ana = console(owner), world.volunteer("Ana Ruiz")
    world.volunteer("Ana Lin"), world.person("Sam").ask_for_help(at(1), "Food")
    form = ask("post-job?report=1")
    assert f'value="{at(1)}"' in form and 'name="at_home" value="yes" checked' in form
    job = {"title": "Clear mud", "place": str(at(1)), "day": "2026-04-14", "headcount": "3"}
    job |= {"report": "1", "daily": "yes", "instructions": "Dig\r\nThen wash"}
    refused = ask("post-job", **job, times="soon")
    assert "when it starts and ends" in refused and 'value="Clear mud"' in refused
    assert "has passed" in ask("post-job", **job, times="6-8") and not world.rows(Job)
    week = ask("post-job", **job, times="14-17")
    assert week.count("Short of 3 people") == 2 and week.count("Posted two days ahead") == 5
    assert [(e.report_id, e.instructions) for e in world.rows(Job)] == [(1, "Dig\nThen wash")] * 2

    assert "Several people match" in ask("jobs/1", do="add", who="ana")
    ask("jobs/1", do="add", who="ana", whom=ana.actor.person_id)
    world.wait()
    ana.press("Accept")
    assert "Taken: 1/3" in ask("jobs/1")

    # Each of two forms that were open at once changes only what was edited in it.
    was = dict(re.findall(r'name="(was-\w+)" value="([^"]*)"', ask("jobs/1/change")))
    opened = was | {name.removeprefix("was-"): value for name, value in was.items() if value}
    ask("jobs/1/change", **opened | {"bring": "Spades"})
    ask("jobs/1/change", **opened | {"times": "15-18", "onwards": "yes"})
    assert [(e.bring, e.starts_at.hour) for e in world.rows(Job)] == [("Spades", 20), ("", 20)]
    world.wait()
    assert ana.news("15:00–18:00")

    assert "Bring it back" in ask("jobs/1", do="cancel_all")
    assert all(each.cancelled_at for each in world.rows(Job))
    back = ask("jobs/1", do="restore_all")
    assert "posted again" in back and "Olga brought back J1" in back
    ask("jobs/1", do="remove", assignment=world.rows(Assignment)[-1].id)
    assert all(each.ended_at for each in world.rows(Assignment))


@pytest.mark.long
def test_the_desk_takes_a_walk_in_from_consent_to_checking_out(world, console):
    owner = world.open().region().pause().owner()
    ask, job = console(world.desk(owner)), world.job(13, 17, 3, instructions="Half fill each")
    [lena] = world.crew(job, "Lena")
    walt = {"name": "Walt", "phone": "+1 202 555 017"}
    refused = ask("desk", **walt)
    assert "Nothing was kept" in refused and 'value="Walt"' in refused
    assert "whole number" in ask("desk", **walt, consent="yes") and not world.rows(WalkIn)
    listed = ask("desk", name="Walt", phone="+1 202 555 0177", consent="yes")
    assert "Walt" in listed and "Lena" not in listed and "console/people" not in listed
    panel = f"desk/{world.rows(WalkIn)[0].person_id}"
    assert "Lena" not in ask(f"desk/{lena.actor.person_id}") + ask("desk/briefings/1")

    assert "Never walk or drive" in ask(panel, do="brief", job=job.id)
    assert len(world.rows(Assignment)) == 1
    ask(panel, do="put_in_crew", job=job.id)
    paper = ask("desk/briefings/2")
    assert all(words in paper for words in ("Walt", "Leader: Lena", "Half fill", "floodwater"))
    assert "too early" in ask(panel, do="check_in", assignment=2)
    world.until(13)
    assert lena.news("Walt")
    lena.tap("I have arrived")
    assert "Only that crew's leader" in ask(panel, do="check_out", assignment=1)
    assert "Check out" in ask(panel, do="check_in", assignment=2)
    ask(panel, do="check_out", assignment=2)
    assert [each.state for each in world.rows(Assignment)] == ["on_site", "done"]
    assert "Erased." in ask(panel, do="erase") and not world.rows(WalkIn)


def test_a_call_duty_and_a_pause_show_in_chat(world, console):
    owner = world.open().region().region("Hill", at(9)).owner()
    world.report(TOWN)
    carl, ask = world.coordinator(owner), console(owner)
    assert "Resume rounds" in ask("plan", do="pause") and world.incident.paused
    preview = ask("call")
    assert "No group is set" in preview and "Volunteers needed: River flood" in preview
    assert "going out" in ask("call", do="post") and "just gone out" in ask("call", do="again")
    carls = f"duty/{world.rows(Person, Person.name == 'Carl')[0].id}"
    assert "On duty: Town" in ask(carls, do="regions", regions=1)
    assert "On duty: Hill" in ask(carls, do="regions", regions=2)
    assert "Put on duty" in ask(carls, do="off", then="console/duty")
    world.wait()
    assert owner.news("Volunteers needed") and carl.news("off duty")
    ask("plan", do="resume")
    assert not world.incident.paused


@pytest.mark.long
def test_someone_who_is_out_is_sent_tomorrows_job_and_can_be_made_a_sorter(world, console):
    ask = console(world.three_stops().pause().owner())
    ana, job = world.on_tour("Ana"), world.job(9, 12, days=1)
    assert "No place is held" in ask("jobs/1", do="add", who="ana")
    world.wait()
    ana.press("Take it")
    states = [(each.job_id, each.state) for each in world.rows(Assignment)]
    assert states == [(None, "accepted"), (job.id, "booked")]
    panel = f"people/{ana.actor.person_id}"
    assert "Make a sorter" in ask(panel) and "Not to sort" in ask(panel, do="sorter", sorts="yes")
