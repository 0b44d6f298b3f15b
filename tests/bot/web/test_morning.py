"""A coordinator's morning in the console, in Chromium."""

import re

import pytest
from playwright.sync_api import expect

from core.field import roll_call
from storage.tables import Assignment, Person, Region, Report, Zone
from storage.values import Concern
from tests.bot.web.test_browser import MARKUP, click_map, follow, press, sign_in
from tests.support.browser import PHONE
from tests.support.site import at

pytestmark = pytest.mark.browser
SOON = 3_500


def unfold(page, label):
    page.locator("#panel summary", has_text=label).first.click()


def test_what_needs_attention_is_dealt_with_beside_the_map(world, url, browser, link):
    owner = world.three_stops().pause().owner()
    carl, ana = world.coordinator(owner), world.on_tour("Ana")
    page = sign_in(browser, link(carl))
    panel = page.locator("#panel")
    (sam := world.person("Sam")).ask_for_help(at(-1))
    expect(page.locator("#group-emergencies")).to_contain_text("R4", timeout=SOON)
    page.locator(".pin", has=page.locator(".emergency")).click()
    expect(panel).to_contain_text("R4 came in")
    expect(page).to_have_url(re.compile(r"\?open=reports/4$"))
    expect(page.locator("#map .lit")).to_be_visible()

    # What is being typed outlasts an update, and a lost connection.
    unfold(page, "To the reporter")
    panel.get_by_label("Message").fill("Stay upstairs")
    sam.say("the water is at the stairs")
    expect(panel).to_contain_text("at the stairs")
    expect(panel.get_by_label("Message")).to_be_focused()
    browser.expected = ("ERR_INTERNET_DISCONNECTED", "htmx:afterRequest", "htmx:sendError")
    page.context.set_offline(True)
    press(page, "Send it")
    expect(page.locator("#trouble")).to_contain_text("still here")
    expect(page.locator("#age")).to_contain_text("No connection")
    page.context.set_offline(False)
    press(page, "Send it")
    expect(panel).to_contain_text("Carl wrote: “Stay upstairs”")
    world.wait()
    assert len(sam.news("Stay upstairs")) == 1
    browser.check(page, "attention")

    with world.database.write() as db:
        roll_call.add(db, ana.actor.person_id, Concern.SILENT, world.clock())
    follow(page, "Reach them")
    expect(panel.get_by_role("heading").first).to_have_text("Ana")
    page.go_back()
    expect(panel).to_contain_text("R4 came in")
    page.go_forward()
    page.reload()
    unfold(page, "Is safe")
    assert world.rows(Person, Person.concern == Concern.SILENT)
    press(page, "Ana is safe")
    expect(page.locator("#group-silent")).to_have_count(0)

    ana.say("SOS")
    press(page, "I take it: SOS from Ana")
    expect(panel).to_contain_text("You have it")
    browser.check(page, "sos")
    browser.expected += ("401",)
    owner.more("Admins", "Remove Carl", "Yes, remove")
    expect(page.get_by_role("alert")).to_contain_text("not signed in")
    expect(page.locator("body")).not_to_contain_text("Ana")


def test_reports_are_sorted_by_keyboard_and_a_plan_is_changed(world, url, browser, link):
    owner = world.open().region().pause().owner()
    for n in range(4):
        world.person(f"Rita {n}").report(at(1 + n / 3), words=MARKUP if n else "Wall down")
    page = sign_in(browser, link(owner))
    follow(page, re.compile("^.?Reports$"))
    page.wait_for_selector("#map[data-drawn]")
    for key, then in (("j", 1), ("v", 2), ("x", 3), ("t", 3), ("j", 4), ("t", 4)):
        page.keyboard.press(key)
        expect(page.locator("#panel")).to_contain_text(f"R{then} came in")
    world.report(at(-2), at(-2.4))
    expect(page.get_by_role("link", name="Open (5)")).to_be_visible()
    browser.check(page, "reports")
    press(page, "Merge the ticked")
    press(page, "Split off R4")
    expect(page.locator("#panel")).to_contain_text("split R4 from R3")
    unfold(page, "New place")
    page.get_by_role("searchbox", name="Find a place").fill(str(at(2)))
    page.keyboard.press("Enter")
    press(page, str(at(2)))
    expect(page.get_by_role("textbox", name="New place")).to_have_value(str(at(2)))
    click_map(page, (0.3, 0.3))
    press(page, "Move it")
    expect(page.locator("#panel")).to_contain_text("moved R3")
    first, second, third, *_others = world.rows(Report)
    assert (first.belief, second.belief) == ("verified", "rejected") and third.lat > first.lat

    ana, bao = world.volunteer("Ana", hours=2), world.volunteer("Bao", at(-1.5), hours=1)
    follow(page, "Plan")
    press(page, "Hold rounds for approval")
    expect(page.locator("#page")).to_contain_text("Each plan waits here")
    press(page, "Run a round")
    expect(page.locator("#page")).to_contain_text("being planned")
    world.wait()
    expect(page.get_by_role("heading", level=1)).to_contain_text("would send 2 people")
    page.locator("summary", has_text="Bao").click()
    expect(page.locator(".number").first).to_have_text("1")
    browser.check(page, "plan")
    press(page, "Do not send Bao")
    expect(page.get_by_role("heading", level=1)).to_contain_text("would send 1 person")
    press(page, "Approve")
    expect(page.locator(".done")).to_contain_text("Approved")
    world.wait()
    assert ana.received and not bao.received and len(world.rows(Assignment)) == 1


def test_a_zone_is_drawn_and_a_person_is_found_on_a_phone(world, url, browser, link):
    owner = world.open().region().pause().owner()
    world.volunteer(MARKUP), world.volunteer("Ana")
    page, browser.expected = sign_in(browser, link(owner)), ("422",)
    follow(page, "Places")
    follow(page, "Draw")
    page.wait_for_selector("#corners")
    click_map(page, (0.4, 0.4), (0.5, 0.4), (0.5, 0.5))
    page.get_by_label("No entry").check()
    press(page, "Save")
    expect(page.locator("#fault")).to_contain_text("Give it a name")
    browser.check(page, "draw")
    page.get_by_label("Name").fill("Gas leak")
    press(page, "Save")
    unfold(page, "Lift it")
    press(page, "lift it")
    expect(page.locator("#panel .done")).to_contain_text("lifted")
    assert [each.name for each in world.rows(Region) + world.rows(Zone)] == ["Town", "Gas leak"]

    page.keyboard.press("Escape")
    page.set_viewport_size(PHONE)
    press(page, "Language")
    expect(page.get_by_role("link", name="Français")).to_be_in_viewport(ratio=1)
    press(page, "Menu")
    follow(page, "People")
    page.get_by_label("Name or phone").fill("img")
    press(page, "Search")
    expect(page.locator("tbody td:first-child")).to_have_text([MARKUP])
    follow(page, MARKUP)
    expect(page.locator("#panel")).to_contain_text("On standby")
    browser.check(page, "people")


def test_a_job_is_posted_and_filled_from_the_roster_and_the_desk(world, url, browser, link):
    owner = world.open().region().pause().owner()
    ana, bao = world.volunteer("Ana"), world.volunteer("Bao")
    page, browser.expected = sign_in(browser, link(owner)), ("422",)
    panel = page.locator("#panel")
    follow(page, re.compile("^.?Jobs$"))
    follow(page, "Post a job")
    page.get_by_label("Task").fill("Fill sandbags")
    click_map(page, (0.5, 0.5))
    page.get_by_label("People").fill("3")
    press(page, "Post it")
    expect(page.locator("#fault")).to_contain_text("when it starts and ends")
    page.get_by_label("Start and end").fill("14-17")
    press(page, "Post it")
    expect(page.locator("#job-1")).to_contain_text("Short of 3 people")
    expect(panel).to_contain_text("Olga posted J1")
    browser.check(page, "jobs")

    follow(page, "Find people")
    page.get_by_label("Tick all who match: 2 people").check()
    page.get_by_role("checkbox", name="Bao").uncheck()
    press(page, "Send the offers")
    expect(page.locator(".done")).to_contain_text("Offered to: Ana.")
    world.wait()
    ana.press("Accept")
    assert not bao.received

    follow(page, "Register a walk-in")
    page.locator("summary", has_text="Register a walk-in").click()
    page.get_by_label("18 or over").check()
    page.get_by_label("Name", exact=True).fill("Walt")
    press(page, "Register them")
    press(page, "Show the briefing")
    expect(panel).to_contain_text("Read this to Walt")
    browser.check(page, "desk")
    press(page, "I have read it")
    expect(page.locator("#page")).to_contain_text("J1 Fill sandbags: booked")
