"""The maps with 50,000 reports and 5,000 volunteers, and chat beside 200 open pages.

python -m tests.benchmarks.web
"""

import asyncio
import multiprocessing
import random
import re
import shutil
import tempfile
import time
from contextlib import closing
from pathlib import Path

import httpx
from playwright.sync_api import sync_playwright
from sqlalchemy import update

from bot.cli.data import now
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import Phone
from storage.db import Database
from storage.tables import Report
from storage.values import Belief
from tests.benchmarks.field import replies, send_out, show
from tests.support.live import running, until
from tests.support.site import Site, at

REPORTS, VOLUNTEERS, OUT, PAGES, CONSOLES = 50_000, 5_000, 500, 200, 20
# What the pages' scripts ask for, and how many seconds apart.
PUBLIC = {"/map.geojson": 20, "/lists": 20}
CONSOLE = {"/console/alarms": 1.5, "/console": 2, "/console/overview": 5}
CONSOLE |= {"/console/map.geojson": 5, "/console/tours.geojson": 5}


def fill(site, telegram, rng):
    def somewhere():
        return at(rng.gauss(0, 4), rng.gauss(0, 4))

    phones = [Phone(telegram, "V") for _ in range(OUT)]
    send_out(site, phones, rng)
    for _ in range(VOLUNTEERS - OUT):
        site.enrol(place=somewhere())
    site.report(*(somewhere() for _ in range(REPORTS)))
    with site.database.write() as db:
        db.exec(update(Report).values(belief=Belief.APPROVED))


def time_to_draw(chromium, address, cookies):
    """In a browser with nothing cached, until every feature is on the map."""
    with chromium.new_context() as context:
        context.add_cookies([{"name": k, "value": v, "url": address} for k, v in cookies.items()])
        page = context.new_page()
        page.goto(address, wait_until="commit")
        page.wait_for_selector("#map[data-drawn]")
        return page.evaluate("performance.now()") / 1000


def keep_open(url, cookies, answered):
    async def follow(client, path, seconds):
        await asyncio.sleep(random.uniform(0, seconds))
        while True:
            (await client.get(path)).raise_for_status()
            answered.value += 1
            await asyncio.sleep(seconds)

    async def all_pages():
        async with httpx.AsyncClient(base_url=url, cookies=cookies, timeout=20) as client:
            pages = [PUBLIC] * (PAGES - CONSOLES) + [CONSOLE] * CONSOLES
            await asyncio.gather(
                *(follow(client, *feed) for each in pages for feed in each.items())
            )

    asyncio.run(all_pages())


def main():
    telegram, rng = Telegram(now), random.Random(1)
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(Path(folder), durable=False)) as database,
        server.serving(telegram) as api,
    ):
        fill(Site(database, now, None), telegram, rng)
        with running(Path(folder), api) as bot:
            owner = Phone(telegram, "Owner")
            owner.open(next(line for line in bot.stdout if "?start=" in line))
            owner.say("/console")
            until(telegram, lambda: owner.received and "/enter/" in owner.last.text)
            link = re.search(r"http\S+", owner.last.text)[0]
            url, cookies = link.partition("/enter")[0], dict(httpx.post(link).cookies)
            time.sleep(20)  # its worker processes are warming up
            print("| Wait | Count | Median | 95% | Worst |")
            with sync_playwright() as playwright:
                chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                times = [time_to_draw(chromium, f"{url}/console", cookies) for _ in range(7)]
                show("The console's map", times)
            show("A reply, with no page open", replies(telegram, [], rng)[0])
            spawn = multiprocessing.get_context("spawn")
            answered = spawn.Value("i")
            pages = spawn.Process(target=keep_open, args=(url, cookies, answered), daemon=True)
            pages.start()
            time.sleep(10)
            show(f"A reply, with {PAGES} pages open", replies(telegram, [], rng)[0])
            assert pages.is_alive()
            pages.kill()
            print(f"The pages were answered {answered.value:,} times.")


if __name__ == "__main__":
    main()
