"""Stock, what is lacking, and how much a household is brought, in the console."""

import pytest

from storage.tables import Need
from storage.tables.sites import SiteKind
from tests.bot.web.test_watch_page import send
from tests.support import sites
from tests.support.deliveries import ask, stock
from tests.support.site import at


@pytest.mark.long
def test_an_admin_writes_stock_sees_what_is_lacking_and_changes_a_quantity(world, client):
    browser = client(world.open().region().pause().owner())
    sites.add(world, "Depot", at(0.3), SiteKind.DEPOT), ask(world, at(1))
    assert "console/deliveries/1" not in browser.get("/console/reports/1").text

    refused = send(browser, "/console/sites/1", form="stock", stock="meals 5\r\nwater lots").text
    assert "cannot read “water lots”" in refused and not stock(world)
    assert (
        "Food (meals): 5" in send(browser, "/console/sites/1", form="stock", stock="meals 5").text
    )
    world.wait(0.5)
    assert "Drinking water (litres): 6. Households that wait: 1." in browser.get("/console").text

    assert "console/deliveries/1" in browser.get("/console/reports/1").text
    panel = "/console/deliveries/1"
    assert send(browser, panel, need=1, **{"quantity-1": "lots"}).status_code == 422
    send(browser, panel, need=1, **{"quantity-1": "40"})
    assert "40, 40 kg, every day" in send(browser, panel, need=1, do="daily").text
    assert [(each.quantity, each.daily) for each in world.rows(Need)] == [(40, True)]

    send(browser, "/console/sites/1", form="stock", do="wipe")
    world.wait(0.5)
    assert not stock(world) and "Households that wait" not in browser.get("/console").text
