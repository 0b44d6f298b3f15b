"""What a round proposes, and what it leaves short."""

from datetime import datetime, timedelta
from enum import StrEnum

from pydantic import BaseModel

from core.assignments.trips import Trip
from core.navigation.navigator import Leg
from core.selection import Aim, Method
from storage.tables import Call, Incident, Round
from storage.values import Position, Travel


class Mate(BaseModel):
    """The partner who goes with a tour's leader, where nobody may go alone."""

    person_id: int
    cost: int
    needs: list[str]
    approach_minutes: int


class Proposal(BaseModel):
    """A planned tour that has not yet been offered."""

    person_id: int
    region_id: int
    stop_ids: list[int]
    benefit: int
    value: int
    cost: int
    minutes: int
    # What the plan took for granted. If any of it has changed, the proposal is void.
    start: Position
    travel: Travel
    shift_minutes: int
    needs: list[str]
    mate: Mate | None = None
    legs: list[Leg] = []
    trips: list[Trip] = []  # of a delivery, whose `stop_ids` are its drops
    cleared: list[str] = []  # the holds that an admin has overruled for this tour

    @property
    def people(self) -> list[int]:
        return [self.person_id, *([self.mate.person_id] if self.mate else [])]

    @property
    def crew_cost(self) -> int:
        return self.cost + (self.mate.cost if self.mate else 0)


class Placement(BaseModel):
    """A planned place in a job."""

    person_id: int
    job_id: int
    cost: int

    @property
    def people(self) -> list[int]:
        return [self.person_id]

    @property
    def crew_cost(self) -> int:
        return self.cost


class Shift(BaseModel):
    """A planned shift on the watch: a circuit of points, and who is to read them."""

    point_ids: list[int]
    costs: dict[int, int]  # by person, the leader first
    travel: Travel
    leaves_in: int = 0  # seconds after the round
    # A circuit that is under way, which gains these points or this partner.
    circuit_id: int | None = None

    @property
    def people(self) -> list[int]:
        return list(self.costs)

    @property
    def crew_cost(self) -> int:
        return sum(self.costs.values())

    def starts_at(self, planned_at: datetime) -> datetime:
        return planned_at + timedelta(seconds=self.leaves_in)


class Cause(StrEnum):
    PEOPLE = "people"
    SKILL = "skill"  # what is left is for confirmed professionals only
    MONEY = "money"
    TIME = "time"  # the round stopped with people to spare, and the next will go on


class Purpose(StrEnum):
    """What more people are wanted for, the most pressing first."""

    REQUESTS = "requests"  # and emergencies
    REPORTS = "reports"
    SURVEY = "survey"


class Shortfall(BaseModel):
    """What one region still lacks for one purpose after a round, and why."""

    region_id: int
    purpose: Purpose = Purpose.REPORTS
    cause: Cause
    emergencies: int
    # Who would close the gap.
    people: int
    professionals: int
    drivers: int
    in_pairs: bool = False
    skills: list[str]
    near: Position  # coarse, since calls are public
    # Who could go but for the money, and the least that one of them costs.
    idle: int = 0
    least_cost: int = 0

    @property
    def people_would_help(self) -> bool:
        return self.cause in (Cause.PEOPLE, Cause.SKILL)


class Remarks(BaseModel):
    """What a round notes about itself, for its summary and explanations."""

    method: Method
    aim: Aim
    fell_back: bool = False  # the method failed or ran late, so PSP-G's plan was used
    cut_off: list[int] = []  # stops to which no way was found
    roads_down: bool = False
    hurried: bool = False  # so its tours on straight lines are ordered when they are accepted
    only_urgent: bool = False  # it ran by itself at night, and left what can wait
    unaccompanied: int = 0  # people who had nobody to go with, where they may not go alone
    lone_carriers: list[int] = []  # those of them who could have made a delivery
    jobs_short_of_money: list[int] = []
    void: list[int] = []  # people whose proposals no longer held when the round was committed
    offered: int = 0  # of its proposals, while it is being committed


def shortfalls_of(row: Incident | Round | Call) -> list[Shortfall]:
    return [Shortfall.model_validate(each) for each in row.shortfalls]


def one_per_region(shortfalls: list[Shortfall]) -> list[Shortfall]:
    """Keep each region's most pressing shortfall, with the people for all its purposes."""
    found: dict[int, Shortfall] = {}
    for each in shortfalls:
        found.setdefault(
            each.region_id, each.model_copy(update={"people": 0})
        ).people += each.people
    return list(found.values())


def proposals_of(round_: Round) -> list[Proposal]:
    """List a round's proposals that have yet to be offered."""
    waiting = round_.proposals[round_.remarks.get("offered", 0) :]
    return [Proposal.model_validate(each) for each in waiting]


def placements_of(round_: Round) -> list[Placement]:
    return [Placement.model_validate(each) for each in round_.placements]


def shifts_of(round_: Round) -> list[Shift]:
    return [Shift.model_validate(each) for each in round_.shifts]
