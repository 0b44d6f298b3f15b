"""An alert that says to leave or shelter holds work in its area."""

from datetime import timedelta

import pytest
from sqlalchemy import update

from core.geometry import Points, circle
from core.incidents import settings
from core.navigation.danger_areas import Area
from storage.tables import Assignment, Stop, Threat
from storage.values import LIVE
from tests.support import alerts
from tests.support.alerts import cap, geocode
from tests.support.site import NOON, TOWN, at

TORNADO = {
    "event": "Tornado Warning",
    "severity": "Extreme",
    "urgency": "Immediate",
    "instruction": "Take cover now.",
}


def tornado(middle=TOWN, km=5, name="a", **more):
    return cap(name, **{"area": alerts.circle(middle, km)} | TORNADO | more)


def live(world):
    return [each for each in world.rows(Assignment) if each.state in LIVE]


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


@pytest.mark.long
@pytest.mark.parametrize(
    "alert",
    [
        tornado(hours=1),
        cap(event="Tsunami", severity="Moderate", response="Evacuate", hours=1),
        cap(area=geocode("Town"), response="Shelter", scope="Restricted", hours=1),
    ],
    ids=["tornado", "evacuate", "by name and not public"],
)
def test_nobody_is_offered_work_inside_until_it_ends(world, alert):
    owner = world.three_stops().owner()
    world.alerts(alert)
    ana, _outside = world.volunteer(), world.volunteer("Bao", at(5.5), travel="car")
    world.wait(3)
    owner.say("/round")
    world.wait()
    assert not world.rows(Assignment)
    assert "Work in its area is on hold" in owner.screen
    assert "Held by an official alert" in owner.last.text
    assert "People are needed" not in owner.screen and "Nothing is short" not in owner.screen
    world.wait(64, step=32)
    assert ana.find("Accept") and "It no longer holds work" in owner.screen


@pytest.mark.parametrize(
    "said", [{"severity": "Moderate"}, {"event": "Earthquake", "severity": "Extreme"}]
)
def test_a_milder_alert_or_an_earthquake_that_is_over_raises_a_survey(world, said):
    owner, ana = world.open().region(radius_km=0.4).pause().owner(), world.volunteer()
    world.alerts(cap(urgency="Immediate", **said))
    assert world.round() and ana.find("Accept") and owner.news("People are needed")


def test_an_alert_that_an_older_muster_stored_holds_work_too(world, owner):
    world.alerts(tornado(instruction=""))
    with world.database.write() as db:
        db.exec(update(Threat).values(urgency="", responses=[]))
    world.volunteer()
    assert not world.round()


def test_an_alert_that_begins_before_a_tour_would_end_holds_it_already(world, owner):
    def from_(hours, name):
        start = NOON + timedelta(hours=hours)
        return tornado(name=name, start=start, more=f"<effective>{start.isoformat()}</effective>")

    ana = world.volunteer()
    world.alerts(from_(20, "tomorrow"))
    assert world.round()
    world.alerts(from_(1, "soon"))
    world.wait()
    assert not live(world) and "taken back" in ana.screen and owner.news("Work is on hold")


@pytest.mark.long
def test_offers_are_taken_back_and_those_who_are_out_are_told_to_shelter(world, owner):
    ana = world.on_tour()
    world.report(at(-1))
    bao = world.volunteer("Bao")
    world.round()
    old_offer = bao.find("Accept")
    world.alerts(tornado())
    world.wait()
    assert not live(world) and "taken back" in bao.screen
    [told] = ana.news("take shelter now")
    assert "Take cover now." in told.text and "go home" not in ana.screen.partition("Danger")[2]
    assert "ended the work of 2 people" in owner.screen
    bao.press_on(*old_offer)
    assert not live(world) and bao.heard


def test_a_lapsed_offer_cannot_be_accepted_into_an_alert(world, owner):
    ana = world.volunteer()
    world.round()
    world.wait(17, step=17)
    world.alerts(tornado(at(1), 0.7))
    ana.press("Accept")
    assert "official alert holds" in ana.heard and not live(world)


def test_a_plan_that_was_held_before_the_alert_is_not_carried_out(world, owner):
    world.volunteer()
    world.do(settings.set_approval, True)
    owner.say("/round")
    world.wait()
    approve = owner.find("Approve")
    world.alerts(tornado(at(1), 0.7))
    owner.press_on(*approve)
    world.wait()
    assert not world.rows(Assignment)


def test_a_tour_loses_the_stops_inside_and_goes_round(world, owner):
    ana = world.on_tour()
    world.alerts(tornado(at(1), 0.25, scope="Restricted"))
    world.wait()
    [tour], area = live(world), Area(circle(at(1), 0.25))
    legs = world.legs(tour)
    assert len(legs) == 3 and not any(area.is_crossed_by(Points.of(e.positions)) for e in legs)
    assert ana.news("take shelter now") and "Tornado" not in ana.screen


@pytest.mark.long
def test_the_way_home_goes_round(world, owner):
    ana = world.on_tour()
    for number in (1, 2, 3):
        ana.say(f"{number} done")
    last = max(world.rows(Stop), key=lambda stop: stop.done_at)
    world.alerts(tornado(at(0.25) if last.lon < at(0.7).lon else at(0.75), 0.1))
    world.wait()
    assert "round a danger zone" in ana.news("Danger is on your way home")[0].text


@pytest.mark.long
def test_an_admin_who_is_shown_the_alert_sends_a_crew_in(world, owner):
    ana = world.volunteer()
    world.alerts(tornado())
    world.person("Sam").ask_for_help(at(0.3, 0.3))
    owner.press("Send the nearest")
    assert "Take cover now." in owner.last.text and not world.rows(Assignment)
    yes = owner.find("Yes, send them")
    world.alerts(cap("b", response="Evacuate"))
    owner.press_on(*yes)
    assert "Move uphill." in owner.screen and not world.rows(Assignment)
    owner.press("Yes, send them")
    assert "dangerous to be out there" in ana.news("Can you help")[0].text
    ana.press("Accept")
    world.alerts(tornado(name="again", kind="Update", names="a"))
    world.wait(2)
    assert [each.state for each in live(world)] == ["accepted"]
    world.alerts(cap("c", event="Dam break", response="Evacuate"))
    world.wait()
    assert not live(world) and ana.news("leave it now")


def test_nobody_takes_the_place_of_a_mate_whom_an_admin_sent_in(world):
    owner = world.open(company=["always"]).region().pause().owner()
    _ana, bao, _cy = (world.volunteer(n, at(k / 10)) for k, n in enumerate(("Ana", "Bao", "Cy")))
    world.alerts(tornado(at(-1), 0.3))
    world.person("Sam").ask_for_help(at(-1))
    owner.go("Send the nearest", "Yes, send them")
    bao.press("Decline")
    assert len(world.rows(Assignment)) == 2 and not live(world)


@pytest.mark.long
def test_assigning_by_hand_shows_the_alert_first(world, owner):
    ana = world.volunteer()
    world.alerts(tornado())
    owner.forge(f"assign_to:{ana.actor.person_id}:1")
    assert "Take cover now." in owner.last.text and not world.rows(Assignment)
    owner.press("Yes, send them")
    ana.press("Accept")
    assert "Stop 3" in ana.heard


@pytest.mark.long
def test_an_admin_lifts_the_hold_and_puts_it_back(world, owner):
    world.volunteer()
    world.alerts(tornado())
    world.wait()
    owner.go("The hold", "Lift the hold")
    put_back = owner.find("Put the hold back")
    assert world.round()
    owner.press_on(*put_back)
    world.wait(1)
    assert not live(world) and not world.round()


@pytest.mark.long
def test_a_job_inside_is_held_on_every_path_and_is_not_cancelled(world, owner):
    job, tomorrow = world.job(14, 17, people=4), world.job(days=1)
    [ana] = world.crew(job, "Ana")
    world.alerts(tornado(at(0.5), 0.2, hours=2))
    bao = world.volunteer("Bao")
    bao.say(job.reference)
    assert "official alert holds" in bao.heard and not bao.find("Take it")
    bao.forge(f"take:{job.id}")
    assert "official alert holds" in bao.heard
    owner.register()
    owner.go("Put in a crew", "(1/4)")
    assert "official alert holds" in owner.heard
    assert not [each for each in world.round() if each.job_id == job.id]
    world.until(13, 20)
    assert not ana.news("Time to go") and ana.news("Your work is off")
    world.until(14, 5)
    ana.say(job.reference)
    ana.press("Take it")
    assert ana.news("Time to go")
    assert world.crew(tomorrow, "Cy")[0].news("You have a place")


def test_an_admin_who_is_shown_the_alert_sends_one_person_to_a_job(world, owner):
    job, ana = world.job(12, 17, people=1), world.volunteer()
    world.alerts(tornado())
    owner.forge(f"assign_job:{ana.actor.person_id}:{job.id}")
    assert not world.rows(Assignment)
    owner.press("Yes, send them")
    assert "dangerous to be out there" in ana.news("Can you help")[0].text
    ana.press("Accept")
    world.wait(2)
    assert ana.news("Time to go") and live(world)


@pytest.mark.long
def test_an_alert_that_ends_with_blind_spots_unvisited_says_so(world):
    owner = world.open().region(radius_km=0.35).pause().owner()
    world.alerts(cap(hours=1))
    world.wait(62, step=31)
    assert not owner.news("Collecting can stop") and "100%" not in owner.screen
    assert "nobody had visited" in owner.news("Some places were never visited")[0].text
    owner.press("Survey them now")
    world.wait(2)
    assert world.coverage()["Town"].waiting > 0


def test_blind_spots_own_up_to_an_alert_that_is_unplaced(world):
    owner = world.open().region().pause().owner()
    world.alerts(tornado(area=geocode("IAC999")))
    owner.say("/start")
    owner.forge("blind_spots")
    assert "cannot place: 1" in owner.heard and "Nor can I hold work" in owner.screen
    assert "No place is under" not in owner.heard and "Collecting can stop" not in owner.heard


@pytest.mark.long
def test_those_who_get_an_sos_from_inside_are_told_not_to_go(world, owner):
    ana = world.on_tour()
    ana.say("SOS")
    assert "NOBODY SHOULD GO" not in owner.screen
    world.alerts(tornado())
    world.wait()
    assert "NOBODY SHOULD GO THERE" in owner.screen
