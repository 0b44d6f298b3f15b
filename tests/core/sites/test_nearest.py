"""Who is directed where."""

import random
from datetime import timedelta
from zoneinfo import ZoneInfo

import pytest

from bot.text import site_lines
from config.errors import Refused
from core import geometry
from core.geometry import Points
from core.holds import alert_holds
from core.navigation.danger_areas import Area
from core.sites import directory, nearest, updates, wants
from core.sites.wants import Want
from storage.formats.opening_hours import read_spans
from storage.tables.sites import SiteState
from storage.values import Danger
from tests.support import alerts, sites
from tests.support.site import at


@pytest.mark.parametrize("seed", range(4))
def test_nobody_is_directed_to_a_closed_or_full_site(site, seed):
    """After every step of a random history, compare with a plain record of what was said."""
    rng, places, usable, by_day, unsafe, zones = random.Random(seed), {}, {}, set(), [], []
    if seed:
        site.open()
    cells = rng.sample([at(x, y) for x in range(-3, 4) for y in range(-3, 4)], 14)
    for n, place in enumerate(cells):
        spans, private = read_spans("08-18") if n % 4 == 0 else [], n % 7 == 1
        made = sites.add(site, f"S{n}", place, spans=spans, private=private)
        if not private:
            places[made.id], usable[made.id] = place, True
            by_day |= {made.id} if spans else set()
    closed, directed = set(), 0
    for step in range(40):
        chosen, act = rng.choice(list(places)), rng.randrange(12)
        place = places[chosen]
        if act < 5:
            state = rng.choice([*SiteState, SiteState.OPEN])
            site.do(updates.set_state, chosen, state)
            usable[chosen] = state is SiteState.OPEN
            closed = closed | {chosen} if state is SiteState.CLOSED else closed - {chosen}
        elif act < 7:
            site.do(updates.set_count, chosen, 100)
            usable[chosen] = act == 6 and chosen not in closed
            if act == 6:
                site.do(updates.set_count, chosen, 60)
        elif act == 7 and seed:
            site.zone(place, 0.3, rng.choice(list(Danger)))
            unsafe.append(place), zones.append(Area(geometry.circle(place, 0.29)))
        elif act == 8:
            point = site.point(f"P{step}", at(0.05, 0, place))
            site.level(point, 4.1), site.level(point, 4.1)
            unsafe.append(place)
        elif act == 9:
            area = alerts.circle(place, 0.4)
            site.alerts(alerts.cap(f"a{step}", area=area, response="Evacuate", hours=900))
            with site.database.write() as db:
                alert_holds.update_for_time(db, site.clock())
            unsafe.append(place)
        elif act == 10 and len(places) > 8:
            site.do(directory.remove, chosen)
            del places[chosen]
        else:
            site.clock.move_to(site.clock() + timedelta(hours=rng.randrange(7)))
        now, here = site.clock(), at(rng.uniform(-3, 3), rng.uniform(-3, 3))
        is_day = 8 <= now.astimezone(ZoneInfo("America/Chicago")).hour < 18
        right = [n for n, p in places.items() if usable[n] and p not in unsafe]
        right = [n for n in right if is_day or n not in by_day]
        right.sort(key=lambda n: geometry.km(here, places[n]))
        with site.database.read() as db:
            assert [each.id for each in nearest.closest(db, Want.SHELTER, here, now, 99)] == right
            line = site_lines.shelter_line(db, here, now)
            ways = nearest.find_ways(nearest.prepare(db, Want.SHELTER, here, now))
        assert str(places[right[0]]) in line if right else line is None
        assert ways.keys() <= set(right)
        for leg in ways.values():
            assert not any(zone.is_crossed_by(Points.of(leg.positions)) for zone in zones)
        directed += bool(ways)
    assert directed > 20


def test_questions_are_understood_in_six_languages_and_nothing_more_is():
    asked = {
        Want.SHELTER: "where's the nearest shelter?|Où est l'abri le plus proche ?|kote abri a ye"
        "|¿Dónde está el refugio más cercano?|請問最近的避難所在哪裡？|避难所在哪里|أين أقرب مأوى؟",
        Want.WATER: "Where can I get water|où trouver de l'eau|ki kote m ka jwenn dlo"
        "|哪裡有水|أين أجد الماء",
        Want.FOOD: "nearest food|donde hay comida|哪里可以领食物|أين الطعام",
        None: "shelter|I need shelter|where is the shelter help|where is water, my son is sick"
        "|water is near me|water near me|there is water nearby|el agua está cerca|水在附近"
        "|we have no water where we are|避難所在哪裡 救命|where is the shelter 🆘"
        "|where is my mother|there is water where we are|dlo kote m ye",
    }
    for want, texts in asked.items():
        assert {e: wants.asked_for(e) for e in texts.split("|")} == dict.fromkeys(
            texts.split("|"), want
        )


def test_hours_are_read_as_people_write_them():
    assert read_spans("24/7") == read_spans("24 hours") == read_spans("") == []
    assert read_spans("8am to 6pm") == read_spans("daily 08:00–18:00") == read_spans("8h à 18h")
    assert read_spans("Sat, Sun 22-06") == [[8520, 9000], [9960, 10440]]
    assert read_spans("lun-mar 9-12, 14-17") == [
        [540, 720],
        [1980, 2160],
        [840, 1020],
        [2280, 2460],
    ]
    for text in ("mornings", "Mon", "25-30"):
        with pytest.raises(Refused):
            read_spans(text)
