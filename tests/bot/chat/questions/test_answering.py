"""Volunteers answer questions at stops and jobs, and their answers open cases."""

from datetime import timedelta

import pytest

from core.needs import waiting
from core.privacy import retention
from storage.formats.areas import LONGEST_INSTRUCTIONS
from storage.tables import (
    Answer,
    AnswerSheet,
    FieldFile,
    Job,
    Need,
    Question,
    Reading,
    Report,
    Sos,
    Visit,
)
from storage.values import Category, NeedKind, Subject
from tests.support import questions
from tests.support.questions import ask
from tests.support.site import at


def answers(world):
    """Each sheet's answers, by the name of their question."""
    names, found = {each.id: each.name for each in world.rows(Question)}, {}
    for each in world.rows(Answer):
        value = each.option or each.text or ("photo" if each.file_id else each.number)
        found.setdefault(each.sheet_id, {}).setdefault(names[each.question_id], []).append(value)
    return [{k: v[0] if len(v) == 1 else v for k, v in each.items()} for each in found.values()]


def requests(world):
    return world.rows(Report, Report.private)


def touring(world, which):
    owner = world.three_stops().pause().owner()
    ask(world, which)
    return owner, world.on_tour()


@pytest.mark.long
def test_a_stop_is_answered_with_keys_and_then_the_tour_goes_on(world):
    owner, ana = touring(world, "damage")
    assert "B. How bad is the worst damage to a building here? (No damage / Minor" in ana.screen
    assert "send answers as “1A Yes”" in ana.screen
    ana.tap("1 done")
    assert "Next: Stop 2" in ana.heard and "A. Is anyone trapped" in ana.last.text
    assert ana.keys[:3] == ["1A Yes", "1A No", "End questions"]
    assert {"2 done", "2 unsafe", "🆘 SOS"} <= {*ana.keys}
    ana.say("Skip")
    assert "A needs an answer" in ana.heard
    ana.say("no")
    ana.tap("Major damage")
    ana.say("1C lots")
    assert "could not take that" in ana.heard and "1C 3" in ana.keys
    ana.say("12")
    ana.tap("1D Skip")
    ana.tap("1E Yes")
    ana.send_photo()
    assert "No more questions" in ana.heard and "Next: Stop 2" in ana.last.text
    assert "My tour" in ana.keys
    first = {"danger": "no", "damage": "major", "buildings": 12, "road_open": "yes"}
    assert answers(world) == [first | {"photo": "photo"}]

    ana.say("2 nothing found")
    ana.tap("2A No")
    ana.tap("No damage")
    assert "E. Can a car" in ana.last.text  # C and D are about damage
    ana.say("1B no damage")  # a correction takes back what followed from the slip
    assert answers(world)[0] == {"danger": "no", "damage": "none", "road_open": "yes"}
    ana.say("No")
    assert answers(world)[-1]["road_open"] == "no"
    assert not requests(world)

    owner.more("Regions", "Answers")
    assert "All regions: 2 visits" in owner.last.text and "Yes: 1, No: 1" in owner.last.text
    owner.press("Town (2)")
    assert "Town: 2 visits" in owner.last.text and "No damage: 2" in owner.last.text


@pytest.mark.long
def test_nobody_is_held_by_the_questions_and_what_they_said_is_kept(world):
    owner, ana = touring(world, "welfare")
    ana.say("1 done")
    ana.tap("1A Yes")
    ana.say("The bridge behind me is shaky")
    assert "bridge behind me" in owner.screen
    ana.say("2 unsafe")
    assert "Move away" in ana.heard and "3 done" in ana.keys and "My tour" in ana.keys
    ana.say("3 done")
    ana.tap("🆘 SOS")
    assert world.rows(Sos) and "I no longer need help" in ana.keys
    ana.tap("I no longer need help")
    ana.say("End questions")
    assert "Home safe" in ana.keys
    assert answers(world) == [{"reached": "yes"}]
    assert all(each.outcome for each in world.rows(Visit))


@pytest.mark.long
def test_words_of_danger_in_an_answer_reach_the_admins(world):
    owner, ana = touring(world, "What did you see? text")
    ana.say("1 done")
    ana.say("a man is trapped under the wall")
    assert "trapped under the wall" in owner.screen and "not sent as an SOS" in ana.heard
    ana.say("2 done")
    world.wait(16, step=16)
    ana.say("where do I get water for myself")
    assert len(answers(world)) == 1 and "water for myself" in owner.screen


def test_with_no_signal_a_whole_tour_is_typed_from_the_card(world):
    _owner, ana = touring(world, "welfare")
    ana.say("1a yes 1b no 1c 4")
    ana.say("1 done")
    assert "D. What do they lack" in ana.last.text
    ana.say("2 done\nA: y\nB: No\nE: they live at 12B now")
    ana.say("3 done\n3A no")
    ana.say("1D nothing")
    assert sorted(answers(world), key=len) == [
        {"reached": "no"},
        {"reached": "yes", "danger": "no", "remarks": "they live at 12B now"},
        {"reached": "yes", "danger": "no", "people": 4, "lacks": "nothing"},
    ]
    assert all(each.outcome for each in world.rows(Visit))


@pytest.mark.long
def test_marked_answers_open_one_case_for_a_visit_and_make_it_graver(world):
    owner, ana = touring(world, "welfare")
    there = ana.next_stop
    ana.say("1 done\n1A yes\n1B no\n1C 3")
    for key in ("Drinking water", "Drinking water", "Food"):
        ana.tap(key)
    [case] = requests(world)
    assert (
        str(case.position) == str(there) and not case.is_emergency and case.reference in ana.heard
    )
    assert case.reference in owner.screen
    needs = world.rows(Need, Need.report_id == case.id)
    assert {each.kind for each in needs} == {NeedKind.WATER, NeedKind.FOOD}
    ana.say("1B yes")
    [case] = requests(world)
    assert case.is_emergency and "Never attempt a rescue" in ana.heard
    ana.say("1B no")
    world.wait(0.5)
    [case] = requests(world)
    assert case.is_emergency and case.is_open and "taken back an answer" in owner.screen


@pytest.mark.long
def test_an_answer_at_a_household_goes_to_its_own_case_which_waits_again(world):
    world.open().region().pause().owner()
    ask(world, "welfare")
    world.person("Sam").ask_for_help(at(0.5), "Drinking water")
    ana = world.on_tour()
    ana.say("1 done")
    with world.database.read() as db:
        assert not waiting.of_case(db, requests(world)[0])
    ana.say("1D medicine")
    ana.say("1D water")
    [case] = requests(world)
    assert Category.HEALTH in case.categories
    with world.database.read() as db:
        assert NeedKind.MEDICINE in waiting.of_case(db, case).kinds


def test_a_stop_is_worded_by_the_task_of_its_region(world):
    owner = world.open().pause().pin(0.5, people=1).owner()
    task = "Read the gauge\n" + "Stand on the bank, and never on the weir. " * 70 + "The end."
    owner.more("Regions", "Town", "Task")
    owner.say("x" * (LONGEST_INSTRUCTIONS + 1))
    assert "too long" in owner.heard
    owner.say(task)
    ana = world.on_tour()
    assert "Read the gauge …" in ana.news("Next: Stop")[0].text and "The end." in ana.heard
    assert "Look around" not in ana.screen
    assert "The end." not in ana.news("Can you help")[0].text


@pytest.mark.long
def test_a_leader_answers_on_leaving_a_job_and_later_days_keep_the_list(world):
    owner = world.open().region().pause().owner()
    job = world.job(13, 17, daily=True, instructions="Fill each bag half way.")
    ask(world, "How many bags? number\nIs more sand needed?", Subject.JOB, job.id)
    assert all(each.question_list_id and each.instructions for each in world.rows(Job))
    lea, max_ = world.crew(job, "Lea", "Max")
    assert "half way" in max_.screen and "How many bags" in lea.screen
    assert "How many bags" not in max_.screen
    world.until(13)
    for each in (lea, max_):
        each.tap("I have arrived")
    world.until(15)
    lea.tap("Check out")
    assert "checked out" in lea.heard and "A: 3" in lea.keys
    max_.tap("Check out")
    assert "How many bags" not in max_.heard
    lea.say("1,200")
    lea.say("Yes")
    assert answers(world) == [{"How many bags?": 1200, "Is more sand needed?": "yes"}]
    owner.more("Regions", "Answers")
    assert "1,200 in all" in owner.last.text


@pytest.mark.long
def test_a_reader_answers_after_a_reading_and_a_bare_number_is_still_a_reading(world):
    owner = world.open().region().owner()
    point = world.point()
    owner.forge(f"change_point:{point.id}")
    owner.go("Questions", "Write my own")
    owner.say("Is the bridge blocked?\nHow many logs? number\nThe bridge: photo")
    owner.press("Bridge")
    ana = world.on_watch(place=at(0.3))
    assert "B. How many logs?" in ana.screen
    ana.say("2.1")
    assert {"A: Yes", "Not safe here"} <= {*ana.keys}
    ana.say("yes")
    ana.say("2.2")
    assert "B. How many logs?" in ana.last.text
    ana.say("B: 7")
    ana.send_photo()
    assert world.rows(Reading)[-1].value == 2.2 and "My points" in ana.keys
    assert [list(each.values()) for each in answers(world)] == [["yes", 7, "photo"]]
    world.wait(20, step=20)
    ana.say("Bridge 2.3")
    assert "A. Is the bridge" in ana.last.text
    ana.say("no, the logs have gone")
    assert "Is the bridge blocked? No" in owner.news("An answer has changed at Bridge")[0].text
    assert owner.news("the logs have gone")
    owner.say("/watch")
    assert "Is the bridge blocked? No (just now)" in owner.heard
    ana.tap("Not safe here")
    assert "A: Yes" not in ana.keys


@pytest.mark.long
def test_erasure_and_age_take_the_words_and_photos_and_leave_the_counts(world):
    _owner, ana = touring(world, "Is it dry?\nWho lives there? text\nThe house: photo")
    for stop in (1, 2):
        ana.say(f"{stop} done\nA: yes\nB: Mrs Okoro")
        ana.send_photo()
        if stop == 1:
            with world.database.write() as db:
                db.get(AnswerSheet, 1).at -= retention.KEPT + timedelta(days=1)
    retention.enforce(world.database, world.clock())
    assert [len(each) for each in answers(world)] == [1, 3]
    ana.say("/erase")
    ana.say("Yes")
    assert answers(world) == [{"Is it dry?": "yes"}] * 2 and not world.rows(FieldFile)
    assert not any(each.person_id or each.assignment_id for each in world.rows(AnswerSheet))


def test_the_rows_that_a_kept_deployment_has(world):
    questions.fill(world, world.open().region().owner())
    assert len(answers(world)[0]) == 6 and world.rows(AnswerSheet)[0].complete
