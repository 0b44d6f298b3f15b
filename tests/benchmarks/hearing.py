"""Whether real requests that are sent to the bot reach a person, and what the reading costs chat.

python -m tests.benchmarks.hearing [--times]

Each request that was held out from training is sent, in its own language, by a new person. An owner
then works through the queue, and a request counts as heard only if its words were in their chat.
"""

import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import patch

from bot.drill.stage import staged
from core.messages import drafting
from core.understanding.guessing import Guess
from storage.db import Database
from storage.tables import Message, Report
from storage.text import fold
from storage.values import MessageKind, Urgency
from tests.support.shared import DATA
from tests.support.world import World
from tests.training import corpus

TIMED = 60
NO_GUESS = Guess(MessageKind.OTHER, (), Urgency.REPORT, None, None, False, False, False)


def unheard(world, owner, texts):
    """Send each text, show the owner everything that waits, and return those never shown."""
    for n, text in enumerate(texts):
        (sender := world.person(f"Sender {n}")).say(text)
        assert sender.replies, text
    filed, waiting = world.rows(Report), world.rows(Message, Message.state == "waiting")
    print(f"{len(texts)} requests: {len(filed)} filed at once, {len(waiting)} wait as messages")
    print(f"Of those messages, read as requests: {sum(e.kind == 'request' for e in waiting)}")
    owner.say("/sort")
    for _each in waiting:
        owner.press("Dismiss")
    for report in filed:
        owner.say(report.reference)
    seen = fold(" ".join(each.text for each in owner.received))
    # A report's card shows the first 500 characters.
    return [text for text in texts if fold(text[:400]) not in seen]


def reply_times(world, texts):
    """Time the bot's answers, with and without the guess, turn about."""
    acts = {"/start": lambda n: "/start", "free text": lambda n: texts[n]}
    without = patch.object(drafting, "guesses", lambda db, some: [NO_GUESS for _each in some])
    for name, words in acts.items():
        times = {True: [], False: []}
        for n in range(TIMED):
            for reads in (True, False):
                person = world.person(f"Timed {n}")
                with nullcontext() if reads else without:
                    began = time.perf_counter()
                    person.say(words(n))
                    times[reads].append(1000 * (time.perf_counter() - began))
        medians = [statistics.median(times[reads]) for reads in (True, False)]
        print("{}: median {:.0f} ms with the guess, {:.0f} ms without".format(name, *medians))


def main():
    held_out = [
        each for each in corpus.real(DATA / "messages" / "requests.csv") if each.is_held_out
    ]
    requests = [each.text for each in held_out if "request" in each.labels]
    others = [each.text for each in held_out if "request" not in each.labels]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as executor:
        start = datetime(2026, 4, 14, 17, tzinfo=UTC)
        with staged(Database(Path(folder), durable=False), start, executor, executor) as stage:
            world = World(stage, executor).open().region().pause()
            owner = world.owner()
            if "--times" in sys.argv:
                reply_times(world, others)
                return
            missed = unheard(world, owner, requests)
            print(f"Reached no person: {len(missed)}", *map(repr, missed), sep="\n")


if __name__ == "__main__":
    main()
