"""After an erasure, and after a time, a search of the whole database finds nothing of someone."""

from datetime import timedelta

import pytest

from core.accounting import closing, handover
from core.authority import COMMAND_LINE, Actor
from core.exchange import imports
from core.field import roll_call
from core.jobs import posting
from core.jobs.details import Details
from core.privacy import retention, retention_clock
from core.recruiting import broadcasts
from core.reports import intake, placing
from storage.formats.choices import Choices
from storage.tables import Job, Lookup, Person, Report, Stop, Volunteer, WalkIn
from storage.values import Category, Concern, Content, Position, VolunteerType
from tests.support import rows

HOME = Position(41.981234, -91.671234)
HERS = ("Okafor", "Elm Street", "0142", "insulin", "41.981234", "-91.671234")
LONG = pytest.mark.long


def traces(world):
    kept = rows.as_text(world.database)
    return [each for each in HERS if each.lower() in kept.lower()]


def pass_days(world, days):
    """As if Muster had run all that time."""
    world.clock.move_to(world.clock() + timedelta(days))
    with world.database.write() as db:
        retention_clock.read(db, world.clock() - timedelta(1))
        for hours in range(22, 0, -2):
            retention_clock.read(db, world.clock() - timedelta(hours=hours))
    retention.enforce(world.database, world.clock())
    world.stage.settle()


def helped(world):
    """She asks for medicine, and what she said spreads to a tour, a job, the log and a handover."""
    owner = world.open().region().pause().owner()
    olga, mia = Actor(world.rows(Person)[0].id), world.person("Mia Okafor")
    mia.ask_for_help("my house, Mia Okafor, 14 Elm Street", "Food")
    mia.say("I need insulin, ring 319-555-0142")
    mia.report("behind my house, Mia Okafor, 14 Elm Street")
    with world.database.write() as db:
        placing.put_at(db, db.get(Report, 1), HOME, world.clock())
        found = {"label": "14 Elm Street", "position": {"lat": HOME.lat, "lon": HOME.lon}}
        db.add(Lookup(digest="d", found=[found], at=world.clock()))
    ana = world.on_tour("Ana", confirmed=VolunteerType.REGISTERED)
    ana.say("1 done she needs insulin, her phone is (319) 555 0142, 14 Elm Street")
    ana.say("Home safe")
    job = world.job(18, 21)
    details = Details.of(world.incident, job).model_copy(
        update={"title": "Insulin for Mrs Okafor", "meeting_point": "14 Elm Street"}
        | {"position": HOME, "at_home": True}
    )
    world.do(posting.cancel, world.do(posting.post, details, False, 1).id, False)
    world.coordinator(owner)
    carl = world.rows(Person, Person.name == "Carl")[0]
    world.do(handover.offer, carl.id, "ring mia okafor on 555-0142", actor=olga)
    world.do(broadcasts.send, None, "Who has seen Mia Okafor?")
    world.wait()
    assert traces(world) == list(HERS)
    return owner, mia


@pytest.mark.long
def test_erasing_leaves_nothing(world):
    _owner, mia = helped(world)
    mia.say("/erase")
    mia.press("Yes, erase")
    assert traces(world) == [] and str(mia.id) not in rows.as_text(world.database)


@pytest.mark.long
@pytest.mark.parametrize(
    "incident",
    [pytest.param("closed", marks=LONG), "never closed", pytest.param("still busy", marks=LONG)],
)
def test_time_leaves_nothing(world, incident):
    owner, mia = helped(world)
    if incident == "closed":
        world.do(closing.close_incident)
    if incident == "still busy":
        with world.database.write() as db:
            for number in (1, 2):
                db.get(Report, number).resolved_at = world.clock()
    world.wait()
    pass_days(world, 85)
    assert traces(world) == list(HERS)
    assert bool(owner.news("Nothing has happened")) is (incident != "closed")
    if incident == "still busy":
        owner.press("It is still going on")
    pass_days(world, 7)
    assert traces(world) == [] and str(mia.id) not in rows.as_text(world.database)
    assert world.rows(Job)[0].title == "Fill sandbags"


def test_an_open_request_is_kept_while_its_incident_goes_on_and_then_gets_no_visit(world):
    owner = world.open().region().pause().owner()
    table = "id,title,lat,lon,request_for_help\n1,Needs insulin,41.981234,-91.671234,yes\n"
    file = imports.read(table.encode(), Content.REPORTS, Choices())
    imports.load(world.database, COMMAND_LINE, file, "list.csv", False, world.clock())
    with world.database.write() as db:
        filing = intake.Filing([Category.HEALTH], "Medicine", HOME, "14 Elm Street", private=True)
        intake.from_the_web(db, "s", "Mia Okafor", "3195550142", filing, world.clock())
    pass_days(world, 85)
    owner.press("It is still going on")
    pass_days(world, 85)
    assert traces(world) == list(HERS) and len(owner.news("Nothing has happened")) == 2
    pass_days(world, 6)
    assert traces(world) == [] and all(stop.closed for stop in world.rows(Stop))


@pytest.mark.long
def test_a_volunteer_who_never_returns_is_asked_before_being_erased(world):
    owner = world.open().region().pause().owner()
    ana, ben, cem = (world.volunteer(name) for name in ("Ana", "Ben", "Cem"))
    owner.register()
    world.do(closing.close_incident)
    pass_days(world, 200)
    cem.say("/start")
    pass_days(world, 166)
    assert ana.news("stay on the volunteer list") and not cem.news("stay on the volunteer list")
    assert owner.news("Walt")[-1].text.startswith("These volunteers have been away")
    ben.press("Keep me on the list")
    pass_days(world, 29)
    assert len(world.rows(Volunteer)) == 3 and len(ana.news("stay on the volunteer list")) == 1
    pass_days(world, 2)
    assert [each.name for each in world.rows(Person) if each.name] == ["Olga", "Ben", "Cem"]
    assert not world.rows(WalkIn)


@pytest.mark.parametrize("standing", ["out", Concern.SILENT, "at home"])
def test_admins_are_told_when_someone_unaccounted_for_erases(world, standing):
    owner = world.three_stops().pause().owner()
    ana = world.on_tour("Anastasia") if standing == "out" else world.volunteer("Anastasia")
    if isinstance(standing, Concern):
        with world.database.write() as db:
            roll_call.add(db, ana.actor.person_id, standing, world.clock())
    ana.say("/erase")
    assert ("I will tell the coordinators" in ana.heard) is (standing != "at home")
    ana.press("Yes, erase")
    assert len(owner.news("Anastasia was out, or not known")) == (standing != "at home")
    assert not owner.news("accounted for") and "Anastasia" not in rows.as_text(world.database)


def test_the_question_says_which_requests_end_and_which_stay(world):
    world.open().region().pause().owner()
    mia = world.person("Mia")
    mia.ask_for_help(HOME, "Medicine")
    mia.ask_for_help(Position(41.99, -91.66), "Trapped")
    mia.say("/erase")
    assert "nobody will be sent: R1." in mia.heard and "name or phone: R2." in mia.heard
