"""Requests for help from the form and from devices: none is refused, lost or misplaced."""

import html
import re

import pytest
from sqlalchemy.exc import OperationalError

from bot.web import site
from bot.web.limits import RateLimit
from core.accounting import closing
from core.reports import intake, triage
from storage.tables import Addition, Report
from storage.values import Position
from tests.support.site import TOWN, at

HELP = {"kind": "need.trapped", "place": str(TOWN), "secret": "a" * 24}
ATTIC = "we are trapped in the attic with a baby"
OAK = Position(41.9801, -91.6702)


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def send(browser, **fields):
    return html.unescape(browser.post("/report", data=HELP | fields).text)


def again(page):
    return "/" + re.search(r"report/\w+", page)[0]


@pytest.mark.long
def test_danger_in_the_words_reaches_admins_as_an_emergency(world, owner, client):
    browser = client()
    for kind, field in (("need.other", "text"), ("sight.other", "place"), ("", "name")):
        send(browser, kind=kind, **{"place": "", "fix": f"{TOWN} ±12", field: ATTIC})
    world.wait()
    for report in (reports := world.rows(Report)):
        assert report.is_emergency and report.position == TOWN
        assert ATTIC in owner.news(f"{report.reference}: Emergency")[0].text
    assert len(reports) == 3


@pytest.mark.long
def test_no_limit_refuses_a_cry_and_the_limit_on_other_reports_keeps_their_words(
    world, owner, client, web_app
):
    browser = client()
    for n in range(2 * site.FORMS_IN_TEN_MINUTES + 1):
        refused = send(browser, kind="sight.damage", place="Mill Lane", text=f"Pothole {n}")
        if "Too many" in refused:
            break
    assert "has no limit" in refused and f"Pothole {n}<" in refused
    web_app.state.site.requests = RateLimit(0)
    assert browser.get("/report").is_success and browser.get("/static/forms.js").is_success
    assert "Saved" in send(browser, kind="need.food")
    assert "Saved" in send(browser, kind="sight.damage", text="a child is trapped under the wall")
    translated = {"Origin": "null", "Sec-Fetch-Site": "cross-site"}
    assert "Saved" in browser.post("/report", data=HELP, headers=translated).text
    assert "Saved" in browser.post("/report", content=iter([b"kind=need.hurt&place=Oak"])).text
    assert len(world.rows(Report)) == n + 4


@pytest.mark.long
def test_nothing_long_missing_or_unreadable_blocks_a_request_and_none_of_it_is_lost(
    world, owner, client
):
    browser = client()
    for fields in (
        {"text": "الماء يرتفع " * 2_000 + "END"},
        {"place": "past the mill, " * 200 + "END"},
        {"name": "Maria " * 30 + "END"},
        {"phone": "ask next door, " * 50 + "END"},
        {"place": "22 Oak Road https://maps.app.goo.gl/END"},
        {"place": "99.12345, -300.12345 END"},
        {"place": "41.9801,-91.6702 or 41.9901,-91.6002 END"},
        {"place": "", "phone": "END"},
        {"kind": "", "text": "END", "fix": "nan, inf ±-1"},
    ):
        reference = re.search(r"reference is R(\d+)", send(browser, **fields))[1]
        assert "END" in client(owner).get(f"/console/reports/{reference}").text, fields
    send(browser, text="x " * 400_000, phone="319-555-0199")
    assert world.rows(Report)[-1].contact == "3195550199"
    assert "Choose what is wrong" in send(browser, kind="", place="")


def test_a_form_that_could_not_be_stored_comes_back_filled_in(world, owner, client, monkeypatch):
    def fail(*arguments):
        raise OperationalError("", None, Exception())

    world.expects_errors = True
    monkeypatch.setattr(intake, "from_the_web", fail)
    answer = client().post("/report", data=HELP | {"text": ATTIC})
    assert answer.status_code == 503 and ATTIC in answer.text and "Saved" not in answer.text


def test_only_the_same_answers_are_a_repeat_and_only_while_the_report_is_open(world, owner, client):
    browser = client()
    assert all("is R1" in send(browser) for _ in range(2))
    for n, change in enumerate(({"text": "Fire"}, {"place": str(at(1))}, {"phone": "5550199"}), 2):
        assert f"is R{n}" in send(browser, **change)
    world.do(triage.resolve, triage.Seen(1, world.rows(Report)[0].version))
    assert all("is R5" in send(browser) for _ in range(2))


@pytest.mark.long
def test_the_page_says_whether_an_admin_was_reached(world, owner, client):
    browser = client()
    answer = browser.post("/report", data=HELP)
    assert "I am sending it" in answer.text and "+12025550100" in answer.text
    world.wait()
    for path in (again(answer.text), again(answer.text) + "/standing"):
        assert "has reached the coordinators" in browser.get(path).text

    owner.block_bot()
    page = send(browser, text="Second")
    world.wait()
    for page_ in (browser.get(again(page)).text, send(browser, text="Third")):
        assert "cannot reach any coordinator" in page_ and "+12025550100" in page_
    assert browser.get(f"/report/{world.rows(Report)[0].key}").status_code == 404
    world.do(closing.close_incident)
    assert "has been closed" in browser.get(again(page)).text


@pytest.mark.long
def test_the_words_and_the_point_are_both_kept(world, owner, client):
    browser = client()
    for fields, words, accuracy in (
        ({"place": "Flat 3B https://www.google.com/maps?q=41.9801,-91.6702"}, "Flat 3B", None),
        ({"place": "41.9801, -91.6702 blue door"}, "blue door", None),
        ({"place": "maps.google.com/?q=41.9801,-91.6702"}, "", None),
        ({"place": "Https://maps.google.com/?q=41.9801,-91.6702"}, "", None),
        ({"place": "22 Oak Road", "fix": f"{OAK} ±3000"}, "22 Oak Road", 3000),
        ({"place": f"{OAK} upstairs", "fix": f"{OAK} ±40"}, "upstairs", 40),
        ({"place": str(OAK), "fix": f"{at(2)} ±40"}, "", None),
    ):
        send(browser, **fields)
        report = world.rows(Report)[-1]
        assert (report.position, report.place, report.accuracy_m) == (OAK, words, accuracy)
    assert "3.0 km off" in client(owner).get("/console/reports/5").text
    send(browser, place="My mother, 9 Elm Street", elsewhere="yes", fix=f"{at(2)} ±9")
    assert world.rows(Report)[-1].position is None
    assert [each.text for each in world.rows(Addition)] == [f"Sent from: {at(2)}"] * 2


@pytest.mark.long
def test_a_request_with_a_doubtful_place_is_stored_first_and_can_then_be_placed(
    world, owner, client
):
    browser = client()
    page = send(browser, place="Oak Road 41.9801, 91.6702")
    [report] = world.rows(Report)
    assert "minus sign" in page and report.position is None and "91.6702" in report.place
    for _ in range(2):
        placed = browser.post(again(page), data={"place": f"blue door {OAK}"}).text
    world.wait()
    assert world.rows(Report)[0].position == OAK and "Add the place" not in placed
    assert str(OAK) in owner.screen and len(world.rows(Addition)) == 1
    assert "minus sign" in send(browser, kind="sight.damage", place="41.9801, 91.6702")
    assert len(world.rows(Report)) == 1


@pytest.mark.long
@pytest.mark.parametrize("phone", ["319-555-0199 or 319-555-0188", "319–555–0199 ext 2"])
def test_only_admins_see_the_phone_field(world, owner, client, phone):
    ana = world.volunteer("Ana", at(0.1))
    assert "Only coordinators see it" in client().get("/report").text
    send(client(), kind="sight.damage", text="Tree down", phone=phone)
    world.wait(6, step=3)
    world.round()
    ana.press("Accept")
    assert "Tree down" in ana.screen and "0199" not in ana.screen
    assert phone in client(owner).get("/console/reports/1").text


@pytest.mark.long
def test_a_device_is_never_refused_an_emergency(world, owner, client):
    device = client()
    device.headers["Authorization"] = f"Bearer {world.device('Care home')[1]}"
    for body, said, unread in (
        (b'{"id": 1, "text": "Fire", "lat": 5}', "Fire; lat: 5", ["lat", "lon"]),
        (b'{"id": 2, "message": "Fire", "people": "many"}', "many", ["message", "people"]),
        (b'{"text": "Fire \\ud800"}', "Fire ?", ["id"]),
        (b'{"id": 3, "text": "Fire", "lat": NaN, "lon": 200}', "lon: 200", ["lat", "lon"]),
        (b'{"id": 4, "text": "' + b"Fire " * 20_000 + b'END"}', "END", None),
        (b"FIRE ON FLOOR 2", "FLOOR 2", ["body", "id"]),
        (b"[" * 50_000, "[[", ["body", "id"]),
    ):
        first, second = (device.post("/api/v1/emergencies", content=iter([body])) for _ in range(2))
        assert (first.status_code, second.status_code) == (201, 200), body[:50]
        assert first.json().get("unread") == unread and said in world.rows(Report)[-1].text
    for _ in range(2):
        device.post("/api/v1/emergencies", json={"id": 1, "text": "Adrift", "lat": 42, "lon": -91})
    [moved] = world.rows(Addition)
    assert moved.text == "Adrift; Location: 42.00000, -91.00000"
    answers = [device.post("/api/v1/emergencies", json={"id": 1}) for _ in range(121)]
    assert answers[-1].is_success
    world.wait()
    assert all(f"R{n}" in owner.screen for n in range(1, 8))
