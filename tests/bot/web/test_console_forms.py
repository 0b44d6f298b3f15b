"""The console's forms: double clicks, far places, SOS calls, media and languages."""

import html
import mimetypes
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from bot.web import app
from core.field import roll_call
from core.reports import triage
from storage.tables import AuditEntry, HeldFile, Person, Report, Sos, Zone
from storage.values import Concern
from tests.support.site import TOWN, at

JPEG = b"\xff\xd8\xff\xe0 the bank"
TABLE = f"title,category,lat,lon\nNo water,Vital lines,{TOWN}\n".encode()


@pytest.fixture
def owner(world):
    return world.three_stops().pause().owner()


def form_of(browser, path):
    page = browser.get(path).text
    return dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', page))


def double_click(browser, path, data, **more):
    """Both pages that follow, as text."""
    with ThreadPoolExecutor(2) as clicks:
        answers = list(clicks.map(lambda _n: browser.post(path, data=data, **more), range(2)))
    assert [each.status_code for each in answers] == [200, 200], path
    return [html.unescape(each.text) for each in answers]


def logged(world, words):
    return sum(words in each.sentence for each in world.rows(AuditEntry))


@pytest.mark.long
def test_a_double_click_acts_once_and_the_same_words_from_a_new_page_are_sent_again(
    world, owner, client
):
    browser, rita = client(owner), world.person("Rita")
    path = f"/console/reports/{rita.report()[1:]}"
    for times in (1, 2):
        double_click(browser, path, form_of(browser, path) | {"do": "write", "text": "Road open?"})
        world.wait()
        assert len(rita.news("Road open?")) == times
    pages = double_click(browser, path, form_of(browser, path) | {"do": "verify"})
    assert logged(world, "verified") == 1 and not any("Nothing was done" in e for e in pages)
    area = {"corners": str(at(9)), "radius": "500", "kind": "region", "name": "Farms"}
    double_click(browser, "/console/draw", form_of(browser, "/console/draw") | area)
    assert sorted(world.coverage()) == ["Farms", "Town"]


@pytest.mark.long
def test_a_double_click_uploads_imports_undoes_and_exports_once(world, owner, client):
    browser, files = client(owner), "/console/files"
    double_click(browser, files, form_of(browser, files), files={"file": ("a.csv", TABLE)})
    [held] = world.rows(HeldFile)
    path = f"{files}/{held.id}"
    for page in double_click(browser, path, form_of(browser, path) | {"do": "import"}):
        assert "Added 1 report" in page
    undo = re.search(r"console/imports/\d+", page)[0]
    first, second = double_click(browser, undo, form_of(browser, files))
    said = re.search(r'class="done.*?>(.+?)<', first, re.S)[1]
    assert said in second and len(world.rows(Report)) == 3
    export = form_of(browser, files) | {"what": "reports", "form": "csv plain"}
    double_click(browser, "/console/export", export)
    assert logged(world, "exported") == 1


def test_a_second_press_on_sign_in_leads_to_the_console(world, owner, client, link):
    browser, address = client(), link(owner)
    assert [browser.post(address).url.path for _ in range(2)] == ["/console"] * 2


def test_the_language_can_be_changed_on_any_page_that_followed_a_form(world, owner, client):
    browser = client(owner)
    for path, page in (
        ("imports/1", "/files"),
        ("export", "/files"),
        ("plan/1", "/plan"),
        ("public-map", ""),
    ):
        answer = browser.get(f"/console/{path}?lang=fr")
        assert answer.url.path == f"/console{page}" and '<html lang="fr"' in answer.text
    assert "?pile=unattended&amp;lang=ar" in browser.get("/console/reports?pile=unattended").text


def test_scripts_are_served_as_scripts_whatever_the_system_says(world, request):
    mimetypes.add_type("text/plain", ".js")
    app.build(world.database, world.clock)
    browser = request.getfixturevalue("client")()
    for path in ("/static/map.js", "/leaflet/leaflet.js"):
        assert "javascript" in browser.get(path).headers["content-type"]


@pytest.mark.parametrize("has_regions", [True, False])
def test_a_far_move_is_queried_first(world, client, has_regions):
    browser = client((world.open().region() if has_regions else world.open()).owner())
    world.person("Rita").report()
    path = "/console/reports/1"
    move = form_of(browser, path) | {"do": "move", "place": "41.98264, 91.6769"}
    asked = browser.post(path, data=move).text
    assert "km from" in asked and world.rows(Report)[0].position == TOWN
    browser.post(path, data=move | {"doubted": re.search(r'"doubted" value="(.+?)"', asked)[1]})
    assert world.rows(Report)[0].lon == 91.6769
    if has_regions:
        browser.post(path, data=form_of(browser, path) | {"do": "move", "place": str(TOWN)})
        assert world.rows(Report)[0].position == TOWN
        zone = {"corners": str(at(70)), "radius": "50 m", "kind": "no_entry", "name": "Gas"}
        asked = browser.post("/console/draw", data=form_of(browser, path) | zone).text
        assert "km from" in asked and not world.rows(Zone)


def test_a_merged_report_can_be_split_off(world, owner, client):
    browser = client(owner)
    world.do(triage.merge, *(triage.Seen(each.id, each.version) for each in world.rows(Report)[:2]))
    path = "/console/reports/1"
    assert "Split off R2" in browser.get(path).text
    browser.post(path, data=form_of(browser, path) | {"do": "split"})
    assert not any(each.merged_into for each in world.rows(Report))


@pytest.mark.long
def test_photos_of_requests_stops_and_an_sos_open_for_admins_only(world, owner, client):
    ana, browser, rita = world.on_tour(), client(owner), world.person("Rita")
    ana.send_photo("2 unsafe bank collapsing", JPEG)
    reference = rita.ask_for_help(at(-1))
    rita.send_photo("my roof", b"<script>alert(1)</script>")
    ana.say("SOS")
    ana.send_photo("my leg", JPEG + b" and leg")

    def opened(path, n=-1):
        links = re.findall(r"console/media/[\w-]+", browser.get(path).text)
        assert client().get(links[n]).status_code == 401
        return browser.get(links[n])

    for path in ("/console/reports/2", "/console/overview", "/console/media"):
        photo = opened(path)
        assert (photo.content, photo.headers["content-type"]) == (JPEG, "image/jpeg"), path
    assert opened("/console/sos/1").content.endswith(b"leg")
    odd = opened(f"/console/reports/{reference[1:]}")
    assert odd.headers["content-disposition"].startswith("attachment")


@pytest.mark.long
def test_is_safe_asks_about_an_open_sos_and_then_tells_everyone(world, owner, client):
    carl, ana, browser = world.coordinator(owner), world.on_tour(), client(owner)
    ana.say("SOS")
    with world.database.write() as db:
        roll_call.add(db, ana.actor.person_id, Concern.SILENT, world.clock())
    path, form = f"/console/people/{ana.actor.person_id}", {"token": browser.token, "do": "safe"}
    refused = browser.post(path, data=form)
    assert refused.status_code == 422 and "SOS from Ana is still open" in refused.text
    assert world.rows(Person, Person.concern == Concern.SILENT) and not world.rows(Sos)[0].ended_at
    double_click(browser, path, form | {"do": "end_sos"})
    world.wait()
    assert world.rows(Sos)[0].ended_at and not world.rows(Person, Person.concern == Concern.SILENT)
    assert "is safe, says Olga" in carl.screen and "Olga" in ana.last.text
