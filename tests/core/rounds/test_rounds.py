import sys
from concurrent.futures import Executor
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import event
from sqlalchemy.exc import IntegrityError

from core import geometry
from core.assignments import answer_offers, create_offers, ledger, lifecycle, proposals
from core.authority import COMMAND_LINE, Actor
from core.field import absence, accepting, outcomes, tours
from core.incidents import regions, settings, stops
from core.operations import deadlines
from core.planning import planner, round_builder, scoring, snapshot, travel_times
from core.rounds import runner
from core.routing import solver
from storage import leases
from storage.formats.areas import read_regions
from storage.tables import Assignment, Region, Round, Stop, Tour, Visit
from storage.values import Outcome, Position, RoundState, Travel, VolunteerType
from tests.support import shared
from tests.support.site import TOWN, at


def neighbours(site, size=40):
    rng = np.random.default_rng(7)
    return [site.enrol(f"V{n}", at(*rng.normal(0, 1, 2))) for n in range(size)]


def route_of(site, assignment):
    with site.database.read() as db:
        return [stop for _visit, stop in tours.itinerary(db, assignment.id).ahead]


def test_for_one_medical_report_the_medic_goes_alone(site):
    site.open().region().report(at(1), category="Public health")
    site.enrol("Stranger")
    medic = site.enrol("Medic", skills=["medical"])
    assert [each.person_id for each in site.round()] == [medic.person_id]


@pytest.mark.parametrize(("asked", "fewest", "most"), [(None, 11, 15), (30, 26, 33)])
def test_a_pin_with_no_reports_sends_about_as_many_as_it_needs(site, asked, fewest, most):
    neighbours(site.open().no_spare_time().pin(2, asked))
    assert fewest <= len(site.round()) <= most
    visited = [visit.stop_id for visit in site.rows(Visit)]
    assert len(visited) == len(set(visited))
    assert site.coverage()["Town"].covered >= 0.9
    assert not site.round()


def test_a_report_adds_to_the_survey_stops(site):
    site.open().pin(2).report(at(1))
    assert site.coverage()["Town"].value == 200 * 5 + 8


@shared.needs(shared.HAITI_REGIONS)
def test_someone_on_foot_at_one_end_of_ouest_gets_only_stops_in_reach(site):
    site.open().do(regions.load, read_regions(shared.HAITI_REGIONS.read_bytes()).rows)
    home, capital = Position(18.43, -72.87), Position(18.54, -72.33)
    site.report(at(1, origin=home), at(6, origin=home), *[capital] * 30, category="Emergency")
    site.enrol("Near", home)
    site.enrol("Out of reach", at(30, origin=home))
    [offer] = site.round()
    assert [stop.position for stop in route_of(site, offer)] == [at(1, origin=home)]


def test_benefit_and_cost_follow_the_formulas(site):
    site.open().no_spare_time().region(radius_km=5).report(*(at(2 + 0.1 * n) for n in range(20)))
    site.enrol(
        needs=["food", "transport"], hours=2, skills=["driving"], confirmed=VolunteerType.REGISTERED
    )
    with site.database.read() as db:
        taken = snapshot.take(db, site.incident, site.clock())
    scores = scoring.score(taken, taken.pool, taken.stops)
    stops_that_fit = (120 - 2 * 2 * 1.3 / 4 * 60) // (10 + 0.1 * 1.3 / 4 * 60)
    fitness = 0.7 + 0.2 * 4 / (4 + 4)  # driving, of driving and languages
    assert scores.benefit.tolist() == [round(stops_that_fit * 8 * fitness)] == [19]
    assert scores.cost.tolist() == [1 + 2 + 3 + round(0.3 * 2)]


def test_emergencies_come_first_and_are_not_traded_for_value(site):
    site.open().region().report(*[at(-0.2)] * 20)
    site.report(at(1.2), category="Emergency")
    site.enrol(hours=1)
    [offer] = site.round()
    assert [stop.position for stop in route_of(site, offer)] == [at(1.2)]


@pytest.mark.parametrize("budget", [None, 1])
def test_an_emergency_is_not_traded_for_richer_work_in_another_region(site, budget):
    site.open(budget=budget).pin(1, name="Rich").region("Poor", at(3), 0.5)
    site.report(at(3), category="Emergency")
    for name in "AB" if budget else "A":
        site.enrol(name, at(1.4))
    [offer] = site.round()
    assert route_of(site, offer)[0].position == at(3)


def test_sectors_share_one_grid_of_survey_stops(site):
    site.open().pin(2, sectors=8)
    points = geometry.Points.of(site.rows(Stop))
    assert len(points) == 200 and np.sort(points.km_to(points))[:, 1].min() > 0.2


def test_a_region_with_an_unclaimed_emergency_is_never_covered(site):
    site.open().region(radius_km=20).report(*[at(0.2)] * 40)
    site.report(at(15), category="Emergency")
    site.enrol("Near")
    site.enrol("Also near")
    assert len(site.round()) == 1 and site.coverage()["Town"].covered > 0.9
    [short] = proposals.shortfalls_of(site.incident)
    assert (short.emergencies, short.people, short.cause) == (1, 1, proposals.Cause.PEOPLE)
    site.enrol("Driver", travel=Travel.CAR)
    assert [each.value for each in site.round()] == [20]


def test_only_confirmed_professionals_go_to_a_security_threat(site):
    site.open().region().report(at(1), category="Emergency, Security threats")
    site.enrol("Claims", type=VolunteerType.PROFESSIONAL)
    assert not site.round()
    confirmed = site.enrol("Is", confirmed=VolunteerType.PROFESSIONAL)
    assert [each.person_id for each in site.round()] == [confirmed.person_id]


@pytest.mark.parametrize(("spare", "fewest", "most"), [(0, 11, 16), (100, 22, 36)])
def test_the_people_said_to_be_short_do_close_the_gap(site, spare, fewest, most):
    site.open().do(settings.set_number, "travel.spare", spare)
    site.pin(2).round()
    [short] = proposals.shortfalls_of(site.incident)
    neighbours(site, short.people)
    site.round()
    assert fewest <= short.people <= most and site.coverage()["Town"].covered >= 0.85


def test_a_large_region_is_routed_in_parts(site, monkeypatch):
    monkeypatch.setattr(travel_times, "MOST_STOPS", 80)
    monkeypatch.setattr(travel_times, "CREWS_IN_A_PART", 4)
    neighbours(site.open().no_spare_time().pin(2))
    assert len(site.round()) <= 18 and site.coverage()["Town"].covered >= 0.9


def test_surveyed_stops_open_again_as_their_news_ages(site):
    site.open().no_spare_time().pin(0.3).report(at(0.1))
    ana = site.enrol()
    [offer] = site.round()
    site.do(answer_offers.accept, offer.id, actor=ana)
    for number in range(1, 14):
        site.do(outcomes.record, number, Outcome.DONE, "", actor=ana)
    for hours, value in ((23, 0), (1, 60)):
        site.clock.move_to(site.clock() + timedelta(hours=hours))
        with site.database.write() as db:
            stops.reopen_stale_surveys(db, site.incident, site.clock())
        assert site.coverage()["Town"].value == value


def test_a_daily_budget_starts_afresh_at_local_midnight(site):
    site.open(budget=2).pin().do(ledger.set_daily, True)
    for name in "ABCD":
        site.enrol(name)
    assert len(site.round()) == 2
    site.clock.move_to(site.clock() + timedelta(hours=11, minutes=59))
    assert not site.round()
    site.clock.move_to(site.clock() + timedelta(minutes=1))
    assert len(site.round()) == 2


def test_the_database_forbids_a_second_booking_and_a_second_claim(site):
    neighbours(site.open().pin(), 2)
    first, second = site.round()
    with pytest.raises(IntegrityError), site.database.write() as db:
        second.person_id = first.person_id
        lifecycle.book(db, second, site.clock(), site.clock())
    with pytest.raises(IntegrityError), site.database.write() as db:
        stop_id = route_of(site, first)[0].id
        db.add(Visit(tour_id=2, stop_id=stop_id, claim=stop_id, number=99, turn=99))


def test_one_round_at_a_time_and_a_dead_holders_lease_runs_out(site):
    site.open().pin()
    with site.database.write() as db:
        leases.take(db, "round", "another process", site.clock())
    with pytest.raises(runner.Busy):
        site.round()
    site.clock.move_to(site.clock() + leases.LENGTH)
    site.enrol()
    assert len(site.round()) == 1


def test_what_changes_while_planning_is_left_out_at_the_commit(site):
    pauses, stays = neighbours(site.open().pin(), 2)

    class Meanwhile(Executor):
        def submit(self, work, *arguments):
            site.do(absence.pause, actor=pauses)
            return site.executor.submit(work, *arguments)

    runner.run_now(site.database, Meanwhile(), COMMAND_LINE, site.clock)
    assert [each.person_id for each in site.rows(Assignment)] == [stays.person_id]


def test_offers_made_together_keep_to_a_budget_that_was_cut_while_planning(site, monkeypatch):
    neighbours(site.open().pin(2, 30))
    plan = planner.plan_round

    def cut_meanwhile(snapshot):
        site.do(ledger.set_budget, 3)
        return plan(snapshot)

    monkeypatch.setattr(runner, "plan_round", cut_meanwhile)
    offered = site.round()
    assert 0 < sum(each.cost for each in offered) <= 3
    assert len(site.rows(Round)[0].remarks["void"]) > runner.BATCH - len(offered)


def test_a_commit_cut_short_is_finished_after_a_restart(site, monkeypatch):
    neighbours(site.open().pin(2, 30))
    make, made = create_offers.make_all, []

    def dies(*arguments):
        made.append(make(*arguments))
        if len(made) == 2:
            raise SystemExit
        return made[-1]

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(create_offers, "make_all", dies)
        site.round()
    assert len(site.rows(Assignment)) == runner.BATCH
    site.do(settings.set_paused, True)
    runner.run_if_due(site.database, site.executor, site.clock)
    assert site.coverage()["Town"].covered >= 0.9
    assert [(each.state, each.proposals) for each in site.rows(Round)] == [
        (RoundState.COMMITTED, [])
    ]


def test_a_round_that_died_while_planning_is_soon_tried_again(site, monkeypatch):
    site.open(every_minutes=600).pin().enrol()
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(runner, "plan_round", sys.exit)
        runner.run_if_due(site.database, site.executor, site.clock)
    site.clock.move_to(site.clock() + runner.RETRY_AFTER)
    runner.run_if_due(site.database, site.executor, site.clock)
    assert site.rows(Assignment)
    assert site.incident.next_round_at == site.clock() + timedelta(hours=10)


def test_an_incident_across_the_date_line(site):
    fiji = Position(-16.8, 179.995)
    site.open().pin(1, sectors=4, middle=fiji).enrol(place=fiji)
    assert len(site.rows(Region)) == 4 and site.incident.time_zone == "Pacific/Fiji"
    assert {stop.lon > 0 for stop in site.rows(Stop)} == {True, False}
    assert max(geometry.km(fiji, stop.position) for stop in site.rows(Stop)) < 1
    assert site.round()


def test_the_same_facts_give_the_same_round(site):
    neighbours(site.open().pin(2, sectors=4, middle=TOWN))
    with site.database.read() as db:
        taken = snapshot.take(db, site.incident, site.clock())
    first, second = (planner.plan_round(taken).proposals for _ in range(2))
    assert len(first) > 1 and first == second


def test_a_sweep_asks_the_database_no_more_when_more_people_are_out(site):
    """Chat waits for it, and so does an SOS."""

    def send_out_and_sweep(towns):
        for n in towns:
            site.region(f"Town {n}", at(20 * n), 1)
            site.report(at(20 * n + 0.3), at(20 * n + 0.6), category="Security threats")
            site.enrol(place=at(20 * n), confirmed=VolunteerType.PROFESSIONAL)
        assert len(site.round()) == len(towns)
        for _ in range(2):  # the first has news to pass on
            with site.database.write() as db:
                asked = []
                event.listen(db.connection(), "before_execute", lambda *_, to=asked: to.append(1))
                deadlines.deadlines(db, site.clock())
                deadlines.watch_those_out(db, site.clock())
        return len(asked)

    site.open()
    assert 0 < send_out_and_sweep([0]) == send_out_and_sweep(range(1, 6))


def test_a_hurried_round_still_covers_the_stops_in_tours_that_fit(site, monkeypatch):
    monkeypatch.setattr(round_builder, "HURRIED_FROM", 2)
    solve, ordered = solver.solve, []
    monkeypatch.setattr(solver, "solve", lambda *of: ordered.extend(of[-1]) or solve(*of))
    site.open().no_spare_time().region().report(*(at(n / 10, n % 3 / 5) for n in range(12)))
    for _ in range(2):
        site.enrol(hours=2)
    offers = site.round()
    assert len(offers) == 2 and site.coverage()["Town"].covered == 1 and not ordered
    for each in offers:
        assert site.do(accepting.accept, each.id, actor=Actor(each.person_id))
    assert all(tour.minutes <= 120 for tour in site.rows(Tour))
    assert len(ordered) == 12 and site.coverage()["Town"].covered == 1  # by OR-Tools
    assert all(visit.number == visit.turn for visit in site.rows(Visit))


def test_scores_from_a_grid_are_close_to_the_exact_ones(site, monkeypatch):
    rng = np.random.default_rng(1)
    site.open().region().report(*(at(*rng.normal(0, 0.7, 2)) for _ in range(300)))
    for n in range(12):
        site.enrol(place=at(n / 2, -1), travel=list(Travel)[n % 3])
    with site.database.read() as db:
        taken = snapshot.take(db, site.incident, site.clock())
    exact = scoring.score(taken, taken.pool, taken.stops)
    monkeypatch.setattr(scoring, "MOST_PAIRS", 0)
    monkeypatch.setattr(scoring, "MOST_CELLS", 60)
    rough = scoring.score(taken, taken.pool, taken.stops)
    assert rough.who.tolist() == exact.who.tolist() and abs(rough.cost - exact.cost).max() <= 1
    assert 0 < abs(rough.benefit / exact.benefit - 1).mean() < 0.1


def test_without_roads_a_tour_still_fits_if_it_takes_twice_as_long(site):
    neighbours(site.open().pin(2, 20))
    assert 15 <= len(site.round()) <= 25
    assert 100 <= max(tour.minutes for tour in site.rows(Tour)) <= 240 / 2 + 1


@pytest.mark.parametrize(("near", "far"), [([], "Vital lines"), ([at(0.2)], "Emergency")])
def test_spare_time_puts_neither_an_emergency_nor_the_only_stop_out_of_reach(site, near, far):
    site.open().region(radius_km=6).report(at(4.5), category=far)
    for place in near:
        site.report(place)
    site.enrol()
    [offer] = site.round()
    assert route_of(site, offer)[0].position == at(4.5) and site.rows(Tour)[0].minutes <= 240
