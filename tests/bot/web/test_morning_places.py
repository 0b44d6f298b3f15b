"""A coordinator's morning with warnings, sites, the register and the records, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from storage.tables import Site
from tests.bot.web.test_browser import click_map, follow, press, sign_in
from tests.bot.web.test_morning import unfold

pytestmark = pytest.mark.browser


def test_a_shelter_is_opened_an_area_is_warned_and_the_report_is_ready(world, url, browser, link):
    owner = world.open().region().pause().owner()
    ana = world.volunteer("Ana")
    page, browser.expected = sign_in(browser, link(owner)), ("422",)
    panel = page.locator("#panel")
    follow(page, "Places")
    follow(page, "Sites")
    follow(page, "Add a site")
    panel.get_by_label("Name", exact=True).fill("School")
    panel.get_by_label("Who may see it").select_option("yes")
    press(page, "Save")
    expect(page.locator("#fault")).to_contain_text("not a place")
    with page.expect_response(re.compile("sites/0$")):  # an update leaves the refused form alone
        page.evaluate("htmx.trigger('#panel', 'refresh')")
    browser.check(page, "site")
    click_map(page, (0.5, 0.3))
    press(page, "Save")
    expect(page.locator("#page .rows")).to_contain_text("School")
    assert world.rows(Site)[0].private

    follow(page, "Register")
    follow(page, "Add a resident")
    panel.get_by_label("Name", exact=True).fill("Mei Lin")
    press(page, "Save")
    unfold(page, "Record how they are")
    panel.get_by_label("evacuated").check()
    press(page, "Save")
    expect(page.locator("#tally")).to_contain_text("1 of 1 accounted for")

    follow(page, "Warnings")
    follow(page, "Warn an area")
    panel.get_by_label("Town").check()
    panel.get_by_label("Leave now").check()
    panel.get_by_label("Message").fill("The dyke is failing")
    press(page, "Preview")
    expect(page.locator("#preview")).to_contain_text("It goes to 1 person")
    browser.check(page, "warn")
    press(page, "Send it")
    expect(panel).to_contain_text("going out now")
    world.wait(0.5, step=0.25)
    follow(page, "Who has answered")
    expect(page.locator("#page .rows")).to_contain_text("Ana")
    ana.press("Leaving")
    expect(page.locator("#page")).to_contain_text("1 of 1 have answered")

    follow(page, "How it is going")
    expect(page.locator(".bars")).to_have_count(4)
    follow(page, "Diary")
    page.get_by_label("What happened").fill("Buses are on their way")
    press(page, "Write a line")
    expect(page.locator("#lines")).to_contain_text("Buses")
    follow(page, "Situation report")
    expect(page.locator(".sheet")).to_contain_text("Buses")
    browser.check(page, "situation")
    page.emulate_media(media="print")
    expect(page.locator("#menu")).to_be_hidden()
    expect(page.locator(".sheet table").first).to_be_visible()
