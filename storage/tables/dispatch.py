"""Tables for rounds, crews, tours, assignments, the budget and calls."""

from datetime import date, datetime
from typing import Any

from sqlalchemy import UniqueConstraint
from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Row, big, choice, json, link, where_set
from storage.values import (
    AssignmentState,
    CallState,
    InvitationState,
    Movement,
    Outcome,
    Position,
    RoundState,
    Silence,
    Travel,
    WorkKind,
)


class Round(Row, table=True):
    incident_id: int = link("incident")
    at: datetime
    state: RoundState = choice(RoundState, index=True)
    # Holds people's positions, so it is emptied once the round is committed or discarded.
    proposals: list[dict[str, Any]] = json(default_factory=list, repr=False)
    placements: list[dict[str, Any]] = json(default_factory=list)  # in jobs
    shifts: list[dict[str, Any]] = json(default_factory=list)  # on the watch
    shortfalls: list[dict[str, Any]] = json(default_factory=list)
    remarks: dict[str, Any] = json(default_factory=dict)
    # Who gets its summary: those who asked for it or approved it. NULL is every admin.
    only_for: list[int] | None = json(default=None)


class RoundRecord(SQLModel, table=True):
    """The problem that a round solved, kept apart because it is large and seldom read."""

    __tablename__ = "round_record"

    round_id: int = link("round", primary_key=True, index=False)
    arrays: bytes = Field(repr=False)


class Crew(Row, table=True):
    leader_id: int | None = link("person", default=None)  # NULL until someone takes a job
    travel: Travel = choice(Travel, default=Travel.FOOT)
    appointed: bool = False  # an admin chose the leader
    least: int = 1  # people, without whom it does not go
    meet_at: datetime | None = None  # for a tour; a job's crew meets as the job starts
    # Someone has joined or left, and it may need to set out, be mended or be stood down.
    unsettled: bool = Field(default=False, index=True)


class Tour(Row, table=True):
    crew_id: int = link("crew", unique=True)
    # Where the crew was last known to be, and where it ends. NULL once the leader is erased.
    start: list[float] | None = json(repr=False)
    home: list[float] | None = json(repr=False)
    minutes: int
    # The lines along roads that have been worked out, each from one place on it to another.
    legs: list[dict[str, Any]] = json(default_factory=list, repr=False)

    @property
    def start_position(self) -> Position | None:
        return Position(*self.start) if self.start else None

    @property
    def home_position(self) -> Position | None:
        return Position(*self.home) if self.home else None


class Visit(Row, table=True):
    """One stop of one tour."""

    __table_args__ = (UniqueConstraint("tour_id", "number"),)

    tour_id: int = link("tour", index=False)
    stop_id: int = link("stop")
    # What the volunteer calls it. It survives replanning, because "3 done" may arrive late.
    number: int
    # Its place in the order of walking; NULL once replanning has taken it off the tour.
    turn: int | None
    # Equal to `stop_id` while the stop is claimed: the unique index forbids a second claim.
    claim: int | None = Field(default=None, unique=True)
    reached_at: datetime | None = None  # by their live location
    outcome: Outcome | None = choice(Outcome, default=None)
    note: str = Field(default="", repr=False)
    at: datetime | None = None


class Assignment(Row, table=True):
    """One person's part in a tour of a region, a job, or a circuit of watch points."""

    __table_args__ = (UniqueConstraint("job_id", "place"),)

    incident_id: int = link("incident")
    person_id: int = link("person")
    region_id: int | None = link("region", default=None)
    job_id: int | None = link("job", default=None, index=False)
    circuit_id: int | None = link("circuit", default=None, index=False)
    crew_id: int = link("crew")
    round_id: int | None = link("round", default=None)  # NULL if made by hand
    state: AssignmentState = choice(AssignmentState, index=True)
    # Equal to `person_id` while it is active, and a job's numbered place while it is live.
    # Their unique indexes forbid a second active assignment, and a second taker of a last place.
    engaged: int | None = Field(default=None, unique=True)
    place: int | None = None
    cost: int = big()
    benefit: int = big(default=0)  # what selection expected
    value: int = big(default=0)  # what its tour is worth
    needs: list[str] = json(default_factory=list)
    shift_minutes: int
    approach_minutes: int = 0  # to where the crew meets
    # The keys of the holds that an admin was shown, and overruled, in sending this person.
    cleared: list[str] = json(default_factory=list)
    halted: bool = False  # a hold ended it, so the same job may be offered to them again
    # The people whom it stands for. A party's leader answers an offer for the whole party, and
    # then keeps the places of those who have no phone.
    heads: int = 1
    party_place_id: int | None = None  # for a party's member, the assignment of its leader
    brings: list[str] | None = json(default=None)  # the equipment that their job counts on

    # The time that is booked for it.
    starts_at: datetime
    ends_at: datetime = Field(index=True)
    # What happened, and when.
    made_at: datetime
    answer_by: datetime | None = None  # set when the offer is sent
    accepted_at: datetime | None = None
    briefed_at: datetime | None = None
    ask_at: datetime | None = None  # whether they are still coming; NULL once asked
    leave_at: datetime | None = None  # for those with a long way to come; NULL once told
    confirmed_at: datetime | None = None
    set_out_at: datetime | None = None
    chased_at: datetime | None = None  # for being late
    arrived_at: datetime | None = None  # work begins once enough have
    worked_from: datetime | None = None
    worked_until: datetime | None = None
    reminded_at: datetime | None = None  # that the shift is over
    ended_at: datetime | None = None

    seats: int = 0  # that they offer
    passenger_ids: list[int] = json(default_factory=list)  # as they were last told
    wants_lift: bool = False
    driver_id: int | None = link("person", default=None, index=False)

    # The last place that they shared while out, and when.
    shared: list[float] | None = json(default=None, repr=False)
    shared_at: datetime | None = None
    shared_metres: int | None = None  # how far off it may be
    heard_at: datetime | None = None  # or since when they have been asked, if they are silent
    silence: int = Silence.NONE
    last_word_at: datetime | None = None
    news_seen: int = 0  # the last report that was weighed as news for them
    news_at: datetime | None = None
    homeward_since: datetime | None = Field(default=None, index=True)  # until they are home
    home_by: datetime | None = Field(default=None, index=True)  # if they must say that they are
    spoke_at: datetime | None = None  # when their words were last passed to the admins

    @property
    def kind(self) -> WorkKind:
        if self.circuit_id:
            return WorkKind.WATCH
        return WorkKind.JOB if self.job_id else WorkKind.TOUR


class Invitation(Row, table=True):
    """A question to one person: can they go to this household now? It claims nothing."""

    __table_args__ = (where_set("closes_at"), IDS_NEVER_REUSED)

    stop_id: int = link("stop", ondelete="CASCADE")
    person_id: int = link("person")
    state: InvitationState = choice(InvitationState)
    minutes: int  # that they would need to get there
    made_at: datetime
    closes_at: datetime | None  # NULL once it is closed


class Booking(SQLModel, table=True):
    """One person's booked quarter hour. The primary key forbids overlapping assignments."""

    person_id: int = link("person", primary_key=True, index=False)
    quarter: int = Field(primary_key=True)  # since 1970
    assignment_id: int = link("assignment")


class LedgerEntry(Row, table=True):
    __tablename__ = "ledger"

    incident_id: int = link("incident")
    assignment_id: int = link("assignment")
    movement: Movement = choice(Movement)
    amount: int = big()
    day: date  # the local day whose budget it counts against
    at: datetime


class CallGroup(Row, table=True):
    """A group or channel that the bot was added to."""

    __tablename__ = "channel"

    chat_id: int = big(unique=True)
    title: str
    present: bool = True
    for_calls: bool = False
    # The regions whose warnings it gets, by name, so that the tie outlasts an incident.
    regions: list[str] = json(default_factory=list)


class Call(Row, table=True):
    incident_id: int = link("incident")
    shortfalls: list[dict[str, Any]] = json()
    job_ids: list[int] = json(default_factory=list)
    state: CallState = choice(CallState, default=CallState.OPEN)
    posted_at: datetime
    # How many calls before this one, in a row, nobody answered.
    unanswered: int = 0
