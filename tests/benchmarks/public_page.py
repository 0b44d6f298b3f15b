"""The public page's first screen on a slow 3G line, beside a bare page of the same text.

python -m tests.benchmarks.public_page
"""

import html
import shutil
import statistics
import tempfile
from contextlib import closing
from pathlib import Path

from fastapi.responses import HTMLResponse
from playwright.sync_api import sync_playwright

from bot.web import app, server
from core import geometry, preferences
from core.authority import Actor
from core.incidents import public_notes
from core.sites import updates
from core.warnings import issuing
from storage.db import Database
from storage.tables import Person
from storage.tables.sites import SiteKind, SiteState
from storage.values import Danger, Order, Role
from tests.support import maps, sites
from tests.support.alerts import cap, circle, info
from tests.support.site import NOON, TOWN, Site, at

RUNS, MOST_BYTES, MOST_SECONDS = 5, 100_000, 3
SLOW_3G = {"offline": False, "latency": 400, "downloadThroughput": 50_000}
SLOW_3G["uploadThroughput"] = 50_000
PHONE = {"width": 360, "height": 640}
# The page has been painted, and its scripts have run: "Where am I?" can be pressed.
USABLE = """new Promise((done) => new PerformanceObserver((paints) => {
    const [painted] = paints.getEntriesByName("first-contentful-paint");
    const [loaded] = performance.getEntriesByType("navigation");
    if (painted) done(Math.max(painted.startTime, loaded.domContentLoadedEventEnd) / 1000);
}).observe({type: "paint", buffered: true}))"""


def fill(site, folder):
    """A flood in a small town, with something in every part of the page."""
    maps.small_town(folder)
    site.open().pin(0.9, sectors=4, name="")
    site.do(preferences.set_emergency_number, "911")
    site.do(public_notes.set_contact, "Town hall, 319 555 0142")
    site.do(public_notes.announce, "Boil tap water. Buses leave Market Street every hour.")
    site.zone(at(-0.3, -0.3), 0.15)
    site.zone(at(0.1, 0.55), 0.08, Danger.CAUTION, "Fallen power line")
    headline = "<headline>The river will crest at 7 m tonight</headline>"
    site.alerts(cap("a", info(circle(TOWN, 1.1), "Flood Warning", more=headline)))
    owner = site.stranger()
    with site.database.write() as db:
        db.get_one(Person, owner.person_id).role = Role.OWNER
    order = issuing.Draft(Order.LEAVE, geometry.circle(at(-0.4, -0.4), 0.3), "The dyke is failing.")
    site.do(issuing.issue, order, actor=Actor(owner.person_id))
    sites.add(site, "Oak School", at(0.5, 0.4), offers="beds, food")
    sites.add(site, "Riverside Hall", at(-0.45, -0.5))
    full = sites.add(site, "Chapel Hill Church", at(-0.5, 0.5))
    site.do(updates.set_state, full.id, SiteState.FULL)
    sites.add(site, "Fire station tap", at(0.3, -0.2), SiteKind.WATER)
    sites.add(site, "Union Kitchen", at(0.6, -0.4), SiteKind.KITCHEN)
    sites.add(site, "Library", at(0.1, 0.2), SiteKind.DESK)
    site.job()


def visit(chromium, address):
    """Return the bytes received, the seconds until usable, and the text, with nothing cached."""
    with chromium.new_context(viewport=PHONE) as context:
        page, received = context.new_page(), []
        line = context.new_cdp_session(page)
        line.send("Network.enable")
        line.send("Network.emulateNetworkConditions", SLOW_3G)
        line.on("Network.loadingFinished", lambda each: received.append(each["encodedDataLength"]))
        page.goto(address, wait_until="networkidle")
        return sum(received), page.evaluate(USABLE), page.inner_text("body")


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder), durable=False)) as database,
        sync_playwright() as playwright,
    ):
        fill(Site(database, lambda: NOON, None), Path(folder))
        web = app.build(database, lambda: NOON)
        with server.serving(web, server.listen("127.0.0.1:0")) as url:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            bare = f"<!doctype html><pre>{html.escape(visit(chromium, url)[2])}</pre>"
            web.get("/bare")(lambda: HTMLResponse(bare))
            pages = {
                "The first screen": "/",
                "The first screen, in Arabic": "/?lang=ar",
                "The request form": "/report",
                "The same text, bare": "/bare",
            }
            print("| Page | Received | Usable, median | Worst |")
            within = True
            for name, path in pages.items():
                sizes, times, _texts = zip(
                    *(visit(chromium, url + path) for _ in range(RUNS)), strict=True
                )
                median = statistics.median(times)
                print(
                    f"| {name} | {max(sizes) / 1000:.0f} kB | {median:.1f} s | {max(times):.1f} s |"
                )
                within &= max(sizes) < MOST_BYTES and median < MOST_SECONDS
    if not within:
        raise SystemExit(f"A page is over {MOST_BYTES:,} bytes or {MOST_SECONDS} s.")


if __name__ == "__main__":
    main()
