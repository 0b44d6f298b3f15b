"""A nearest-first dispatcher, under Muster's rules of reach, hours, rest, night and answers.

Tier by tier, whoever can arrive soonest, counting the stops that they have, takes the next stop.
It is given two advantages: it acts on every report at once, and knows exactly where everyone is.
Someone at work is asked about a new emergency or request, and is simply given any other stop.
"""

from dataclasses import dataclass, field
from itertools import count

import numpy as np

from config.defaults import SAME_STOP_KM
from core import geometry
from core.field.more_today import WORTH_ASKING
from core.geometry import Points
from core.planning.care import Tier
from storage.values import Category, VolunteerType
from tests.benchmarks.replay.town import GET_READY

BREATHER, GRACE, TO_ANSWER, MISSES = 60, 60, 15, 2


@dataclass(eq=False)
class Place:
    calls: list
    refused: set = field(default_factory=set)

    def __post_init__(self):
        self.position, self.tier = self.calls[0].position, self.calls[0].tier

    @property
    def is_threat(self):
        return any(Category.SECURITY in each.categories for each in self.calls)


@dataclass(eq=False)
class Round:
    """What one person has been given."""

    stops: list = field(default_factory=list)  # agreed to or not, in order
    unanswered: list = field(default_factory=list)
    question: int | None = None
    asked_at: float = 0
    began: float | None = None
    worked: float = 0
    rests_until: float = 0
    misses: int = 0

    @property
    def agreed(self):
        return [each for each in self.stops if each not in self.unanswered]


class NearestFirst:
    def __init__(self, town, jumps_queue):
        """With `jumps_queue`, a stop goes ahead of those that are less pressing."""
        self.town, self.jumps_queue = town, jumps_queue
        self.open, self.shared, self.numbers = [], [], count()
        self.rounds = {each: Round() for each in town.helpers.values()}

    def report(self, call):
        if call.tier is Tier.REPORT:
            for place in self.shared:
                if geometry.km(place.position, call.position) <= SAME_STOP_KM:
                    place.calls.append(call)
                    return
        self.open.append(place := Place([call]))
        if call.tier is Tier.REPORT:
            self.shared.append(place)

    def come(self, helper):
        self._release(self.rounds[helper], self.rounds[helper].stops)
        self.rounds[helper] = Round()

    def go(self, helper):
        self._release(self.rounds[helper], self.rounds[helper].unanswered)

    def step(self):
        now = self.town.now
        for helper, theirs in self.rounds.items():
            if theirs.question is not None and now >= theirs.asked_at + TO_ANSWER:
                theirs.misses += theirs.began is None and not self.town.is_night
                self.answer(helper, theirs.question, False)
            if theirs.began is not None and now > theirs.began + self._shift(helper) + GRACE:
                self._release(theirs, theirs.stops)
                theirs.began, theirs.rests_until = None, np.inf
        able = [
            helper
            for helper, theirs in self.rounds.items()
            if helper.is_present and theirs.rests_until <= now and theirs.misses < MISSES
        ]
        for tier in [Tier.EMERGENCY] if self.town.is_night else Tier:
            if able and (places := [each for each in self.open if each.tier is tier]):
                self._share(places, able)

    def _share(self, places, able):
        points = Points.of(each.position for each in places)
        stays = np.array([self._stay(each) for each in places])
        is_threat = np.array([each.is_threat for each in places])
        left = np.ones(len(places), bool)

        def arrivals(helper):
            _kept, start, leaves = self._ahead(helper, places[0].tier)
            pace = self.town.rules.seconds_per_km(helper.row.travel) / 60
            there, home = Points.of([start, helper.home]).km_to(points)
            arrives = leaves + there * pace
            fits = left & (arrives + stays + home * pace <= self._ends(helper))
            fits &= home <= self.town.rules.reach_km(helper.row.travel)
            fits &= ~is_threat | (helper.row.confirmed_type is VolunteerType.PROFESSIONAL)
            for n in np.flatnonzero(fits):
                fits[n] = helper not in places[n].refused
            return np.where(fits, arrives, np.inf)

        soonest = np.array([arrivals(each) for each in able])
        while np.isfinite(soonest.min()):
            who, n = np.unravel_index(soonest.argmin(), soonest.shape)
            self._give(able[who], places[n])
            left[n], soonest[:, n] = False, np.inf
            soonest[who] = arrivals(able[who])

    def _ahead(self, helper, tier):
        """Return the stops that come before a new one, and where and when the last is left."""
        stops = self.rounds[helper].stops
        kept = [
            each
            for each in stops
            if not self.jumps_queue or each.tier <= tier or each is helper.stop
        ]
        return kept, *self._after(helper, kept)

    def _after(self, helper, stops):
        here, clock = helper.here, max(self.town.now, helper.busy_until)
        clock += GET_READY * (helper.out_since is None)
        for each in stops:
            if each is not helper.stop:
                clock += self.town.minutes(helper, here, each.position) + self._stay(each)
                here = each.position
        return here, clock

    def _give(self, helper, place):
        theirs, (kept, _start, _leaves) = self.rounds[helper], self._ahead(helper, place.tier)
        theirs.stops = [*kept, place, *(each for each in theirs.stops if each not in kept)]
        self.open.remove(place)
        if theirs.began is None or place.tier < Tier.REPORT:
            theirs.unanswered.append(place)
            if theirs.question is None:
                theirs.question, theirs.asked_at = next(self.numbers), self.town.now
        while theirs.stops[-1] is not place:
            last, clock = self._after(helper, theirs.stops)
            if clock + self.town.minutes(helper, last, helper.home) <= self._ends(helper):
                break
            self._release(theirs, theirs.stops[-1:])

    def _release(self, theirs, places):
        for each in list(places):
            theirs.stops.remove(each)
            self.open.append(each)
        theirs.unanswered = [each for each in theirs.unanswered if each in theirs.stops]
        theirs.question = theirs.question if theirs.unanswered else None

    def questions(self):
        return [(who.id, e.question) for who, e in self.rounds.items() if e.question is not None]

    def answer(self, helper, question, is_yes):
        theirs = self.rounds[helper]
        if is_yes:
            theirs.unanswered, theirs.question, theirs.misses = [], None, 0
            theirs.began = self.town.now if theirs.began is None else theirs.began
            return
        if theirs.began is None:
            theirs.rests_until = self.town.now + BREATHER
        else:
            for each in theirs.unanswered:
                each.refused.add(helper)
        self._release(theirs, theirs.unanswered)

    def next_stops(self):
        firsts = ((who.id, e.agreed[0]) for who, e in self.rounds.items() if e.agreed)
        return {who: (each, each.position, self._stay(each)) for who, each in firsts}

    def calls_at(self, place):
        if place in self.shared:
            self.shared.remove(place)
        return place.calls

    def finish(self, helper, place):
        theirs = self.rounds[helper]
        if place in theirs.stops:
            theirs.stops.remove(place)
        if theirs.began is not None and not theirs.agreed:
            theirs.worked, theirs.began = theirs.worked + self.town.now - theirs.began, None
            if 60 * helper.row.hours_free - theirs.worked < WORTH_ASKING:
                theirs.rests_until = np.inf
                self._release(theirs, theirs.unanswered)

    def _stay(self, place):
        return self.town.rules.dwell_seconds(len(place.calls)) / 60

    def _shift(self, helper):
        return self.town.rules.shift_minutes(helper.row.hours_free)

    def _ends(self, helper):
        began = self.rounds[helper].began
        return (self.town.now if began is None else began) + self._shift(helper)
