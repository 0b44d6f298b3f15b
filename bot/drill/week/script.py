"""The week, day by day."""

import random
import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

import httpx

from bot.drill import director, scenarios
from bot.drill.crowd import MOMENT, Habit, Life
from bot.drill.director import Cast
from bot.drill.scenarios import Scenario
from bot.drill.stage import Stage
from bot.drill.standin.phone import Phone
from bot.drill.standin.server import HOST
from bot.drill.story import Story
from bot.drill.typhoon.people import tap
from bot.drill.week import diary, households
from bot.drill.week.casework import Casework
from bot.drill.week.people import Party, Regular
from bot.drill.week.staff import Clerk, Finding, Organiser, Posting, one_act_a_minute
from bot.web import app, server
from core.assignments.work_limits import moment_of
from core.incidents import current

REQUESTS_A_VOLUNTEER = 0.6
LOOKS_EVERY = timedelta(minutes=45)  # the coordinator, at their chat
# To keep the drill quick, people act by the minute, and the bot's jobs are woken only this often.
TICK, BY_DAY, BY_NIGHT = timedelta(minutes=1), timedelta(minutes=15), timedelta(hours=2)
# Those that have little to do in this week rest for so many hours more.
RESTS = {
    **dict.fromkeys(("alerts and sensors", "calls", "unfinished requests"), 1),
    "pinned status": 6,
    **dict.fromkeys(("watch", "warnings", "sites", "shelters", "checks", "doors", "feeds"), 24),
    **dict.fromkeys(("addresses", "survey stops", "wedges", "groups", "tidy up", "backups"), 48),
}
SANDBAGS, SCHOOL = "Fill sandbags", "The school gate"
WALK_INS = {2: ("Lena", "Marek"), 3: ("Noor", "Oumar"), 5: ("Pia", "Quan"), 7: ("Rafa",)}


def perform(
    stage: Stage, scenario: Scenario, size: int, seed: int, story: Story, watch: Callable[[], None]
) -> Cast:
    assert stage.owner_link
    week = _Week(stage, scenario, size, story, random.Random(seed))
    first, stage.rest = week.in_charge, lambda job: timedelta(hours=RESTS.get(job, 0))
    paced = partial(one_act_a_minute, who=(first, week.relief), now=stage.clock)
    setting_up = paced(first.set_up(stage.owner_link))
    director.play(stage, [(first.phone, setting_up)], watch, week.pace, TICK)
    assert first.group
    crowd = director.recruit(partial(Regular, local=week.local), stage, scenario, size, seed)
    _form_parties(crowd)
    # One more request comes from the web, and one is made in `days`.
    homes = list(households.invent(stage.telegram, scenario, week.requests - 2, seed))
    lives: director.Lives = [
        (None, paced(week.days())),
        *((each.phone, each.live()) for each in homes),
        (week.returner.phone, week.walk_in_joins()),
        *((each.phone, each.live(first.group)) for each in crowd),
        *((each.phone, each.browse()) for each in crowd),
        *((each.phone, each.answer_roll_call()) for each in (*crowd, week.returner)),
    ]
    site = app.build(stage.database, stage.clock, settings=stage.settings)
    with (
        server.serving(site, server.listen(f"{HOST}:0")) as url,
        httpx.Client(base_url=url, follow_redirects=True, trust_env=False, timeout=None) as browser,
    ):
        lives.append((None, households.ask_on_the_web(browser, week.near(), week.tell)))
        director.play(stage, lives, watch, week.pace, TICK)
    story.finish()
    for line in diary.effort(stage, (first, week.relief), week.casework.acts):
        story.add(line)
    others, residents = [week.desk.phone, week.relief.phone], [each.phone for each in homes]
    volunteers = [*crowd, week.returner]
    return Cast(first.phone, first.group, volunteers, others, None, [week.resident, *residents])


def _form_parties(crowd: list[Regular]) -> None:
    """Make one party that joins by its leader's link, and one that is a headcount."""
    steady = [each for each in crowd if each.habit is Habit.STEADY]
    others = min(11, 2 + len(crowd) // 30)
    if len(steady) >= others + 2:
        steady[0].party = Party(steady[0], without_phones=min(others, 5))
        by_link = Party(steady[1])
        for each in steady[1 : others + 2]:
            each.party = by_link


class _Week:
    def __init__(
        self, stage: Stage, scenario: Scenario, size: int, story: Story, rng: random.Random
    ) -> None:
        self._clock, self._zone = stage.clock, ZoneInfo(current.time_zone_at(scenario.pin))
        self.tell, self._first_day = partial(story.note, self._zone), self.local().date()
        self.near = partial(scenarios.near, scenario.pin, 0.3, rng)
        self._link, self._size = "", size
        self._sandbaggers = min(12, 2 + size // 20)
        self.requests = max(2, round(REQUESTS_A_VOLUNTEER * size))
        self.casework = Casework(self.requests, self.local, self.tell, rng)
        self.in_charge = Organiser(Phone(stage.telegram, "Coordinator"), scenario)
        self.relief = Organiser(Phone(stage.telegram, "Relief"), scenario)
        self.desk = Clerk(Phone(stage.telegram, "Desk"), scenario)
        self.resident = Phone(stage.telegram, "Resident")
        lena = Phone(stage.telegram, WALK_INS[2][0])
        self.returner = Regular(lena, self.near(), Habit.STEADY, 1, rng, self.local)

    def local(self) -> datetime:
        return self._clock().astimezone(self._zone)

    def pace(self) -> timedelta:
        now = self.local()
        step = BY_DAY if 6 <= now.hour < 20 else BY_DAY * 4 if 20 <= now.hour < 22 else BY_NIGHT
        return step - (now - now.replace(hour=0, minute=0, second=0, microsecond=0)) % step

    def walk_in_joins(self) -> Life:
        while not self._link:
            yield BY_NIGHT
        name = self.returner.phone.name
        self.tell(f"{name}, a walk-in, joins on Telegram with the desk's link.")
        yield from self.returner.live_from(self._link)

    def days(self) -> Life:
        yield from self._first()
        yield from self._walk_ins(2)
        yield from self._until(2, 10)
        yield from self._ask_for_help()
        yield from self.in_charge.confirm_types(4 + self._size // 20)
        job = Posting("Sort donations", "The town hall", self.near(), "Tomorrow", "13-17", 4)
        sorting = yield from self._post(job)
        yield from self._walk_ins(3)
        yield from self._until(3, 10)
        yield from self.in_charge.cancel(sorting)
        self.tell(f"The lorry has not come, so {sorting} is cancelled.")
        yield from self._until(4, 10)
        self._link = yield from self.desk.link_for(self.returner.phone.name)
        job = Posting("Clear the drains", SCHOOL, None, "Tomorrow", "13-16", 3, "Gloves")
        drains = yield from self._post(job)
        yield from self._until(4, 17)
        note = "The pump at the school is unreliable. Ring the hall before noon."
        yield from self.in_charge.hand_over(self.relief, note)
        first, self.in_charge = self.in_charge, self.relief
        yield from self._walk_ins(5)
        yield from self.in_charge.change(drains, "Day and time", "Today", "14-17")
        self.tell(f"{drains} is moved to 14:00, and its crew is told.")
        yield from self._until(6, 8)
        region = yield from first.take_a_region("+1 202 555 0102")
        self.tell(
            f"{first.phone.name} is back on duty for {region} only, which gets its own phone."
        )
        yield from self._walk_ins(7)
        yield from self._until(7, 11)
        yield from self.in_charge.call_everyone_home()
        self.tell("The water is down. The coordinator calls everyone home, and takes the roll.")
        yield timedelta(minutes=50)
        yield from self.in_charge.close()
        yield from self.in_charge.export_cases()

    def _first(self) -> Life:
        boss = self.in_charge
        yield from self.casework.open_depot(boss, self.near())
        yield from boss.settle_in()
        self.relief.phone.open((yield from boss.invite("coordinator")))
        self.desk.phone.open((yield from boss.invite("desk worker")))
        yield from self.desk.print_poster()
        yield from self.relief.go_off_duty()
        self.tell("A desk worker joins, and a second coordinator, who starts off duty.")
        yield from self._until(1, 10)
        daily, medical = ("Repeat daily", "Yes"), ("Skills", "Medical", "Done")
        gate = self.near()
        sandbags = Posting(
            SANDBAGS, SCHOOL, gate, "Tomorrow", "9-12", self._sandbaggers, "Boots and gloves", daily
        )
        shelter = Posting("Watch the shelter", SCHOOL, None, "Today", "17-20", 1, "A torch", daily)
        first_aid = Posting("First aid post", SCHOOL, None, "Tomorrow", "13-17", 8, options=medical)
        yield from self._post(sandbags)
        yield from self._post(shelter)
        yield from boss.confirm_skills(3)
        yield from self._post(first_aid)
        yield from self._until(1, 12)
        yield from boss.confirm_types(8 + self._size // 15)

    def _post(self, job: Posting, report: str | None = None) -> Finding:
        reference = yield from self.in_charge.post(job, report)
        source = f" from {report}" if report else ""
        repeats = ", every day" if "Repeat daily" in job.options else ""
        when = f"{job.day.lower()} {job.times}{repeats}"
        self.tell(f"{reference} is posted{source}: {job.title}, {when}.")
        return reference

    def _ask_for_help(self) -> Life:
        phone = self.resident
        phone.say("/needhelp")
        yield from tap(phone, "I am there")
        yield MOMENT
        phone.share_location(self.near())
        yield from tap(phone, "Something else")
        yield timedelta(minutes=1)
        report = re.findall(r"R\d+", " ".join(each.text for each in phone.received))[0]
        phone.say("The wet furniture must be carried out")
        job = Posting("Move furniture", "The green door", None, "Today", "14-17", 2, "Gloves")
        yield from self._post(job, report)

    def _walk_ins(self, day: int) -> Life:
        yield from self._until(day, 7)
        names = WALK_INS[day]
        for n, name in enumerate(names):
            yield from self.desk.register(name, None if n else f"+1 202 555 019{day}")
        job = yield from self.in_charge.todays(SANDBAGS)
        people = str(self._sandbaggers + len(names))
        yield from self.in_charge.change(job, "People", people, "Only this day")
        for name in names:
            placed = yield from self.desk.put_in_crew(name, SANDBAGS)
            joins = f"is briefed and joins the crew of {job}"
            outcome = joins if placed else "finds no crew with a leader"
            self.tell(f"{name} walks in, with no Telegram, and {outcome}.")
        if day == min(WALK_INS):
            yield from self.desk.print_sheet(SANDBAGS)

    def _until(self, day: int, hour: int) -> Life:
        """Let the coordinator in charge see to the cases, by day, until this hour."""
        moment = moment_of(self._first_day + timedelta(days=day - 1), time(hour), self._zone)
        while self._clock() < moment:
            if 7 <= self.local().hour < 21:
                yield from self.casework.look(self.in_charge, moment)
            yield max(min(moment - self._clock(), LOOKS_EVERY), MOMENT)
