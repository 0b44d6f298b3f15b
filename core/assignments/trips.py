"""What a planned delivery carries."""

from pydantic import BaseModel


class Item(BaseModel):
    need_id: int
    stop_id: int
    thing: str
    amount: int


class Trip(BaseModel):
    """One loading at a site, and what it is for, in the order of the drops."""

    site_id: int
    items: list[Item] = []
