"""A place that typed words may mean, as the map or the geocoder found it."""

from pydantic import BaseModel

from storage.values import Position

CREDIT = "© OpenStreetMap contributors"


class Match(BaseModel):
    label: str
    position: Position
    outline: str | None = None  # WKB in hex, if the place is an area
    is_settlement: bool = False  # a town or district, of which the position is only the middle
    credit: str | None = None  # to show beside it
    is_street: bool = False  # no house was found, and the position is somewhere along the street
    accuracy_m: int | None = None  # how far off the position may be, if that is known
    words: str = ""  # what the person wrote besides the point, or a venue's name and address
    is_sure: bool = False  # one exact point and no other, which may be used without asking
