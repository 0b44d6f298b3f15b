import io

import pypdfium2
import pytest
import zxingcpp
from PIL import Image

from bot.pictures import printables
from storage.tables import Assignment, Job, Person, WalkIn
from storage.values import AssignmentState as State
from tests.support.home_work import accept, ask
from tests.support.printed import scanned


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


@pytest.fixture
def dee(world, owner):
    return world.desk(owner)


def pages(message):
    return list(pypdfium2.PdfDocument(message.file[1]))


def text_of(printed):
    return "\n".join(page.get_textpage().get_text_range() for page in printed)


def in_crew(world, dee, **job):
    [ana] = world.crew(world.job(**job), "Ana")
    dee.register()
    dee.go("Put in a crew", "Fill sandbags", "I have read it")
    return ana


def test_the_posters_code_leads_to_sign_up(world, dee):
    dee.press("Poster")
    (ana := world.person("Ana")).open(scanned(dee.last))
    assert "Are you 18 or over" in ana.heard and "River flood" in text_of(pages(dee.last))


def test_without_consent_nothing_is_kept(world, dee):
    dee.go("Register a walk-in", "No")
    assert "Nothing was kept" in dee.heard and not world.rows(WalkIn)


@pytest.mark.long
def test_a_walk_in_is_briefed_led_printed_and_never_selected(world, dee):
    job = world.job(people=2)
    dee.register("Walt $1 O'Neil")
    [walk_in] = world.rows(WalkIn)
    assert world.rows(Person, Person.id == walk_in.witness_id)[0].name == "Dee"
    dee.press("Put in a crew")
    assert "No crew has both a leader" in dee.heard and not world.round()

    [ana], bao = world.crew(job, "Ana"), world.volunteer("Bao")
    world.round()
    dee.go("« Back", "Put in a crew", "Fill sandbags")
    assert "Never attempt a rescue" in dee.heard
    dee.press("I have read it")
    assert "O'Neil joins your crew" in ana.last.text and not bao.find("Accept")

    dee.say("/start")
    dee.go("Crews", "Fill sandbags", "Sheet to print")
    sheet = text_of(pages(dee.last))
    assert "Walt $1 O'Neil" in sheet and "+12025550177" in sheet and "+12025550199" not in sheet
    ana.go("My crew", "Sheet to print")
    assert "+12025550199" in text_of(pages(ana.last))


def test_a_long_crew_sheet_loses_nobody():
    rows = [(f"Person {n}.", "", "") for n in range(60)]
    made = printables.crew_sheet(printables.CrewSheet("J1", ["a fact"], rows, ["a rule"]))
    printed = list(pypdfium2.PdfDocument(made))
    assert len(printed) == 3 and all(name in text_of(printed) for name, _phone, _note in rows)


def test_a_crew_sheet_lists_every_home_of_a_job(world, owner):
    streets = [f"{n} Elm Street" for n in (2, 4)]
    accept(world, *(ask(world, "The cellar is full of water", street=each) for each in streets))
    owner.say("J1")
    owner.go("Crew", "Sheet to print")
    assert all(each in text_of(pages(owner.last)) for each in (*streets, "2. Pump out"))


@pytest.mark.long
def test_the_desk_is_told_to_ring_walk_ins_whose_crew_loses_its_leader(world, owner, dee):
    ana = in_crew(world, dee)
    world.until(14)
    ana.tap("My crew")
    ana.go("In: Ana", "In: Walt")
    ana.tap("Check out")
    assert "nobody else to lead them: Walt" in ana.heard
    ana.press("Check only me out")
    assert "Please tell Walt (+12025550177)" in dee.last.text and "go home" in dee.last.text
    owner.say("/start")
    assert owner.find("Not known to be safe: 1")


@pytest.mark.long
def test_the_desks_link_makes_one_record_with_the_job_and_the_hours(world, owner, dee):
    ana = in_crew(world, dee)
    world.until(14)
    ana.tap("My crew")
    ana.go("In: Ana", "In: Walt")
    dee.press("Link to Telegram")
    [code] = zxingcpp.read_barcodes(Image.open(io.BytesIO(dee.last.photo)))
    (walt := world.person("Walter")).open(code.text)
    walt.go("Yes, I am 18", "Walter")
    walt.tap("Skip")
    walt.share_location(world.rows(Job)[0].position)
    walt.finish_sign_up()
    assert not world.rows(WalkIn) and "Check out" in walt.keys
    [kept] = world.rows(Person, Person.phone == "+12025550177")
    assert kept.telegram_id == walt.id
    world.until(16)
    walt.tap("Check out")
    assert "after 1 h 5" in walt.heard

    (eve := world.person("Eve")).open(code.text)
    assert "used already" in eve.heard


@pytest.mark.long
def test_a_likely_match_is_put_to_the_desk_and_a_double_booking_undone(world, dee):
    in_crew(world, dee, people=3)
    walt = world.person("walt").sign_up()
    assert "Only the name is the same" in dee.last.text
    walt.say("J1")
    walt.press("Take it")
    dee.press("Yes, make one record")
    [kept] = world.rows(Person, Person.telegram_id == walt.id)
    theirs = world.rows(Assignment, Assignment.person_id == kept.id)
    assert sorted(each.state for each in theirs) == [State.BOOKED, State.RECALLED]
    assert "Please do not go" not in walt.screen


@pytest.mark.long
def test_a_walk_in_who_returns_is_not_registered_twice_and_can_be_erased(world, dee):
    in_crew(world, dee)
    dee.register("WALT")
    assert len(world.rows(WalkIn)) == 1
    dee.go("Erase", "Yes, erase")
    assert not world.rows(WalkIn) and not world.rows(Person, Person.phone == "+12025550177")
    assert world.rows(Assignment)[1].state is State.DECLINED
