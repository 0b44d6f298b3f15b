"""The invented township: its villages, its shelters, and the residents on its register."""

import random
from dataclasses import dataclass
from enum import Enum, auto
from itertools import cycle, product

import numpy as np

from core import geometry
from storage.formats.tables import write_table
from storage.values import Position

# By the sector that each of them is.
VILLAGES = {"north": "Beigou", "east": "Dongpu", "south": "Shanjiao", "west": "Xiliao"}
LOW_LYING, ON_THE_HILL = ("Beigou", "Dongpu"), "Shanjiao"
_MIDDLES_KM = {"Beigou": (0.1, 1.0), "Dongpu": (1.0, 0.1), "Shanjiao": (-0.3, -1.5)}


class Way(Enum):
    """How word of a resident can be had."""

    LEAVES = auto()  # these five have Telegram
    TYPES = auto()
    NEEDS_HELP = auto()
    ANSWERS_THE_CHECK = auto()
    MISSES_THE_CHAT = auto()
    PHONE = auto()
    MISSES_THE_CALL = auto()
    DOOR = auto()  # these three have no phone
    KIN = auto()  # nor a place on the map
    AWAY = auto()


ON_TELEGRAM = (Way.LEAVES, Way.TYPES, Way.NEEDS_HELP, Way.ANSWERS_THE_CHECK, Way.MISSES_THE_CHAT)
_WAYS = (
    *(*ON_TELEGRAM, *[Way.PHONE] * 12, *[Way.MISSES_THE_CALL] * 3),
    *(Way.DOOR, Way.DOOR, Way.KIN, Way.KIN, Way.AWAY),
)
_FAMILIES = ("Lin", "Huang", "Tsai", "Hsu", "Liao")
_GIVEN = ("A-mei", "Chin-shui", "Yu-lan", "Wan-fu", "Hsiu-ying")
_NEEDS = ("Lives alone", "Wheelchair", "Oxygen", "", "Dementia", "Insulin", "")
_SAYS = ("evacuated to a daughter's home", "safe", "evacuated to a neighbour's", "staying")


@dataclass(frozen=True)
class Resident:
    name: str
    village: str
    home: Position
    depends_on: str
    way: Way
    says: str  # to whoever reaches them


@dataclass
class Shelter:
    name: str
    place: Position
    capacity: int
    people: int = 0  # who are truly there


class Township:
    def __init__(self, middle: Position, seed: int) -> None:
        self._plane, self._rng = geometry.Plane(middle), random.Random(f"township/{seed}")
        self.shelters = (
            Shelter("Hill School", self._at(0.1, -0.9), 30),
            Shelter("Sports Hall", self._at(0, -2), 200),
        )
        names = (f"{family} {given}" for given, family in product(_GIVEN, _FAMILIES))
        self.residents = [
            Resident(name, village, self.home_in(village), needs, way, says)
            for name, village, needs, way, says in zip(
                names, cycle(LOW_LYING), cycle(_NEEDS), _WAYS, cycle(_SAYS), strict=False
            )
        ]
        # What the coordinator has passed on, by the name of its village, shelter or resident.
        self.links: dict[str, str] = {}

    def home_in(self, village: str) -> Position:
        return self._at(*(km + self._rng.uniform(-0.3, 0.3) for km in _MIDDLES_KM[village]))

    def named_in(self, text: str) -> Resident | None:
        return next((each for each in self.residents if each.name in text), None)

    def sheet(self) -> bytes:
        """Write the register as the township's office keeps it."""
        headings = ("Name", "Phone", "Village", "Latitude", "Longitude", "Depends on")
        rows = []
        for n, each in enumerate(self.residents):
            phone = "" if each.way in (Way.DOOR, Way.KIN, Way.AWAY) else f"+1 319 555 01{n:02}"
            place = ("", "") if each.way is Way.KIN else (each.home.lat, each.home.lon)
            rows.append((each.name, phone, each.village, *place, each.depends_on))
        return write_table(headings, rows)

    def _at(self, east_km: float, north_km: float) -> Position:
        exact = self._plane.unproject(np.array([[east_km, north_km]])).at(0)
        return Position(round(exact.lat, 5), round(exact.lon, 5))
