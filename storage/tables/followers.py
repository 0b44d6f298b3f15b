"""The table of the places that people have asked to be warned about."""

from datetime import datetime

from sqlmodel import Field

from storage.tables.columns import IDS_NEVER_REUSED, Placed, Row, link


class Follow(Row, Placed, table=True):
    """A person and one place: a region, whose middle it holds, or else a spot of their own."""

    __table_args__ = IDS_NEVER_REUSED

    person_id: int = link("person")
    region_id: int | None = link("region", default=None)  # which may be of an earlier incident
    name: str = Field(default="", repr=False)
    made_at: datetime
