"""Asking the best placed people at once, when someone needs help."""

from datetime import timedelta

import pytest

from core.accounting import closing
from core.incidents import current, settings
from core.invitations import asking
from core.reports import triage
from storage.tables import Assignment, Invitation, Report, Stop, Visit, Volunteer
from storage.values import AT_WORK, Company, Travel, VolunteerType
from tests.support.site import at

EMERGENCY, REQUEST = "Emergency near you", "Someone near you needs help"
MOMENT = 1 / 60


def street(world, *kilometres, company=(), **options):
    """Volunteers at these distances from the town's middle. No round is due for an hour."""
    world.open(company, **options).region(radius_km=8)
    names = ("Ana", "Bao", "Cem", "Dee", "Eli", "Fay", "Gus")
    people = [world.volunteer(name, at(km)) for name, km in zip(names, kilometres, strict=False)]
    world.wait()
    return people


def cry(world, place=at(0), kind="Trapped", name="Sam"):  # noqa: B008
    """Someone asks for help. No round follows, so that only invitations are seen."""
    (sam := world.person(name)).ask_for_help(place, kind)
    with world.database.write() as db:
        incident = current.require(db)
        incident.next_round_at = world.clock().replace(year=2100)
        incident.last_round_at = world.clock()
    world.wait(MOMENT)
    return sam


def asked(people, title=EMERGENCY):
    return [each.name for each in people if each.news(title)]


def at_work(world):
    return [each for each in world.rows(Assignment) if each.state in AT_WORK]


@pytest.mark.long
def test_the_three_best_placed_are_asked_and_the_first_to_accept_goes(world):
    people = ana, bao, cem, dee = street(world, 0.3, 0.5, 0.7, 0.9)
    sam = cry(world)
    assert asked(people) == ["Ana", "Bao", "Cem"] and not world.rows(Visit)
    assert "300 m" in ana.last.text and "41.9" not in ana.last.text and "Sam" not in ana.screen
    card = ana.last

    bao.press("Accept")
    assert str(at(0)) in bao.heard and "1 done" in bao.keys
    for other in (ana, cem):
        assert "not needed" in other.last.text and other.last.edited
    ana.press_on(card, card.buttons[0][0])
    assert "not needed" in ana.heard
    world.wait(10)
    assert [each.person_id for each in at_work(world)] == [bao.actor.person_id]
    assert not dee.news(EMERGENCY) and "on the way" in sam.screen.replace("their way", "the way")


@pytest.mark.long
def test_unanswered_it_widens_after_three_minutes_and_a_late_yes_counts(world):
    people = street(world, 0.2, 0.4, 3, 3.2, 3.4)
    cry(world)
    world.wait(2.5, 0.5)
    assert asked(people) == ["Ana", "Bao"]
    world.wait(1, 0.5)
    assert asked(people) == ["Ana", "Bao", "Cem", "Dee", "Eli"]
    world.wait(20)
    assert "time to answer has passed" in people[0].screen
    people[0].press("Accept")
    assert "1 done" in people[0].keys


@pytest.mark.long
def test_when_all_decline_the_next_are_asked_at_once_and_rounds_respect_the_no(world):
    people = ana, bao, cem = street(world, 0.2, 0.4, 3)
    cry(world)
    ana.say("no")
    bao.press("Decline")
    world.wait(MOMENT)
    assert asked(people) == ["Ana", "Bao", "Cem"]
    ana.say("/resume")
    assert [each.person_id for each in world.round()] == [cem.actor.person_id]
    bao.press("I can go after all")
    assert "1 done" in bao.keys and "do not go" in cem.screen


@pytest.mark.long
def test_where_nobody_goes_alone_the_first_two_go_together(world):
    ana, bao, cem = street(world, 0.3, 0.5, 0.7, company=[Company.TO_HOMES])
    cry(world)
    cem.say("Yes")
    assert "do not go yet" in cem.heard and not at_work(world)
    world.wait(1)
    cem.say("/start")
    assert "finding you a partner" in cem.heard and "standby" not in cem.screen
    assert str(at(0)) not in cem.screen
    ana.press("Accept")
    assert "You lead. Cem meets you" in ana.heard and "Meet Ana, your leader" in cem.screen
    assert len(at_work(world)) == 2 and "not needed" in bao.last.text


@pytest.mark.long
def test_someone_who_said_yes_is_told_when_no_partner_comes(world):
    ana, _bao = street(world, 0.3, 0.5, company=[Company.TO_HOMES])
    cry(world)
    ana.press("Accept")
    world.wait(16)
    assert ana.news("Please do not go") and not world.rows(Assignment)


@pytest.mark.long
@pytest.mark.parametrize("first", ["offer", "invitation"])
def test_a_yes_to_a_rounds_offer_and_a_yes_to_an_invitation_make_one_crew(world, first):
    ana, _bao, cem = street(world, 0.3, 0.5, 0.7, company=[Company.TO_HOMES])
    cry(world)
    assert cem.actor.person_id not in [each.person_id for each in world.round()]
    for each in (ana, cem) if first == "offer" else (cem, ana):
        each.press("Accept")
    assert {e.person_id for e in at_work(world)} == {ana.actor.person_id, cem.actor.person_id}
    assert "do not go" not in ana.screen.lower().replace("do not go without", "")


@pytest.mark.long
def test_someone_on_a_survey_is_diverted_to_a_request_and_then_goes_on(world):
    world.open().pin(0.5)
    ana = world.on_tour()
    before = len(world.rows(Visit))
    cry(world, at(0.1), "Food")
    assert REQUEST in ana.last.text and "It joins your tour" in ana.last.text
    ana.say("accept")
    assert str(ana.next_stop) == str(at(0.1)) and len(world.rows(Assignment)) == 1
    ana.tap(f"{before + 1} done")
    assert "Next: Stop" in ana.heard


@pytest.mark.long
def test_a_request_waits_its_turn_behind_the_emergency_that_a_crew_is_going_to(world):
    [ana] = street(world, 0.3)
    cry(world)
    ana.press("Accept")
    cry(world, at(0.2), "Food", "Tia")
    ana.press("Accept")
    assert str(ana.next_stop) == str(at(0))
    ana.tap("1 done")
    assert str(ana.next_stop) == str(at(0.2))


@pytest.mark.long
def test_two_who_survey_alone_leave_their_tours_only_once_both_have_said_yes(world):
    world.open([Company.TO_HOMES]).pin(1)
    ana, bao = world.volunteer("Ana", at(0.2)), world.volunteer("Bao", at(-0.2))
    world.round()
    for each in (ana, bao):
        each.press("Accept")
        each.tap("done")
    surveys = {each.id for each in at_work(world)}
    cry(world, at(0, 0.3))
    assert "end your present tour" in ana.last.text
    ana.press("Accept")
    assert {each.id for each in at_work(world)} == surveys
    bao.press("Accept")
    one, other = at_work(world)
    assert one.crew_id == other.crew_id and surveys.isdisjoint({one.id, other.id})
    assert str(at(0, 0.3)) in bao.heard and "go home" not in bao.heard + ana.heard


def test_an_unanswered_offer_of_a_survey_gives_way_and_its_money_is_used(world):
    world.open(budget=1).pin(0.5)
    ana = world.volunteer()
    [survey] = world.round()
    cry(world, at(0.1))
    ana.say("Yes")
    [work] = at_work(world)
    assert work.id != survey.id and "replaced this offer" in ana.screen


def test_nobody_is_asked_whom_the_budget_cannot_pay(world):
    world.open(budget=2).region()
    dear, cheap = world.volunteer("Ana", needs=["shelter"]), world.volunteer("Bao", at(1))
    cry(world)
    assert asked([dear, cheap]) == ["Bao"]


@pytest.mark.long
def test_nobody_is_asked_into_danger_or_sent_once_it_is_known(world):
    [ana] = street(world, 1)
    cry(world)
    world.zone(at(0))
    ana.press("Accept")
    assert "cannot send you" in ana.heard and not world.rows(Assignment)
    bao = world.volunteer("Bao", at(1), travel=Travel.CAR)
    world.wait(4)
    assert not asked([bao])


@pytest.mark.long
def test_where_plans_need_approval_so_do_invitations(world):
    people = street(world, 0.2, 0.4, 3)
    owner = world.owner()
    world.do(settings.set_approval, True)
    cry(world)
    world.wait(4)
    assert not asked(people) and len(owner.news("May I ask them")) == 1
    people[0].say("/start")
    people[0].forge(f"go:{world.rows(Invitation)[0].id}")
    assert not world.rows(Assignment)
    owner.press("Ask them")
    assert asked(people) == ["Ana", "Bao"] and "I have asked" in owner.screen
    world.wait(4)
    assert asked(people) == ["Ana", "Bao", "Cem"]


@pytest.mark.long
def test_at_night_only_an_emergency_wakes_anyone_and_a_pause_holds_both(world):
    people = street(world, 0.2, 0.4)
    world.until(23)
    cry(world, at(1), "Food")
    assert not asked(people, REQUEST)
    world.pause()
    cry(world, name="Tia")
    assert not asked(people)
    world.do(settings.set_paused, False)
    world.wait(4)
    assert asked(people) and not asked(people, REQUEST)


@pytest.mark.long
def test_invitations_close_with_the_request_and_go_with_the_person(world):
    ana, bao = street(world, 0.2, 0.4)
    cry(world)
    bao.say("/erase")
    bao.press("erase")
    assert [each.person_id for each in world.rows(Invitation)] == [ana.actor.person_id]
    world.do(triage.resolve, (1, world.rows(Report)[0].version))
    world.wait(4)
    assert "not needed" in ana.screen and world.rows(Stop)[0].ask_at is None


@pytest.mark.long
def test_admins_see_who_is_asked_and_who_has_said_yes_without_a_new_message(world):
    ana, _bao = street(world, 0.2, 0.4, company=[Company.TO_HOMES])
    owner = world.owner()
    cry(world)
    assert "I have asked Ana, Bao." in owner.screen
    before = len(owner.news(""))
    ana.press("Accept")
    assert "Ana said yes" in owner.screen and len(owner.news("")) == before
    owner.say("/status")
    assert "Ana said yes" in owner.heard


@pytest.mark.long
def test_a_request_that_lacked_a_partner_takes_a_surveyor_once_a_second_person_comes(world):
    world.open([Company.TO_HOMES]).pin(1)
    ana = world.on_tour()
    world.person("Sam").ask_for_help(at(0.3), "Food")
    world.wait(5)
    assert not asked([ana], REQUEST)
    bao = world.volunteer("Bao")
    world.wait(5)
    assert asked([ana, bao], REQUEST) == ["Ana", "Bao"]
    for each in (ana, bao):
        each.say("Accept")
    assert str(ana.next_stop) == str(at(0.3)) and len({e.crew_id for e in at_work(world)}) == 1


@pytest.mark.long
def test_a_held_visit_asks_the_nearest_confirmed_volunteer_and_others_as_partner(world):
    people = ana, *_others = street(world, 0.1, 0.2, 0.3, 0.4, company=[Company.TO_HOMES])
    pro = world.volunteer("Pro", at(2), confirmed=VolunteerType.REGISTERED)
    (sam := world.person("Sam")).ask_for_help(at(0), "Food")
    sam.say("my mother is 88 and lives alone")
    world.wait(MOMENT)
    assert asked([*people, pro], REQUEST) == ["Ana", "Bao", "Pro"]
    for each in people[:2]:
        each.press("Accept")
    assert not at_work(world)
    pro.press("Accept")
    assert "You lead" in pro.heard and len(at_work(world)) == 2 and "lives alone" not in ana.screen


@pytest.mark.long
def test_an_admins_choice_takes_nobody_from_a_need_that_is_as_pressing(world):
    [ana] = street(world, 0.2)
    owner = world.owner()
    cry(world, kind="Medicine")
    ana.press("Accept")
    cry(world, at(0.3), "Food", "Tia")
    owner.press("Send the nearest")
    assert "Nobody who may go" in owner.heard and str(ana.next_stop) == str(at(0))


@pytest.mark.long
def test_words_that_may_be_an_answer_bring_the_question_back(world):
    world.open().pin(0.5).owner()
    ana = world.on_tour()
    cry(world, at(0.1), "Food")
    ana.say("sure if it is not far")
    assert "yes or a no" in ana.last.text and str(ana.next_stop) != str(at(0.1))
    ana.press_on(ana.last, ana.last.buttons[0][0])
    assert str(ana.next_stop) == str(at(0.1))


def test_a_yes_after_everyone_is_called_home_sends_nobody(world):
    [ana] = street(world, 0.2)
    cry(world)
    card = ana.last
    world.do(closing.call_everyone_home)
    ana.press_on(card, card.buttons[0][0])
    assert "not needed" in ana.heard and not world.rows(Assignment)


def test_an_invitation_that_could_not_be_sent_is_not_held_against_anyone(world):
    [ana] = street(world, 0.2)
    world.person("Sam").ask_for_help(at(0))
    asking.ask_if_due(world.database, world.clock)
    world.clock.move_to(world.clock() + timedelta(minutes=20))
    world.wait(MOMENT)
    assert asked([ana]) and world.rows(Volunteer)[0].rests_until is None
