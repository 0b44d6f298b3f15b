"""Sorting messages in the console, and the public page's notes."""

import re

import pytest

from core.messages import sorters
from storage.tables import Message, MessageClaim, MessagePart, Report
from tests.support.messages import CHATTER, DANGER, OFFER, REQUEST, at, sorter

PAGE, REFRESH = "/console/messages", {"hx-target": "page"}


def send(browser, page, do, **fields):
    """Send one of the forms of the message on a page."""
    message_id = re.search(r'id="message-(\d+)', page.text)[1]
    hidden = {n: re.search(rf'name="{n}" value="(\w+)', page.text)[1] for n in ("token", "version")}
    return browser.post(f"{PAGE}/{message_id}", data=hidden | fields | {"do": do})


@pytest.mark.long
def test_the_console_and_chat_share_one_queue_and_its_claims(world, client):
    owner, sol = world.open().region().pause().owner(), sorter(world)
    theirs, admins = client(sol), client(owner)
    for name, words in (("Al", OFFER), ("Eve", f"{REQUEST} {at(1)}"), ("Sam", DANGER)):
        world.person(name).say(words)
    first = admins.get("/console").text
    assert first.index("not moving") < first.index("grangou") < first.index("a pump")
    assert "Sort messages" in theirs.get(PAGE, headers=REFRESH).text
    assert not world.rows(MessageClaim)  # a page that is left open holds nothing up
    page = theirs.get("/console")
    assert "not moving" in page.text and "map.js" not in page.text and "alarms" not in page.text
    assert re.findall(r'class="nav-link.*?href="\.\./(.*?)"', page.text) == ["console/messages"]
    assert (
        "Sol is sorting"
        in admins.post(f"{PAGE}/3", data={"token": admins.token, "do": "take"}).text
    )
    owner.say("/sort")
    assert "grangou" in owner.heard
    for _double_click in range(2):
        after = send(theirs, page, "accept")
    assert "M3 is now R1" in after.text and "a pump" in after.text and len(world.rows(Report)) == 1
    for sorts in (False, True):
        world.do(sorters.appoint, sol.actor.person_id, sorts)
        assert theirs.get(PAGE).status_code == 401


@pytest.mark.long
def test_a_sorter_mends_replies_dismisses_and_picks_out(world, client):
    world.open().region().pause().owner()
    eve = world.person("Eve")
    eve.say(f"{REQUEST} <b>")
    eve.send_photo(content=b"\xff\xd8\xff")
    eve.send_voice()
    with world.database.write() as db:
        db.get(MessagePart, 3).transcript = "five of us"
    browser = client(sorter(world))
    stale = page = browser.get(PAGE)
    assert "&lt;b&gt;" in page.text and "<audio" in page.text and "wrongly: “five of" in page.text
    assert browser.get(f"{PAGE}/1/files/2").headers["content-type"] == "image/jpeg"
    for field, typed in (("people", "lots"), ("phone", "soon"), ("place", "by the old tree")):
        refused = send(browser, page, field, **{field: typed})
        assert refused.status_code == 422 and f'value="{typed}"' in refused.text, field
    mended = {"people": 5, "phone": "202 555 0188", "place": str(at(1)), "needs": ["shelter"]}
    for field, value in mended.items():
        page = send(browser, page, field, **{field: value})
    page = send(browser, page, "write", text="Which floor?")
    world.stage.settle()
    assert "Which floor?" in eve.last.text
    assert "changed since you saw it" in send(browser, stale, "accept").text
    assert "Undo M1" in send(browser, page, "dismiss").text
    assert "grangou" in browser.get(f"{PAGE}/aside").text
    page = browser.post(f"{PAGE}/1", data={"token": browser.token, "do": "pick"})
    send(browser, page, "accept")
    [report] = world.rows(Report)
    assert (report.people, report.position, world.rows(Message)[0].needs) == (5, at(1), ["shelter"])
    assert browser.get(f"{PAGE}/1/files/2").status_code == 422  # it is a report's now

    world.person("Sam").say(f"{REQUEST}, rele 202 555 0188")
    page = browser.get(PAGE)
    assert "Merge with R1" in page.text
    assert "M2 was merged into R1" in send(browser, page, "merge", other="1").text


def test_the_announcement_and_contact_are_published_and_taken_down(world, client):
    browser = client(world.open().region().owner())

    def save(do, text):
        return browser.post(
            "/console/announcement", data={"token": browser.token, "do": do, do: text}
        )

    assert "Boil water" in save("announcement", "Boil water").text
    assert "too long" in save("contact", "x" * 81).text
    save("contact", "Town hall")
    assert all(each in client().get("/").text for each in ("Boil water", "Town hall"))
    save("announcement", "")
    assert "Boil water" not in client().get("/").text


@pytest.mark.browser
def test_a_sorter_works_by_keys(world, browser, link, url):
    world.open().region().pause().owner()
    for name, words in (("Eve", REQUEST), ("Al", CHATTER)):
        world.person(name).say(words)
    page = browser.open(link(sorter(world)))
    page.locator("main button").click()
    page.wait_for_selector("#message-1")
    page.wait_for_selector("#age:not(:empty)")  # so its scripts have run
    page.keyboard.press("p")
    page.keyboard.type(f"{at(1)}\n")
    page.wait_for_selector("#draft >> text=Place:")
    page.keyboard.press("a")
    page.wait_for_selector("#message-2")
    for key, then in (("x", "#undo-2"), ("u", "#message-2")):
        page.keyboard.press(key)
        page.wait_for_selector(then)
    assert world.rows(Report)[0].position == at(1)
