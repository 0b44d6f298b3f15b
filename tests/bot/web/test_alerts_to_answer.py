"""In the console, an admin accepts a held alert, and keeps or ends one that gives no end."""

import re

import pytest

from storage.tables import Threat
from tests.support.alerts import cap, signed

ENDLESS = cap(hours=None, instruction="Stay away until further notice.")


def section(browser):
    return "".join(
        re.findall(r'(?s)<section id="group-\w+_alerts.*?</section>', browser.get("/console").text)
    )


def address(browser):
    return "/" + re.search(r'action="\./([^"]+)', section(browser))[1]


@pytest.mark.long
def test_a_held_alert_warns_nobody_until_an_admin_accepts_it(world, client):
    browser, ana = client(world.open().region().pause().owner()), world.volunteer()
    world.alerts(cap("sound", hours=-1))
    assert not section(browser)
    world.alerts(signed(cap()).replace(b"uphill", b"&lt;b&gt;downhill"))
    assert "Held alert: Flood" in section(browser) and "&lt;b&gt;downhill" in section(browser)
    accept, form = address(browser), {"token": browser.token}
    assert client().post(accept, data=form).is_error and browser.post(accept).is_error
    world.wait(2)
    assert not ana.news("downhill")

    assert "Accepted." in browser.post(accept, data=form).text
    world.wait(2)
    assert len(ana.news("downhill")) == 1 and not section(browser)


@pytest.mark.long
def test_an_alert_with_no_end_is_kept_ended_and_put_back(world, client):
    browser, ana = client(world.open().region().pause().owner()), world.volunteer()
    world.alerts(ENDLESS)
    world.wait(2)
    assert "Is this alert still in force?" in section(browser)
    page, asks_at = address(browser), world.rows(Threat)[0].ask_at

    def press(button):
        token = re.search(r'name="token" value="(\w+)', browser.get(page).text)[1]
        return browser.post(page, data={"token": token, "do": button}).text

    assert "It stays in force" in press("keep") and world.rows(Threat)[0].ask_at > asks_at
    assert "Those who were warned are told" in browser.get(page).text and section(browser)
    told = len(ana.received)
    assert "Put it back in force" in press("end") and not section(browser)
    world.wait(2)
    assert len(ana.received) == told + 1
    press("keep")
    world.wait(2)
    assert "Until further notice" in section(browser)
