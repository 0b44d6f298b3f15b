"""The fault drill in full. It exits with 1 if a promise was broken.

python -m tests.benchmarks.faults [--kills 200] [--seed 1] [--postgres]
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, closing
from pathlib import Path

from storage.tables import Assignment, OutboxRow, Round
from storage.values import QueueState
from tests.faults import promises
from tests.faults.drill import Drill
from tests.support import postgres


def perform(drill, kills):
    town, faults, deck = drill.town, drill.faults, []
    for life in range(kills):
        # As many lives with no other fault, where the kill may come in the first moments.
        deck = deck or drill.rng.sample([*faults, *[None] * len(faults)], 2 * len(faults))
        if life % 10 == 0:
            town.post_job()
            town.report(12)
            for _ in range(4):
                town.recruit()
            drill.site.round()  # few lives are long enough for one of the bot's own
        if life % 10 == 5:
            town.write_to_one_who_has_left()
            town.write_what_telegram_refuses()
        drill.live(*filter(None, [fault := deck.pop()]))
        print(f"{life + 1:4} {fault or ''}", file=sys.stderr)
    drill.settle()


def report(drill):
    site, town = drill.site, drill.town
    print("Injected:", ", ".join(f"{n} {what}" for what, n in drill.injected.most_common() if n))
    copies = Counter(promises.copies(reader, words) for _writer, reader, words in town.notes)
    print(f"Updates: {len(drill.telegram.owed):,}")
    sent = sum(each.from_bot for chat in drill.telegram.chats.values() for each in chat.history)
    print(f"Messages sent: {sent:,}")
    print(f"Numbered notes, by how many copies arrived: {dict(sorted(copies.items()))}")
    print(f"Undeliverable: {len(site.rows(OutboxRow, OutboxRow.state == QueueState.FAILED))}")
    states = Counter(each.state.value for each in site.rows(Assignment))
    print(f"Rounds: {len(site.rows(Round))}. Assignments: {dict(states.most_common())}")
    print(f"Broken promises: {len(drill.broken)}", *dict.fromkeys(drill.broken), sep="\n  ")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--postgres", action="store_true", help="start one, and crash it too")
    chosen, began = parser.parse_args(), time.monotonic()
    with ExitStack() as stack:
        folder, server = Path(stack.enter_context(tempfile.TemporaryDirectory())), None
        if chosen.postgres:
            server = stack.enter_context(closing(postgres.Server(durable=True))).start()
        drill = stack.enter_context(Drill(folder, chosen.seed, 20, server))
        perform(drill, chosen.kills)
        report(drill)
    print(f"It took {(time.monotonic() - began) / 60:.0f} minutes.")
    if drill.broken:
        sys.exit("".join(drill.log[-200:]))


if __name__ == "__main__":
    main()
