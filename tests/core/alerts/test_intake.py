import itertools
import json
from datetime import timedelta

import pytest
from shapely.geometry import mapping

from core import geometry
from core.alerts import threats
from core.alerts.intake import Verdict
from core.incidents import regions
from core.privacy import retention
from storage.formats.areas import read_regions
from storage.tables import Alert
from tests.support.alerts import cap, circle, geocode, info
from tests.support.site import NOON, TOWN, at


def active(site):
    with site.database.read() as db:
        return threats.count_active(db, site.clock())


def later(site, **time):
    site.clock.move_to(site.clock() + timedelta(**time))
    site.look()


@pytest.mark.parametrize("cancelled", ["b", "ab"])
def test_alert_update_cancel_and_the_alert_again(site, cancelled):
    counts = []
    for message in (
        cap(),
        cap("b", kind="Update", names="a"),
        cap("c", kind="Cancel", names=cancelled),
        cap(),
    ):
        site.alerts(message)
        counts.append(active(site))
    assert counts == [1, 1, 0, 0]


@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_the_order_of_arrival_makes_no_difference(site, order):
    messages = cap(), cap("b", kind="Update", names="a"), cap("c", kind="Cancel", names="b")
    for n in order:
        site.alerts(messages[n])
    assert active(site) == 0 and len({each.thread for each in site.rows(Alert)}) == 1


def test_a_cancellation_in_an_exercise_cancels_nothing(site):
    site.alerts(cap(), cap("x", kind="Cancel", names="a", status="Exercise"))
    assert active(site) == 1


def test_an_alert_raises_the_regions_that_it_touches_only_while_it_is_active(site):
    site.open().pin(1).region("Bare", at(6), 2).pin(1, name="Away", middle=at(40))
    before = {name: each.value for name, each in site.coverage().items()}
    soon = f"<effective>{(NOON + timedelta(hours=1)).isoformat()}</effective>"
    assert site.alerts(cap(more=soon)) == [Verdict.LATER]
    assert site.coverage()["Town"].value == before["Town"]
    later(site, minutes=61)
    during = {name: each.value for name, each in site.coverage().items()}
    assert during["Town"] > 1.7 * before["Town"] and during["Bare"] > 0 == before["Bare"]
    assert during["Away"] == before["Away"]
    site.look()
    assert {name: each.value for name, each in site.coverage().items()} == during
    later(site, hours=5)
    assert {name: each.value for name, each in site.coverage().items()} == before


def test_a_graver_alert_raises_more_and_one_smaller_than_a_cell_still_counts(site):
    site.open().region("Minor", TOWN, 1).region("Extreme", at(10), 1).region("County", at(200), 60)
    site.alerts(
        cap("a", severity="Minor", area=circle(TOWN, 2)),
        cap("b", severity="Extreme", area=circle(at(10), 2)),
        cap("c", area=circle(at(201), 0.1)),
    )
    value = {name: each.value for name, each in site.coverage().items()}
    assert value["Extreme"] > 1.2 * value["Minor"] and value["County"] == 9


def test_a_geocode_places_an_alert_in_the_region_that_has_it_even_one_loaded_later(site):
    assert site.open().alerts(cap(area=geocode("tw-yun"))) == [Verdict.UNPLACED]
    feature = {
        "properties": {"name": "Yunlin", "iso_3166_2": "TW-YUN"},
        "geometry": mapping(geometry.circle(TOWN, 2)),
    }
    site.do(regions.load, read_regions(json.dumps(feature).encode()).rows)
    assert site.alerts(cap(area=geocode("tw-yun"))) == [Verdict.ACTIVE]
    assert site.coverage()["Yunlin"].value > 0


def test_one_message_can_clear_one_area_and_go_on_in_another(site):
    site.open().region().region("Farm", at(20))
    site.alerts(cap("a", info(), info(circle(at(20)))))
    clear = info(more="<responseType>AllClear</responseType>", severity="Minor")
    site.alerts(cap("b", clear, info(circle(at(20))), kind="Update", names="a"))
    assert {name: each.value > 0 for name, each in site.coverage().items()} == {
        "Town": False,
        "Farm": True,
    }


def test_old_alerts_are_purged_but_not_a_cancellation_of_one_that_would_still_stand(site):
    long = cap("long", hours=24 * 90)
    site.enrol()
    site.alerts(cap("short"), long, cap("c", kind="Cancel", names=["long"]))
    later(site, days=40)
    for days in (0, 1):  # a leap of the clock is believed a day later
        retention.enforce(site.database, site.clock() + timedelta(days))
    assert len(site.rows(Alert)) == 2 and site.alerts(long) == [Verdict.CANCELLED]
