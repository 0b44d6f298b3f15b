"""Pages that keep themselves up to date, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from core import preferences
from storage.tables import Report
from tests.bot.web.test_browser import follow, press, sign_in
from tests.support.browser import PHONE
from tests.support.site import at

pytestmark = pytest.mark.browser
SOON = 3_000


def test_two_admins_see_one_state_of_an_sos_on_any_page(world, url, browser, link):
    owner = world.three_stops().pause().owner()
    carl, ana = world.coordinator(owner), world.on_tour("Ana")
    world.report(at(-2))
    bao = world.on_tour("Bao", place=at(-2.2))
    ana.say("SOS")
    pages = olgas, carls = [sign_in(browser, link(each)) for each in (owner, carl)]
    for page in pages:
        follow(page, "SOS from Ana")
        expect(page.locator("#age")).to_have_text("Live")
    carls.locator("#panel").get_by_role("button", name="I take it").click()
    expect(olgas.locator("#panel")).to_contain_text(re.compile("Carl.* has it"), timeout=SOON)
    expect(olgas.get_by_role("button", name="I take it")).to_have_count(0)
    ana.say("my leg is broken")
    ana.send_photo("the wound", b"\xff\xd8\xff")
    bao.say("SOS")
    for page in pages:
        expect(page.locator("#panel")).to_contain_text("my leg is broken", timeout=SOON)
        expect(page.locator("#alarms").get_by_role("link", name="SOS from Bao")).to_be_visible(
            timeout=SOON
        )
    browser.check(olgas, "two-sos")
    follow(olgas, "Files")
    expect(olgas.get_by_role("link", name="SOS from Ana")).to_be_visible()
    carls.get_by_text("It is over").click()
    # The answer to Carl's form is held until a refresh has taken that form off his screen.
    held = []

    def hold(route):
        if route.request.method != "POST":
            return route.fallback()
        return held.append((route, route.fetch()))

    carls.route("**/console/sos/1", hold)
    press(carls, "They are safe")
    expect(carls.get_by_role("button", name="They are safe")).to_have_count(0)
    with carls.expect_request_finished(lambda request: request.method == "POST"):
        held[0][0].fulfill(response=held[0][1])
    expect(olgas.get_by_role("link", name="SOS from Ana")).to_have_count(0, timeout=SOON)


def test_live_is_not_said_of_an_old_picture_or_while_a_request_hangs(world, url, browser, link):
    page = sign_in(browser, link(world.open().region().pause().owner()))
    expect(page.locator("#age")).to_have_text("Live")
    page.evaluate("() => { XMLHttpRequest.prototype.send = () => {}; }")
    expect(page.locator("#age")).to_have_text("This picture is from 10 s ago.", timeout=6_000)

    page.clock.install()
    page.goto(url)
    page.wait_for_selector("#map[data-drawn]")
    browser.expected = ("404",)
    world.do(preferences.set_public_map, False)
    page.clock.fast_forward("01:00")
    expect(page.locator("#map")).to_have_count(0)
    browser.check(browser.open(url), "map-off")


def test_draw_works_with_no_regions_and_shows_each_report_where_it_is(world, url, browser, link):
    page = sign_in(browser, link(world.open().pause().owner()))
    follow(page, "Places")
    page.wait_for_selector("#map[data-drawn]")
    follow(page, "People")
    world.region().report(at(1))
    with page.expect_response("**/console/reports.geojson?*") as exact:
        follow(page, "Places")
    [report] = exact.value.json()["features"]
    assert report["geometry"]["coordinates"] == [at(1).lon, at(1).lat]


def test_use_my_location_keeps_the_address_and_the_page_follows_the_request(world, url, browser):
    owner = world.open().region().pause().owner()
    fix = {"latitude": 41.99, "longitude": -91.66, "accuracy": 3000}
    page = browser.open(f"{url}/report", PHONE, geolocation=fix, permissions=["geolocation"])
    page.get_by_text("I need other help").click()
    page.get_by_label("Something else").first.check()
    page.get_by_label("Where is it?").fill("22 Oak Road")
    press(page, "Use my location")
    expect(page.get_by_label("give or take 3000 m")).to_be_checked()
    page.get_by_label("What else").fill("we are trapped in the attic with a baby")
    browser.check(page, "located")
    press(page, "Send")
    expect(page.locator("main")).to_contain_text("I am sending it")
    world.wait()
    expect(page.locator("main")).to_contain_text("has reached the coordinators")
    [report], [card] = world.rows(Report), owner.news("R1: Emergency")
    assert (report.place, report.lat, report.accuracy_m) == ("22 Oak Road", 41.99, 3000)
    assert "attic" in card.text and "3.0 km off" in card.text

    page.goto(f"{url}/report")
    page.get_by_label("Trapped").check()
    page.get_by_label("Where is it?").fill("9 Elm Street https://maps.app.goo.gl/abc")
    press(page, "Send")
    browser.check(page, "unplaced")
    press(page, "Use my location")
    expect(page.get_by_label("give or take 3000 m")).to_be_checked()
    press(page, "Add the place")
    expect(page.locator("#ask")).to_have_count(0)
    assert world.rows(Report)[1].lat == 41.99
