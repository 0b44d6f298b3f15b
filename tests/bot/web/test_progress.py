"""The charts' numbers, the situation report and the diary."""

import re

import httpx
import pytest

from bot.web import app, server
from core import preferences
from core.needs import waiting
from core.reports import triage
from storage.tables import Report
from tests.bot.web.test_places import sender
from tests.support.site import at


def numbers(page, chart):
    body = re.search(rf'id="numbers-{chart}".*?<tbody>(.*?)</tbody>', page, re.S)[1]
    return [re.findall("<td>(.*?)</td>", row) for row in body.split("</tr>")[:-1]]


@pytest.mark.long
def test_requests_count_on_the_day_that_they_came_and_on_the_day_that_they_were_met(world, client):
    owner = world.open().region().pause().owner()
    for n in range(2):
        world.person(f"Sam {n}").ask_for_help(at(n), "Food")
    world.person("Rita").report(at(-1))
    world.wait(24 * 60, step=24 * 60)
    world.do(triage.resolve, triage.Seen(1, world.rows(Report)[0].version))
    page = client(owner).get("/console/progress/charts").text
    assert numbers(page, "requests") == [["2", "0"], ["0", "1"]]
    assert numbers(page, "waits") == [["–", "–"], ["24 h", "24 h"]]
    assert numbers(page, "waiting") == [["0"]] * 4 + [["1"]]


def test_what_is_written_in_the_diary_is_in_the_report_here_and_in_chat(world, client):
    owner = world.open().region().pause().owner()
    write = sender(browser := client(owner), "diary")
    write(form="line", line="County <b>rang</b>")
    refused = write(form="figure", region="1", label="Injured", count="a few")
    assert refused.status_code == 422 and 'value="a few"' in refused.text
    write(form="figure", region="1", label="Injured", count="1,200")
    report = browser.get("/console/situation/report").text
    assert "<h3>Diary</h3>" in report and "County &lt;b&gt;" in report
    assert "Town: Injured 1,200" in report
    owner.say("/diary")
    assert "Injured: 1,200" in owner.heard
    assert "County" not in write(form="strike", entry="1").text


def test_admins_share_what_needs_attention_and_each_sees_news_at_once(world, link, monkeypatch):
    owner, asked, count = world.open().region().pause().owner(), [], waiting.count_of
    monkeypatch.setattr(waiting, "count_of", lambda *given: asked.append(1) or count(*given))
    slow = app.build(world.database, world.clock, fresh_seconds=600)
    with server.serving(slow, server.listen("127.0.0.1:0")) as url, httpx.Client() as browser:
        with world.database.write() as db:
            preferences.note_web_address(db, url)
        browser.post(link(owner))
        browser.get(f"{url}/console")
        once = len(asked)
        browser.get(f"{url}/console")
        assert len(asked) == once > 0
        world.person("Eve").say("HELP we are trapped on the roof")
        assert "trapped on the roof" in browser.get(f"{url}/console").text


def test_a_poll_makes_no_page_until_there_is_news(world, link):
    owner = world.open().region().pause().owner()
    slow = app.build(world.database, world.clock, fresh_seconds=600)
    with server.serving(slow, server.listen("127.0.0.1:0")) as url, httpx.Client() as browser:
        with world.database.write() as db:
            preferences.note_web_address(db, url)
        browser.post(link(owner))

        def poll(seen):
            return browser.get(f"{url}/console", headers={"HX-Target": "page", "X-Seen": seen})

        seen = poll("").headers["X-Digest"]
        spared = poll(seen)
        assert spared.status_code == 204 and "X-Age" in spared.headers
        world.person("Sam").say("HELP we are trapped")
        assert "we are trapped" in poll(seen).text
