"""An incident's parameters, and the scores, speeds and times that follow from them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta

from config.defaults import NUMBERS
from storage.values import Category, Travel, VolunteerType

LEAST_FITNESS = 0.6
FITNESS_FROM_SKILLS = 0.2


@dataclass(frozen=True)
class Rules:
    """An incident's parameters: the defaults, overridden by whatever its admins changed."""

    changes: Mapping[str, float] = field(default_factory=dict)
    has_roads: bool = False

    def __getitem__(self, key: str) -> float:
        return self.changes.get(key, NUMBERS[key].default)

    def score(self, categories: Iterable[str]) -> int:
        return int(max(self[f"threat.{category}"] for category in categories))

    def ranked(self, categories: Iterable[str]) -> list[Category]:
        """Sort categories with emergency first, and then by score."""
        order = sorted(
            set(categories), key=lambda c: (c != Category.EMERGENCY, -self.score([c]), c)
        )
        return [Category(each) for each in order]

    def reach_km(self, travel: Travel) -> float:
        return self[f"travel.{travel}_reach"]

    def seconds_per_km(self, travel: Travel) -> float:
        """Return the seconds that a straight-line km takes, detours included."""
        return 3600 * self["travel.detour"] / self[f"travel.{travel}_speed"]

    def allowed_per_km(self, travel: Travel) -> float:
        """Return the seconds that a plan allows for a straight-line km, with time to spare."""
        return (1 + self.spare) * self.seconds_per_km(travel)

    @property
    def allowed_per_stop(self) -> int:
        """The spare seconds that a plan allows for each stop, since any may need a long detour."""
        return round(self.spare * self.dwell_seconds(0))

    @property
    def spare(self) -> float:
        """The share of its likely time that a plan adds to each leg."""
        return 0 if self.has_roads else self["travel.spare"] / 100

    def dwell_seconds(self, reports: int) -> int:
        """Return the time spent at a stop: a tenth more for each further report, at most triple."""
        return round(60 * self["work.stop"] * min(3, 1 + max(0, reports - 1) / 10))

    def shift_minutes(self, hours_free: float = 24) -> int:
        return round(60 * min(hours_free, self["work.shift"], self["work.day"]))

    def type_fitness(self, kind: VolunteerType) -> float:
        return LEAST_FITNESS if kind is VolunteerType.UNREGISTERED else self[f"work.{kind}"] / 100

    @property
    def enough(self) -> float:
        return self["work.enough"] / 100

    @property
    def time_to_answer(self) -> timedelta:
        return timedelta(minutes=self["work.answer"])
