"""A report's private link: what it shows and does, and when it ends."""

import html
import random
import re
from datetime import timedelta

import pytest

from bot.runtime import logs
from bot.web.limits import WrongGuesses
from core.authority import Actor
from core.operations import recovery
from core.privacy import retention
from core.reports import private_links, triage
from core.reports.triage import Seen
from storage import backups
from storage.tables import Addition, Household, Person, Report
from tests.support import rows
from tests.support.seeds import seeds
from tests.support.site import at


@pytest.fixture
def owner(world):
    return world.open().region().pause().owner()


def ask(browser, n=1, **fields):
    """Returns the path of the link that the receipt shows."""
    usual = {"kind": "need.food", "place": str(at(n / 5)), "secret": f"{n:024}"}
    return path_in(browser.post("/report", data=usual | fields).text.partition("<textarea")[2])


def path_in(text):
    return re.search(r"http://[\w.:]+(/report/\w+)", text)[1]


def read(browser, path, **form):
    return html.unescape((browser.post(path, data=form) if form else browser.get(path)).text)


def seen(world, report_id):
    return Seen(report_id, world.rows(Report, Report.id == report_id)[0].version)


@pytest.mark.long
def test_someone_with_no_phone_is_answered_and_sees_who_is_coming(world, owner, client):
    link = ask(browser := client())
    world.wait()
    owner.say("R1")
    owner.press("Write to the reporter")
    assert "only at their private link" in owner.heard
    owner.say("Which <b>floor</b>?")
    assert "Which &lt;b&gt;floor&lt;/b&gt;?" in client().get(link).text
    assert browser.get(f"{link}/standing").headers["x-news"] == "1 None True"
    for _twice in range(2):
        assert "Added to R1" in read(browser, f"{link}/words", words="The third")
    world.wait()
    assert len(owner.news("The third")) == 1 and len(world.rows(Addition)) == 2
    assert "Type the message" in read(browser, f"{link}/words", words=" ")

    world.on_tour("Ana")
    assert "Who is coming: Ana" in read(browser, link)
    assert "has been closed" in read(browser, f"{link}/close", sure="yes")
    assert not world.rows(Report)[0].is_open


@pytest.mark.long
def test_the_form_and_the_link_take_consent_and_who_is_vulnerable(world, owner, client):
    browser, mud = client(), {"kind": "need.mud"}
    ask(browser, 1, **mud, consent="yes", elderly="yes", alone="yes")
    asked = ask(browser, 2, **mud)
    neighbours = ask(browser, 3, **mud, consent="yes", elsewhere="yes")
    assert "May volunteers come in" in read(browser, asked)
    assert "May volunteers" not in read(browser, neighbours)
    read(browser, f"{neighbours}/answer", question="consent", answer="yes")
    assert "You have said no" in read(browser, f"{asked}/answer", question="consent", answer="no")
    assert "Press one of" in read(browser, f"{asked}/answer", question="consent", answer="maybe")
    assert [(e.report_id, e.consents, e.vulnerable) for e in world.rows(Household)] == [
        (1, True, ["elderly", "alone"]),
        (2, False, None),
    ]
    world.until(13, days=4)
    assert "Do you still need help?" in read(browser, asked)
    answer = {"question": "still_needed", "answer": "yes"}
    assert "Do you still" not in read(browser, f"{asked}/answer", **answer)


@pytest.mark.long
def test_a_new_link_ends_the_old_in_chat_and_in_the_console(world, owner, client):
    first, console = ask(browser := client()), client(owner)
    owner.say("R1")
    owner.go("Other steps", "Household…", "Private link")
    assert browser.get(first).status_code == 200 and "A new one ends it" in owner.screen
    owner.press("Make a new link")
    second = path_in(owner.heard)
    assert "console/links/1" in console.get("/console/reports/1").text
    third = path_in(console.post("/console/links/1", data={"token": console.token}).text)
    assert [browser.get(each).status_code for each in (first, second, third)] == [404, 404, 200]
    assert third[8:] not in rows.as_text(world.database) and first[8:] not in logs.scrub(first)
    assert client(world.desk(owner)).get("/console/links/1").status_code == 403


@pytest.mark.long
def test_a_relative_has_a_link_until_the_requester_erases(world, owner, client):
    browser, eve = client(), world.person("Eve")
    eve.ask_for_help(kind="Food")
    eve.say("/reports")
    eve.press("A link for a relative")
    link = path_in(eve.heard)
    read(browser, f"{link}/close", sure="yes")
    world.wait(1)
    assert eve.news("It has been closed")
    eve.say("/erase")
    eve.press("Yes")
    assert browser.get(link).status_code == 404


@pytest.mark.long
def test_a_link_ends_with_retention_and_a_restore_brings_no_old_one_back(world, owner, client):
    first, kept = ask(browser := client()), ask(browser, 2)
    file = backups.keep(world.database.store, "manual", world.clock())
    second = "/report/" + world.do(private_links.renew, 1)
    world.database.close()
    recovery.restore(world.database.store, file, world.clock(), replace=True)
    assert [browser.get(each).status_code for each in (first, second, kept)] == [404, 200, 200]
    world.do(triage.resolve, seen(world, 1))
    for _step in range(2):  # a leap of the clock is believed only when it has lasted
        world.clock.move_to(world.clock() + timedelta(days=100))
        retention.enforce(world.database, world.clock())
    assert browser.get(second).status_code == 404


def test_a_link_is_not_passed_on_and_cannot_be_guessed(world, owner, client, web_app):
    link, browser = ask(client()), client()
    unopened = "/report/" + world.do(private_links.renew, int(world.person("Eve").report()[1:]))
    for answer in (browser.get(link), browser.get(f"{link}/standing"), browser.get("/report/x")):
        assert answer.headers["cache-control"] == "no-store"
        assert answer.headers["referrer-policy"] == "strict-origin"
        assert "noindex" in answer.headers["x-robots-tag"]
    web_app.state.site.links = WrongGuesses(3, 10**9)  # a period that cannot end mid-test
    assert [browser.get(e).status_code for e in (link, *["/report/x"] * 5)] == [200, *[404] * 5]
    assert [browser.get(f"/report/{n}").status_code for n in range(3)] == [404, 404, 429]
    assert browser.get(unopened).status_code == 429
    assert browser.get(link).status_code == browser.get(ask(browser, 2)).status_code == 200


@pytest.mark.parametrize("seed", seeds(6))
def test_a_link_shows_only_its_own_case(world, owner, client, seed):
    rng, browser, everyone = random.Random(seed), client(), range(1, 6)
    [olga] = (Actor(each.id) for each in world.rows(Person, Person.name == "Olga"))
    links, ended, replies, theirs = {}, [], {n: set() for n in everyone}, {}
    for n in everyone:
        said = {"text": f"words{n}x", "name": f"name{n}x", "phone": f"+1 202 555 01{n}{n}"}
        kind = rng.choice(("need.mud", "need.food", "need.trapped", "sight.other"))
        links[n] = ask(browser, n, kind=kind, place=f"street{n}x {at(n / 5)}", **said)
        theirs[n] = [said["text"], said["name"], f"01{n}{n}", f"street{n}x", f"{at(n / 5).lon:.4f}"]
    for step in range(20):
        n, other = rng.sample(everyone, 2)
        leads = {each.id: each.merged_into or each.id for each in world.rows(Report)}
        is_open = {each.id for each in world.rows(Report) if each.is_open}
        match rng.choice(("merge", "merge", "split", "write", "write", "add", "renew", "close")):
            case "merge" if leads[n] != leads[other] and {leads[n], leads[other]} <= is_open:
                world.do(triage.merge, seen(world, leads[n]), seen(world, leads[other]))
            case "split" if leads[n] != n:
                world.do(triage.split, seen(world, leads[n]), n)
            case "write":
                world.do(triage.write, n, f"reply{step}x", actor=olga)
                for each in (each for each in everyone if leads[each] == leads[n]):
                    replies[each].add(f"reply{step}x")
            case "add":
                read(browser, f"{links[n]}/words", words=f"later{step}x")
                theirs[n].append(f"later{step}x")
            case "renew":
                ended.append(links[n])
                links[n] = "/report/" + world.do(private_links.renew, n)
            case "close":
                read(browser, f"{links[n]}/close", sure="yes")
                others = {e.id for e in world.rows(Report) if e.is_open} | {n}
                assert others == is_open | {n}
        for each in everyone if step == 19 else (n, other):
            page = read(browser, links[each]).replace(links[each], "")
            assert set(re.findall(r"\bR\d+\b", page)) == {f"R{each}"}
            assert set(re.findall(r"reply\d+x", page)) == replies[each]
            words = re.sub(r"127\.0\.0\.1:\d+", "", page)
            assert not [said for k in everyone if k != each for said in theirs[k] if said in words]
    assert {browser.get(each).status_code for each in ended} <= {404}


@pytest.mark.browser
def test_the_page_needs_no_script_in_arabic_on_a_small_phone(world, owner, url, browser):
    small = {"width": 360, "height": 640}
    page = browser.open(f"{url}/report?lang=ar", small, java_script_enabled=False)
    page.check("[value='need.food']")
    page.fill("#place", str(at(1)))
    page.click("#send")
    link = page.input_value("#link")
    world.do(triage.write, 1, "في أي طابق؟", actor=Actor(1))
    page.goto(link)
    page.fill("#words", "الثالث")
    page.click("form[action$='/words'] button")
    assert "في أي طابق؟" in page.content() and world.rows(Addition)[-1].text == "الثالث"

    page = browser.open(f"{link}?lang=ar", small)
    referrers = []
    page.on("request", lambda request: referrers.append(request.all_headers().get("referer")))
    world.do(triage.write, 1, "We are on our way", actor=Actor(1))
    page.get_by_text("We are on our way").wait_for(timeout=15_000)
    assert {*filter(None, referrers)} >= {f"{url}/"} and not any(
        "report/" in (e or "") for e in referrers
    )
    page.goto(f"{link}?lang=ar")
    browser.check(page, "private-link")


def test_cases_are_exported_from_chat_and_the_console(world, owner, client):
    ask(client(), text="Back door")
    owner.more("Files", "Export", "Cases", "CSV for Crisis Cleanup", "No, leave")
    assert b"Open, unassigned" in owner.last.file[1] and b"Back door" not in owner.last.file[1]
    console, order = client(owner), {"what": "cases", "form": "csv plain", "personal": "yes"}
    assert "CSV for Crisis Cleanup" in console.get("/console/files").text
    file = console.post("/console/export", data=order | {"token": console.token}).text
    assert "R1,open,food," in file and "Back door" in file
