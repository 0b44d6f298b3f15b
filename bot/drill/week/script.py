"""The week, day by day."""

import random
import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import partial
from zoneinfo import ZoneInfo

from bot.drill import director, scenarios
from bot.drill.crowd import MOMENT, Habit, Life
from bot.drill.director import Cast
from bot.drill.scenarios import Scenario
from bot.drill.stage import Stage
from bot.drill.standin.phone import Phone
from bot.drill.story import Story
from bot.drill.typhoon.people import tap
from bot.drill.week.people import Regular
from bot.drill.week.staff import Clerk, Finding, Organiser, Posting
from core.assignments.work_limits import moment_of
from core.incidents import current

BY_DAY, BY_NIGHT = timedelta(minutes=10), timedelta(hours=1)
SANDBAGS, SCHOOL = "Fill sandbags", "The school gate"
WALK_INS = {2: ("Lena", "Marek"), 3: ("Noor", "Oumar"), 5: ("Pia", "Quan"), 7: ("Rafa",)}


def perform(
    stage: Stage, scenario: Scenario, size: int, seed: int, story: Story, watch: Callable[[], None]
) -> Cast:
    assert stage.owner_link
    week = _Week(stage, scenario, story, random.Random(seed))
    first = week.in_charge
    director.play(stage, [(first.phone, first.set_up(stage.owner_link))], watch)
    assert first.group
    crowd = director.recruit(partial(Regular, local=week.local), stage, scenario, size, seed)
    lives: director.Lives = [
        (None, week.days()),
        (week.returner.phone, week.walk_in_joins()),
        *((each.phone, each.live(first.group)) for each in crowd),
        *((each.phone, each.browse()) for each in crowd),
        *((each.phone, each.answer_roll_call()) for each in (*crowd, week.returner)),
    ]
    director.play(stage, lives, watch, week.pace)
    story.finish()
    others = [week.desk.phone, week.relief.phone, week.resident]
    return Cast(first.phone, first.group, [*crowd, week.returner], others)


class _Week:
    def __init__(self, stage: Stage, scenario: Scenario, story: Story, rng: random.Random) -> None:
        self._clock, self._zone = stage.clock, ZoneInfo(current.time_zone_at(scenario.pin))
        self._tell, self._first_day = partial(story.note, self._zone), self.local().date()
        self._near = partial(scenarios.near, scenario.pin, 0.3, rng)
        self._link = ""
        self.in_charge = Organiser(Phone(stage.telegram, "Coordinator"), scenario)
        self.relief = Organiser(Phone(stage.telegram, "Relief"), scenario)
        self.desk = Clerk(Phone(stage.telegram, "Desk"), scenario)
        self.resident = Phone(stage.telegram, "Resident")
        lena = Phone(stage.telegram, WALK_INS[2][0])
        self.returner = Regular(lena, self._near(), Habit.STEADY, 1, rng, self.local)

    def local(self) -> datetime:
        return self._clock().astimezone(self._zone)

    def pace(self) -> timedelta:
        return BY_DAY if 5 <= self.local().hour < 23 else BY_NIGHT

    def walk_in_joins(self) -> Life:
        while not self._link:
            yield BY_NIGHT
        name = self.returner.phone.name
        self._tell(f"{name}, a walk-in, joins on Telegram with the desk's link.")
        yield from self.returner.live_from(self._link)

    def days(self) -> Life:
        yield from self._first()
        yield from self._walk_ins(2)
        yield from self._until(2, 10)
        yield from self._ask_for_help()
        job = Posting("Sort donations", "The town hall", self._near(), "Tomorrow", "13-17", 4)
        sorting = yield from self._post(job)
        yield from self._walk_ins(3)
        yield from self._until(3, 10)
        yield from self.in_charge.cancel(sorting)
        self._tell(f"The lorry has not come, so {sorting} is cancelled.")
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
        self._tell(f"{drains} is moved to 14:00, and its crew is told.")
        yield from self._until(6, 8)
        region = yield from first.take_a_region("+1 202 555 0102")
        self._tell(
            f"{first.phone.name} is back on duty for {region} only, which gets its own phone."
        )
        yield from self._walk_ins(7)
        yield from self._until(7, 11)
        yield from self.in_charge.call_everyone_home()
        self._tell("The water is down. The coordinator calls everyone home, and takes the roll.")
        yield timedelta(minutes=50)
        yield from self.in_charge.close()

    def _first(self) -> Life:
        boss = self.in_charge
        yield from boss.settle_in()
        self.relief.phone.open((yield from boss.invite("coordinator")))
        self.desk.phone.open((yield from boss.invite("desk worker")))
        yield from self.desk.print_poster()
        yield from self.relief.go_off_duty()
        self._tell("A desk worker joins, and a second coordinator, who starts off duty.")
        yield from self._until(1, 10)
        daily, medical = ("Repeat daily", "Yes"), ("Skills", "Medical", "Done")
        gate = self._near()
        sandbags = Posting(SANDBAGS, SCHOOL, gate, "Tomorrow", "9-12", 6, "Boots and gloves", daily)
        shelter = Posting("Watch the shelter", SCHOOL, None, "Today", "18-22", 1, "A torch", daily)
        first_aid = Posting("First aid post", SCHOOL, None, "Tomorrow", "13-17", 8, options=medical)
        yield from self._post(sandbags)
        yield from self._post(shelter)
        yield from boss.confirm_skills()
        yield from self._post(first_aid)

    def _post(self, job: Posting, report: str | None = None) -> Finding:
        reference = yield from self.in_charge.post(job, report)
        source = f" from {report}" if report else ""
        repeats = ", every day" if "Repeat daily" in job.options else ""
        when = f"{job.day.lower()} {job.times}{repeats}"
        self._tell(f"{reference} is posted{source}: {job.title}, {when}.")
        return reference

    def _ask_for_help(self) -> Life:
        phone = self.resident
        phone.say("/needhelp")
        yield from tap(phone, "I am there")
        yield MOMENT
        phone.share_location(self._near())
        yield from tap(phone, "Something else")
        yield timedelta(minutes=1)
        report = re.findall(r"R\d+", " ".join(each.text for each in phone.received))[0]
        phone.say("The wet furniture must be carried out")
        job = Posting("Move furniture", "The green door", None, "Today", "14-17", 2, "Gloves")
        yield from self._post(job, report)

    def _walk_ins(self, day: int) -> Life:
        yield from self._until(day, 8)
        names = WALK_INS[day]
        for n, name in enumerate(names):
            yield from self.desk.register(name, None if n else f"+1 202 555 019{day}")
        job = yield from self.in_charge.todays(SANDBAGS)
        yield from self.in_charge.change(job, "People", str(6 + len(names)), "Only this day")
        for name in names:
            placed = yield from self.desk.put_in_crew(name, SANDBAGS)
            joins = f"is briefed and joins the crew of {job}"
            outcome = joins if placed else "finds no crew with a leader"
            self._tell(f"{name} walks in, with no Telegram, and {outcome}.")
        if day == min(WALK_INS):
            yield from self.desk.print_sheet(SANDBAGS)

    def _until(self, day: int, hour: int) -> Life:
        moment = moment_of(self._first_day + timedelta(days=day - 1), time(hour), self._zone)
        yield max(moment - self._clock(), MOMENT)
