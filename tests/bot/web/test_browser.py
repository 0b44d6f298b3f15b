"""The pages, as people use them, in Chromium."""

import re
import threading
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from bot.drill import playing_page, scenarios
from bot.drill.playing import Game
from storage.tables import WatchPoint
from tests.support.site import TOWN, at

pytestmark = pytest.mark.browser
expect.set_options(timeout=30_000)

MARKUP = "<img src=x onerror=alert(1)>"


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def follow(page, name):
    page.wait_for_load_state()  # before its scripts have run, a panel's link leads to a page
    folded = page.locator("#more:not([open]):visible", has=page.get_by_text(name, exact=True))
    if folded.count():
        folded.locator("summary").click()
    page.get_by_role("link", name=name).first.click()
    page.wait_for_load_state()


def click_map(page, *shares):
    page.wait_for_selector("#map[data-drawn]")
    box = page.locator("#map").bounding_box()
    for x, y in shares:
        page.locator("#map").click(position={"x": x * box["width"], "y": y * box["height"]})


def sign_in(browser, address):
    page = browser.open(address)
    press(page, "Sign in")
    page.wait_for_selector("#map[data-drawn]")
    return page


@pytest.mark.parametrize(("tag", "direction"), [("ar", "rtl"), ("zh-Hant", "ltr")])
def test_the_pages_follow_the_language_of_the_browser_or_the_admin(
    world, url, browser, link, tag, direction
):
    world.telegram.language = tag
    owner = world.open().region("雲林 الميناء").pause().owner()
    world.report(at(1), at(-1, 1))
    world.zone(at(0, -2), 0.4)
    world.on_tour().say("SOS")
    page = browser.open(f"{url}/report", locale=tag)
    expect(page.locator("html")).to_have_attribute("dir", direction)
    expect(page.locator("main")).not_to_contain_text(re.compile("[a-z]{3}"))
    browser.check(page, f"help-{tag}")
    page.locator(".languages summary").click()
    press(page, "English")
    expect(page.get_by_label("Your name")).to_be_visible()

    page.goto(link(owner))
    page.locator("main button").click()
    page.wait_for_selector(".alarm")
    page.wait_for_selector("#map[data-drawn]")
    expect(page.locator("html")).to_have_attribute("lang", tag)
    browser.check(page, f"live-{tag}")


def test_a_newcomer_plays_each_part_in_the_rehearsal(world, browser):
    game, over = (
        Game(world.stage, scenarios.prepare("flood", None, None, 1), 8, 1),
        threading.Event(),
    )
    running = threading.Thread(target=game.run, args=(over.is_set,))
    with playing_page.serving(game, 0) as address:
        running.start()
        try:
            play(browser, browser.open(address), game)
        finally:
            over.set()
            running.join()


def play(browser, page, game):
    chat, console = page.locator("#chat"), page.frame_locator("iframe")
    expect(console.locator(".label")).to_have_count(4)
    press(page, "I want to volunteer")
    for label in ("Yes, I am 18", "You (vol", "Skip", "my location", "None of these", "public"):
        press(page, label)
    for label in ("Nothing", "On foot", "4 hours", "None of these"):
        press(page, label)
    expect(chat).to_contain_text("signed up")

    follow(page, "Victim")
    for label in ("I need help", "I am there", "my location", "Trapped"):
        press(page, label)
    expect(chat).to_contain_text("Your reference is")
    follow(page, "Coordinator")
    expect(chat).to_contain_text("Trapped")
    page.get_by_label("Message").fill("/status")
    page.get_by_label("Message").press("Enter")
    expect(chat.locator("img")).to_be_visible()
    browser.check(page, "rehearsal")

    press(page, "60×")
    before = game.stage.clock()
    expect(page.locator("#clock")).to_contain_text(
        f"{(before + timedelta(minutes=2)).astimezone(game.zone):%H:%M}"
    )
    press(page, "Pause")
    expect(page.get_by_role("button", name="Pause").first).to_have_attribute("aria-pressed", "true")
    assert game.speed == 0


def test_a_coordinator_keeps_the_watch(world, url, browser, link):
    owner = world.open().region().pause().owner()
    bridge, ford = world.point(), world.point(MARKUP, at(1))
    for minutes_ago, value in ((240, 2.7), (120, 2.9), (30, 3.1)):
        world.level(bridge, value, minutes_ago), world.level(ford, value - 1, minutes_ago)
    page = sign_in(browser, link(owner))
    expect(page.locator("#group-rising_water")).to_contain_text("Bridge")
    page.locator(".pin", has=page.locator(".point.over")).press("Enter")
    expect(page.locator("#panel")).to_contain_text("3.1 m, at or over the warning level")
    browser.check(page, "live-crossing")
    follow(page, re.compile("Watch$"))
    press(page, "Start the watch")
    expect(page.locator("#board li", has_text=MARKUP)).to_contain_text("Due at")
    expect(page.locator(".chart")).to_have_js_property("naturalWidth", 720)
    browser.check(page, "watch")
    press(page, "I take it: Bridge")
    expect(page.locator(".done")).to_contain_text("It is yours")

    page.locator("#board").get_by_role("link", name="Bridge").click()
    page.get_by_label("Value").fill("33")
    before = page.locator(".chart").get_attribute("src")
    press(page, "Save")
    expect(page.locator(".done")).to_contain_text("did you mean 3.3 m?")
    expect(page.locator(".chart")).not_to_have_attribute("src", before)
    expect(page.locator("#reading-7")).to_contain_text("decimal point may have slipped")
    expect(page.locator(".chart")).to_have_js_property("naturalWidth", 720)
    browser.check(page, "point")
    page.get_by_label("Value").fill("4")
    press(page, "Save")
    follow(page, "It is safe to read again")
    browser.check(page, "point-safe")
    press(page, "Yes, it is safe")
    expect(page.get_by_role("heading", name="Readings")).to_be_visible()
    assert world.rows(WatchPoint)[0].closed_at is None


def test_a_file_is_previewed_and_imported(world, url, link, browser):
    page = sign_in(browser, link(world.open().region().pause().owner()))
    follow(page, "Files")
    table = f"When;{MARKUP};Lat;Lon\n01/02/2026;Fire;{TOWN.lat};{TOWN.lon}\n;Fire;;\n".encode()
    file = {"name": "day 1.csv", "mimeType": "text/csv", "buffer": table}
    page.get_by_label("A file to import").set_input_files(file)
    press(page, "Preview")
    page.get_by_label("Category").select_option(MARKUP)
    page.get_by_label("Date").select_option("When")
    press(page, "Change columns")
    page.get_by_label("Which is it?").select_option(label="The day is first")
    press(page, "Go on")
    expect(page.get_by_text("To add: 1 (row 2)")).to_be_visible()
    expect(page.locator("#sample")).to_contain_text("1 Feb 2026")
    browser.check(page, "preview")
    press(page, "Import the other rows")
    expect(page.get_by_role("status").filter(has_text="Added 1 report")).to_be_visible()
    browser.check(page, "files")
    with page.expect_download() as download:
        page.locator("#export summary", has_text="Reports").click()
        press(page, "Excel workbook")
    assert download.value.suggested_filename == "reports.xlsx"
