import csv
import io
from datetime import UTC, datetime

import openpyxl
import pytest

from core.accounting import closing
from storage.tables import Person


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def work(world, name, start, end, *, days=0, **job):
    [person] = world.crew(world.job(start, end, people=1, **job), name)
    world.until(start)
    person.tap("I have arrived")
    world.until(end, days=days)
    person.tap("Check out")
    return person


@pytest.mark.long
def test_hours_add_up_the_same_by_person_job_and_day_across_a_change_of_clocks(world, owner):
    world.clock.move_to(datetime(2026, 10, 31, 17, tzinfo=UTC))
    work(world, "=1+1", 14, 17, title="@Sandbags")
    work(world, "Bao", 22, 4, days=1, title="Night watch", at_home=True)  # the clocks go back
    owner.more("Hours")
    workbook, table = (each.file[1] for each in owner.replies if each.file)

    book = openpyxl.load_workbook(io.BytesIO(workbook))
    sheets = {sheet.title: list(sheet.values)[1:] for sheet in book}
    assert [(row[1], row[3]) for row in sheets["By person"]] == [("=1+1", 3), ("Bao", 7)]
    assert [(row[1], row[4]) for row in sheets["By job"]] == [("@Sandbags", 3), ("Night watch", 7)]
    assert [(row[0].day, *row[1:]) for row in sheets["By day"]] == [(31, 2, 5), (1, 1, 5)]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)

    rows = list(csv.DictReader(io.StringIO(table.decode("utf-8-sig"))))
    assert [(each["volunteer"], each["start"], each["end"], each["place"]) for each in rows] == [
        ("'=1+1", "14:00", "17:00", "The school"),
        ("Bao", "22:00", "24:00", "A home"),
        ("Bao", "00:00", "04:00", "A home"),
    ]


@pytest.mark.long
def test_admins_get_one_situation_report_each_evening(world, owner):
    work(world, "Ana", 14, 17)
    world.job(9, 12, days=1)
    for hour, days in ((18, 0), (19, 0), (20, 0), (19, 1)):
        world.until(hour, days=days)
    first, second = (each.text for each in owner.news("Situation report"))
    assert "1 person worked 3 h" in first or "1 person worked 2 h 59" in first
    assert "Fill sandbags (0/2)" in first and "0 people worked" in second


@pytest.mark.long
def test_a_handover_is_written_taken_and_seen_by_all(world, owner):
    owner.forge("hand_over")  # a lone admin is shown no such button, but may have an old one
    assert "no other coordinator" in owner.heard
    carl = world.coordinator(owner)
    world.person("Sam").ask_for_help()
    owner.more("Duty", "Hand over", "Carl")
    owner.say("The pump\nis unreliable")
    assert "The pump\nis unreliable" in carl.last.text and "for help: 1" in carl.last.text
    carl.press("I take over")
    assert "+12025550100. Is that yours?" in carl.heard and "Carl has taken over" in owner.last.text
    owner.say("/start")
    assert "You are off duty.\nOn duty: Carl." in owner.heard


@pytest.mark.long
def test_closing_waits_for_the_roll_call_and_thanks_people_with_their_hours(world, owner):
    ana, bao = world.crew(world.job(people=3), "Ana", "Bao")
    owner.register()
    owner.go("Put in a crew", "Fill sandbags", "I have read it")
    world.until(14)
    ana.tap("My crew")
    ana.go("In: Ana", "In: Bao", "In: Walt")
    world.until(16, 1)
    owner.more("Close the incident", "call everyone home")
    assert "Not known to be safe: 3 people" in owner.heard
    ana.press("Walt is safe")
    ana.tap("Home safe")
    bao.forge(f"vouch:{bao.actor.person_id}")
    world.until(17, 5)
    assert "1 person\nBao" in owner.last.text
    for label in ("Reported missing", "Yes, I have", "Close the incident", "Yes, close it"):
        owner.press(label)
        assert "accounted for" not in owner.heard
    assert "REPORTED MISSING, and not heard from since: Bao." in owner.heard
    assert "You gave 2 h" in ana.last.text and "3 people gave 6 h" in owner.heard
    owner.more("Log")
    assert "reported Bao to the emergency services" in owner.heard
    bao.say("hello")
    assert "I have heard from Bao" in owner.last.text
    bao.say("Home safe")
    assert "is safe, by their own word" in owner.last.text


@pytest.mark.long
def test_the_roll_call_outlasts_a_close_from_the_command_line(world, owner):
    [ana] = world.crew(world.job(people=1), "Ana")
    world.until(14)
    world.do(closing.close_incident)
    world.wait(61, step=61)
    assert owner.news("Not known to be safe: 1 person")
    ana.tap("Home safe")
    assert not any(each.concern for each in world.rows(Person))


@pytest.mark.long
def test_someone_who_was_reported_missing_can_be_found(world, owner):
    world.at_a_job("Ana")
    owner.more("Close the incident", "call everyone home", "Reported missing", "Yes, I have")
    assert "REPORTED MISSING" in owner.heard
    owner.press("Ana is safe")
    assert "Everyone is accounted for" in owner.heard
