import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import httpx
import pytest

from bot.web import app, server
from core import preferences
from tests.support.browser import Browser


@pytest.fixture
def web_app(world):
    return app.build(world.database, world.clock, fresh_seconds=0, settings=world.stage.settings)


@pytest.fixture
def url(world, web_app):
    with server.serving(web_app, server.listen("127.0.0.1:0")) as address:
        with world.database.write() as db:
            preferences.note_web_address(db, address)
        yield address


@pytest.fixture
def link():
    def ask_the_bot(person):
        person.say("/console")
        return next(iter(re.findall(r"http\S+", person.heard)), None)

    return ask_the_bot


@pytest.fixture
def client(url, link):
    """Makes a browser with no scripts, signed in if the bot gives that person a link."""
    with ExitStack() as stack:

        def make(person=None):
            made = stack.enter_context(httpx.Client(base_url=url, follow_redirects=True))
            made.token = ""
            if person and (address := link(person)):
                made.token = re.search(r'name="token" value="(\w+)', made.post(address).text)[1]
            return made

        yield make


@pytest.fixture
def browser(world, monkeypatch):
    from playwright.sync_api import sync_playwright

    # Playwright keeps an event loop running in this thread, so the bot's must run in another.
    with ThreadPoolExecutor(1) as thread, sync_playwright() as playwright:
        settle = world.stage.settle
        monkeypatch.setattr(world.stage, "settle", lambda: thread.submit(settle).result())
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        made = Browser(chromium)
        yield made
        chromium.close()
    assert not made.faults
