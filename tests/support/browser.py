"""Chromium, watched for errors, for requests to other hosts, and for faults of accessibility."""

import os
from pathlib import Path
from urllib.parse import urlsplit

PHONE, DESK = {"width": 360, "height": 740}, {"width": 1440, "height": 860}


class Browser:
    def __init__(self, chromium):
        self._chromium, self.faults = chromium, []
        self.expected = ()  # words of the errors that the test is bringing about

    def open(self, address, size=DESK, **options):
        # With no transitions, axe never measures a colour that is on its way to another.
        options.setdefault("reduced_motion", "reduce")
        page = self._chromium.new_context(viewport=size, **options).new_page()
        page.on("console", lambda line: line.type == "error" and self._note(line.text))
        page.on("pageerror", lambda error: self._note(str(error)))
        page.on("dialog", lambda dialog: self._note(f"A script ran: {dialog.message}"))
        page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", self._stop)
        page.goto(address)
        return page

    def check(self, page, name):
        """At both sizes. SCREENSHOTS=folder keeps a picture of each."""
        from axe_playwright_python.sync_playwright import Axe

        page.wait_for_load_state()
        before = page.viewport_size
        for label, size in sorted(
            {"phone": PHONE, "desk": DESK}.items(), key=lambda e: e[1] == before
        ):
            page.set_viewport_size(size)
            page.evaluate("new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)))")
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
            if folder := os.environ.get("SCREENSHOTS"):
                page.wait_for_timeout(500)
                page.screenshot(path=Path(folder) / f"{name}-{label}.png", full_page=True)
        found = Axe().run(page, options={"resultTypes": ["violations"], "iframes": False})
        serious = [
            (name, each["id"], each["nodes"][0]["html"])
            for each in found.response["violations"]
            if each["impact"] in ("serious", "critical")
        ]
        assert not serious, serious

    def _note(self, fault):
        if not any(words in fault for words in self.expected):
            self.faults.append(fault)

    def _stop(self, route):
        self._note(f"A request to another host: {route.request.url}")
        route.abort()
