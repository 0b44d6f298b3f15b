import json
import re

import pytest
from shapely.geometry import mapping

from bot.chat.engine import actions
from bot.text.report_cards import ReportRef
from core import geometry
from core.authority import require_admin
from storage.tables import Assignment, AuditEntry, Incident, LedgerEntry, Person, Report, Volunteer
from storage.values import AssignmentState as State
from storage.values import Role, VolunteerType
from tests.support.site import TOWN, at
from tests.support.world import HOMEWARD


def geojson(*names):
    features = [
        {
            "type": "Feature",
            "properties": {"name": name},
            "geometry": mapping(geometry.circle(at(10 * n), 3)),
        }
        for n, name in enumerate(names)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def test_the_owners_link_works_once_and_only_while_there_is_no_owner(world):
    link = world.stage.owner_link
    world.owner().open(link)
    stranger = world.person("Sam")
    stranger.open(link)
    assert "used already" in stranger.heard
    world.stage.restart()
    assert world.stage.owner_link is None
    assert [each.role for each in world.rows(Person)] == [Role.OWNER, None]


def test_owners_can_be_named_in_the_settings(world):
    olga = world.person("Olga")
    world.expects_refusals, unused = True, world.stage.owner_link
    world.stage.settings.admins = (olga.id,)
    world.stage.restart()
    world.wait()
    olga.say("/start")
    assert world.stage.owner_link is None and olga.find("Set up an incident")
    assert olga.chat.commands
    (sam := world.person("Sam")).open(unused)
    assert "too old" in sam.heard


def test_an_owner_invites_and_removes_a_coordinator(world):
    owner, carl, late = world.three_stops().owner(), world.person("Carl"), world.person("Lee")
    owner.more("Admins", "Invite a coordinator")
    link = owner.last.text
    owner.open(link)
    assert "still works" in owner.heard
    carl.open(link)
    assert "Carl used an invitation" in owner.last.text
    carl.forge("invite:owner")
    assert "Only an owner" in carl.heard
    carl.say("/message")
    carl.press("All volunteers")

    owner.more("Admins", "Remove Carl", "Yes, remove")
    assert carl.chat.commands == world.telegram.commands
    carl.press("Status")
    assert "Only coordinators" in carl.heard
    owner.go("Remove Olga", "Yes, remove")
    assert "needs an owner" in owner.heard

    owner.press("Invite an owner")
    link = owner.last.text
    world.wait(24 * 60 + 1, step=2000)
    late.open(link)
    assert "too old" in late.heard


@pytest.mark.long
def test_no_admin_button_works_for_a_volunteer(world):
    world.three_stops().owner()
    ana = world.on_tour()
    logged = len(world.rows(AuditEntry))
    samples = {int: "1", bool: "1", str: "name", ReportRef: "1.0.to_do.0"}
    guarded = [name for name, found in actions._ACTIONS.items() if found.guard is require_admin]
    assert {"status", "queue", "bar_now", "recall_all_now", "export"} <= set(guarded)
    for name in guarded:
        kinds = list(actions._ACTIONS[name].do.__annotations__.values())[1:-1]
        ana.forge(":".join([name, *(samples.get(kind) or next(iter(kind)) for kind in kinds)]))
        assert ana.heard.startswith("Only coordinators"), name
    assert len(world.rows(AuditEntry)) == logged


@pytest.mark.parametrize(
    "data",
    [
        "x",
        "~",
        "person",
        "person:x",
        "person:-1",
        "person:999",
        "person:" + "9" * 30,
        "a:1",
        "set:x",
        "table:x",
        "sent:9:0",
        "region:9",
        "score:work:x",
        "dismiss:99",
        "close_stop:99",
        "close_now:99",
    ],
)
def test_made_up_button_data_gets_a_plain_answer(world, data):
    owner = world.three_stops().owner()
    owner.forge(data)
    assert owner.replies and "Sorry" not in owner.heard and world.incident.is_open


@pytest.mark.long
def test_every_screen_can_be_reached_and_answers(world):
    """Presses every button that is not a final yes, and so finds any that leads nowhere."""
    owner = world.three_stops().owner()
    world.on_tour(type=VolunteerType.PROFESSIONAL)
    owner.add_bot_to_group("Neighbours")
    owner.say("/start")
    seen, waiting = (
        set(),
        [each for message in owner.received for row in message.buttons for each in row],
    )
    while waiting:
        button = waiting.pop()
        data = button.get("callback_data", "a:").lstrip("~")
        kind = re.sub(r"(?<=[0-9])\.[0-9]+\.\w+\.[0-9]+", "", data)  # whatever a report's version
        if kind in seen or data.startswith("a:") or button["text"].startswith("Yes"):
            continue
        seen.add(kind)
        owner.forge(data)
        assert owner.replies and "no longer works" not in owner.heard, data
        waiting += [each for message in owner.replies for row in message.buttons for each in row]
    assert len(seen) > 80


def test_set_up_shows_its_defaults_and_starts_rounds(world):
    owner, ana = world.owner(), world.volunteer()
    owner.press("Set up")
    owner.say("River flood")
    owner.press("Flood")
    owner.share_contact()
    owner.say("15")
    owner.share_location(TOWN)
    owner.say("1,5 km")
    owner.go("4 sectors", "usual")
    for default in (
        "America/Chicago",
        "unlimited",
        "every 10 min",
        "Quiet hours: none",
        "Emergency number: 15",
    ):
        assert default in owner.last.text
    assert not world.rows(Incident)

    for label, answer in (
        ("Time zone", "denver"),
        ("Budget", "1,500"),
        ("Rounds", "1 h"),
        ("Quiet", "21-6"),
    ):
        owner.press(label)
        owner.say(answer)
    owner.press("Start")
    incident = world.incident
    assert (incident.time_zone, incident.budget, incident.every_minutes) == (
        "America/Denver",
        1500,
        60,
    )
    assert (incident.quiet_from, incident.quiet_until) == (21, 6)
    assert set(world.coverage()) == {"North", "East", "South", "West"}
    world.wait()
    assert ana.find("Accept")


def test_files_sent_to_the_bot_are_imported(world):
    owner = world.owner()
    owner.press("Set up")
    for text in ("Quake", "earthquake", "+1 202 555 0100", "911"):
        owner.say(text)
    owner.upload("reports.csv", b"lat,lon")
    assert "need GeoJSON" in owner.heard
    owner.upload("wards.geojson", geojson("Ward 1", "Ward 2"))
    owner.go("Start", "Import")
    assert "Added 2 regions" in owner.heard and world.incident.time_zone == "America/Chicago"

    table = b"Date;Lat;Lon\n01/02/2026;41,98;-91,67\n01/02/2026;;\n03/02/2026;10,5;10,5\n"
    owner.upload("reports.csv", table)
    owner.press("The day is first")
    assert "Row 3: the latitude or longitude is missing" in owner.heard and not world.rows(Report)
    owner.press("Import the other rows")
    assert "Added 2 reports" in owner.heard and "In no region: 1" in owner.heard
    assert {each.reported_at.month for each in world.rows(Report)} == {2}
    owner.say("/status")
    assert "1 report lies in no region" in owner.heard and owner.last.photo


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.xlsx", b"PK\x03\x04...", "workbook"),
        ("a.geojson", b"{oops", "Line 1"),
        ("a.csv", b"what,town\nFire,Leeds", "latitude, longitude"),
        ("a.csv", b" ", "empty"),
        ("a.csv", b"x" * (21 << 20), "20 MB"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_a_bad_file_is_refused_with_its_cause(world, name, content, cause):
    owner = world.open().owner()
    owner.upload(name, content)
    assert cause in owner.heard


@pytest.mark.long
def test_a_summary_says_who_goes_what_they_need_and_what_is_short(world):
    owner = world.open(budget=7).pin().no_spare_time().owner()
    world.volunteer("Ana", needs=["food", "transport"])
    world.volunteer("Bao", needs=["shelter", "transport"])
    owner.say("/round")
    world.wait()
    for fact in (
        "Town: Ana",
        "meals × 1",
        "a lift × 1",
        "Survey coverage: 7%",
        "1 left of 7",
        "Short of money",
    ):
        assert fact in owner.last.text
    owner.press("Who needs what")
    assert "Ana (+12025550199) → Town: meals, a lift" in owner.heard
    world.wait(12)
    assert len(owner.replies) == 1  # the rounds since have changed nothing


@pytest.mark.long
def test_a_held_round_sends_nothing_until_approved_and_only_what_still_holds(world):
    owner = world.open().pin().owner()
    owner.more("Schedule", "Hold rounds")
    ana, bao = world.volunteer("Ana"), world.volunteer("Bao")
    world.wait()
    assert "would send 2 people" in owner.last.text and not ana.received
    stale = owner.find("Approve")
    owner.press("Discard")
    world.wait(11)
    owner.press_on(*stale)
    assert "already approved, discarded or replaced" in owner.heard

    bao.share_location(at(1))
    owner.press("Approve")
    world.wait()
    assert ana.find("Accept") and not bao.find("Accept")
    assert "1 planned offer was dropped" in owner.heard


@pytest.mark.parametrize("stop", [("Pause the schedule",), ("Quiet hours", "22:00")])
@pytest.mark.long
def test_a_paused_or_quiet_schedule_runs_only_when_asked(world, stop):
    owner = world.three_stops().owner()
    owner.more("Schedule", *stop)
    world.wait(11 * 60, step=11 * 60)
    ana = world.volunteer()
    world.wait(60, step=15)
    assert not ana.received
    owner.say("/round")
    world.wait()
    assert ana.find("Accept")


def test_an_old_plan_cannot_be_approved(world):
    owner = world.three_stops().owner()
    owner.more("Schedule", "Hold rounds")
    ana = world.volunteer()
    world.wait()
    owner.press("Pause the schedule")
    world.wait(31, step=31)
    owner.press("Approve")
    world.wait()
    assert "half an hour old" in owner.heard and not ana.received


def test_enough_sign_ups_bring_a_round_forward(world):
    world.open(every_minutes=60).pin().wait(3)
    for n in range(4):
        world.volunteer(f"V{n}")
    world.wait(2)
    assert not world.rows(Assignment)
    world.volunteer("V4")
    world.wait()
    assert len(world.rows(Assignment)) == 5


def test_the_budget_cannot_go_below_what_is_promised(world):
    owner = world.three_stops().owner()
    world.on_tour(needs=["shelter"])
    owner.more("Budget", "Change")
    owner.say("4")
    assert "5 is already spent or promised" in owner.heard and world.incident.budget is None
    owner.say("20")
    assert world.incident.budget == 20
    owner.go("Make it daily", "Unit")
    owner.say("USD")
    assert "15 left of 20 USD today" in owner.heard


@pytest.mark.long
def test_scores_skills_and_needs_are_edited(world):
    owner = world.three_stops().owner()
    owner.more("Scores", "Reports", "Vital lines")
    owner.say("0")
    assert "from 1 to 1,000" in owner.heard
    owner.say("11")
    assert world.coverage()["Town"].value == 33
    owner.more("Scores", "Skills", "Add one")
    owner.say("Boat")
    owner.say("15")
    owner.go("Vital lines", "Done")
    owner.more("Scores", "Needs", "Add one")
    owner.say("Fuel")
    owner.say("7")

    ana = world.person("Ana")
    ana.reach_place_question()
    ana.share_location(TOWN)
    ana.go("Boat", "Done", "public", "Fuel", "Done", "On foot", "4 hours", "None of these")
    [offer] = world.round()
    assert offer.cost == 1 + 7 and offer.benefit == round(33 * (0.6 + 0.2 * 15 / 23))


def test_regions_are_added_edited_and_removed(world):
    owner = world.three_stops().owner()
    owner.more("Regions", "Town", "Hazards")
    owner.say("The bridge is down.")
    owner.press("Task")
    owner.say("Hand out leaflets")
    owner.press("Name")
    owner.say("Old Town")
    ana = world.on_tour()
    for fact in ("Old Town", "The bridge is down.", "Hand out leaflets"):
        assert fact in ana.heard

    owner.more("Regions", "Add a region")
    owner.share_location(at(1.5))
    owner.say("200 m")
    owner.go("No, one region", "usual")
    owner.say("old town")
    assert "already" in owner.heard
    owner.say("Mill")
    assert {name: each.reports for name, each in world.coverage().items()} == {
        "Mill": 1,
        "Old Town": 2,
    }
    owner.go("Old Town", "Remove", "Yes, remove")
    assert "go home" in ana.screen and ana.keys == HOMEWARD and not world.round()
    assert {name: each.reports for name, each in world.coverage().items()} == {"Mill": 3}


@pytest.mark.long
def test_a_volunteer_is_found_confirmed_assigned_recalled_and_barred(world):
    owner = world.open(budget=10).region().owner()
    world.report(at(1), category="Security threats")
    zoe = world.volunteer("Zoë Núñez", type=VolunteerType.PROFESSIONAL, phone="+12025550143")
    for words in ("nunez", "0202 555 0143"):
        owner.say(f"/find {words}")
        assert "Not yet confirmed" in owner.heard
    owner.go("Assign", "Town")
    assert "no waiting stop" in owner.heard
    owner.say("/find zoe")
    owner.go("Confirm type", "Assign", "Town")
    assert [each.amount for each in world.rows(LedgerEntry)] == [1]
    zoe.press("Accept")
    owner.go("Recall", "Yes, recall")
    assert "Please stop" in zoe.screen and world.rows(Assignment)[0].state is State.RECALLED

    owner.go("Bar", "Yes, bar")
    owner.more("Log")
    for did in ("confirmed", "assigned", "recalled", "barred"):
        assert f"Olga {did} Zoë Núñez" in owner.heard
    assert owner.heard.splitlines()[1].startswith("12:0")
    zoe.say("/resume")
    assert not world.round()
    zoe.say("/erase")
    zoe.press("Yes, erase")
    zoe.say("/start")
    assert "off the volunteer list" in zoe.heard and not world.rows(Volunteer)


def test_emergencies_with_nobody_going_are_listed_with_their_places(world):
    owner = world.open().region().owner()
    world.report(at(1), category="Emergency", title="Child trapped")
    owner.say("/round")
    world.wait()
    owner.press("See the emergencies")
    owner.press("Child trapped")
    assert f"{at(1)} (Town)" in owner.heard and owner.find("Passed to emergency services")


def test_walking_away_from_half_a_form_is_not_silent(world):
    owner = world.three_stops().owner()
    owner.say("/message")
    owner.press("All volunteers")
    owner.say("Stay indoors")
    owner.say("/help")
    assert "not finished, so I have dropped it" in owner.heard


def test_lists_are_paged(world):
    owner = world.owner()
    for n in range(20):
        world.enrol(f"Person {n:02}")
    owner.press("Volunteers")
    pages = [owner.last.labels]
    while "Next ›" in pages[-1]:
        owner.press("Next")
        pages.append(owner.last.labels)
    names = [label[:9] for page in pages for label in page if label.startswith("Person")]
    assert len(pages) == 3 and names == [f"Person {n:02}" for n in range(20)]


def test_a_message_is_previewed_and_reaches_one_region_once(world):
    owner = world.open().region().region("Far", at(30)).owner()
    near, far = world.volunteer("Near"), world.volunteer("Far", at(30))
    owner.say("/message")
    owner.press("Town")
    owner.say("Bring <boots> & *gloves*\n{now}")
    assert "1 person" in owner.heard and not near.received
    send = owner.find("Send it")
    owner.press_on(*send)
    owner.press_on(*send)
    assert [each.text for each in near.received] == [
        "From the coordinators\nBring <boots> & *gloves*\n{now}"
    ]
    assert not far.received


@pytest.mark.long
def test_closing_calls_everyone_home_and_the_pool_outlives_it(world):
    owner = world.open().pin().owner()
    ana = world.on_tour()
    bao = world.volunteer("Bao")
    world.round()
    owner.more("Close the incident")
    assert not owner.find("Yes, close")
    owner.forge(f"close_now:{world.incident.id}")
    assert "Not yet" in owner.heard and world.incident.is_open
    owner.press("call everyone home")
    assert "Ana (+12025550199)" in owner.heard and "Bao" not in owner.heard
    assert "go home" in ana.screen and not bao.find("Accept")
    ana.tap("Home safe")
    assert owner.last.text == "Everyone is accounted for." and ana.keys == []
    owner.press("Close the incident")
    confirm = owner.find("Yes, close")
    owner.press_on(*confirm)
    owner.press("Final status")
    assert "(closed)" in owner.heard

    world.three_stops()
    owner.press_on(*confirm)
    world.wait(61, step=61)
    assert world.incident.is_open and (ana.find("Accept") or bao.find("Accept"))
