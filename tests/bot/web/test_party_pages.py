import pytest

from core.authority import COMMAND_LINE
from core.exchange import imports, sheets
from storage.formats.volunteers import read_volunteers
from storage.tables import Job, Party, Volunteer, WalkIn
from tests.bot.chat.parties.test_parties import party
from tests.bot.web.test_guards import JOIN
from tests.bot.web.test_people_and_jobs import console  # noqa: F401
from tests.support.site import TOWN


@pytest.mark.long
def test_equipment_comes_from_the_form_the_desk_and_files_and_is_found(world, client, console):  # noqa: F811
    ask = console(world.open().region().pause().owner())
    ana = world.volunteer("Ana")
    client().post("/volunteer", data=JOIN | {"name": "Webb", "equipment": ["pump", "wand"]})
    group = {"consent": "yes", "name": "Walt", "equipment": "pump", "unlisted": "4"}
    assert "must be 18" in ask("desk", **group) and not world.rows(Party)
    ask("desk", all_consent="yes", **group)
    walt = world.rows(Party)[0].leader_id
    assert "Party of Walt (3 people)" in ask(f"desk/{walt}", do="unlisted", unlisted="2")
    file = read_volunteers(b"Name,Phone,Tools\nIda,+12025550111,2 pumps and a van\n")
    imports.load(world.database, COMMAND_LINE, file, "list.csv", False, world.clock())
    assert [e.equipment for e in world.rows(WalkIn)] == [["pump"], ["pump"], ["pump", "truck"]]
    found = ask("people?item=pump")
    assert all(name in found for name in ("Webb", "Walt", "Ida")) and ">Ana<" not in found
    with world.database.read() as db:
        assert "Pump; Van or truck" in list(sheets.volunteers(db, True).rows)[-1]

    assert "On its way to 1 person" in ask("people/equipment/new", name="Winch", do="ask")
    assert "on the list already" in ask("people/equipment/new", name="winch", do="add")
    world.wait()
    ana.press("Yes")
    assert world.rows(Volunteer)[0].equipment == ["own07"]


@pytest.mark.long
def test_a_job_requires_equipment_and_is_reserved_and_supplied(world, console):  # noqa: F811
    ask = console(world.open().region().pause().owner())
    ana, _bao = party(world, "Ana", "Bao")
    form = {"title": "Pump", "place": str(TOWN), "day": "2026-04-14", "times": "14-17"}
    form |= {"equipment": ["", "pump:2"], "among": "medical:1"}
    assert "needs at least 2 people" in ask("post-job", headcount="1", **form)
    ask("post-job", headcount="6", **form)
    assert 'value="pump:2" selected' in ask("jobs/1/change")
    assert "Still lacking: pump ×2, medical or first aid ×1" in ask("jobs/1")
    assert "Supplied: pump" in ask("jobs/1", do="supply", item="pump", supplied="yes")
    assert "Reserved: Party of Ana" in ask("jobs/1", do="reserve", party="1")
    more = {"do": "unlisted", "unlisted": "3", "all_consent": "yes"}
    assert "Ana, Bao + 3 with no phone" in ask(f"people/{ana.actor.person_id}", **more)
    world.wait()
    ana.press("Accept")
    assert "Taken: 5/6" in ask("jobs/1") and "5/6" in ask("jobs")
    assert world.rows(Job)[0].among == {"medical": 1}
