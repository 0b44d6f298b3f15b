"""Tables for messages, their parts, and who is sorting each."""

from datetime import datetime
from enum import StrEnum

from sqlalchemy import Index
from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Row, choice, json, link, where_set
from storage.values import Medium, MessageKind, Position, Urgency


class MessageSource(StrEnum):
    CHAT = "chat"  # the sender's own words, to the bot
    FORWARD = "forward"
    FILE = "file"
    GROUP = "group"


class MessageState(StrEnum):
    WAITING = "waiting"  # for a person
    ASIDE = "aside"  # it troubles nobody, and can be skimmed
    ACCEPTED = "accepted"
    DISMISSED = "dismissed"
    REPEAT = "repeat"  # someone else had forwarded it already


class Message(Row, table=True):
    """What one author has sent that no conversation took, and the draft of a report from it."""

    __table_args__ = (
        Index("ix_message_queue", "state", "rank", "id"),
        *map(where_set, ("sender_id", "report_id", "import_id", "repeats_id")),
        *map(where_set, ("raise_at", "raised_at", "tell_at", "corrected_at")),
        IDS_NEVER_REUSED,
    )

    source: MessageSource = choice(MessageSource)
    # Who wrote or forwarded it, if the bot can answer them.
    sender_id: int | None = link("person", default=None, index=False)
    author: str = Field(default="", repr=False)  # if that is not the sender
    author_key: str = Field(default="", repr=False)  # tells authors of one name apart
    origin: str = Field(default="", repr=False)  # the name of its file or group
    import_id: int | None = link("import", default=None, index=False)
    written_at: datetime
    received_at: datetime
    touched_at: datetime
    text: str = Field(default="", repr=False)  # its parts' words, without any transcript

    # The draft: a guess, except for the fields in `mended`, which a person has set.
    kind: MessageKind = choice(MessageKind, default=MessageKind.OTHER)
    needs: list[str] = json(default_factory=list)  # of `NeedKind`
    urgency: int = Urgency.REPORT.value
    people: int | None = None
    phone: str | None = Field(default=None, repr=False)
    lat: float | None = Field(default=None, repr=False)
    lon: float | None = Field(default=None, repr=False)
    accuracy_m: int | None = None
    place: str = Field(default="", repr=False)  # what the map calls it
    place_is_sure: bool = False
    mended: list[str] = json(default_factory=list)
    corrected_at: datetime | None = None  # when a person overruled its kind or needs

    state: MessageState = choice(MessageState)
    rank: int = 0  # its turn in the queue, the lowest first
    version: int = 0  # a button names the one that its reader saw
    report_id: int | None = link("report", default=None, index=False, ondelete="SET NULL")
    repeats_id: int | None = link("message", default=None, index=False, ondelete="CASCADE")
    put_off_by: int | None = link("person", default=None, index=False)
    put_off_until: datetime | None = None
    raise_at: datetime | None = None  # when it will have waited too long
    raised_at: datetime | None = None  # when admins were told that it sounds like danger
    tell_at: datetime | None = None  # when its sender is to hear that it was dismissed

    in_hand_at: datetime | None = None  # since when its sender's next words are about it
    awaits_answer: bool = False
    batch: int | None = None  # numbers a sender's bursts of forwards
    batch_until: datetime | None = None  # until when a forward goes in the same batch

    @property
    def reference(self) -> str:
        return f"M{self.id}"

    @property
    def position(self) -> Position | None:
        return None if self.lat is None or self.lon is None else Position(self.lat, self.lon)

    @property
    def is_danger(self) -> bool:
        return self.urgency == Urgency.EMERGENCY


class MessagePart(Row, table=True):
    """One text or file of a message, as it arrived, or a sorter's reply to it."""

    __tablename__ = "message_part"
    __table_args__ = IDS_NEVER_REUSED

    message_id: int = link("message", ondelete="CASCADE")
    source_id: str = ""  # its source's own id for it
    key: str | None = Field(default=None, unique=True)  # the same however often it arrives
    sorter_id: int | None = link("person", default=None, index=False)
    text: str = Field(default="", repr=False)
    medium: Medium | None = choice(Medium, default=None)
    file_id: str = Field(default="", repr=False)
    transcript: str = Field(default="", repr=False)  # a machine's
    at: datetime


class MessageClaim(SQLModel, table=True):
    """Who is sorting a message. A message has one sorter at most, and a sorter one message."""

    __tablename__ = "message_claim"

    message_id: int = link("message", primary_key=True, index=False, ondelete="CASCADE")
    person_id: int = link("person", unique=True, index=False)
    until: datetime
