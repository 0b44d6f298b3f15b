import pytest
from sqlalchemy.exc import IntegrityError

from core.assignments import ledger
from core.incidents import settings
from core.jobs import posting
from core.jobs.details import Details
from core.recruiting import calls
from storage.tables import Assignment, Job
from storage.values import AssignmentState as State
from tests.support.site import TOWN, at


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def test_a_job_is_posted_in_nine_answers_and_offered_by_the_next_round(world, owner):
    ana, before = world.volunteer(), len(owner.chat.history)
    owner.say("/jobs")
    owner.press("Post a job")
    owner.say("Fill sandbags")
    owner.share_location(at(1))
    owner.say("The school gate")
    owner.press("Tomorrow")
    for wrong, hint in (("soon", "such as 9-13"), ("6-20", "1 to 10 hours"), ("2-5", "afternoon?")):
        owner.say(wrong)
        assert hint in owner.heard
    owner.say("9 to 1pm")
    owner.press("6")
    owner.say("Boots")
    owner.press("Post it")
    assert sum(not each.from_bot for each in owner.chat.history[before:]) == 1 + 9 + 3

    world.round()
    offer = ana.last.text
    assert "tomorrow, Wed 15 Apr, 09:00–13:00" in offer and "Bring: Boots" in offer
    assert "The school gate" in offer and str(at(1)) not in offer
    ana.say("yes")
    assert str(at(1)) in ana.heard and "Never attempt a rescue" in ana.heard
    owner.say("j1")
    assert "Taken: 1/6" in owner.heard


@pytest.mark.long
def test_a_job_from_a_request_for_help_hides_the_home_and_tells_the_resident(world, owner):
    sam, ana = world.person("Sam"), world.volunteer()
    owner.say(sam.ask_for_help(at(1), "Something else"))
    owner.press("Post a job for it")
    for answer in ("Clear Sam's mud", "12 Mill Lane", "Today", "14-17", "2", "A shovel"):
        owner.say(answer)
    owner.press("Post it")
    group = owner.add_bot_to_group("Town")
    owner.press("Post calls there")
    world.do(calls.post)
    world.stage.settle()
    call = group.history[-1].text
    assert "Tue 14 Apr, 14:00–17:00, at a home in Town: 2 more" in call and "Sam" not in call

    ana.say("/jobs")
    ana.press("Clear")
    assert "Mill Lane" not in ana.screen
    ana.press("Take it")
    assert "12 Mill Lane" in ana.heard
    world.until(13, 20)
    assert "A crew of volunteers is on the way" in sam.last.text


def test_the_last_place_goes_to_one_and_the_waiting_list_refills_it_in_order(world, owner):
    job = world.job(people=1)
    ana, bao, cem = people = [world.volunteer(name) for name in ("Ana", "Bao", "Cem")]
    for each in people:
        each.say("J1")
    for each in people:
        each.press("Take it")
    assert "You have a place" in ana.heard and "just taken the last place" in bao.heard
    cem.press("Join the waiting list")
    bao.press("Join the waiting list")
    assert "number 2" in bao.heard

    with pytest.raises(IntegrityError), world.database.write() as db:
        rival = world.rows(Assignment)[0].model_dump(exclude={"id"})
        db.add(Assignment(**rival | {"person_id": bao.actor.person_id}))

    ana.go("I cannot come", "Yes, give it up")
    assert cem.find("Accept") and not bao.find("Accept")
    cem.press("Decline")
    bao.press("Accept")
    [booked] = world.rows(Assignment, Assignment.state == State.BOOKED)
    assert (booked.person_id, booked.job_id) == (bao.actor.person_id, job.id)


def test_one_round_fills_jobs_and_regions_from_one_pool_and_one_budget(world, owner):
    world.report(at(0.5), category="Emergency")
    world.job(people=3)
    for name in "ABCDE":
        world.volunteer(name)
    world.do(ledger.set_budget, 3)
    made = world.round()
    assert sorted(bool(each.job_id) for each in made) == [False, True, True]
    assert len({each.person_id for each in made}) == 3
    assert "J1 Fill sandbags (14:00) lacks the money for 1 person" in owner.last.text


@pytest.mark.long
def test_a_short_job_brings_a_call_which_is_met_once_it_is_full(world, owner):
    group = owner.add_bot_to_group("Town")
    owner.press("Post calls there")
    job = world.job(people=1, days=1, start=9, end=12)
    world.do(settings.set_paused, False)
    world.wait(36, step=3)
    assert "Fill sandbags, Wed 15 Apr, 09:00–12:00, at The school: 1 more" in group.history[-1].text
    world.crew(job, "Ana")
    world.wait(1)
    assert "has been met" in group.history[-1].text


@pytest.mark.long
def test_a_daily_job_keeps_its_hour_and_is_changed_or_cancelled_for_a_day_or_onwards(world, owner):
    job = world.job(9, 12, days=1, daily=True)
    [ana] = world.crew(job, "Ana")
    owner.say("J1")
    owner.go("Change", "Day and time", "Tomorrow")
    owner.say("10-13")
    owner.press("Only this day")
    assert "has changed: the time" in ana.last.text and "10:00–13:00" in ana.last.text
    owner.go("Change", "What to bring")
    owner.say("Boots")
    owner.press("all later days")
    owner.go("Cancel…", "only this day")
    assert "cancelled it" in ana.last.text

    world.until(12, days=1)
    later = world.rows(Job, Job.id > 1)
    assert [(each.starts_at.day, each.starts_at.hour, each.bring) for each in later] == [
        (16, 14, "Boots"),
        (17, 14, "Boots"),
    ]
    owner.say("J2")
    owner.go("Cancel…", "all later days")
    world.until(12, days=3)
    assert len(world.rows(Job)) == 3 and all(each.cancelled_at for each in world.rows(Job))


@pytest.mark.long
def test_a_change_lets_go_of_those_it_no_longer_fits(world, owner):
    first, second = world.job(14, 16, people=3), world.job(18, 20)
    ana, bao, cem = world.crew(first, "Ana", "Bao", "Cem")
    bao.say(second.reference)
    bao.press("Take it")
    owner.say("J1")
    owner.go("Change", "Day and time", "Today")
    owner.say("15-18")
    assert "no longer fits" in bao.last.text and "has changed" in cem.last.text
    owner.go("Change", "People")
    owner.say("1")
    assert "no longer needed" in cem.last.text and "Please do not go" not in ana.screen


@pytest.mark.long
def test_a_reminder_comes_the_evening_before_and_a_no_show_is_replaced(world, owner):
    job = world.job(9, 13, days=1)
    ana, bao = world.crew(job, "Ana", "Bao")
    cem = world.volunteer("Cem")
    world.until(19, 50)
    assert not ana.news("Still coming?")
    world.until(20)
    ana.say("Yes")
    assert "counting on you" in ana.heard and bao.news("Still coming?")

    world.until(8, 15, days=1)
    assert "I have arrived" in bao.keys
    world.until(9)
    ana.tap("I have arrived")
    world.until(9, 15)
    assert "Are you at Fill sandbags?" in bao.last.text and "yet: Bao" in ana.last.text
    world.until(9, 31)
    assert owner.news("Bao (+12025550199) has not come") and bao.keys == []
    world.round()
    assert cem.find("Accept")

    bao.say("I have arrived")  # an offer that is unanswered gives way
    assert "checked in" in bao.heard and not cem.find("Accept")


def test_an_outage_makes_no_shows_of_nobody(world, owner):
    [ana] = world.crew(world.job(people=1), "Ana")
    world.until(13, 20)
    world.until(15)
    ana.tap("I have arrived")
    assert not owner.news("has not come") and "checked in" in ana.heard


def test_proof_of_a_skill_comes_before_a_job_that_requires_it(world, owner):
    world.job(skills=["medical"])
    ana, bao = world.volunteer(skills=["medical"]), world.volunteer("Bao")
    assert not world.round()
    for person, why in ((ana, "must first see proof"), (bao, "requires this skill")):
        person.say("J1")
        assert why in person.heard and not person.find("Take it")
    owner.say("/start")
    owner.go("Volunteers", "Skills to confirm (1)", "Ana", "Confirm: Medical")
    assert [each.person_id for each in world.round()] == [ana.actor.person_id]


def test_offers_keep_to_the_days_and_hours_that_someone_is_free(world, owner):
    ana = world.volunteer()
    ana.say("/answers")
    ana.go("Days and hours", "Wed", "Done")
    ana.say("13-18")
    assert "Wed, 13:00–18:00" in ana.heard
    world.report(at(0.5))
    world.job(14, 17)
    world.job(9, 12, days=1)
    assert not world.round()
    owner.say("/find Ana")
    owner.press("Why not")
    assert "not free at this time" in owner.heard

    world.until(17, days=1)
    [tour] = world.round()
    assert tour.shift_minutes <= 45


@pytest.mark.long
def test_nothing_lifts_the_limits_on_hours_and_rest(world, owner):
    world.report(at(0.5))
    [ana] = world.crew(world.job(13, 23, people=1), "Ana")
    for job, why in (
        (world.job(15, 17), "during other work"),
        (world.job(5, 8, days=1), "8 hours of rest"),
    ):
        ana.forge(f"take:{job.id}")
        assert why in ana.heard
    world.until(13)
    ana.tap("I have arrived")
    world.until(23)
    ana.tap("Check out")
    ana.say("/resume")
    assert not [each for each in world.round() if not each.job_id]
    owner.say("/find Ana")
    owner.go("Assign", "Town")
    assert "in the hours left to them" in owner.heard


def test_running_over_costs_the_next_shift_if_it_leaves_too_little_rest(world, owner):
    evening, morning = world.job(18, 22, people=1), world.job(6, 9, days=1)
    [ana] = world.crew(evening, "Ana")
    ana.say(morning.reference)
    ana.press("Take it")
    world.until(18)
    ana.tap("I have arrived")
    world.until(22, 40)
    ana.tap("Check out")
    assert "the rest that you must have" in ana.heard


@pytest.mark.long
def test_among_equals_the_one_who_has_worked_least_is_asked(world, owner):
    people = {name: world.volunteer(name, TOWN) for name in ("Ana", "Bao", "Cem")}
    asked = []
    for _day in range(3):
        world.job(14, 16, people=1)
        [offer] = world.round()
        [person] = [each for each in people.values() if each.actor.person_id == offer.person_id]
        asked.append(person.name)
        person.press("Accept")
        world.until(14)
        person.tap("I have arrived")
        world.until(16)
        person.tap("Check out")
        world.until(12, days=1)
    assert asked == ["Ana", "Bao", "Cem"]


@pytest.mark.parametrize(
    ("presses", "told", "cancelled"),
    [
        (["Resolve"], "Is it still needed?", False),
        (["Other steps", "Category", "Security"], "have cancelled", True),
    ],
)
def test_a_job_follows_what_is_learned_of_its_report(world, owner, presses, told, cancelled):
    reference = world.person("Sam").report()
    world.do(posting.post, Details.of(world.incident, world.job()), False, 1)
    owner.say(reference)
    owner.go(*presses)
    if owner.find("Done »"):
        owner.press("Done »")
    world.wait(1)
    assert len(owner.news(told)) == 1 and bool(world.rows(Job)[1].cancelled_at) == cancelled


def test_those_with_a_long_way_are_told_sooner_and_turned_back_if_it_moves(world, owner):
    [ana] = world.crew(world.job(16, 18, people=1), "Ana", place=at(-4))
    world.until(14, 25)
    assert ana.news("set out soon")
    world.until(15, 20)
    world.do(posting.change, 1, {"day": "2026-04-15"}, False)
    world.stage.settle()
    assert ana.news("Please turn back") and "Home safe" in ana.keys


def test_the_waiting_list_is_not_used_up_overnight(world, owner):
    [ana], bao = world.crew(world.job(people=1, days=2), "Ana"), world.volunteer("Bao")
    bao.say("J1")
    bao.press("Join the waiting list")
    world.until(23)
    ana.go("I cannot come", "Yes, give it up")
    assert not bao.find("Accept")
    world.until(7, days=1)
    assert bao.find("Accept")
