"""Sharing stops among crews for the least waiting: the times and prices that the search needs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core import routing
from core.geometry import Floats, Points, cosine_to_km
from core.incidents.parameters import FITNESS_FROM_SKILLS, Rules
from core.planning import parallel
from core.planning.arrays import WAYS, Columns, Flags, Ints, Stops
from core.planning.partners import FARTHEST_MINUTES
from core.planning.scoring import BLOCK

# One search takes at most this many stops, and this many crews × stops.
MOST_STOPS, MOST_PAIRS = 1_500, 4_000_000
# The steps for each stop are fewer where there are very many stops.
MOST_STEPS, EFFORT, LEAST_EFFORT = 40_000, 100, 3
# The least fit volunteer counts as arriving eight minutes later than the fittest.
SECONDS_FOR_FITNESS = 1200
# How much later someone counts as arriving at a stop that has no use for their scarce skill.
SECONDS_FOR_SCARCE_SKILL = 300


@dataclass(frozen=True)
class Crews(Columns):
    """Idle people, and crews that can go on from their last stop. `id` is the leader's row."""

    home: Points
    way: Ints
    seconds: Floats  # left of the shift, of which some must be kept spare
    delay: Ints  # seconds until they leave `points`
    standing: Ints
    accompanied: Flags  # they have a partner, or may yet find one
    is_idle: Flags
    needs_company: Flags
    hire: Floats  # the seconds of waiting that sending them must save
    fixed_cost: Ints
    type_fitness: Floats
    skills: Flags
    scarce: Flags  # crew × skill


@dataclass(frozen=True)
class Terms:
    """What holds for every crew in one search."""

    rules: Rules
    money: int | None
    partner_cost: int  # the least that one costs
    left_out: float  # the seconds of waiting that a stop counts for if nobody goes
    skill_scores: Floats
    skill_helps: Flags  # skill × category


def share(
    terms: Terms, stops: Stops, crews: Crews, barred: list[tuple[Ints, Ints]]
) -> dict[int, Ints]:
    """Return the stops, as rows in order, of each crew that gets any, by the crew's `id`.

    Each item of `barred` names some crews and some stops, by id, that may not meet.
    """
    effort = int(np.clip(MOST_STEPS // len(stops), LEAST_EFFORT, EFFORT))
    effort = effort if stops.pressing.any() else effort // 3
    shared: dict[int, Ints] = {}
    is_left, is_unused = np.ones(len(stops), bool), crews.is_idle.copy()

    def search(parts: list[tuple[Ints, Ints]]) -> None:
        parts = [(rows, who) for rows, who in parts if len(who)]
        work = [(terms, stops[rows], crews[who], barred, effort) for rows, who in parts]
        for (rows, who), tours in zip(parts, parallel.run_parts(_search, work), strict=True):
            for member, tour in zip(who, tours, strict=True):
                if tour:
                    shared[int(crews.id[member])] = rows[tour]
                    is_left[rows[tour]] = is_unused[member] = False

    parts = list(_parts(stops.points, crews.points, np.arange(len(stops)), np.arange(len(crews))))
    search(parts)
    # The borders between parts must not keep an idle person from a stop that is left.
    for rows, own in parts if len(parts) > 1 else ():
        others = np.setdiff1d(np.flatnonzero(is_unused), own)
        if len(rows := rows[is_left[rows]]) and len(others):
            search([(rows, others[_nearest(terms.rules, stops[rows], crews[others])])])
    return shared


def _nearest(rules: Rules, stops: Stops, crews: Crews) -> Ints:
    """Return as many of the crews in reach as one search takes, as rows."""
    km = np.empty(len(crews))
    for who in np.array_split(np.arange(len(crews)), 1 + len(crews) * len(stops) // BLOCK):
        km[who] = cosine_to_km((crews.points.vectors[who] @ stops.points.vectors.T).max(axis=1))
    reach = np.array([rules.reach_km(way) for way in WAYS])[crews.way]
    able = np.flatnonzero((km <= reach) & (crews.standing >= stops.least_standing.min()))
    return np.sort(able[np.argsort(km[able], kind="stable")[: MOST_PAIRS // len(stops)]])


def _parts(stops: Points, crews: Points, rows: Ints, who: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Halve the map along its longer side until each part is small enough for one search."""
    if len(rows) < 2 or (len(rows) <= MOST_STOPS and len(rows) * len(who) <= MOST_PAIRS):
        yield np.sort(rows), np.sort(who)
        return
    axis = np.ptp(stops.vectors[rows], axis=0).argmax()
    rows = rows[np.argsort(stops.vectors[rows, axis], kind="stable")]
    who = who[np.argsort(crews.vectors[who, axis], kind="stable")]
    half = len(rows) // 2
    border = int(np.searchsorted(crews.vectors[who, axis], stops.vectors[rows[half], axis]))
    # Where nearly everyone lives on one side, those nearest the border help on the other.
    border = min(max(border, len(who) // 5), len(who) - len(who) // 5)
    yield from _parts(stops, crews, rows[:half], who[:border])
    yield from _parts(stops, crews, rows[half:], who[border:])


def rank(terms: Terms, stop: Stops, crews: Crews, barred: list[tuple[Ints, Ints]]) -> Ints:
    """Return the crews that can take one stop, as rows, in the order that a search prefers."""
    problem = _problem(terms, stop, crews, barred)
    out = problem.out[:, 0]
    order = np.argsort(crews.hire + crews.delay + out + problem.handicap[:, 0], kind="stable")
    return order[out[order] < routing.NO_WAY]


def _search(
    terms: Terms, stops: Stops, crews: Crews, barred: list[tuple[Ints, Ints]], effort: int
) -> list[list[int]]:
    return routing.plan_for_waiting(_problem(terms, stops, crews, barred), effort)


def _problem(
    terms: Terms, stops: Stops, crews: Crews, barred: list[tuple[Ints, Ints]]
) -> routing.WaitingProblem:
    rules = terms.rules
    # The search counts likely seconds, so the time at stops and the shifts shrink by the spare.
    need = np.ceil((stops.dwell + rules.allowed_per_stop) / (1 + rules.spare)).astype(int)
    room = (crews.seconds / (1 + rules.spare)).astype(int)
    pace = np.array([rules.seconds_per_km(way) for way in WAYS])[crews.way]
    reach = np.array([rules.reach_km(way) for way in WAYS])[crews.way]
    approach = _approach(stops, crews, pace).astype(np.int32)
    unsuited, kind = _unsuited(terms, stops, crews)
    out, back, handicap = np.empty((3, len(crews), len(stops)), np.int32)
    for who in np.array_split(np.arange(len(crews)), 1 + len(crews) * len(stops) // BLOCK):
        some = crews[who]
        from_home = some.home.km_to(stops.points)
        away = from_home if some.is_idle.all() else some.points.km_to(stops.points)
        there, home = np.rint(away * pace[who, None]), np.rint(from_home * pace[who, None])
        takes = (from_home <= reach[who, None]) & (there + need + home <= room[who, None])
        takes &= some.standing[:, None] >= stops.least_standing
        in_company = some.needs_company[:, None] | stops.needs_company
        takes &= some.accompanied[:, None] | ~in_company
        if terms.money is not None:
            cost = some.fixed_cost[:, None] + np.rint(rules["travel.km_cost"] * from_home)
            cost += in_company * terms.partner_cost
            takes &= ~some.is_idle[:, None] | (cost <= terms.money)
        out[who], back[who] = np.where(takes, there, routing.NO_WAY), home
        handicap[who] = unsuited[who].take(kind, axis=1) + in_company * approach[who, None]
    place = {leader: n for n, leader in enumerate(crews.id.tolist())}
    for leaders, stop_ids in barred:
        if here := [place[each] for each in leaders.tolist() if each in place]:
            out[np.ix_(np.array(here), np.flatnonzero(np.isin(stops.id, stop_ids)))] = (
                routing.NO_WAY
            )
    return routing.WaitingProblem(
        weight=stops.weight,
        stay=stops.dwell,
        need=need,
        km=stops.points.chords().astype(np.float32),
        pace=pace,
        room=room,
        delay=crews.delay,
        hire=crews.hire,
        out=out,
        back=back,
        handicap=handicap,
        left_out=terms.left_out,
    )


def _unsuited(terms: Terms, stops: Stops, crews: Crews) -> tuple[Ints, Ints]:
    """Return the seconds by which each crew counts as later for its skills, by kind of stop.

    The second array gives each stop's kind. There are few kinds, so this is cheap.
    """
    facts = np.column_stack([stops.categories, stops.urgent])
    _keys, firsts, kind = np.unique(
        facts @ (1 << np.arange(facts.shape[1])), return_index=True, return_inverse=True
    )
    stops = stops[firsts]
    wanted = (stops.categories @ terms.skill_helps.T) * terms.skill_scores
    held = crews.skills @ (wanted / wanted.sum(axis=1, keepdims=True).clip(1)).T
    unfit = 1 - crews.type_fitness[:, None] - FITNESS_FROM_SKILLS * held
    wasted = (
        crews.scarce.any(axis=1, keepdims=True) & (crews.scarce @ wanted.T == 0) & ~stops.urgent
    )
    seconds = SECONDS_FOR_FITNESS * unfit + SECONDS_FOR_SCARCE_SKILL * wasted
    return seconds.astype(np.int32), kind


def _approach(stops: Stops, crews: Crews, pace: Floats) -> Floats:
    """Estimate the seconds that each idle person would wait for the nearest partner."""
    seconds, idle = np.zeros(len(crews)), np.flatnonzero(crews.is_idle)
    if not len(idle) or not (stops.needs_company.any() or crews.needs_company.any()):
        return seconds
    # Few stops can have very many people, of whom only the nearest matter.
    away = stops.points.km_to(crews.points[idle]).min(axis=0) * pace[idle]
    near = idle[np.argsort(away, kind="stable")[: MOST_STOPS + len(stops)]]
    seconds[idle], places = 60 * FARTHEST_MINUTES, crews.points[near]
    for block in np.array_split(np.arange(len(near)), 1 + len(near) ** 2 // BLOCK):
        times = places[block].km_to(places) * pace[near]
        times[np.arange(len(block)), block] = np.inf
        seconds[near[block]] = times.min(axis=1, initial=60 * FARTHEST_MINUTES)
    return seconds
