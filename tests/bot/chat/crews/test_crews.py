import pytest

from storage.tables import Assignment, Person, Visit
from storage.values import ACTIVE, Company, Travel
from storage.values import AssignmentState as State
from tests.support.site import TOWN, at
from tests.support.world import HOMEWARD

USUAL = (Company.AFTER_DARK, Company.TO_HOMES)


@pytest.fixture
def owner(world):
    return world.open(USUAL).region().pause().owner()


@pytest.fixture
def pair(world, owner):
    """After dark, with offers for one tour."""
    world.until(21)
    world.report(at(0.5), at(1.0))
    people = world.volunteer("Ana"), world.volunteer("Bao", at(-0.3))
    world.round()
    return people


def states(world):
    return [each.state for each in world.rows(Assignment)]


@pytest.mark.long
def test_after_dark_two_make_one_tour_and_only_the_leader_closes_stops(world, owner, pair):
    ana, bao = pair
    assert "You lead" in ana.last.text and "You meet your leader" in bao.last.text
    ana.press("Accept")
    assert "Please wait" in ana.heard and ana.keys == [] and str(at(0.5)) not in ana.screen
    bao.press("Accept")
    assert "Bao meets you at your place at 21:1" in ana.screen and f"at {TOWN}" in bao.heard
    assert "1 done" in ana.keys and "1 done" not in bao.keys

    bao.say("1 unsafe, dogs")
    assert "Your leader closes" in bao.heard and "dogs" in owner.last.text
    ana.tap("1 done")
    assert "Stop 1: done" in bao.screen
    ana.tap("2 done")
    assert states(world) == [State.DONE] * 2 and bao.keys == HOMEWARD


@pytest.mark.long
def test_a_crewmates_stop_is_edited_in_place_but_trouble_is_a_new_message(world, owner):
    world.until(21)
    world.report(*(at(0.1 * n) for n in range(1, 7)))
    ana, bao = world.volunteer("Ana"), world.volunteer("Bao", at(-0.3))
    world.round()
    for each in (ana, bao):
        each.press("Accept")
    assert any(each.file for each in bao.replies) and "Stop 6" in bao.heard

    shown = []
    for outcome in ("done", "done", "unsafe", "done", "done"):
        ana.tap(outcome)
        assert bao.next_stop == ana.next_stop
        shown.append(bao.last)
    assert [each.edited for each in shown] == [False, True, False, False, True]
    assert "Move away from it" in shown[2].text and shown[4].id == shown[3].id


@pytest.mark.long
def test_a_tour_ends_by_dusk_for_one_and_is_not_made_at_all_in_the_dark(world, owner):
    world.report(*(at(n / 10, 0.2) for n in range(1, 20)))
    ana = world.volunteer()
    world.until(18)  # civil twilight ends at 20:15
    [offer] = world.round()
    assert offer.shift_minutes == 60  # it ends an hour before dark
    world.until(19, 30)
    ana.press("Accept")
    assert "or the daylight" in ana.heard
    world.until(21)
    owner.say("/round")
    world.wait()
    assert "nobody was sent" in owner.last.text and "Held back from going alone" in owner.last.text
    owner.more("Going alone", "After dark")
    assert world.round()


@pytest.mark.long
def test_a_mate_who_declines_is_replaced_and_with_none_left_the_leader_is_let_go(world, pair):
    (ana, bao), cem = pair, world.volunteer("Cem", at(0, 0.5))
    ana.press("Accept")
    bao.press("Decline")
    assert "You meet your leader" in cem.last.text
    world.wait(16, step=8)
    assert ana.news("you have no crewmate") and not set(states(world)) & set(ACTIVE)
    assert not [each for each in world.rows(Visit) if each.claim]


@pytest.mark.long
@pytest.mark.parametrize("leaves", [0, 1])
def test_when_either_leaves_a_tour_the_other_is_called_home(world, owner, pair, leaves):
    for each in pair:
        each.press("Accept")
    pair[0].tap("1 done")
    pair[leaves].say("Yes, withdraw")
    other = pair[1 - leaves]
    assert other.news("Please stop, and go home") and other.keys == HOMEWARD
    pair[leaves].tap("Home safe")
    world.wait(61, step=61)
    assert f"Not known to be safe: 1 person\n{other.name}" in owner.last.text


@pytest.mark.long
def test_a_leader_whose_mate_does_not_come_does_not_go(world, pair):
    for each in pair:
        each.press("Accept")
    pair[0].tap("My crew")
    pair[0].press("Not coming")
    assert states(world) == [State.RECALLED, State.NO_SHOW]


@pytest.mark.long
def test_nobody_is_sent_alone_to_a_request_for_help(world, owner):
    world.report(at(0.5))
    ana = world.on_tour()
    world.person("Sam").ask_for_help(at(0.6))
    owner.press("Send the nearest")
    assert "Nobody may go there alone" in owner.heard and not ana.news("change course")
    two = world.volunteer("Bao"), world.volunteer("Cem")
    owner.press("Send the nearest")
    assert all("nobody goes alone" in each.last.text for each in two)


@pytest.mark.long
def test_a_leader_sees_the_roster_and_checks_people_in_and_out(world, owner):
    job = world.job(people=3)
    ana, bao, cem = world.crew(job, "Ana", "Bao", "Cem")
    bao.forge(f"crew:{job.crew_id}:0")
    assert "Only that crew's leader" in bao.heard and "+12025550199" not in bao.screen
    world.until(14)
    ana.tap("My crew")
    assert "Bao (+12025550199): on the way" in ana.heard
    ana.go("In: Ana", "In: Bao", "In: Cem")
    world.until(15)
    ana.press("Out: Cem")
    assert "checked out, after 1 h" in cem.last.text or "after 59 min" in cem.last.text
    ana.go("Work is done", "Yes, all are safe")
    assert states(world) == [State.DONE] * 3 and not world.round()
    ana.forge(f"crew:{job.crew_id}:0")
    assert "Only that crew's leader" in ana.heard


@pytest.mark.long
def test_a_trusted_volunteer_leads_and_a_lost_leader_is_replaced(world, owner):
    job = world.job(people=3)
    ana, bao = world.crew(job, "Ana", "Bao")
    cem = world.volunteer("Cem")
    owner.say("/find Cem")
    owner.go("Trust to lead", "Assign", "Fill sandbags")
    cem.press("Accept")
    assert cem.news("You lead the crew:")
    world.until(13, 30)
    cem.block_bot()
    assert "My crew" in ana.keys and "Ana now leads" in bao.last.text
    assert owner.news("Please check on Cem")
    owner.say("J1")
    owner.go("Crew", "Leader", "Bao")
    assert "My crew" in bao.keys and "My crew" not in ana.keys


@pytest.mark.long
def test_a_job_at_a_home_starts_with_two_and_stops_with_one(world, owner):
    job = world.job(people=1, at_home=True)
    [ana] = world.crew(job, "Ana")
    world.until(13, 20)
    assert "Please wait" in ana.last.text and ana.keys == [] and owner.news("cannot start")
    [bao] = world.crew(job, "Bao")
    world.until(14)
    ana.tap("I have arrived")
    assert "Do not start" in ana.heard and State.ON_SITE not in states(world)
    bao.tap("I have arrived")
    assert states(world) == [State.ON_SITE] * 2
    bao.tap("Check out")
    assert ana.news("Please stop, and go home") and states(world) == [State.DONE] * 2


@pytest.mark.long
def test_a_crew_that_stays_too_small_is_stood_down(world, owner):
    [ana] = world.crew(world.job(21, 23), "Ana")
    world.until(20, 20)
    world.until(22, 1)
    assert "Please do not go" in ana.last.text and states(world) == [State.RECALLED]


@pytest.mark.long
def test_a_driver_fetches_those_who_ask_and_both_hear_of_changes(world, owner):
    job = world.job(people=4)
    [dan] = world.crew(job, "Dan", travel=Travel.CAR)
    ana, bao = world.crew(job, "Ana", "Bao", place=at(1, 1))
    dan.go("Offer seats", "1")
    assert str(at(1, 1)) not in dan.screen
    for each in (ana, bao):
        each.go("Ask for a lift", "Yes, ask")
    assert ana.news("Dan will fetch you") and "No seat is free" in bao.heard
    assert dan.news(f"Ana (+12025550199): {at(1, 1)}")
    ana.go("I cannot come", "Yes, give it up")
    assert bao.news("Dan will fetch you") and dan.news("Bao (+1")
    dan.go("I cannot come", "Yes, give it up")
    assert bao.news("no longer have a lift")


@pytest.mark.long
def test_words_from_a_job_reach_the_admins_and_silence_is_noticed(world, owner):
    [ana] = world.crew(world.job(people=1), "Ana")
    world.until(14)
    ana.tap("I have arrived")
    ana.say("2 done, the wall is leaning")
    assert "From Ana (+12025550199) in J1" in owner.last.text and "leaning" in owner.last.text
    world.until(17)
    world.until(18, 1)
    assert "not been checked out of J1" in owner.last.text
    owner.press("They are safe")
    assert not any(each.concern for each in world.rows(Person))


@pytest.mark.long
def test_someone_told_to_go_and_then_to_wait_is_still_accounted_for(world, owner):
    ana, bao = world.crew(world.job(21, 23), "Ana", "Bao")
    world.until(20, 20)
    bao.say("Yes, withdraw")
    assert "Please wait" in ana.last.text and "🆘 SOS" in ana.keys
    world.until(22, 1)
    owner.more("Close the incident")
    assert "not known to be safe: 1 person" in owner.heard


@pytest.mark.long
def test_a_no_show_who_was_heard_from_on_the_way_goes_on_the_roll_call(world, owner):
    ana, _bao = world.crew(world.job(), "Ana", "Bao")
    world.until(13, 30)
    ana.say("on my way")
    world.until(14, 16)
    world.until(14, 32)
    assert [each.name for each in world.rows(Person) if each.concern] == ["Ana"]
    ana.say("I'm home")
    assert not any(each.concern for each in world.rows(Person))


@pytest.mark.long
def test_arriving_at_the_next_job_checks_them_out_of_the_last(world, owner):
    first, second = world.job(13, 15, people=1), world.job(16, 18, people=1)
    [ana] = world.crew(first, "Ana")
    ana.say(second.reference)
    ana.press("Take it")
    world.until(13)
    ana.tap("I have arrived")
    world.until(15, 20)
    assert ana.news("I still have you at J1")
    world.until(15, 58)
    ana.say("I have arrived")
    assert states(world) == [State.DONE, State.ON_SITE]
    assert world.rows(Assignment)[0].worked_until == first.ends_at
