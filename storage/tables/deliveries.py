"""Tables for deliveries: what sites have, what each tour carries, and what is lacking."""

from datetime import datetime

from sqlmodel import Field, SQLModel

from storage.tables.columns import IDS_NEVER_REUSED, Row, link


class Stock(SQLModel, table=True):
    """One line of a site's whiteboard. What is promised to tours is still counted in it."""

    site_id: int = link("site", primary_key=True, index=False)
    thing: str = Field(primary_key=True)  # the key of its template
    amount: int
    at: datetime  # when a person last wrote it


class Parcel(Row, table=True):
    """Some of one thing, which a tour takes from a site to a household.

    It is promised while its drop is claimed and it is not loaded.
    """

    __table_args__ = IDS_NEVER_REUSED

    need_id: int = link("case_need", ondelete="CASCADE")
    pick_up_id: int = link("visit", ondelete="CASCADE")
    drop_id: int = link("visit", ondelete="CASCADE")
    site_id: int = link("site", index=False)
    thing: str
    amount: int  # on the loading list
    loaded: int | None = None
    delivered: int | None = None  # also NULL if they said "partly", and not how much
    returned: int = 0
    met: bool = False  # it was the last that its need waited for


class Lack(SQLModel, table=True):
    """A need for which no site within reach had anything. Its household has been told."""

    need_id: int = link("case_need", primary_key=True, index=False, ondelete="CASCADE")
    thing: str
    amount: int  # 0 once some can be had
