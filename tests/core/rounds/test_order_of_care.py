"""Who is helped first, how soon, and by whom."""

import random
from datetime import timedelta

import pytest
from sqlmodel import col

from core import geometry
from core.assignments import answer_offers, ledger, proposals
from core.field import recalls
from core.incidents import current, settings, stops
from core.planning import waiting_times
from core.reports import intake, merging
from core.rounds import explanations, runner
from core.rounds.explanations import Why
from storage.tables import Assignment, Region, Report, Stop, Volunteer
from storage.values import ACTIVE, Category, Company, Travel, VolunteerType
from tests.core.rounds.test_rounds import route_of
from tests.support.seeds import seeds
from tests.support.site import at


def ask(site, place, category=Category.VITAL_LINES, hours_ago=0):
    """File a request for help, from someone who is not a volunteer."""
    sent = site.clock() - timedelta(hours=hours_ago)
    filing = intake.Filing((category,), "Help", place, private=True, sent_at=sent)
    return site.do(intake.from_person, "Pat", filing, actor=site.stranger())


def places(site, offer):
    return [stop.position for stop in route_of(site, offer)]


def why(site, actor):
    return site.do(explanations.of, actor.person_id).why


def test_a_tour_takes_emergencies_then_requests_then_nearby_work(site):
    site.open().no_spare_time().pin(0.3).report(*[at(0.1)] * 9)
    ask(site, at(0.8))
    site.report(at(1.5), category="Emergency")
    ana = site.enrol()
    [offer] = site.round()
    first, second, *rest = route_of(site, offer)
    assert (first.position, second.position) == (at(1.5), at(0.8))
    assert {stop.survey for stop in rest} == {True, False}
    assert why(site, ana) is Why.FOR_AN_EMERGENCY


def test_a_request_is_not_left_because_its_region_has_enough(site):
    site.open().region(radius_km=9).report(*[at(0.2)] * 40)
    site.enrol("First")
    site.round()
    ask(site, at(8))
    site.round()
    assert site.coverage()["Town"].covered > 0.9 and proposals.shortfalls_of(site.incident)
    near = site.enrol("Near", at(8))
    assert len(site.round()) == 1 and why(site, near) is Why.FOR_A_REQUEST


def test_a_case_is_a_request_if_any_report_merged_into_it_is_one(site):
    site.open().region().report(at(1), category="Infrastructure damage")
    request = ask(site, at(1.2))
    with site.database.write() as db:
        lead = merging.merge(db, db.get(Report, 1), db.get(Report, request.id), site.clock())
        for each in (db.get(Report, 1), db.get(Report, request.id)):
            each.private = each is not lead
    ana = site.enrol()
    assert site.round() and why(site, ana) is Why.FOR_A_REQUEST


@pytest.mark.parametrize(("hours_ago", "gets"), [(0, at(0.5)), (3, at(-1))])
def test_a_request_that_has_waited_outweighs_a_nearer_one(site, hours_ago, gets):
    site.open().no_spare_time().region()
    ask(site, at(0.5)), ask(site, at(-1), hours_ago=hours_ago)
    site.enrol(hours=1)
    assert [places(site, each) for each in site.round()] == [[gets]]


@pytest.mark.parametrize(("minutes", "sent"), [(None, 2), (9, 2), (12, 1)])
def test_one_more_person_goes_where_that_saves_enough_minutes(site, minutes, sent):
    """The second request would wait ten minutes more, behind the first."""
    site.open().region()
    if minutes:
        site.do(settings.set_number, "work.spread", minutes)
    ask(site, at(0.5)), ask(site, at(0.56))
    for name in "ABC":
        site.enrol(name)
    assert len(site.round()) == sent


def test_short_money_reaches_everyone_before_it_hastens_anyone(site):
    site.open(budget=2).region(radius_km=12)
    for east in (0.2, 0.3, 0.4, 11):
        ask(site, at(east))
        site.enrol(place=at(east))
    assert sorted(len(route_of(site, each)) for each in site.round()) == [1, 3]


def test_money_for_a_leader_but_no_partner_is_a_shortfall_of_money(site):
    site.open([Company.TO_HOMES], budget=1).region()
    ask(site, at(0.2))
    site.enrol("A"), site.enrol("B")
    assert not site.round()
    assert [each.cause for each in proposals.shortfalls_of(site.incident)] == ["money"]


@pytest.mark.parametrize(
    ("starts", "hours_ago", "takes_job"), [(14, 0, True), (14, 2, False), (17, 0, False)]
)
def test_a_job_about_to_start_ranks_with_requests(site, starts, hours_ago, takes_job):
    site.open().region().job(starts, starts + 1, people=1)
    ask(site, at(1), hours_ago=hours_ago)
    site.enrol()
    assert [each.job_id is not None for each in site.round()] == [takes_job]


def test_a_tour_crosses_borders_and_counts_in_each_stops_own_region(site):
    site.open().region("West", at(-1), 1).region("East", at(1), 1)
    ask(site, at(-0.2)), ask(site, at(0.4), Category.HEALTH)
    site.enrol(place=at(-0.3))
    [offer] = site.round()
    assert {name: each.claimed for name, each in site.coverage().items()} == {"West": 8, "East": 15}
    [other] = site.rows(Region, Region.id != offer.region_id)
    site.do(recalls.remove_region, other.id)
    assert [stop.region_id for stop in route_of(site, offer)] == [offer.region_id]


@pytest.mark.parametrize(("hours_ago", "kept"), [(1, 1), (4, 0)])
def test_the_survey_leaves_a_reserve_while_requests_keep_coming(site, hours_ago, kept):
    site.open().pin(2)
    ask(site, at(0.1), Category.HEALTH, hours_ago)
    site.enrol("First")
    site.round()
    others = [site.enrol(name) for name in "ABC"]
    medic = site.enrol("Medic", at(1), skills=["medical"])
    assert len(site.round()) == 4 - kept
    assert [why(site, each) is Why.IN_RESERVE for each in (*others, medic)] == [0, 0, 0, kept]
    ask(site, at(1.1), Category.HEALTH)
    assert [each.person_id for each in site.round()] == [medic.person_id] * kept


def test_a_scarce_skill_goes_where_it_helps_and_to_the_survey_last(site):
    site.open().pin(0.2, 1).do(settings.set_number, "work.reserve", 0)
    medics = [site.enrol("Medic", at(0.1), skills=["medical"]) for _ in range(2)]
    others = [site.enrol(f"V{n}").person_id for n in range(6)]
    ask(site, at(0.15)), ask(site, at(-0.15), Category.HEALTH)
    goes = {places(site, each)[0]: each.person_id for each in site.round()}
    assert goes.pop(at(-0.15)) == medics[0].person_id and set(goes.values()) <= set(others)
    site.pin(0.2, 1, name="Next", middle=at(0.5))
    assert {each.person_id for each in site.round()} <= set(others)
    assert why(site, medics[1]) is Why.SCARCE_SKILL


def test_with_no_coverage_asked_for_there_is_no_survey(site):
    site.open().pin(1).report(at(0.5))
    site.do(settings.set_number, "work.enough", 0)
    site.enrol("A"), site.enrol("B")
    assert [places(site, each) for each in site.round()] == [[at(0.5)]]


@pytest.mark.parametrize("seed", seeds(8))
def test_no_request_waits_while_someone_suitable_affordable_and_free_is_in_reach(
    site, seed, monkeypatch
):
    """The reserve is kept only from the survey, so it is no exception."""
    rng = random.Random(seed)
    monkeypatch.setattr(waiting_times, "MOST_STOPS", rng.choice([3, 1_000]))
    in_pairs = seed % 2

    def somewhere():
        return at(rng.uniform(-9, 9), rng.uniform(-4, 4))

    site.open([Company.TO_HOMES] * in_pairs, budget=rng.choice([None, 12, 40]))
    site.pin(0.5).region("West", at(-5), 6).region("East", at(5), 6)
    people, left_waiting = {}, 0
    for _ in range(3):
        for _ in range(6):
            kinds = (Category.EMERGENCY, Category.HEALTH, Category.SECURITY, Category.VITAL_LINES)
            ask(site, somewhere(), rng.choice(kinds), rng.uniform(0, 5))
        site.report(somewhere())
        for _ in range(5):
            actor = site.enrol(
                place=somewhere(),
                confirmed=rng.choice(list(VolunteerType)),
                travel=rng.choices(list(Travel), (6, 1, 1))[0],
                hours=rng.choice([1, 2]),
                needs=rng.sample(["food", "water"], rng.randint(0, 2)),
            )
            people[actor.person_id] = actor
        offers = site.round()
        busy = {each.person_id for each in site.rows(Assignment, col(Assignment.state).in_(ACTIVE))}
        free = [each for each in site.rows(Volunteer) if each.person_id not in busy]
        free = [each for each in free if each.person_id in people]
        rules, partners = current.rules(site.incident), free if in_pairs else None
        with site.database.read() as db:
            money = ledger.balance(db, site.incident, site.clock()).left
        for stop in site.rows(Stop, stops.IS_OPEN, stops.IS_HOME):
            left_waiting += 1
            assert not any(could_go(rules, money, stop, each, partners) for each in free)
        for offer in offers[:1]:
            site.do(answer_offers.decline, offer.id, actor=people.pop(offer.person_id))
    assert left_waiting and site.rows(Assignment)


def could_go(rules, money, stop, leader, partners):
    """The rules of reach, hours, holds, company and money, restated without the planner's code."""

    def trip(volunteer, to):
        km = geometry.km(volunteer.position, to)
        needs = sum({"food": 2, "water": 1}[each] for each in volunteer.needs)
        return km, km * rules.seconds_per_km(volunteer.travel) / 60, 1 + needs + round(0.3 * km)

    def suits(*crew):
        km, minutes, cost = trip(leader, stop.position)
        _km, approach, more = trip(crew[1], leader.position) if crew[1:] else (0, 0, 0)
        is_threat = Category.SECURITY in stop.categories
        return (
            km < rules.reach_km(leader.travel)
            # Three minutes allow for rounding.
            and 2 * (minutes + approach) + 10 + 3 < 60 * min(each.hours_free for each in crew)
            and (money is None or cost + more <= money)
            and not (is_threat and any(e.confirmed_type != "professional" for e in crew))
            and (leader.travel is not Travel.BICYCLE or crew[-1].travel is Travel.BICYCLE)
        )

    if partners is None:
        return suits(leader)
    return any(suits(leader, each) for each in partners if each is not leader)


def by_itself(site, minutes):
    """Let time pass, and return the offers of any round that is then due."""
    site.clock.move_to(site.clock() + timedelta(minutes=minutes))
    before = len(site.rows(Assignment))
    runner.run_if_due(site.database, site.executor, site.clock)
    return site.rows(Assignment)[before:]


def test_one_newcomer_brings_a_round_forward_only_while_someone_waits(site):
    site.open().region().report(at(0.5))
    assert not by_itself(site, 0)
    site.clock.move_to(site.clock() + timedelta(minutes=1))
    site.enrol("Ana")
    assert not by_itself(site, 3)
    ask(site, at(2), Category.SECURITY)
    assert len(by_itself(site, 2)) == 1
    site.clock.move_to(site.clock() + timedelta(minutes=1))
    site.enrol("Bao", confirmed=VolunteerType.PROFESSIONAL)
    assert [places(site, each) for each in by_itself(site, 3)] == [[at(2)]]


@pytest.mark.parametrize(("requests_come", "km", "waits"), [(1, 2, 1), (1, 0.05, 0), (0, 2, 0)])
def test_while_requests_come_a_new_far_report_waits_for_company(site, requests_come, km, waits):
    site.open().region(radius_km=20).enrol()
    if requests_come:
        ask(site, at(15))
    seen = intake.Filing((Category.INFRASTRUCTURE,), "Damage", at(km))
    site.do(intake.from_person, "Pat", seen, actor=site.stranger())
    assert len(by_itself(site, 2)) == (not waits)
    assert len(by_itself(site, 120)) == waits
