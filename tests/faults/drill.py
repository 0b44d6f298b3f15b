"""Kills a real `muster run` in mid-traffic, over and over, with another fault in each life.

The seed settles the faults, their order and what people choose. It cannot settle how the
processes interleave, so no two runs are quite the same. It needs Linux.
"""

import os
import random
import re
import resource
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from datetime import timedelta
from pathlib import Path

from sqlalchemy.exc import OperationalError

from bot.drill.standin import server
from bot.drill.standin.api import TOKEN
from bot.drill.standin.phone import Phone
from core.operations import notice_results
from storage import leases
from storage.db import Database
from storage.queues import inbox
from storage.tables import InboxRow, Lease, OutboxRow, Preference, Round, TaskRow
from storage.values import QueueState
from tests.faults import promises
from tests.faults.launcher import Clock
from tests.faults.network import WEATHERS, Unsteady
from tests.faults.town import Town
from tests.support import postgres
from tests.support.site import NOON, Site

FAULTS = (*WEATHERS, "full disk", "locked database", "dead solver", "clock forward", "clock back")
STIR_SECONDS = 0.1
# These limits only keep a broken bot from hanging the drill.
STEP_SECONDS, SETTLE_SECONDS = 60, 600


class Drill:
    def __init__(self, folder, seed, volunteers, on=None):
        """On SQLite, or else on that PostgreSQL server, which it may crash."""
        self._postgres, self.faults = on, FAULTS
        if on:  # whose disk is not the bot's
            self.faults = [*(each for each in FAULTS if each != "full disk"), "restarted database"]
        self.folder, self.rng, self._stack = folder, random.Random(seed), ExitStack()
        self.clock = Clock(folder / "clock")
        self.clock.jump(NOON - self.clock())
        self.telegram = Unsteady(self.clock, seed)
        self.injected, self.broken, self.log = self.telegram.injected, [], []
        self._seed, self._volunteers, self._pid = seed, volunteers, None

    def __enter__(self):
        enter = self._stack.enter_context
        url = enter(server.serving(self.telegram, self.telegram.network))
        database_url = self._postgres and postgres.new_database(self._postgres.url)
        self.database = enter(closing(Database(self.folder, database_url)))
        settings = {"TOKEN": TOKEN, "API_URL": url, "GEOCODER_URL": url, "HTTP": "127.0.0.1:0"}
        settings |= {"DATA": str(self.folder), "DATABASE_URL": database_url or ""}
        self._launcher = enter(
            subprocess.Popen(
                [sys.executable, "-m", "tests.faults.launcher", self.folder / "clock"],
                env=os.environ
                | {f"MUSTER_{name}": value for name, value in settings.items()}
                | {
                    "PYTHONPATH": str(Path(__file__).parents[2]),
                    "PYTHONWARNINGS": "ignore:resource_tracker",
                },
                cwd=self.folder,
                text=True,
                **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE),
            )
        )
        self._stack.callback(self._signal, signal.SIGKILL)
        # Through a pipe, or a full disk would lose it.
        threading.Thread(target=self.log.extend, args=[self._launcher.stderr], daemon=True).start()
        self.site = Site(self.database, self.clock, enter(ThreadPoolExecutor(1)))
        self.town = Town(self.site, self.telegram, self._volunteers, self._seed)
        self.town.prepare()
        return self

    def __exit__(self, *failure):
        self._signal(signal.SIGKILL)
        self._launcher.stdin.close()
        self._launcher.wait()
        self._stack.close()

    def live(self, *faults):
        """One life: it starts, suffers each fault, shows that it has recovered, and is killed."""
        self._start(locked=faults[:1] == ("locked database",))
        for fault in faults:
            if fault in WEATHERS:
                self._weather(fault)
            else:
                getattr(self, f"_{fault.replace(' ', '_')}")()
                self.injected[fault] += 1
        if faults:
            self._answers(f"after {faults[-1]}")
        self._kill()
        self._check(promises.ALWAYS)
        # Time passes before it is started again, enough for the dead one's lease to run out.
        self.clock.jump(timedelta(seconds=self.rng.uniform(31, 80)))

    def settle(self):
        """A last life, until nothing waits. It is then asked to stop."""
        self._start()
        for _ in range(2):  # the second time, for admins to be told of the last failures
            self._until(self._is_idle, "the queues to empty", SETTLE_SECONDS, stir=False)
            if self._unreported():
                self.clock.jump(notice_results.GATHERED_FOR)
                self._until(lambda: not self._unreported(), "admins to be told", stir=False)
        self._signal(signal.SIGTERM)
        if (code := self._ended()) != 0:
            self.broken.append(f"SIGTERM ended it with {code}")
        self._check(promises.IN_THE_END)
        # The second is a picture whose process was killed with the solver's. It is drawn again.
        expected = re.compile(
            "This text cannot be sent|could not be made ready"
            # A backup may fall due while the disk is full, and is then tried again.
            "|'backups' failed, and will run again: .* cannot be written"
        )
        errors = (
            line for line in self.log if " ERROR " in line or line.startswith("Muster failed")
        )
        self.broken += [line.strip() for line in errors if not expected.search(line)]

    def _weather(self, fault):
        self.telegram.weather, before = fault, self.injected[fault]
        self._until(lambda: self.injected[fault] >= before + 2, fault, burst=3)
        self.telegram.weather = None

    def _full_disk(self):
        """No file of its may be written to, as far as the kernel is concerned."""
        unlimited = resource.RLIM_INFINITY
        with self._noticing("disk I/O error|disk is full"):
            resource.prlimit(self._pid, resource.RLIMIT_FSIZE, (1, unlimited))
        resource.prlimit(self._pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))

    def _locked_database(self):
        with self._locked():
            self.town.stir()

    @contextmanager
    def _locked(self):
        with self.database.write() as db, self._noticing("locked|lock timeout"):
            db.connection()
            yield

    def _restarted_database(self):
        """As in a power cut, with no checkpoint."""
        self.town.stir()
        with self._noticing("connection|stopped leading"):
            self._postgres.crash()
        self._postgres.start()
        self.database.close()  # the drill's own connections are dead too

    def _dead_solver(self):
        """In mid-round. The round must still come out."""
        is_made = self._begin_round()
        for pid in self._workers():
            os.kill(pid, signal.SIGKILL)
        self._until(is_made, "the round to be made")

    def _clock_forward(self):
        self.clock.jump(timedelta(minutes=self.rng.uniform(6, 90)))

    def _clock_back(self):
        """With an update in the inbox. A round that is asked for shows that the schedule runs."""
        self.town.stir()
        self.clock.jump(-timedelta(minutes=self.rng.uniform(6, 60)))
        self.telegram.forget_rates()
        self._begin_round()

    def _begin_round(self):
        """Returns how to tell that it is over, which a quick one may be already."""
        rounds = len(self.site.rows(Round))

        def is_made():
            return len(self.site.rows(Round)) > rounds

        self.town.owner.say("/round")
        self._until(lambda: self._is_planning() or is_made(), "a round to begin")
        return is_made

    def _start(self, *, locked=False):
        polls = self.telegram.requests["getUpdates"]
        with self._locked() if locked else nullcontext():
            print(file=self._launcher.stdin, flush=True)
            self._pid = int(self._launcher.stdout.readline())
        self._until(lambda: self.telegram.requests["getUpdates"] > polls, "it to start", stir=False)

    def _answers(self, when):
        with self.telegram.changed:
            (stranger := Phone(self.telegram, "Stranger")).say("/help")
        self._until(lambda: stranger.received, f"an answer {when}")

    def _kill(self):
        """As a request arrives, or just before its answer leaves, or a moment after either."""
        method = self.rng.choice(("getUpdates", "sendMessage", "sendMessage"))
        moment, delay = self.rng.random() < 0.5, self.rng.choice((0, self.rng.uniform(0, 0.2)))
        left, killed = [self.rng.randint(1, 8)], threading.Event()

        def kill():
            self._signal(signal.SIGKILL)
            killed.set()

        def count(name, done):
            if (name, done) == (method, moment):
                left[0] -= 1
                if left[0] == 0:
                    threading.Timer(delay, kill).start() if delay else kill()

        self.telegram.on_request = count
        self._until(killed.is_set, "the moment to kill it")
        self.telegram.on_request = lambda name, done: None
        if (code := self._ended()) != -signal.SIGKILL:
            self.broken.append(f"it ended by itself, with {code}")
        self.injected["kill"] += 1

    def _ended(self):
        code, self._pid = int(self._launcher.stdout.readline()), None
        self.telegram.hang_up()
        return code

    def _signal(self, which):
        if self._pid:
            with suppress(ProcessLookupError):
                os.kill(self._pid, which)

    def _workers(self):
        lists = Path(f"/proc/{self._pid}/task").glob("*/children")
        children = [int(pid) for each in lists for pid in _read(each).split()]
        return [pid for pid in children if "spawn_main" in _read(Path(f"/proc/{pid}/cmdline"))]

    def _is_planning(self):
        ends = (each.until - self.clock() for each in self.site.rows(Lease, Lease.name == "round"))
        return any(timedelta() < each <= leases.LENGTH for each in ends)

    def _unanswered(self):
        with suppress(OperationalError), self.database.read() as db:
            return self.telegram.unconfirmed + inbox.backlog(db)[0]
        return self.telegram.unconfirmed

    def _unreported(self):
        return self.site.rows(OutboxRow, OutboxRow.state == QueueState.FAILED, ~OutboxRow.reported)

    def _is_idle(self):
        self.clock.jump(timedelta(seconds=1))  # or each chat's queue goes out at one a second
        waiting = (self.site.rows(e, e.state == QueueState.WAITING) for e in (InboxRow, OutboxRow))
        return not (self.telegram.unconfirmed or any(waiting) or self.site.rows(TaskRow))

    @contextmanager
    def _noticing(self, words):
        """Waits, on leaving, until the bot has logged that it ran into the fault."""
        before = len(self.log)
        yield
        self._until(lambda: any(re.search(words, each) for each in self.log[before:]), words)

    def _until(self, condition, what, seconds=STEP_SECONDS, *, stir=True, burst=1):
        deadline = time.monotonic() + seconds
        while not condition():
            if time.monotonic() > deadline:
                self._signal(signal.SIGUSR1)  # it logs where each of its threads is
                time.sleep(1)
                state = self.clock(), self._unanswered(), self.site.rows(Preference)
                raise TimeoutError(f"Gave up on {what}, at {state}:\n{''.join(self.log[-150:])}")
            # People do not write faster and faster to a bot that is not answering.
            if stir and self._unanswered() < 20:
                for _ in range(burst):
                    self.town.stir()
            time.sleep(STIR_SECONDS)

    def _check(self, which):
        self.broken += [f"{each.__name__}: {how}" for each in which for how in each(self.town)]


def _read(path):
    with suppress(OSError):
        return path.read_text()
    return ""
