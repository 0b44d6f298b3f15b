"""A database that holds the Haiti reports and a crowd of volunteers who live near them."""

import random
import re
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import insert

from bot.drill.scenarios import near
from core.authority import COMMAND_LINE
from core.exchange import imports
from core.incidents import regions
from storage.formats.areas import read_regions
from storage.formats.reports import read_reports
from storage.tables import Person, Volunteer
from storage.values import Travel, VolunteerType
from tests.support import shared

SKILLS = {"medical": 0.2, "mental": 0.1, "driving": 0.3, "language": 0.3, "culture": 0.1}
NEEDS = {"food": 0.3, "water": 0.3, "shelter": 0.05, "transport": 0.1}
# The Ushahidi categories for food, water, shelter and medicine: these reports are the requests.
ASKS = re.compile(r"Food Shortage|Water shortage|Shelter needed|et medicaments")


def fill(site, size, seed, **opening):
    if not shared.HAITI_REPORTS.exists():
        raise SystemExit(f"This benchmark needs {shared.HAITI_REPORTS}")
    reports, rng = read_reports(shared.HAITI_REPORTS.read_bytes()), random.Random(seed)
    rows = [replace(row, private=bool(ASKS.search(row.labels))) for row in reports.rows]
    reports = replace(reports, rows=rows)
    site.open(**opening).do(regions.load, read_regions(shared.HAITI_REGIONS.read_bytes()).rows)
    imports.load(site.database, COMMAND_LINE, reports, "haiti", False, site.clock())
    return enrol(site, size, [row.position for row in reports.rows], rng)


def enrol(site, size, places, rng):
    """Volunteer n has the person id n, and the Telegram id n."""
    joined = site.clock() - timedelta(days=1)
    people, pool = [], []
    for n in range(1, size + 1):
        home = near(rng.choice(places), 2, rng)
        kind = rng.choices(list(VolunteerType), (6, 3, 1.5))[0]
        people.append({"id": n, "telegram_id": n, "name": f"V{n}", "created_at": joined})
        pool.append(
            {
                **{"person_id": n, "lat": home.lat, "lon": home.lon},
                **{"consented_at": joined, "free_since": joined},
                **{"claimed_type": kind, "confirmed_type": kind},
                "skills": [key for key, chance in SKILLS.items() if rng.random() < chance],
                "needs": [key for key, chance in NEEDS.items() if rng.random() < chance],
                "travel": rng.choices(list(Travel), (6, 2, 2))[0],
                "hours_free": rng.choices((2, 4, 8), (2, 5, 3))[0],
            }
        )
    with site.database.write() as db:
        db.connection().execute(insert(Person), people)
        db.connection().execute(insert(Volunteer), pool)
    return site
