"""The pages with 50,000 reports and 5,000 volunteers, beside the same on an empty incident.

python -m tests.benchmarks.web [FOLDER]

The filled database is kept in FOLDER, if one is given, and used again from there.
"""

import asyncio
import multiprocessing
import random
import re
import shutil
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import httpx
import psutil
from playwright.sync_api import sync_playwright
from sqlalchemy import update

from bot.cli.data import now
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import Phone
from core.incidents import settings
from storage.db import Database, add_rows
from storage.tables import AuditEntry, Report
from storage.values import Belief
from tests.benchmarks.field import replies, send_out, show
from tests.support.live import running, until
from tests.support.site import Site, at

REPORTS, VOLUNTEERS, OUT, PAGES, CONSOLES = 50_000, 5_000, 500, 200, 10
EMERGENCIES, LOGGED, TRIES, WATCHED_SECONDS = 1_000, 50_000, 7, 15
# What the pages' scripts ask for, and how many seconds apart.
PUBLIC = {"/map.geojson": 20, "/lists": 20}
CONSOLE = {"/console/alarms": 1.5, "/console": 2, "/console/reports/1": 2, "/console/overview": 5}
CONSOLE |= {"/console/map.geojson": 5, "/console/tours.geojson": 5}
PARTS = {"/console/alarms": "alarms", "/console": "page", "/console/reports/1": "panel"}


def fill(site, phones, rng):
    def somewhere():
        return at(rng.gauss(0, 4), rng.gauss(0, 4))

    send_out(site, phones, rng)
    for _ in range(VOLUNTEERS - OUT):
        site.enrol(place=somewhere())
    site.report(*(somewhere() for _ in range(REPORTS - EMERGENCIES)))
    site.report(*(somewhere() for _ in range(EMERGENCIES)), category="Emergency", title="Trapped")
    with site.database.write() as db:
        db.exec(update(Report).values(belief=Belief.APPROVED))
        logged = [{"details": {"report": f"R{n}"}, "about": f"R{n}"} for n in range(1, LOGGED + 1)]
        add_rows(db, AuditEntry, logged, at=now(), incident_id=1, sentence="verified {report}")


def begin(site):
    """An incident with the one report whose panel is opened. As in `fill`, no round runs."""
    site.open().region().do(settings.set_paused, True)
    site.report(at(1))


def time_the_console(chromium, telegram, url, cookies):
    """Time it until a case can be acted on, until its map is whole, and until a new one shows."""
    usable, drawn, shown = [], [], []
    for n in range(TRIES):
        with chromium.new_context() as context:
            context.add_cookies([{"name": k, "value": v, "url": url} for k, v in cookies.items()])
            page = context.new_page()
            page.goto(f"{url}/console?open=reports/1", wait_until="commit")
            page.wait_for_selector("#panel #verdict")
            usable.append(page.evaluate("performance.now()") / 1000)
            page.wait_for_selector("#map[data-drawn]")
            drawn.append(page.evaluate("performance.now()") / 1000)
            time.sleep(2 * n / TRIES)  # so that it comes at every point between two polls
            began, words = time.monotonic(), f"we are trapped on roof number {n}"
            Phone(telegram, "Victim").say(f"HELP {words}")
            is_listed = "words => document.getElementById('page').textContent.includes(words)"
            while not page.evaluate(is_listed, words):
                assert time.monotonic() < began + 60
                time.sleep(0.05)
            shown.append(time.monotonic() - began)
    return {"is usable": usable, "has its whole map": drawn, "shows a new emergency": shown}


def keep_open(url, cookies, pages, answered):
    async def follow(client, n, path, seconds):
        own = {"page_number": n}  # the consoles share a sign-in, but must not count as one page
        headers = {"HX-Target": PARTS[path]} if path in PARTS else {}
        await asyncio.sleep(random.uniform(0, seconds))
        while True:
            began = time.monotonic()
            answer = (await client.get(path, params=own, headers=headers)).raise_for_status()
            headers["X-Seen"] = answer.headers.get("X-Digest", "")
            answered.value += 1
            await asyncio.sleep(began + seconds - time.monotonic())

    async def all_pages():
        # The server shuts a connection that has idled for 5 s, just as a poll would reuse it.
        options = {"cookies": cookies, "timeout": 60, "limits": httpx.Limits(keepalive_expiry=3)}
        async with httpx.AsyncClient(base_url=url, **options) as client:
            await asyncio.gather(
                *(follow(client, n, *feed) for n, each in enumerate(pages) for feed in each.items())
            )

    asyncio.run(all_pages())


@contextmanager
def opened(url, cookies, pages):
    spawn = multiprocessing.get_context("spawn")
    answered = spawn.Value("i")
    asking = spawn.Process(target=keep_open, args=(url, cookies, pages, answered), daemon=True)
    asking.start()
    try:
        while asking.is_alive() and answered.value < sum(map(len, pages)):
            time.sleep(0.5)
        yield
        assert asking.is_alive()
    finally:
        asking.kill()


def share_of_a_core(bot):
    """Of the bot's own process, and of its workers."""

    def used():
        own = psutil.Process(bot.pid)
        return [sum(sum(e.cpu_times()[:2]) for e in each) for each in ([own], own.children(True))]

    before = used()
    time.sleep(WATCHED_SECONDS)
    own, workers = ((b - a) / WATCHED_SECONDS for a, b in zip(before, used(), strict=True))
    return f"{own:.0%} | {workers:.0%}"


@contextmanager
def deployed(telegram, made):
    """Run the bot on a copy of a data folder, and sign its owner in."""
    with tempfile.TemporaryDirectory() as folder, server.serving(telegram) as api:
        shutil.copytree(made, folder, dirs_exist_ok=True)
        with running(Path(folder), api) as bot:
            owner = Phone(telegram, "Owner")
            owner.open(next(line for line in bot.stdout if "?start=" in line))
            owner.say("/console")

            def links():
                return re.findall(r"http\S+/enter/\S+", " ".join(e.text for e in owner.received))

            until(telegram, links)
            cookies = dict(httpx.post(links()[0]).cookies)
            time.sleep(20)  # its worker processes are warming up
            yield bot, links()[0].partition("/enter")[0], cookies


def make(folder, work):
    """Make a data folder, unless an earlier run has."""
    if not (folder / "whole").exists():
        shutil.rmtree(folder, ignore_errors=True)
        with closing(Database(folder, durable=False)) as database:
            work(Site(database, now, None))
        (folder / "whole").touch()
    return folder


def measure(name, telegram, made, rng):
    costs = []
    with deployed(telegram, made) as (bot, url, cookies):
        with sync_playwright() as playwright:
            chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            for what, waits in time_the_console(chromium, telegram, url, cookies).items():
                show(f"{name}: the console {what}", waits)
        costs.append(f"| {name}, no page open | {share_of_a_core(bot)} |")
        show(f"{name}: a reply, with no page open", replies(telegram, [], rng)[0])
        with opened(url, cookies, [CONSOLE] * CONSOLES):
            costs.append(f"| {name}, {CONSOLES} consoles | {share_of_a_core(bot)} |")
            with opened(url, {}, [PUBLIC] * (PAGES - CONSOLES)):
                show(f"{name}: a reply, with {PAGES} pages open", replies(telegram, [], rng)[0])
    return costs


def main():
    rng, full, empty = random.Random(1), Telegram(now), Telegram(now)
    phones = [Phone(full, "V") for _ in range(OUT)]
    with tempfile.TemporaryDirectory() as temporary:
        kept = Path(sys.argv[1] if sys.argv[1:] else temporary)
        filled = make(kept / "full", lambda site: fill(site, phones, rng))
        bare = make(kept / "empty", begin)
        print("| Wait | Count | Median | 95% | Worst |")
        costs = measure("Empty", empty, bare, rng) + measure("Full", full, filled, rng)
        print("", "| Share of one core | The bot | Its workers |", *costs, sep="\n")


if __name__ == "__main__":
    main()
