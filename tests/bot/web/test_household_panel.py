"""A case's household in the console."""

import re

import pytest

from storage.tables import Report
from tests.support.deliveries import depot
from tests.support.households import home, resident


@pytest.mark.long
def test_the_household_is_recorded_handed_over_and_checked(world, client):
    owner, sam = world.open().region().pause().owner(), resident(world)
    resident(world, "Fay", east_km=2)
    sam.say("the gate is blue")
    browser = client(owner)

    def post(case_id, do, **fields):
        to = f"/console/reports/{case_id}"
        token = re.search(r'name="token" value="(\w+)', browser.get(to).text)[1]
        seen = {"version": world.rows(Report)[case_id - 1].version}
        return browser.post(to, data={"token": token, "do": do} | seen | fields)

    facts = {"vulnerable": ["elderly", "alone"], "consent": "yes"}
    refused = post(1, "household", hours="soon", **facts)
    assert refused.status_code == 422 and 'value="alone" checked' in refused.text
    assert post(1, "household", version=0, **facts).status_code == 422
    assert home(world, 1).consents is None
    page = post(1, "household", hours="9am to 5pm", **facts).text
    assert "Vulnerable: Elderly, Lives alone." in page and 'value="09-17"' in page
    history = page.partition('id="history"')[2]
    assert "Olga recorded consent to work" in history and "the gate is blue" in history

    assert "Which organisation" in post(1, "hand_to", organisation=" ").text.partition("fault")[2]
    assert post(1, "hand_to", organisation="Red Cross", days="0").status_code == 422
    post(1, "hand_to", organisation="Red Cross", days="1")
    assert 'value="Red Cross"' in browser.get("/console/reports/2").text
    post(2, "hand_to", recent="Red Cross", days="1")
    assert "Take it back first" in post(2, "send_crew").text
    assert "R1: " not in browser.get("/console").text

    world.until(13, days=1)
    browser = client(owner)
    assert "R1: Red Cross" in browser.get("/console").text
    post(1, "still_with")
    post(2, "take_back")
    page = browser.get("/console").text
    assert "time to check" not in page and "R2: Food" in page and "R1: " not in page
    post(1, "handed_met")
    assert world.rows(Report)[0].resolved_at


@pytest.mark.long
def test_the_buttons_for_needs_are_folded_until_admins_work_with_them(world, client):
    owner, folded = world.open().region().pause().owner(), {"Needs", "Hand over…", "History"}
    resident(world)
    console = client(owner)

    def shown():
        owner.more("Settings")
        settings, page = owner.last.labels, console.get("/console/reports/1").text
        owner.say("R1")
        owner.press("Other steps")
        is_inside = page.index('id="household"') < page.index('id="change-needs"')
        in_menus = "Templates" in settings, "console/templates" in page
        return folded & {*owner.last.labels}, is_inside, *in_menus

    assert shown() == (set(), True, False, False)
    owner.press("Household…")
    assert folded <= {*owner.last.labels}
    depot(world)
    assert shown() == (folded, False, True, True)
