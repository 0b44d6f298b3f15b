"""Tables for reports, additions to them, and votes."""

from datetime import datetime

from sqlalchemy import text
from sqlmodel import Field, SQLModel

from storage.tables.columns import (
    IDS_NEVER_REUSED,
    PUBLISHED,
    Row,
    choice,
    index_of_some,
    json,
    link,
    where_set,
)
from storage.values import DISBELIEVED, Belief, Category, Medium, News, Position, Reach

# The conditions of three indexes, in one term each, so that no other query is drawn to them.
_SHUT = "resolved_at IS NOT NULL OR belief IN ('voted_down', 'rejected')"
IS_CLOSED = text(f"(merged_into IS NULL AND ({_SHUT})) IS TRUE")
MAY_NEED_AN_ADMIN = text(
    f"(merged_into IS NULL AND NOT ({_SHUT}) "
    "AND (belief = 'unchecked' OR private OR kind = 'emergency' OR lat IS NULL)) IS TRUE"
)
AWAITS_SHOWING = text(
    f"(merged_into IS NULL AND NOT ({_SHUT}) "
    "AND (reach = 'nobody' OR (reach IS NULL AND (private OR kind = 'emergency')))) IS TRUE"
)
_STANDING = ("belief", "merged_into", "resolved_at")


class Report(Row, table=True):
    __table_args__ = (
        index_of_some("ix_report_key", PUBLISHED, "incident_id", "key", unique=True),
        # Each holds every column that its queries read, or SQLite would choose another.
        index_of_some(
            "ix_report_standing", PUBLISHED, "incident_id", "lat", "region_id", *_STANDING
        ),
        index_of_some("ix_report_closed", IS_CLOSED, "incident_id", *_STANDING),
        index_of_some(
            "ix_report_to_do",
            text(f"{PUBLISHED} AND {MAY_NEED_AN_ADMIN}"),
            *("incident_id", "kind", "reported_at", "id", "private", *_STANDING),
            *("lat", "stop_id", "visited_at", "passed_at", "raise_at"),
        ),
        index_of_some(
            "ix_report_outside",
            text("region_id IS NULL"),
            "incident_id",
            "region_id",
            "lat",
            *_STANDING,
        ),
        index_of_some("ix_report_twins", text("twin_id IS NOT NULL"), "incident_id", "twin_id"),
        *map(
            where_set, ("reporter_id", "device_id", "merged_into", "twin_id", "ask_at", "raise_at")
        ),
        *map(where_set, ("seek_at", "shown_at", "list_id", "unread", "to_forget")),
        index_of_some("ix_report_to_show", AWAITS_SHOWING, "incident_id", "import_id"),
        IDS_NEVER_REUSED,  # undoing an import deletes some
    )

    # NULL while its import is being written, or if it came when no incident was open.
    incident_id: int | None = link("incident", default=None, index=False)
    import_id: int | None = link("import", default=None)
    key: str
    source_id: str = ""
    # NULL while the place is only described.
    lat: float | None = Field(default=None, repr=False)
    lon: float | None = Field(default=None, repr=False)
    accuracy_m: int | None = None  # how far off the position may be, if that is known
    seek_at: datetime | None = None  # when its address is to be looked up
    region_id: int | None = link("region", default=None)
    stop_id: int | None = link("stop", default=None)
    categories: list[Category] = json()
    kind: Category = choice(Category)  # the most pressing of them, for sorting
    title: str = Field(default="", repr=False)
    text: str = Field(default="", repr=False)
    place: str = Field(default="", repr=False)
    people: int | None = None
    reported_at: datetime | None = None

    belief: Belief = choice(Belief, default=Belief.UNCHECKED)
    belief_before: Belief | None = choice(Belief, default=None)  # before it was rejected
    visited_at: datetime | None = None
    resolved_at: datetime | None = None

    reporter_id: int | None = link("person", default=None, index=False)
    device_id: int | None = link("device", default=None, index=False)
    private: bool = False  # a request for help
    second_hand: bool = False  # the reporter is not there
    contact: str | None = Field(default=None, repr=False)
    told: News | None = choice(News, default=None)
    touched_at: datetime | None = None  # when the reporter last wrote or heard about it
    wrote_at: datetime | None = None  # when the reporter last wrote about it, or chose it
    awaits_answer: bool = False
    visitors: list[int] | None = json(default=None)  # the people whom the reporter expects
    expected_at: datetime | None = None  # and when, if those are booked for later
    # True or NULL. Stored by a release that did not read a report's words for danger.
    unread: bool | None = None
    # True or NULL. Its reporter has erased their data, and the rest goes when it is closed.
    to_forget: bool | None = None

    ask_at: datetime | None = None  # when people nearby are to be asked about it
    twin_id: int | None = link("report", default=None, index=False)  # a likely duplicate
    merged_into: int | None = link("report", default=None, index=False)
    # What it said before others were merged into it and added their categories.
    own_categories: list[Category] | None = json(default=None)

    passed_at: datetime | None = None  # to the emergency services
    passed_by_merge: bool | None = None  # it was another report of its case that was passed on
    awaits_crew: bool = False  # an admin has sent for one, which has yet to set out
    reach: Reach | None = choice(Reach, default=None)  # NULL if admins have not been sent it
    raised: int = 0  # how many cards of it admins have been sent
    reminders: int | None = None  # how many of those were reminders
    raise_at: datetime | None = None  # when the next reminder is due, if it is unattended then
    shown_at: datetime | None = None  # when admins were last sent news of it
    list_id: int | None = None  # the `ReportList` that shows it
    # A button names the version that its admin saw.
    version: int = 0
    changed_by: int | None = link("person", default=None, index=False)

    @property
    def position(self) -> Position | None:
        return None if self.lat is None or self.lon is None else Position(self.lat, self.lon)

    @property
    def reference(self) -> str:
        return f"R{self.id}"

    @property
    def is_emergency(self) -> bool:
        return self.kind is Category.EMERGENCY

    @property
    def is_pressing(self) -> bool:
        """Whether it is a request for help or an emergency. `cases.is_pressing` asks of a case."""
        return self.private or self.is_emergency

    @property
    def is_open(self) -> bool:
        return self.resolved_at is None and self.belief not in DISBELIEVED


class Household(SQLModel, table=True):
    """What is known of the home that a case is about. Only that of a case's lead counts.

    A merged report keeps its own, for when it is split off again.
    """

    __table_args__ = (where_set("handed_to"), where_set("silent_at"))

    report_id: int = link("report", primary_key=True, index=False, ondelete="CASCADE")
    # Who is vulnerable there. NULL if nobody has said, and empty if nobody is.
    vulnerable: list[str] | None = json(default=None, repr=False)
    # When someone is home, as hours of the incident's day. NULL is any time.
    home_from: int | None = None
    home_until: int | None = None
    # Whether the resident agrees to work on the home, and who heard it. NULL if not asked yet.
    consents: bool | None = None
    consent_at: datetime | None = None
    witness_id: int | None = link("person", default=None, index=False)
    # The organisation that has taken the case over, and when that is to be checked.
    handed_to: str | None = None
    check_at: datetime | None = Field(default=None, index=True)
    # Nobody is to be sent: it is handed over, or it is old and they have been asked about it.
    set_aside: bool = False

    handed_at: datetime | None = None
    check_raised: bool | None = None  # True or NULL. Admins have been told that the check is due.
    # Each fact that came from a report which was merged in, with that report's id.
    borrowed: dict[str, int] | None = json(default=None, repr=False)
    # When the resident was last asked each question.
    vulnerable_asked_at: datetime | None = None
    consent_asked_at: datetime | None = None
    done_asked_at: datetime | None = None
    needed_asked_at: datetime | None = None  # NULL again once that is settled
    silent_at: datetime | None = None  # when no answer to that last question counts as silence
    reminded: bool | None = None  # True or NULL. That question has been put a second time.
    needed_at: datetime | None = None  # when it was last settled that help is still needed


class ReportList(Row, table=True):
    """One message to each admin, which stands for the cards of many reports and is edited."""

    __tablename__ = "report_list"

    opened_at: datetime
    from_file: bool = False
    stale: bool = Field(default=False, index=True)  # the message is behind the reports


class Addition(Row, table=True):
    """Something said about a report after it was made, by its reporter or to them."""

    report_id: int = link("report")
    admin_id: int | None = link("person", default=None, index=False)  # who wrote to the reporter
    visitor_id: int | None = link("person", default=None, index=False)  # or who was there
    text: str = Field(default="", repr=False)
    medium: Medium | None = choice(Medium, default=None)
    file_id: str = Field(default="", repr=False)  # Telegram's, or else that of a `WebPhoto`
    at: datetime
    to_pass_on: bool = Field(default=False, index=True)

    @property
    def is_from_reporter(self) -> bool:
        return self.admin_id is None and self.visitor_id is None


class WebPhoto(SQLModel, table=True):
    """A photo from the web form, which Muster keeps itself. It is deleted with its addition."""

    __tablename__ = "web_photo"

    addition_id: int = link("addition", primary_key=True, index=False, ondelete="CASCADE")
    jpeg: bytes = Field(repr=False)


class Vote(SQLModel, table=True):
    """One person's vote on a report. A row with no answer is someone who was asked."""

    report_id: int = link("report", primary_key=True, index=False)
    person_id: int = link("person", primary_key=True)
    agrees: bool | None = None
    visited: bool = False
    at: datetime
