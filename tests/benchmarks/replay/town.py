"""The simulated town: reports arrive, and volunteers come, answer, walk, fall silent and go.

A dispatcher sees only what Muster would: it has `report`, `come`, `go`, `step`, `questions`,
`answer`, `next_stops`, `calls_at` and `finish`. Every dispatcher meets the same people, whose
n-th answer of the replay is the same whoever asks.
"""

import random
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import update

from bot.drill.stage import Clock
from core import geometry
from core.geometry import Points
from core.incidents import current, region_lookup, regions
from core.planning.care import Tier
from storage.db import Database
from storage.formats.areas import read_regions
from storage.formats.reports import read_reports
from storage.tables import Volunteer
from storage.values import Category, Position
from tests.benchmarks import haiti
from tests.support import shared
from tests.support.site import NOON, Site

STEP, DAY = 0.5, 24 * 60  # all times are minutes
FIRST_HOUR = 7
TO_CATCH_UP = 8 * 60  # after the last report
GET_READY, WAITS_FOR_MORE = 5, 20
ANSWER_MINUTES = (0.5, 6)
DECLINES, IGNORES, FALLS_SILENT = 0.10, 0.15, 0.005  # the last is for each stop
COMES, AT_NIGHT = 0.8, 0.15  # on any one day


@dataclass(eq=False)
class Call:
    at: float
    position: Position
    categories: tuple
    tier: Tier
    value: int
    wait: float | None = None


class Helper:
    """One volunteer."""

    def __init__(self, row, seed, days):
        self.id, self.row, self.home = row.person_id, row, row.position
        self._answers, self._silences = (random.Random(f"{seed} {self.id} {n}") for n in "as")
        rng, self.stays = random.Random(f"{seed} {self.id}"), []
        for day in range(4):
            hour = rng.uniform(9, 24) if rng.random() < AT_NIGHT else rng.uniform(0, 9)
            if rng.random() < COMES and day < days + 1:
                comes = day * DAY + 60 * hour
                self.stays.append((comes, comes + 60 * row.hours_free))
        self.here, self.is_present, self.is_silent = self.home, False, False
        self.pending = {}  # question: when they answer it, and whether with a yes
        self.out_since = self.idle_since = self.stop = None
        self.busy_until = 0.0

    def consider(self, question, now):
        chance, delay = self._answers.random(), self._answers.uniform(*ANSWER_MINUTES)
        self.pending[question] = (None if chance < IGNORES else now + delay, chance < 1 - DECLINES)

    def falls_silent(self):
        return self._silences.random() < FALLS_SILENT


class Town:
    def __init__(self, size, days, seed):
        self._folder = tempfile.TemporaryDirectory()
        self._database, self._executor = Database(Path(self._folder.name)), ThreadPoolExecutor(1)
        site = self.site = Site(self._database, Clock(NOON), self._executor)
        site.open().no_spare_time()
        site.do(regions.load, read_regions(shared.HAITI_REGIONS.read_bytes()).rows)
        self.rules, self.now, self.hours = current.rules(site.incident), 0.0, 0.0
        self.start = current.local(site.incident, NOON + timedelta(1)).replace(
            hour=FIRST_HOUR, minute=0
        )
        everything = self._read_calls()
        self.calls = [each for each in everything if each.at < days * DAY]
        self._ends = days * DAY + TO_CATCH_UP
        haiti.enrol(site, size, [each.position for each in everything], random.Random(seed))
        with site.database.write() as db:
            db.exec(update(Volunteer).values(paused=True))
        self.helpers = {row.person_id: Helper(row, seed, days) for row in site.rows(Volunteer)}

    def _read_calls(self):
        """The reports that lie in a region, in their real order, evenly over three days."""
        rows = sorted(read_reports(shared.HAITI_REPORTS.read_bytes()).rows, key=lambda r: r.at)
        with self.site.database.read() as db:
            atlas = region_lookup.Atlas(region_lookup.regions_of(db, self.site.incident.id))
        inside = atlas.locate(Points.of(row.position for row in rows))
        rows = [row for row, region in zip(rows, inside, strict=True) if region]
        calls = []
        for n, row in enumerate(rows):
            categories = tuple(self.rules.ranked(row.categories or [Category.OTHER]))
            tier = Tier.REQUEST if haiti.ASKS.search(row.labels) else Tier.REPORT
            tier = Tier.EMERGENCY if Category.EMERGENCY in categories else tier
            at = 3 * DAY * n / len(rows)
            calls.append(Call(at, row.position, categories, tier, self.rules.score(categories)))
        return calls

    @property
    def is_night(self):
        return not 7 <= (FIRST_HOUR + self.now / 60) % 24 < 21

    def minutes(self, helper, start, end):
        return geometry.km(start, end) * self.rules.seconds_per_km(helper.row.travel) / 60

    def play(self, dispatcher):
        coming = self.calls[::-1]
        while self.now < self._ends:
            self.site.clock.move_to(NOON + (self.start - NOON) + timedelta(minutes=self.now))
            while coming and coming[-1].at <= self.now:
                dispatcher.report(coming.pop())
            for each in self.helpers.values():
                self._come_or_go(each, dispatcher)
            dispatcher.step()
            self._answer(dispatcher)
            stops = dispatcher.next_stops()
            for each in self.helpers.values():
                self._work(each, stops.get(each.id), dispatcher)
            self.now += STEP
        for each in self.helpers.values():
            self._go_home(each)

    def _come_or_go(self, helper, dispatcher):
        if not helper.stays:
            return
        comes, goes = helper.stays[0]
        if helper.is_present and self.now >= goes:
            helper.is_present = False
            dispatcher.go(helper)
            helper.stays.pop(0)
        elif not helper.is_present and self.now >= comes and helper.out_since is None:
            helper.is_present, helper.is_silent = True, False
            dispatcher.come(helper)

    def _answer(self, dispatcher):
        for person_id, question in dispatcher.questions():
            helper = self.helpers[person_id]
            if question not in helper.pending:
                helper.consider(question, self.now)
            due, is_yes = helper.pending[question]
            if due is not None and due <= self.now and not helper.is_silent:
                helper.pending[question] = (None, is_yes)
                dispatcher.answer(helper, question, is_yes)

    def _work(self, helper, stop, dispatcher):
        """`stop` is the key and place of their next stop, and the minutes that it takes."""
        if helper.is_silent or self.now < helper.busy_until:
            return
        if helper.stop is not None:
            key, helper.stop, helper.idle_since = helper.stop, None, self.now
            if helper.falls_silent():
                helper.is_silent = True
                self._go_home(helper)
            else:
                dispatcher.finish(helper, key)
        elif stop is None:
            if helper.out_since is not None:
                helper.idle_since = helper.idle_since or self.now
                if not helper.is_present or self.now >= helper.idle_since + WAITS_FOR_MORE:
                    self._go_home(helper)
        elif helper.out_since is None:
            helper.out_since, helper.idle_since = self.now, None
            helper.busy_until = self.now + GET_READY
        else:
            self._walk(helper, *stop, dispatcher)

    def _walk(self, helper, key, place, stay, dispatcher):
        here, helper.idle_since = helper.here, None
        if (left := self.minutes(helper, here, place)) > STEP:
            lat, lon = (place.lat - here.lat) * STEP / left, (place.lon - here.lon) * STEP / left
            helper.here = Position(here.lat + lat, here.lon + lon)
            return
        helper.here, helper.stop, helper.busy_until = place, key, self.now + left + stay
        for call in dispatcher.calls_at(key):
            call.wait = self.now + left - call.at if call.wait is None else call.wait

    def _go_home(self, helper):
        """Hours run from door to door, waiting for more work included."""
        if helper.out_since is not None:
            way = self.minutes(helper, helper.here, helper.home)
            self.hours += (self.now + way - helper.out_since) / 60
            helper.here, helper.out_since, helper.idle_since = helper.home, None, None
            helper.busy_until = self.now + way

    def close(self):
        self._executor.shutdown()
        self._database.close()
        self._folder.cleanup()
