"""One admin, while 300 people ask for help in ten minutes and a volunteer sends an SOS.

python -m tests.benchmarks.rush [COMMIT]

With a commit, that version runs beside this one, on a stand-in of its own. Each is a real
`muster run` on the real clock, within Telegram's limits, so this takes ten minutes or more.
"""

import re
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from bot.cli.data import now
from bot.drill.standin import server
from bot.drill.standin.api import Telegram
from bot.drill.standin.phone import Phone
from tests.support.live import ROOT, running, until
from tests.support.site import at

PEOPLE, SECONDS, MENUS, SOS_LINES = 300, 600, 19, 12
# In the version under test, since each has its own tables.
SET_UP = """
import sys
from pathlib import Path
from bot.cli.data import now
from storage.db import Database
from tests.site import Site, at
site = Site(Database(Path(sys.argv[1])), now, None).open().region()
site.report(at(0.5), at(1))
site.enrol(telegram_id=int(sys.argv[2]))
"""


def script(telegram, owner, ana):
    """What is done at which second, and the people who ask for help."""
    people, acts = [Phone(telegram, f"P{n}") for n in range(PEOPLE)], []
    for n, each in enumerate(people):
        begins = n * (SECONDS - 25) / PEOPLE
        acts += [
            (begins, partial(each.say, "/needhelp")),
            (begins + 3, partial(each.say, "I am there")),
            (begins + 6, partial(each.share_location, at(n % 20 / 8 - 1, n // 20 / 8 - 1))),
            (begins + 9, partial(each.say, "Trapped or in danger")),
            (
                begins + 18,
                partial(each.say, f"We are {2 + n % 5} on the roof, water is rising"),
            ),
            (begins + 24, each.send_photo),
        ]
    acts += [(30.3 * n, partial(owner.say, "/start")) for n in range(1, MENUS + 1)]
    acts += [(300, partial(ana.say, "SOS")), (310, partial(owner.press, "I take it"))]
    acts += [(320 + 20.7 * n, partial(ana.say, f"My leg, line {n}.")) for n in range(SOS_LINES)]
    return sorted(acts, key=lambda act: act[0]), people


def play(source):
    telegram = Telegram(now)
    owner, ana = Phone(telegram, "Owner"), Phone(telegram, "Ana")
    ana.chat.open_to_bot = True
    with tempfile.TemporaryDirectory() as folder, server.serving(telegram) as url:
        subprocess.run([sys.executable, "-c", SET_UP, folder, str(ana.id)], cwd=source, check=True)
        with running(Path(folder), url, source=source) as bot:
            owner.open(next(line for line in bot.stdout if "?start=" in line))
            owner.say("/round")
            until(telegram, lambda: ana.find("Accept"), 300)
            ana.press("Accept")
            time.sleep(15)
            (acts, people), before = script(telegram, owner, ana), len(owner.chat.history)
            began = time.monotonic()
            for second, act in acts:
                time.sleep(max(0, began + second - time.monotonic()))
                with telegram.changed:
                    act()
            while (now() - owner.last.at).total_seconds() < 20:
                time.sleep(1)
    return figures(owner.chat.history[before:], ana, people)


def figures(history, ana, people):
    got = [each for each in history if each.from_bot]
    first_named = {}
    for message in got:
        for reference in re.findall(r"\bR\d+\b", message.text):
            first_named.setdefault(reference, message.at)

    def said_at(phone, words):
        return next(e.at for e in phone.chat.history if not e.from_bot and e.text == words)

    def shown_after(words):
        return next(each.at for each in got if words in each.text) - said_at(ana, words)

    def reference_of(phone):
        return re.search(r"reference is (R\d+)", "".join(e.text for e in phone.received))[1]

    asked = [each.at for each in history if each.text == "/start" and not each.from_bot]
    menus = [each.at for each in got if "Status" in each.labels and "More" in each.labels]
    waits = {
        "The SOS": [shown_after("SOS")],
        "The SOS sender's words": [shown_after(f"My leg, line {n}.") for n in range(SOS_LINES)],
        "The admin's menu": [menu - at for at, menu in zip(asked, menus, strict=True)],
        "A new emergency": [
            first_named[reference_of(each)] - said_at(each, "Trapped or in danger")
            for each in people
        ],
    }
    found = {name: summary([e.total_seconds() for e in each]) for name, each in waits.items()}
    new = sum(not each.edited for each in got)
    return found | {"New messages to the admin": f"{new:,}", "Edits": f"{len(got) - new:,}"}


def summary(seconds):
    return f"{statistics.median(seconds):,.1f} s ({max(seconds):,.1f} s)"


def main(commit=None):
    with tempfile.TemporaryDirectory() as other, ThreadPoolExecutor() as threads:
        sources = {"This version": ROOT}
        if commit:
            tree = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            subprocess.run(["tar", "x"], input=tree, cwd=other, check=True)
            sources[commit] = Path(other)
        results = list(threads.map(play, sources.values()))
    print(f"| Median (worst) | {' | '.join(sources)} |")
    for name in results[0]:
        print(f"| {name} | {' | '.join(each[name] for each in results)} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
