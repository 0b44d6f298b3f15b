"""How long a case's card takes with 1,000 cases, and with 100,000.

python -m tests.benchmarks.case_card [CASES ...]
"""

import random
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack, closing
from datetime import timedelta
from pathlib import Path

from bot.chat.engine.turn import Turn
from bot.chat.households import screens
from bot.chat.reports import queue
from bot.drill.stage import Clock
from bot.text.report_cards import ReportRef
from core.households import asking, handovers
from core.reports import follow_up
from storage.db import Database, add_rows
from storage.tables import (
    Addition,
    AuditEntry,
    Crew,
    Household,
    Job,
    Need,
    Person,
    Report,
    Result,
    Stop,
)
from storage.values import Category, Closure, NeedKind, News, Outcome, Role, Urgency
from tests.support.site import NOON, TOWN, Site, at

CARDS, VOLUNTEERS, CASES_TO_A_JOB, ONE_REPEATED_IN = 60, 50, 5, 20
THEN = NOON - timedelta(hours=20)


def fill(site, count):
    """Every case has a reporter, a stop, a household, two needs, words, a result and a decision."""
    admin, rng = site.open().region(radius_km=12).enrol("Olga"), random.Random(1)
    for n in range(VOLUNTEERS):
        site.enrol(f"Volunteer {n}", at(rng.uniform(-5, 5), rng.uniform(-5, 5)))
    ids, jobs = range(1, count + 1), range(1, count // CASES_TO_A_JOB + 1)
    places = [
        {"lat": TOWN.lat + rng.uniform(-0.06, 0.06), "lon": TOWN.lon + rng.uniform(-0.08, 0.08)}
        for _ in ids
    ]
    ours, first = {"incident_id": site.incident.id}, VOLUNTEERS + 1
    kinds = {"categories": [Category.VITAL_LINES], "region_id": 1}
    with site.database.write() as db:
        db.get(Person, admin.person_id).role = Role.OWNER

        def add(table, row_of, which=ids, **shared):
            add_rows(db, table, [row_of(n) for n in which], **shared)

        def job_of(n):
            return jobs[(n - 1) // CASES_TO_A_JOB % len(jobs)]

        add(Person, lambda n: {"telegram_id": 10**6 + n}, name="Resident", created_at=THEN)
        add(Stop, lambda n: places[n - 1], value=10, reports=1, **ours, **kinds)
        add(
            Report,
            lambda n: {"key": str(n), "stop_id": n, "reporter_id": first + n} | places[n - 1],
            **{"kind": Category.VITAL_LINES, "title": "Food", "text": "Mud in the kitchen"},
            **{"private": True, "reported_at": THEN, "told": News.UNFINISHED},
            **ours | kinds,
        )
        add(
            Report,
            lambda n: {"key": f"again {n}", "merged_into": n} | places[n - 1],
            ids[::ONE_REPEATED_IN],
            **{"kind": Category.VITAL_LINES, "private": True, "reported_at": THEN},
            **ours | kinds,
        )
        add(Household, lambda n: {"report_id": n}, vulnerable=[], consents=True, consent_at=THEN)
        add(Crew, lambda n: {"id": n}, jobs)
        add(
            Job,
            lambda n: {"crew_id": n, "report_id": n * CASES_TO_A_JOB} | places[n - 1],
            jobs,
            **{"title": "Clear mud", "meeting_point": "", "headcount": 4, "skills": []},
            **{"starts_at": THEN, "ends_at": THEN + timedelta(hours=3)},
            **ours,
        )
        waits = {"urgency": Urgency.REQUEST.value, "since": THEN, **ours}
        add(
            Need,
            lambda n: {"report_id": n, "case_id": n, "job_id": job_of(n)},
            **{"kind": NeedKind.MUD, "added": True, **waits},
        )
        add(
            Need,
            lambda n: {"report_id": n, "case_id": n, "closure": Closure.DONE if n % 2 else None},
            **{"kind": NeedKind.FOOD, **waits},
        )
        said = {"outcome": Outcome.PARTLY, "person_id": admin.person_id, "at": THEN}
        add(Result, lambda n: {"need_id": n, "job_id": job_of(n)}, **said)
        for words in ("Second door on the left", "Half done, the cellar is left"):
            add(Addition, lambda n: {"report_id": n}, text=words, at=THEN)
        add(
            AuditEntry,
            lambda n: {"about": f"R{n}", "details": {"report": f"R{n}"}},
            **{"at": THEN, "actor_id": admin.person_id, "sentence": "verified {report}"},
        )
    return admin


def timed(site, admin, work):
    """Milliseconds of CPU for one turn of the admin's, with its reply queued and then undone."""
    with site.database.write() as db:
        turn = Turn(db, NOON, db.get(Person, admin.person_id), "bot", "Olga")
        began = time.process_time()
        work(turn)
        db.flush()
        took = time.process_time() - began
        db.rollback()
    return 1000 * took


def look(turn, incident):
    """What the bot does outside the write lock."""
    follow_up.due(turn.db, turn.now)
    asking.due(turn.db, incident, turn.now)


def send(turn, incident, n):
    """What it does inside the lock, with news for one case and a question to reconsider."""
    asking.follow_silence(turn.db, turn.now)
    handovers.raise_due(turn.db, turn.now)
    follow_up.tell(turn.db, [follow_up.Due(n, News.UNFINISHED, News.NOBODY)], turn.now)
    asking.ask(turn.db, incident, [n], turn.now)


def main(counts):
    with ExitStack() as stack:
        towns = []
        for count in counts:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            site = Site(stack.enter_context(closing(Database(folder))), Clock(NOON), None)
            towns.append((count, site, fill(site, count)))
        works = {
            "card": lambda turn, n: queue.show(turn, n),
            "history": lambda turn, n: screens.whole_history(turn, ReportRef(f"{n}.0.open.0"), 0),
            "looking": lambda turn, n: look(turn, towns[0][1].incident),
            "sending": lambda turn, n: send(turn, towns[0][1].incident, n),
        }
        for name, work in works.items():
            rng, times = random.Random(2), {count: [] for count in counts}
            # The sizes take turns, so that a busy machine slows both alike.
            for _ in range(4 if name == "looking" else CARDS + 1):
                for count, site, admin in towns:
                    n = rng.randint(1, count)
                    times[count].append(timed(site, admin, lambda t, n=n, work=work: work(t, n)))
            medians = [statistics.median(times[count][1:]) for count in counts]
            shown = (f"{n:,} cases {ms:.1f} ms" for n, ms in zip(counts, medians, strict=True))
            print(f"{name}: {', '.join(shown)}; ratio {medians[-1] / medians[0]:.2f}", flush=True)


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or [1_000, 100_000])
