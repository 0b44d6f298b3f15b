"""Where cases, work on homes, parties, deliveries and private links meet."""

from datetime import timedelta

import pytest
from sqlmodel import select

from bot.text import desk_lines, work_lines
from bot.web import layers
from config.errors import Refused
from core import status, transactions
from core.authority import COMMAND_LINE, Actor
from core.crews import rosters
from core.deliveries import carrying, quantities
from core.desk import web_reports
from core.exchange import imports
from core.field import accepting
from core.home_work import crew_word, deciding
from core.households import handovers
from core.incidents import stops
from core.jobs import board
from core.operations import deadlines, recovery
from core.parties import membership
from core.privacy import erasure, retention
from core.reports import intake, placing, posted_jobs, private_links, triage
from storage import backups
from storage.formats.reports import read_reports
from storage.formats.tables import write_table
from storage.tables import Addition, Assignment, Household, Import, Job, Need, Report, Stop, Visit
from storage.values import AssignmentState, Category, Closure, Outcome, VolunteerType
from tests.support.deliveries import depot
from tests.support.home_work import accept, ask, open_jobs, open_needs
from tests.support.households import home, standings
from tests.support.site import at

CELLAR, WATER = "The cellar is full of water.", "We have no drinking water."


@pytest.fixture(autouse=True)
def town(site):
    site.open().region()


def resident(site, words=CELLAR, east_km=0.5, *, in_chat=False):
    filing = intake.Filing((Category.OTHER,), "Help", at(east_km), text=words, private=True)
    if in_chat:
        return site.do(intake.from_person, "R", filing, actor=site.stranger()).id
    with site.database.write() as db:
        web_reports.file(
            db, code := f"{east_km}", web_reports.WebReport(filing, "R", ""), site.clock()
        )
        return private_links.find(db, code).id


def by_link(site, report_id, question, yes):
    with transactions.write(site.database, site.clock) as db:
        web_reports.answer(db, db.get(Report, report_id), question, yes, site.clock())


def seen(site, report_id):
    return triage.Seen(report_id, site.rows(Report, Report.id == report_id)[0].version)


def merge(site, one, other):
    site.do(triage.merge, seen(site, one), seen(site, other))


def later(site, **span):
    site.clock.move_to(site.clock() + timedelta(**span))
    deadlines.run(site.database, site.clock)


def pump_crew(site):
    return [
        site.enrol(e, hours=8, equipment=["pump"], confirmed=VolunteerType.REGISTERED) for e in "AB"
    ]


def set_out(site, takers):
    job = open_jobs(site)[0]
    for each in takers:
        site.do(board.take, job.id, actor=each)
    site.clock.move_to(job.starts_at)
    later(site, minutes=1)
    return job


def arrive(site):
    for each in site.rows(Assignment, Assignment.state == AssignmentState.ACCEPTED):
        site.do(rosters.check_in, each.id)


def finish(site):
    job = set_out(site, pump_crew(site))
    arrive(site)
    site.do(crew_word.say, job.id, 1, Outcome.DONE)
    return job


def load(site):
    """Returns the carrier, who has loaded. The drop is their second stop."""
    depot(site)
    carrier = site.enrol()
    site.do(accepting.accept, site.round()[0].id, actor=carrier)
    site.do(carrying.load, 1, Outcome.DONE, {}, "", actor=carrier)
    return carrier


def test_nobody_consents_for_a_neighbour_or_overrules_their_refusal(site):
    one, two, three = (resident(site, east_km=n / 10) for n in (1, 2, 3))
    by_link(site, two, "consent", True)
    merge(site, one, two)
    merge(site, one, three)
    by_link(site, three, "consent", True)
    assert home(site, one).consents is None and home(site, three).consents
    by_link(site, one, "consent", False)
    by_link(site, two, "consent", True)
    assert home(site, one).consents is False
    by_link(site, one, "consent", True)
    assert home(site, one).consents
    by_link(site, two, "consent", False)
    by_link(site, three, "consent", False)
    by_link(site, two, "consent", True)
    with pytest.raises(Refused, match="Someone else has said no"):
        by_link(site, one, "consent", True)
    by_link(site, three, "consent", True)
    by_link(site, one, "consent", True)
    assert home(site, one).consents


def test_one_residents_yes_it_is_done_closes_only_their_own_request(site):
    merge(site, one := resident(site), two := resident(site, east_km=0.6))
    accept(site, one)
    finish(site)
    by_link(site, one, "really_done", True)
    assert [each.is_open for each in site.rows(Report)] == [False, True] and not open_needs(site)
    by_link(site, two, "really_done", False)
    assert [each.report_id for each in open_needs(site)] == [two]


def test_one_residents_silence_closes_nothing_for_another_who_was_not_asked(site):
    merge(site, resident(site, in_chat=True), resident(site, east_km=0.6))
    resident(site, east_km=1, in_chat=True)
    for days in (3.1, 1.1, 1.1):
        later(site, days=days)
    assert standings(site) == {1: ("open", ""), 3: ("dropped", "silence")}


@pytest.mark.long
def test_work_is_not_lost_by_a_split_or_repeated_by_a_merge(site):
    merge(site, one := resident(site), two := resident(site, f"{CELLAR} {WATER}", 0.6))
    accept(site, one, three := resident(site, east_km=2))
    finish(site)
    site.do(triage.split, seen(site, one), two)
    merge(site, one, three)
    later(site, hours=8)
    later(site, hours=1)
    stalled = {e.report_id: e.stalled for e in open_needs(site) if e.kind == "pump"}
    assert stalled == {two: "reopened", three: "reopened"} and not open_jobs(site)


@pytest.mark.long
def test_a_delivery_counts_for_the_home_that_it_goes_to_after_a_split(site):
    early, lead = resident(site, WATER), resident(site, WATER, 0.6)
    site.do(triage.verify, seen(site, lead))
    merge(site, early, lead)
    carrier = load(site)
    site.do(triage.split, seen(site, lead), early)
    site.do(carrying.hand_over, 2, Outcome.DONE, {}, "", actor=carrier)
    assert [each.report_id for each in open_needs(site)] == [early]


def test_a_delivery_that_is_reopened_outlasts_a_visit_for_something_else(site):
    case, carrier = resident(site, WATER), load(site)
    site.do(carrying.hand_over, 2, Outcome.DONE, {}, "", actor=carrier)
    site.do(triage.reopen, seen(site, case))
    with site.database.write() as db:
        stops.set_done(db, db.get(Stop, db.get(Report, case).stop_id), site.clock())
        placing.sync_stops(db, [case], site.clock())
    assert site.rows(Report)[0].visited_at is None and len(open_needs(site)) == 1


def test_a_crew_does_not_start_where_consent_was_withdrawn_a_moment_ago(site):
    accept(site, case := resident(site))
    set_out(site, pump_crew(site))
    by_link(site, case, "consent", False)
    with pytest.raises(Refused, match="no place"):
        arrive(site)
    assert site.rows(Job)[0].cancelled_at and not any(e.worked_from for e in site.rows(Assignment))


@pytest.mark.long
def test_a_member_who_leads_can_say_how_it_went_after_leaving_with_the_party(site):
    accept(site, resident(site))
    leader, member = pump_crew(site)
    site.do(membership.join, site.do(membership.start, actor=leader).code, actor=member)
    site.do(membership.set_unlisted, leader.person_id, 3)
    job = set_out(site, [leader])
    arrive(site)
    figures = site.do(status.of, site.incident)
    assert figures.volunteers == figures.assignments[AssignmentState.ON_SITE] == 5
    leaders, members = site.rows(Assignment)
    site.do(rosters.appoint, members.id)
    site.do(rosters.check_out, leaders.id)
    assert site.rows(Job)[0].led_by == [member.person_id]
    site.do(crew_word.say, job.id, 1, Outcome.DONE, actor=member)
    assert not open_needs(site)


def test_one_confirmed_member_lets_a_whole_party_into_a_frail_household(site):
    accept(site, ask(site, CELLAR, vulnerable=["elderly"]))
    leader, first = (site.enrol(each, hours=8, equipment=["pump"]) for each in "AB")
    party = site.do(membership.start, actor=leader)
    for each in (first, site.enrol("C", hours=8, confirmed=VolunteerType.REGISTERED)):
        site.do(membership.join, party.code, actor=each)
    set_out(site, [leader])
    arrive(site)
    assert [each.state for each in site.rows(Assignment)] == [AssignmentState.ON_SITE] * 3


@pytest.mark.long
def test_work_that_one_crew_finishes_just_after_a_merge_leaves_the_other_job(site):
    accept(site, one := resident(site), two := resident(site, east_km=2))
    job = set_out(site, pump_crew(site))
    arrive(site)
    merge(site, one, two)
    site.do(crew_word.say, job.id, 1, Outcome.DONE)
    later(site, minutes=1)
    assert not open_needs(site) and not open_jobs(site)


def test_a_job_by_hand_is_queried_and_no_other_posted_once_a_case_is_handed_over(site):
    site.job(report_id=(case := resident(site, WATER)))
    site.do(handovers.hand_over, case, "Red Cross", 3)
    later(site, minutes=1)
    assert site.rows(Job)[0].doubted
    with site.database.read() as db, pytest.raises(Refused, match="handed to Red Cross"):
        posted_jobs.site_of(db, COMMAND_LINE, case)


@pytest.mark.long
def test_a_daily_case_stays_open_and_erasure_reaches_each_days_stop(site):
    case = resident(site, WATER, in_chat=True)
    carrier = load(site)
    site.do(quantities.set_daily, 1, True)
    site.do(carrying.hand_over, 2, Outcome.DONE, {}, "The blue door", actor=carrier)
    assert standings(site) == {case: ("open", "")}
    site.clock.move_to(site.clock() + timedelta(days=1))
    with site.database.write() as db:
        quantities.renew_daily(db, site.incident, site.clock())
    site.do(erasure.erase, actor=Actor(site.rows(Report)[0].reporter_id))
    homes = site.rows(Stop, Stop.site_id.is_(None))
    assert len(homes) == 2 and at(0.5) not in [each.position for each in homes]
    assert not site.rows(Visit, Visit.note != "")


@pytest.mark.long
def test_what_a_crew_sends_after_the_resident_has_erased_is_not_kept(site):
    accept(site, resident(site, in_chat=True))
    job = finish(site)
    site.do(erasure.erase, actor=Actor(site.rows(Report)[0].reporter_id))
    leader = Actor(site.rows(Assignment)[0].person_id)
    site.do(crew_word.keep, job.id, 1, "Mrs Ito has gone to her son", None, actor=leader)
    retention.enforce(site.database, site.clock())
    assert not site.rows(Addition)


@pytest.mark.long
def test_a_restore_sends_no_crew_to_finished_work_or_against_a_refusal(site):
    accept(site, resident(site), other := resident(site, east_km=2))
    file = backups.keep(site.database.store, "manual", site.clock())
    finish(site)
    by_link(site, other, "consent", False)
    site.database.close()
    recovery.restore(site.database.store, file, site.clock(), replace=True)
    assert [each.closure for each in site.rows(Need)] == [Closure.DONE, None]
    assert home(site, other).consents is False


def test_imported_cases_have_their_states_and_an_undo_spares_every_home_of_a_job(site):
    header = ("id", "title", "category", "lat", "lon", "status")
    states = ("open", "open", "open", "resolved", "rejected")
    rows = [
        (n, f"Please help. {CELLAR}", "Other", at(n / 20).lat, at(n / 20).lon, e)
        for n, e in enumerate(states)
    ]
    file = read_reports(write_table(header, rows))
    imports.load(site.database, COMMAND_LINE, file, "test.csv", False, site.clock())
    assert [*standings(site).values()][3:] == [("met", ""), ("dropped", "rejected")]
    with site.database.write() as db:  # as a file of cases can
        for need in db.exec(select(Need).where(Need.report_id < 3)):
            need.accepted_at = site.clock()
            db.merge(Household(report_id=need.report_id, consents=True))
    later(site, minutes=1)
    assert [len(each.need_ids) for each in open_jobs(site)] == [2]
    site.do(imports.undo, site.rows(Import)[0].id)
    assert [each.id for each in site.rows(Report)] == [1, 2]


def test_a_job_warns_of_gas_at_any_home_and_its_region_shows_that_work_waits(site):
    accept(site, ask(site, CELLAR), ask(site, CELLAR, at(1.1), "2 Elm Street"))
    with site.database.write() as db:
        db.add(Addition(report_id=2, text="We smell gas", at=site.clock()))
    [job], ana = open_jobs(site), site.enrol()
    with site.database.read() as db:
        _gap, first, _work, second, _work = work_lines.for_crew(db, job, ana.person_id)
        rules = desk_lines.briefing(db, site.incident, job, ana.person_id, None)[1]
    assert "gas" not in first and "Elm Street" in second and "DANGER: gas" in second
    assert "DANGER: gas" in rules[0]
    assert layers.coverage_state(site.coverage()["Town"], 0.8)[1] == "work on homes is waiting"
    for need in open_needs(site):
        site.do(deciding.drop, need.id, "They did it themselves")
    assert layers.coverage_state(site.coverage()["Town"], 0.8)[1] == "nothing waiting"
