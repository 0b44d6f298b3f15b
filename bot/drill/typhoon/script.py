"""The typhoon from the day before it lands to the all-clear."""

import logging
import random
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import httpx
from sqlmodel import col, select

from bot.drill import director, scenarios
from bot.drill.crowd import Life, Tell
from bot.drill.director import Cast
from bot.drill.scenarios import Scenario
from bot.drill.stage import Stage
from bot.drill.standin.phone import Phone
from bot.drill.standin.server import HOST
from bot.drill.story import Story
from bot.drill.typhoon import agency, figures, instruments, people, readers, river, villagers
from bot.drill.typhoon.agency import Agency, Bulletin
from bot.drill.typhoon.chronicle import ZONE
from bot.drill.typhoon.coordinator import BUILDING, HAS_A_SIGN, Watchkeeper
from bot.drill.typhoon.instruments import Link
from bot.drill.typhoon.river import Point
from bot.drill.typhoon.terrain import Terrain, lay_waste
from bot.drill.typhoon.township import Township
from bot.schedule import ROUNDS
from bot.web import app, server
from core import geometry, preferences, work_kinds
from core.alerts import threats
from core.assignments import whereabouts
from core.authority import COMMAND_LINE
from core.clock import Now
from core.reports import votes
from core.sensing import devices
from storage.tables import Alert, Assignment, Device, Report
from storage.values import Belief, Position

# Counted from the drill's start.
LANDFALL = timedelta(hours=24, minutes=12)
SETTLED, STORM_BEGINS = timedelta(hours=1), LANDFALL - timedelta(minutes=8)
RIVER_RISES = LANDFALL - timedelta(hours=5)


@dataclass(frozen=True)
class _Eve:
    """Keeps the day before the storm quick, by waking the bot's jobs seldom."""

    now: Now
    begins: datetime
    stirs: datetime  # from then on, no job rests
    ends: datetime

    def pace(self) -> timedelta:
        return max(director.MINUTE, min(timedelta(minutes=5), self.ends - self.now()))

    def rest(self, job: str) -> timedelta:
        if job in (ROUNDS, "watch", "warnings") or self.now() < self.begins:
            return timedelta()
        return min(timedelta(minutes=25), self.stirs - self.now())


def perform(
    stage: Stage, scenario: Scenario, size: int, seed: int, story: Story, watch: Callable[[], None]
) -> Cast:
    assert stage.owner_link
    terrain, rng = lay_waste(scenario.pin, scenario.radius_km, seed), random.Random(seed)
    weather, tell = Agency(scenario.pin, 4 * scenario.radius_km), partial(story.note, ZONE)
    landfall, storm = scenario.start + LANDFALL, scenario.start + STORM_BEGINS
    points = river.lay_out(scenario.pin, terrain, landfall, seed)
    town = Township(scenario.pin, seed)
    keeper = Watchkeeper(Phone(stage.telegram, "Coordinator"), scenario, town, points, stage.clock)
    with (
        _quiet_about_https(),
        server.serving(weather.app, server.listen(f"{HOST}:0")) as feed,
        server.serving(app.build(stage.database, stage.clock), server.listen(f"{HOST}:0")) as web,
        httpx.Client(base_url=web) as client,
    ):
        with stage.database.write() as db:
            preferences.note_web_address(db, web)
        building = scenarios.near(scenario.pin, 0.5, rng)
        preparing = keeper.prepare(stage.owner_link, f"{feed}/warnings.atom", building)
        director.play(stage, [(keeper.phone, preparing)], watch)
        assert keeper.group
        links = {name: Link(client, key) for name, key in keeper.keys.items()}
        tied = " and ".join(each.name for each in points if each.device_lasts)
        tell(f"The coordinator adds {len(points)} points on the river, with devices at {tied}.")
        wardens = readers.recruit(stage, points, tell, seed)
        walkers = [Phone(stage.telegram, name) for name in ("Passer-by", "Hasty passer-by")]
        surveyor = partial(people.Surveyor, terrain=terrain)
        crowd = director.recruit(surveyor, stage, scenario, size, seed)
        phones = [Phone(stage.telegram, name) for name in ("Stranded", "Relative", "Gossip")]
        at_home = villagers.gather(stage, town, tell)
        visitors = villagers.recruit(stage, town, terrain, seed)
        roof = min(terrain.damage, key=partial(geometry.km, scenario.pin))
        bridge = partial(_busiest, stage, scenario)
        by_the_roof = scenarios.near(roof, 0.02, rng)
        in_the_storm: director.Lives = [
            (None, _forecast(stage, weather, keeper, tell)),
            (None, instruments.building(links[BUILDING], tell)),
            *((None, each) for each in _gauges(stage, client, terrain)),
            *((each.phone, each.live(keeper.group)) for each in crowd),
            *((each.phone, each.vote()) for each in crowd),
            (None, people.stranded(phones[0], roof, timedelta(minutes=85))),
            (None, people.relative(phones[1], by_the_roof, timedelta(minutes=89))),
            (None, people.gossip(phones[2], bridge, timedelta(minutes=135))),
            (None, _narrate(stage, tell)),
        ]
        lives: director.Lives = [
            (keeper.phone, keeper.keep_watch(tell)),
            (None, _announce(stage, weather, tell)),
            *(
                (None, instruments.river_gauge(links[each.name], each, stage.clock, tell))
                for each in points
                if each.device_lasts
            ),
            *((each.phone, each.live(keeper.group)) for each in (*wardens, *visitors)),
            *((each.phone, each.ring()) for each in visitors),
            *((each.phone, each.answer_roll_call()) for each in (*wardens, *visitors, *crowd)),
            *((each.phone, villagers.say_safe(each)) for each in (*wardens, *crowd)),
            *at_home,
            (None, _pass_the_sign(stage, walkers, keeper.sign, points, rng, tell)),
            *((phone, _from(storm, stage, life)) for phone, life in in_the_storm),
        ]
        eve = _Eve(stage.clock, scenario.start + SETTLED, scenario.start + RIVER_RISES, storm)
        stage.rest = eve.rest
        director.play(stage, lives, watch, eve.pace)
    story.finish()
    _sum_up(stage, terrain, story)
    with stage.database.read() as db:
        for line in ("", *figures.lines(db, points, wardens[0].riverside.slipped, landfall)):
            story.add(line)
        for line in ("", *figures.of_residents(db, stage.telegram.chats.values())):
            story.add(line)
    others = [*phones, *walkers, *(each.phone for each in (*wardens, *visitors))]
    residents = [phone for phone, _life in at_home if phone]
    return Cast(keeper.phone, keeper.group, crowd, others, None, residents, keeper.chart)


def _from(moment: datetime, stage: Stage, life: Life) -> Life:
    yield moment - stage.clock()
    yield from life


@contextmanager
def _quiet_about_https() -> Iterator[None]:
    """Muster tries HTTPS first at every poll, and the agency's plain server would warn of each."""

    def is_news(record: logging.LogRecord) -> bool:
        return record.msg != "Invalid HTTP request received."

    log = logging.getLogger("uvicorn.error")
    log.addFilter(is_news)
    try:
        yield
    finally:
        log.removeFilter(is_news)


def _issue(stage: Stage, weather: Agency, tell: Tell, bulletin: Bulletin, line: str) -> None:
    weather.issue(bulletin, stage.clock())
    tell(f"The weather agency's feed carries {line}.")


def _announce(stage: Stage, weather: Agency, tell: Tell) -> Life:
    _issue(stage, weather, tell, agency.EXERCISE, "an exercise")
    yield timedelta(minutes=6)
    _issue(stage, weather, tell, agency.APPROACHING, "word of a typhoon, a day away")


def _pass_the_sign(
    stage: Stage,
    phones: list[Phone],
    link: str,
    points: list[Point],
    rng: random.Random,
    tell: Tell,
) -> Life:
    """Two people use the sign. The second is out by enough to pass the warning level."""
    point = next(each for each in points if each.name == HAS_A_SIGN)
    for phone, hours, error, what in (
        (phones[0], 4, 0, f"reads {point.name}"),
        (phones[1], 6, 1.5, f"misreads {point.name}"),
    ):
        yield timedelta(hours=hours)
        metres = round(readers.read(point, stage.clock(), rng) + error, 2)
        yield from readers.pass_by(phone, link, metres, tell, what)


def _forecast(stage: Stage, weather: Agency, keeper: Watchkeeper, tell: Tell) -> Life:
    issue = partial(_issue, stage, weather, tell)
    yield LANDFALL - STORM_BEGINS
    issue(agency.LANDFALL, "a typhoon warning, in Chinese and English, as the typhoon lands")
    yield timedelta(minutes=20)
    weather.forge_cancellation(stage.clock())
    tell("The feed carries a cancellation of the warning, forged by another sender.")
    yield timedelta(minutes=20)
    with stage.database.read() as db:
        was_read = db.exec(select(Alert).where(col(Alert.cancels))).first() is not None
        if was_read and threats.count_active(db, stage.clock()):
            tell("Muster has read the forged cancellation, and the warning stays in force.")
    yield timedelta(minutes=2)
    issue(agency.PASSED, "an update: the wind has dropped, and the rivers are rising")
    yield timedelta(minutes=50)
    issue(agency.RECEDING, "an update: the rivers are falling, which ends the hold")
    # The weather waits for the surveys, within reason, so that a drill shows their end.
    for half_hours in range(18):
        yield timedelta(minutes=30)
        if half_hours >= 6 and keeper.has_enough:
            break
    issue(agency.ALL_CLEAR, "the all-clear")


def _gauges(stage: Stage, client: httpx.Client, terrain: Terrain) -> list[Life]:
    """Register the street gauges, as `muster device add` does, and return their lives."""
    lives, range_m = [], instruments.RANGE_M
    with stage.database.write() as db:
        for n, (place, fate) in enumerate(terrain.gauges, 1):
            details = devices.Details(f"Gauge {n}", place, range_m, instruments.EVERY_MINUTES)
            key = devices.register(db, COMMAND_LINE, details, stage.clock())[1]
            lives.append(instruments.gauge(Link(client, key), fate))
    return lives


def _busiest(stage: Stage, scenario: Scenario) -> Position:
    """Return the place with the most people near it, where a rumour would spread."""
    with stage.database.read() as db:
        out = whereabouts.of_those_out(db)
    places = [Position(each.lat, each.lon) for each in out] or [scenario.pin]
    return max(places, key=lambda one: sum(geometry.km(one, other) < 0.9 for other in places))


def _narrate(stage: Stage, tell: Tell) -> Life:
    """What Muster has made of the gauges and the rumour."""
    told: set[str] = set()
    while True:
        yield timedelta(minutes=2)
        with stage.database.read() as db:
            gauges = db.exec(select(Device).where(col(Device.heard_at).is_not(None)))
            states = Counter(each.condition(stage.clock()) for each in gauges)
            counts = ", ".join(f"{n} {state}" for state, n in sorted(states.items()))
            lines = [f"Gauges: {counts}."]
            for rumour in db.exec(select(Report).where(Report.text == people.RUMOUR)):
                lines.append(f"{rumour.reference} says “{rumour.text}”, which is false.")
                if rumour.belief is Belief.VOTED_DOWN and rumour.reference not in told:
                    told.add(rumour.reference)
                    cast = votes.counted(db, rumour)
                    against = [vote.visited for vote in cast if not vote.agrees]
                    by = "a visit" if any(against) else f"{len(against)} people nearby"
                    lines.append(f"{rumour.reference} is voted down, by {by}.")
        for line in (each for each in lines if each not in told):
            told.add(line)
            tell(line)


def _sum_up(stage: Stage, terrain: Terrain, story: Story) -> None:
    with stage.database.read() as db:
        tours = select(Assignment.set_out_at, Assignment.ended_at).where(~work_kinds.IS_WATCH)
        walked = db.exec(tours).all()
    hours = sum((end - start) / timedelta(hours=1) for start, end in walked if start and end)
    story.add(
        f"Hidden damage found: {len(terrain.found)} of {len(terrain.damage)} sites, "
        f"in {hours:.0f} volunteer-hours."
    )
