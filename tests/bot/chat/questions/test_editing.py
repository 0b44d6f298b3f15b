"""An admin writes, marks and sends lists of questions."""

from storage.tables import Question, QuestionList, Region, Report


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
