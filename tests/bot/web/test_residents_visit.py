"""A resident's visit to the public pages, on a phone, in Chromium."""

import io

import pytest
from PIL import Image
from playwright.sync_api import expect

from core import preferences
from core.incidents import public_notes
from storage.tables import Person, Report, Volunteer, WebPhoto
from tests.support import maps, sites
from tests.support.alerts import cap, circle, info
from tests.support.site import TOWN, at

pytestmark = pytest.mark.browser
expect.set_options(timeout=30_000)

SMALL_PHONE, HOME = {"width": 360, "height": 640}, at(0.3, 0.3)
LOCATED = {"geolocation": {"latitude": HOME.lat, "longitude": HOME.lon, "accuracy": 15}}
LOCATED["permissions"] = ["geolocation"]
MARKUP = "<img src=x onerror=alert(1)>"


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def change_language(page, code):
    page.locator(".languages summary").click()
    page.locator(f".languages [lang={code}] > *").click()
    expect(page.locator("html")).to_have_attribute("lang", code)
    page.wait_for_load_state()


@pytest.fixture
def owner(world):
    maps.small_town(world.database.path.parent)
    owner = world.open().region().pause().owner()
    world.do(preferences.set_emergency_number, "911")
    world.do(public_notes.set_contact, "Town hall, 319 555 0142")
    world.do(public_notes.announce, "Boil tap water.")
    world.zone(at(-0.5), 0.1)
    sites.add(world, MARKUP, at(0.6))
    return owner


def test_a_resident_checks_their_place_and_is_told_when_the_page_is_old(world, owner, url, browser):
    world.alerts(cap("a", info(circle(at(-0.5), 0.3))))
    page, addresses = browser.open(url, SMALL_PHONE, **LOCATED), []
    page.on("request", lambda request: addresses.append(request.url))
    first = (
        "I need help",
        "ring 911",
        "Town hall",
        "Is my area",
        "Water, food",
        "How can I",
        "Boil",
    )
    boxes = [page.get_by_text(words).first.bounding_box() for words in first]
    assert boxes == sorted(boxes, key=lambda box: box["y"])
    assert boxes[-1]["y"] + boxes[-1]["height"] <= SMALL_PHONE["height"]

    page.clock.install()
    page.reload()
    page.get_by_label("Address").fill("Oak Street")
    press(page, "Check")
    press(page, "Oak Street")
    expect(page.locator("#near")).to_contain_text("Deep water")
    press(page, "Where am I?")
    expect(page.locator("#near")).to_contain_text("420 m south-east from here")
    page.locator("#map").scroll_into_view_if_needed()
    page.locator(".pin").press("Enter")
    expect(page.locator(".leaflet-popup strong")).to_have_text(MARKUP)
    browser.check(page, "public")
    assert not [each for each in addresses if "Oak" in each or f"{HOME.lat:.2f}" in each]

    world.zone(HOME, 0.05, name="Gas leak")
    page.clock.fast_forward("00:21")
    expect(page.locator(".verdict")).to_have_text("There is danger at this place")
    page.wait_for_selector("#map[data-drawn='5']")
    browser.expected = ("ERR_INTERNET_DISCONNECTED",)
    page.context.set_offline(True)
    page.clock.fast_forward("05:00")
    expect(page.locator("#age")).to_have_text("No connection. This picture is from 5 min ago.")


def test_a_request_outlasts_a_change_of_language_back_and_a_lost_line(world, owner, url, browser):
    page, out = browser.open(url, SMALL_PHONE, **LOCATED), io.BytesIO()
    Image.linear_gradient("L").resize((3_000, 1_500)).save(out, "PNG")
    follow(page, "I need help")
    expect(page.get_by_role("radio")).to_have_count(6)
    page.get_by_label("My home is flooded").check()
    page.get_by_label("Where is it?").fill("Oak Street")
    page.get_by_role("radio", name="Oak Street").check()
    page.get_by_label("A phone to ring").fill("319 555 0199")
    photo = {"name": "home.png", "mimeType": "image/png", "buffer": out.getvalue()}
    page.get_by_label("A photo").set_input_files(photo)
    expect(page.locator("#preview img")).to_have_js_property("naturalWidth", 1_600)
    change_language(page, "ar")
    browser.check(page, "help-ar")
    change_language(page, "en")
    page.go_back()
    follow(page, "I need help")
    expect(page.get_by_label("My home is flooded")).to_be_checked()
    expect(page.get_by_role("checkbox", name="Oak Street")).to_be_checked()

    browser.expected = ("ERR_INTERNET_DISCONNECTED",)
    page.context.set_offline(True)
    press(page, "Send")
    expect(page.get_by_role("alert")).to_contain_text("has not been sent")
    expect(page.get_by_role("alert")).to_contain_text("ring 911")
    page.context.set_offline(False)
    press(page, "Send")
    expect(page.get_by_role("heading", level=1)).to_contain_text("R1")
    expect(page.locator("dl")).to_contain_text("319 555 0199")
    expect(page.locator("#photos")).to_have_text("Photos saved: 1")
    browser.check(page, "sent")
    [report], [_photo] = world.rows(Report), world.rows(WebPhoto)
    assert report.private and report.position and report.place == "Oak Street"

    assert page.evaluate("sessionStorage.length") == 0
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_contain_text("R1")
    expect(page.locator("main")).not_to_contain_text("0199")
    page.go_back()
    follow(page, "I need help")
    expect(page.get_by_label("A phone to ring")).to_be_empty()

    press(page, "Choose on the map")
    page.locator("#map.leaflet-container").press("Enter")
    expect(page.get_by_label("that I chose on the map")).to_be_checked()
    page.get_by_label("Trapped").check()
    press(page, "Send")
    expect(page.get_by_role("heading", level=1)).to_contain_text("R2")
    assert abs(world.rows(Report)[1].lat - TOWN.lat) < 0.002

    page.goto(f"{url}/volunteer")
    browser.expected = ("422",)
    press(page, "Use my location")
    expect(page.get_by_label("Where are you?")).to_have_value(str(HOME))
    press(page, "Sign up")
    expect(page.get_by_role("alert")).to_contain_text("Give your name")
    browser.check(page, "volunteer")


def test_the_pages_need_no_script(world, owner, url, browser):
    page, browser.expected = browser.open(url, SMALL_PHONE, java_script_enabled=False), ("422",)
    page.get_by_label("Address").fill("642 Market Street")
    page.get_by_label("Address").press("Enter")
    expect(page.get_by_text("No entry: Deep water")).to_be_visible()
    follow(page, "I need help")
    page.get_by_label("Where is it?").fill("642 Market Street")
    change_language(page, "fr")
    assert not world.rows(Report)
    page.locator("#place").press("Enter")
    expect(page.get_by_role("heading", level=1)).to_contain_text("R1")
    assert world.rows(Report)[0].place == "642 Market Street"

    page.goto(f"{url}/volunteer?lang=en")
    page.get_by_label("Your name").fill('Wendy "W"')
    page.get_by_label("Where are you?").fill("Oak Street")
    for label in ("public", "On foot", "4 hours", "18 or over"):
        page.get_by_label(label).first.check()
    press(page, "Sign up")
    expect(page.get_by_label("Your name")).to_have_value('Wendy "W"')
    page.get_by_role("radio", name="Oak Street").check()
    press(page, "Sign up")
    wendy = world.person("W")
    wendy.open(page.get_by_role("link", name="Join on Telegram").get_attribute("href"))
    [volunteer], [person] = world.rows(Volunteer), world.rows(Person, Person.name == 'Wendy "W"')
    assert (person.telegram_id, volunteer.person_id) == (wendy.id, person.id)
