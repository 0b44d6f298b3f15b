"""An admin writes, marks and sends lists of questions."""

import csv
import io

import pytest

from storage.tables import Person, Question, QuestionList, Region, Report
from tests.support.questions import xlsform
from tests.support.site import at


@pytest.mark.long
def test_an_admin_writes_a_list_and_marks_the_answer_that_opens_an_emergency(world):
    owner = world.three_stops().region("Farms", radius_km=9).pause().owner()
    owner.more("Regions", "Town", "Questions", "Write my own")
    owner.say("Is the dyke sound?\nis the dyke sound")
    assert "there twice" in owner.heard
    owner.say("1. How is the dyke? sound, leaking, broken\n2. How many cows are loose?")
    assert "(sound / leaking / broken)" in owner.last.text and "(number)" in owner.last.text
    owner.say("Dyke")
    owner.go("Which answers", "How is the dyke", "broken", "broken")
    owner.go("Back", "How many cows", "More than 0", "Back", "Back")
    assert "broken: opens an emergency" in owner.last.text
    assert "More than 0: opens a request" in owner.last.text
    owner.press("every region")
    assert all(each.question_list_id for each in world.rows(Region))

    ana = world.on_tour()
    ana.say("1 done\n1A leaking\n1B 0")
    assert not world.rows(Report, Report.private)
    ana.say("2 done\n2A broken\n2B 4")
    [case] = world.rows(Report, Report.private)
    assert case.is_emergency and "How is the dyke? broken." in case.text

    owner.more("Regions", "Town", "Questions", "Ask none")
    ana.say("3 done")
    assert "dyke" not in ana.heard
    assert len(world.rows(QuestionList)) == 1 and len(world.rows(Question)) == 2


SURVEY = """
type | name | label::English (en) | label::Français (fr) | constraint
select_one depth | region | How deep? | Quelle profondeur ?
decimal | level | Level | Niveau | . < 10
geopoint | gps | Where | Où
text | who | Who lives there? | Qui habite là ?
"""
CHOICES = "list_name | name | label::English (en) | label::Français (fr)\ndepth | k | Knee | Genou"


def exported(owner, personal):
    owner.more("Regions", "Answers", "Export", "CSV", personal)
    return list(csv.DictReader(io.StringIO(owner.last.file[1].decode("utf-8-sig"))))


@pytest.mark.long
def test_a_sent_xlsform_is_asked_in_the_volunteers_language_and_exported(world):
    owner = world.open().region().pause().owner()
    for _twice in range(2):
        owner.upload("wells.xlsx", xlsform(survey=SURVEY, choices=CHOICES))
    assert "type geopoint: gps" in owner.heard and len(world.rows(QuestionList)) == 1
    owner.press("every region")
    world.person("Sam").ask_for_help(at(0.5), "Drinking water")
    ana = world.on_tour()
    with world.database.write() as db:
        db.get(Person, ana.actor.person_id).language = "fr"
    ana.say("1 done")
    assert "Quelle profondeur" in ana.heard
    ana.tap("1A Genou")
    ana.say("1B 12")
    assert "< 10" in ana.heard
    ana.say("1,250")
    ana.say("=Mme Okoro")

    [plain], [personal] = exported(owner, "No, leave"), exported(owner, "Yes, I need")
    assert (plain["region"], plain["wells/region"], plain["level"]) == ("Town", "k", "1.25")
    assert plain["longitude"] == "-91.66" and not {"who", "volunteer"} & plain.keys()
    assert float(personal["longitude"]) == at(0.5).lon
    assert (personal["who"], personal["volunteer"]) == ("'=Mme Okoro", "Ana")
